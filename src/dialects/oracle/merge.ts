import type { Dialect } from "../../compiler/dialect.js";
import { insertedValue } from "../../compiler/write-compiler.js";
import { callNode } from "../../sql/facts.js";
import type { Assignment, ColumnInfo, ConflictNode, InsertNode, ValueNode } from "../../sql/nodes.js";
import { junction } from "../../sql/operators.js";
import { columnOf } from "../../sql/source.js";
import { BOOLEAN } from "../../types/generic.js";

// An upsert is a MERGE, which needs to be told what a conflict is.

/** The values that an INSERT proposes, by column. A column that is left to its default has none. */
export type Proposal = ReadonlyMap<ColumnInfo, ValueNode>;

/** What one row of an INSERT proposes. */
export function proposalOf(node: InsertNode, row: readonly unknown[]): Proposal {
  return new Map(
    node.columns.flatMap((column, index) => {
      const value = insertedValue(node, column, row[index]);
      return value ? [[column, value] as const] : [];
    }),
  );
}

/** The unique keys that the proposed row can repeat. A key that the database generates is always new. */
export function conflictKeys({ target, conflict }: InsertNode, proposal: Proposal): (readonly ColumnInfo[])[] {
  const { primaryKey, uniqueKeys } = target.table;
  const isKnown = (column: ColumnInfo): boolean => {
    const value = proposal.get(column) ?? column.serverDefault;
    return value !== undefined && !(value.kind === "call" && value.name === "nextValue");
  };
  const keys = conflict?.target.length ? [conflict.target] : [primaryKey, ...uniqueKeys];
  return keys.filter((key) => key.length > 0 && key.every(isKnown));
}

/** The condition that a row of the table repeats one of those keys. */
export function conflictCondition(node: InsertNode, proposal: Proposal): ValueNode {
  const matches = (column: ColumnInfo): ValueNode => {
    const own = columnOf(node.target, column);
    return callNode("eq", [own, proposal.get(column) ?? column.serverDefault ?? own], BOOLEAN);
  };
  return junction(
    "or",
    conflictKeys(node, proposal).map((key) => junction("and", key.map(matches))),
  );
}

/** The SET list without the key, which MERGE may not update (ORA-38104). Setting it to the proposed key changes nothing. */
export function assignmentsBesideKey(
  { target: table }: InsertNode,
  { target, targetWhere, set = [] }: ConflictNode,
  dialect: Dialect,
): readonly Assignment[] {
  if (targetWhere) dialect.unsupported("targetWhere", "It has no partial indexes.");
  const rest = set.filter(([column, value]) => {
    if (!target.includes(column)) return true;
    if (value.kind === "column" && value.key === column.key) return false;
    return dialect.unsupported("an upsert that changes its own target");
  });
  if (rest.length > 0 || set.length === 0) return rest;
  // The row must still count as updated.
  const other = table.table.columns.find((column) => column.writable && !target.includes(column));
  return other ? [[other, columnOf(table, other)]] : [];
}
