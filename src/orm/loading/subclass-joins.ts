import type { FromNode, TableSource, ValueNode } from "../../sql/nodes.js";
import { columnOf, tableSource } from "../../sql/sources/source.js";
import { zip } from "../../util/collections.js";
import { allEqual } from "../conditions.js";
import { type Attribute, selected } from "../mapping/attribute.js";
import type { MappedTable } from "../mapping/layout.js";
import type { Mapper } from "../mapping/mapper.js";
import { findState } from "../mapping/state.js";
import type { LoadPlan } from "./load-plan.js";

/** Where a row holds what one subclass adds to the object at `ownerAt`. */
export interface SubclassColumns {
  readonly mapper: Mapper;
  readonly ownerAt: number;
  readonly attributes: readonly Attribute[];
  readonly firstAt: number;
  /** The columns that are NULL only if one of the subclass's tables lacks the row. */
  readonly witnessesAt: readonly number[];
}

/** The subclasses that a plan loads in its own query, each with the attributes that it adds. */
export function joinedSubclasses({ mapper, isPolymorphic, isExact }: LoadPlan): [Mapper, Attribute[]][] {
  if (!isPolymorphic || isExact) return [];
  return mapper.descendants.flatMap((subclass): [Mapper, Attribute[]][] => {
    const added = subclass.attributes.slice(mapper.attributes.length).filter(({ isDeferred }) => !isDeferred);
    return added.length > 0 && subclass.identity !== undefined ? [[subclass, added]] : [];
  });
}

/** Joins the subclasses' tables on an object's `key`, and adds their attributes to `columns`. */
export function joinSubclasses(
  left: FromNode,
  owner: { readonly plan: LoadPlan; readonly at: number; readonly key: readonly ValueNode[] },
  columns: Pick<ValueNode[], "push" | "length">,
  found: SubclassColumns[],
): FromNode {
  let from = left;
  const joined = new Map<MappedTable, { source: TableSource; witnessAt: number }>();
  const join = (table: MappedTable): { source: TableSource; witnessAt: number } => {
    const known = joined.get(table);
    if (known) return known;
    const witnessAt = columns.length;
    const source = tableSource(table.source.table, `subclass_${witnessAt}`, "alias");
    const key = table.key.map(({ column }) => columnOf(source, column));
    from = { kind: "join", join: "left", left: from, right: source, on: allEqual(key, owner.key) };
    columns.push(...key);
    joined.set(table, { source, witnessAt });
    return { source, witnessAt };
  };
  for (const [mapper, attributes] of joinedSubclasses(owner.plan)) {
    // An expression may read any inherited column, selected or not.
    const hasExpressions = attributes.some(({ column }) => !column);
    const tables = hasExpressions ? mapper.tables : mapper.tables.slice(owner.plan.mapper.tables.length);
    const nodes: ValueNode[] = [];
    const witnessesAt = tables.map((table) => {
      const { source, witnessAt } = join(table);
      for (const { column, attribute } of table.columns) nodes[attribute.index] ??= columnOf(source, column);
      return witnessAt;
    });
    if (hasExpressions) mapper.buildersOver(nodes);
    found.push({ mapper, ownerAt: owner.at, attributes, firstAt: columns.length, witnessesAt });
    const values = attributes.flatMap(({ index }) => nodes[index] ?? []);
    for (const [attribute, node] of zip(attributes, values))
      columns.push({ ...selected(attribute, node), nullable: true });
  }
  return from;
}

/** Gives the objects that the core has just built their subclasses' values. What is amiss is left to a further query. */
export function fillSubclasses(rows: readonly unknown[][], subclasses: readonly SubclassColumns[]): void {
  for (const { mapper, ownerAt, attributes, firstAt, witnessesAt } of subclasses) {
    for (const row of rows) {
      const state = findState(row[ownerAt]);
      if (state?.mapper !== mapper || witnessesAt.some((at) => row[at] === null)) continue;
      attributes.forEach(({ index, nullable }, at) => {
        const value = row[firstAt + at];
        if (value !== null || nullable) state.values[index] = value;
      });
    }
  }
}
