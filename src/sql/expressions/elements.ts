import { UNKNOWN } from "../../types/generic.js";
import { checkName } from "../../util/values.js";
import { type TypeOf, toType, toValue } from "../coerce.js";
import { bindNode, columnNode, NONE } from "../facts.js";
import type { Primitive } from "../typing.js";
import { Expression } from "./expression.js";
import type { ColumnExpression } from "./expression.types.js";

/**
 * A value as an expression. It is bound, never written into the SQL. Without a type it takes that of the column it
 * meets, or else of the value.
 *
 * @example
 * select(literal(1), literal({ tags: [] }, t.json()))
 */
export function literal<Value>(value: Value & (Primitive | null)): ColumnExpression<Value, never, never, never>;
export function literal<Value>(
  value: NoInfer<Value>,
  type: TypeOf<Value>,
): ColumnExpression<Value, never, never, never>;
export function literal(value: unknown, definition?: unknown): unknown {
  if (definition === undefined || value === undefined) return new Expression(toValue("literal()", value));
  const { type, nullable } = toType("literal()", definition);
  return new Expression({ ...bindNode(value, type, "free"), nullable });
}

/**
 * A column by its bare name, of no table: for `sql`'s `.columns()`, or a column that a table's definition leaves out.
 * Without a type its value is `unknown`.
 *
 * @example
 * sql`SELECT 1 AS answer`.columns(column("answer"))
 */
export function column<Name extends string>(name: Name): ColumnExpression<unknown, Name, never, never>;
/**
 * A column of no table, by its bare name and with a type: for `sql`'s `.columns()`, or a column that a table's
 * definition leaves out.
 *
 * @example
 * sql`SELECT count(*) AS total FROM users`.columns(column("total", t.integer()))
 */
export function column<Name extends string, Value>(
  name: Name,
  type: TypeOf<Value>,
): ColumnExpression<Value, Name, never, never>;
export function column(name: string, type?: unknown): unknown {
  const declared = type === undefined ? { type: UNKNOWN, nullable: true } : toType("column()", type);
  return new Expression(columnNode(NONE, { key: checkName("column()", name), name, ...declared }));
}
