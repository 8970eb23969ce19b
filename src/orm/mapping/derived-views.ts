import { CompileError } from "../../errors.js";
import { toFrom } from "../../sql/coerce.js";
import type { SelectableNode, Source, ValueNode } from "../../sql/nodes.js";
import { subqueryNode } from "../../sql/outputs.js";
import { selectNode } from "../../sql/statements/select.js";
import type { FromItem } from "../../sql/typing.js";
import { type $attributes, type $name, type $value, typed } from "../../util/phantom.js";
import { allEqual } from "../conditions.js";
import { isEntityRecord } from "../loading/load-plan.js";
import type { Attribute } from "./attribute.js";
import type { AliasedColumns, Entity, EntitySource, EntityView } from "./entity.types.js";
import { MappedSource, sourceOf } from "./entity-source.js";
import type { Mapper } from "./mapper.js";
import { toView, View } from "./view.js";

// Functions, and not static methods, so that they can clash with none that a program's classes have.

/**
 * Loads a class together with its subclasses' attributes in one query, by outer joins to their tables.
 *
 * @example
 * select(withPolymorphic(Employee))
 */
export function withPolymorphic<Instance, Name extends string, Columns>(
  source: EntitySource<Instance, Name> & { readonly c: Columns },
): EntityView<Instance, Name, Columns> {
  const { from, plan } = toView("withPolymorphic()", source);
  return typed(new View(from, { ...plan, isPolymorphic: true }));
}

/** The columns of a subquery that may hold a class's attributes: those of the class if it selects that, or else all. */
function offeredColumns(source: Source, mapper: Mapper): Map<string, SelectableNode> {
  const { fields } = source.record;
  const [record, other] = fields.flatMap(([, node]) =>
    isEntityRecord(node) && node.plan.mapper.root === mapper.root ? node : [],
  );
  if (!record) return new Map(fields);
  if (!other && !record.nullable) return new Map(record.fields);
  throw new CompileError(`aliased() needs one ${mapper.name} in every row of "${source.name}". Select just one.`);
}

function fitting(source: Source, mapper: Mapper, { key, type, nullable }: Attribute, node: SelectableNode): ValueNode {
  const name = `Column "${key}" of "${source.name}"`;
  if (node.kind === "record" || node.type.kind !== type.kind || node.type.storage !== type.storage)
    throw new CompileError(`${name} must have the type of ${mapper.name}.${key}, ${type.name}. Cast it, or rename it.`);
  if (node.nullable && !nullable) throw new CompileError(`${name} can be NULL, but ${mapper.name}.${key} cannot.`);
  return { ...node, type, nullable };
}

function queriedSource(mapper: Mapper, source: Source): MappedSource {
  const offered = offeredColumns(source, mapper);
  const nodes: ValueNode[] = [];
  const stored = mapper.attributes.filter(({ column }) => column);
  for (const attribute of stored) {
    const node = offered.get(attribute.key);
    if (node) nodes[attribute.index] = fitting(source, mapper, attribute, node);
  }
  const key = mapper.key.map(({ index, key }) => {
    const node = nodes[index];
    if (node) return node;
    throw new CompileError(`aliased() needs "${source.name}" to select "${key}", the key of ${mapper.name}.`);
  });
  const table = sourceOf(mapper, `${source.name}_stored`);
  const where = allEqual(table.nodesOf(mapper.key), key);
  for (const attribute of stored) {
    const { index, nullable } = attribute;
    if (nodes[index]) continue;
    const lookUp = subqueryNode("aliased()", { ...selectNode([table.nodeOf(attribute)]), where });
    nodes[index] = { ...lookUp, isScalar: true, nullable, nullWith: [source], key: attribute.key };
  }
  return new MappedSource(mapper, source, nodes, true);
}

/** The members of a subquery's rows that are named like attributes must have their types. */
type RowsOf<Instance extends Entity> = Partial<Instance[typeof $attributes]> | { readonly [key: string]: Entity };

/**
 * Reads a class from a subquery or a CTE, which selects the class or columns named like its attributes.
 *
 * @example
 * const Newest = aliased(Post, select(Post).orderBy(Post.c.id.desc()).limit(10).subquery("newest"));
 */
export function aliased<Instance extends Entity, Columns, Name extends string>(
  source: EntitySource<Instance> & { readonly c: Columns },
  rows: FromItem<string, never, never> & Record<typeof $name, Name> & Record<typeof $value, NoInfer<RowsOf<Instance>>>,
): EntityView<Instance, Name, AliasedColumns<Columns, Name>> {
  const { plan } = toView("aliased()", source);
  const from = toFrom("aliased()", rows);
  if (from.kind !== "derived" && from.kind !== "cte")
    throw new CompileError("aliased() takes a subquery or a CTE. For another name alone, use the class's alias().");
  return typed(new View(queriedSource(plan.mapper, from), plan));
}
