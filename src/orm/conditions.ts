import { Builder } from "../sql/builder.js";
import { toOperand } from "../sql/coerce.js";
import { tupleNode } from "../sql/expressions/expression.js";
import { comparison, junction, membership } from "../sql/expressions/operators.js";
import { bindNode, callNode } from "../sql/facts.js";
import type { ColumnInfo, SelectNode, ValueNode } from "../sql/nodes.js";
import { anyQueryNode } from "../sql/outputs.js";
import { BOOLEAN } from "../types/generic.js";
import { zip } from "../util/collections.js";
import { isAssignedExpression } from "./mapping/assigned-expression.js";
import { ExactValue, exactColumn, exactType } from "./mapping/exact-value.js";

/** That every condition that is there holds. */
export function allOf(...conditions: (ValueNode | undefined)[]): ValueNode {
  return junction(
    "and",
    conditions.filter((condition) => condition !== undefined),
  );
}

/** That each expression equals the one at its place in the other list, and that any further conditions hold. */
export function allEqual(
  left: readonly ValueNode[],
  right: readonly ValueNode[],
  ...more: (ValueNode | undefined)[]
): ValueNode {
  return allOf(...zip(left, right).map((pair) => callNode("eq", pair, BOOLEAN)), ...more);
}

/** That a query has a row. */
export function existsIn(query: SelectNode): ValueNode {
  return callNode("exists", [anyQueryNode(query)], BOOLEAN, "never");
}

/** Rows whose `columns` hold one of the keys. A null in a key matches NULL. */
export function keyIn(given: readonly ValueNode[], keys: readonly (readonly unknown[])[]): ValueNode {
  const columns = given.map((column, at) =>
    keys.some((key) => key[at] instanceof ExactValue) ? exactColumn(column) : column,
  );
  const [only] = columns;
  if (only && columns.length === 1)
    return membership(
      only,
      keys.map(([value]) => value),
      false,
    );
  const isWhole = (key: readonly unknown[]): boolean => !key.includes(null);
  const whole = keys.filter(isWhole);
  const partial = keys
    .filter((key) => !isWhole(key))
    .map((key) =>
      junction(
        "and",
        zip(columns, key).map(([column, value]) => comparison("eq", column, value)),
      ),
    );
  if (whole.length === 0) return junction("or", partial);
  const rows = whole.map(
    (key) => new Builder(tupleNode(zip(columns, key).map(([column, value]) => toOperand("in", value, column)))),
  );
  return junction("or", [membership(tupleNode(columns), rows, false), ...partial]);
}

/** A value as a cell of an INSERT. */
export function toCell({ type }: ColumnInfo, value: unknown): unknown {
  if (typeof value !== "object") return value;
  if (isAssignedExpression(value)) return value.builder;
  return value instanceof ExactValue ? new Builder(bindNode(value, exactType(type), "stored")) : value;
}
