import { membership } from "../../sql/expressions/operators.js";
import { columnNode, NONE } from "../../sql/facts.js";
import type { DerivedSource, FromNode, SelectNode, Source, TableSource, ValueNode } from "../../sql/nodes.js";
import { depthOf } from "../../sql/scope.js";
import { columnOf, createSource, tableSource } from "../../sql/sources/source.js";
import { selectNode } from "../../sql/statements/select.js";
import { zip } from "../../util/collections.js";
import { allEqual } from "../conditions.js";
import type { Attribute } from "./attribute.js";
import type { ColumnBuilders } from "./definition.js";
import { keyPairs, type MappedTable } from "./layout.js";
import type { Mapper } from "./mapper.js";

/** A class in FROM, under one name. */
export class MappedSource {
  readonly builders: ColumnBuilders;

  constructor(
    readonly mapper: Mapper,
    readonly source: Source,
    private readonly nodes: ValueNode[],
    /** Whether its rows are those of a subquery or CTE of the program's. */
    readonly isQueried = false,
  ) {
    this.builders = Object.freeze(mapper.buildersOver(nodes));
  }

  /** The expression of one of the class's attributes. */
  nodeOf(attribute: Attribute): ValueNode {
    // Every attribute has been given a node.
    return this.nodes[attribute.index] as ValueNode;
  }

  nodesOf(attributes: readonly Attribute[]): ValueNode[] {
    return attributes.map((attribute) => this.nodeOf(attribute));
  }
}

function columnNodes(tables: readonly MappedTable[], source?: TableSource): ValueNode[] {
  const nodes: ValueNode[] = [];
  for (const table of tables) {
    for (const { column, attribute } of table.columns)
      nodes[attribute.index] ??= columnOf(source ?? table.source, column);
  }
  return nodes;
}

/** The selects that stand for subclasses. */
export const subclassQueries: WeakSet<SelectNode> = /* @__PURE__ */ new WeakSet();

/**
 * A subclass is a subquery of its tables, filtered by the discriminator. It keeps the columns' names, so the parent's
 * columns work on a subclass that shares its table. Planners fold such a subquery into the query around it.
 */
function subclassSource(mapper: Mapper, root: MappedTable, discriminator: Attribute, name: string): MappedSource {
  mapper.checkListed();
  const from = mapper.tables.slice(1).reduce((left: FromNode, table): FromNode => {
    const pairs = keyPairs(root, table);
    const on = allEqual(
      pairs.map(([own]) => own),
      pairs.map(([, theirs]) => theirs),
    );
    return { kind: "join", join: "inner", left, right: table.source, on };
  }, root.source);
  const inner = columnNodes(mapper.tables);
  const attributes = mapper.attributes.filter(({ column }) => column);
  const columns = attributes.flatMap(({ index }) => inner[index] ?? []);
  const identities = mapper.descendants.map(({ identity }) => identity).filter((identity) => identity !== undefined);
  const where = membership(columns[attributes.indexOf(discriminator)] as ValueNode, identities, false);
  const query = { ...selectNode(columns), from: [from], implicitFrom: false, where };
  subclassQueries.add(query);
  const columnNames: string[] = [];
  for (const { column, key, index } of attributes) {
    const wanted = column?.name ?? key;
    columnNames.push(
      columnNames.some((taken) => taken.toLowerCase() === wanted.toLowerCase()) ? `${wanted}_${index}` : wanted,
    );
  }
  const nodes: ValueNode[] = [];
  // The table's own columns serve only if each has kept its name here.
  const standsFor = mapper.tables.find(
    (table) =>
      table.source.name === name &&
      table.columns.every(({ column, attribute }) => columnNames[attributes.indexOf(attribute)] === column.name),
  )?.source;
  const source = createSource<DerivedSource>(
    { kind: "derived", name, outer: NONE, query, columnNames, lateral: false, standsFor },
    (sources) =>
      zip(attributes, columnNames).map(([attribute, columnName]) => {
        const node = columnNode(sources, { ...attribute, name: columnName });
        nodes[attribute.index] = node;
        return [attribute.key, node];
      }),
    depthOf(query),
  );
  return new MappedSource(mapper, source, nodes);
}

const unaliased = /* @__PURE__ */ new WeakMap<Mapper, MappedSource>();

/** A class in FROM, under an alias or the name of its last table. */
export function sourceOf(mapper: Mapper, alias?: string): MappedSource {
  const known = alias === undefined ? unaliased.get(mapper) : undefined;
  if (known) return known;
  // Every mapper has a table.
  const [root, last] = [mapper.tables[0], mapper.tables.at(-1)] as [MappedTable, MappedTable];
  let made: MappedSource;
  if (mapper.parent && mapper.discriminator) {
    made = subclassSource(mapper, root, mapper.discriminator, alias ?? last.source.name);
  } else {
    const source = alias === undefined ? root.source : tableSource(root.source.table, alias, "alias");
    made = new MappedSource(mapper, source, columnNodes([root], source));
  }
  if (alias === undefined) unaliased.set(mapper, made);
  return made;
}
