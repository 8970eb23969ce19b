import { toExpression } from "../../sql/coerce.js";
import { Expression } from "../../sql/expressions/expression.js";
import type { ColumnExpression } from "../../sql/expressions/expression.types.js";
import type { ValueNode } from "../../sql/nodes.js";
import type { Operand } from "../../sql/typing.js";
import { type $name, type $nullWith, type $value, typed } from "../../util/phantom.js";
import { checkOptions } from "../../util/values.js";
import { MappingError } from "../errors.js";
import { type $parts, type CompositeFields, toParts } from "./composite.js";

/** An attribute that is a getter on an object and an expression in a query. */
export interface Hybrid<out Value, out NullWith = string> extends Operand<Value, string, NullWith> {
  readonly [$name]: never;
}

/** A hybrid that can be assigned, which assigns the columns with these keys. */
export interface WritableHybrid<out Value, out NullWith = string, out Keys = string> extends Hybrid<Value, NullWith> {
  readonly [$parts]: Keys;
}

/** The two forms of a hybrid, which must agree. */
export interface HybridOptions<Fields, Value, NullWith> {
  /** Its value in a query. */
  readonly sql: Operand<Value, string, NullWith>;
  /** Its value on an object, from the columns' values as they are in memory. */
  readonly get: (fields: Fields) => NoInfer<Value>;
}

/** The values of a hybrid's columns, by field. */
export type Fields = Record<string, unknown>;

/** The run-time side of `Hybrid`. */
export class HybridBuilder extends Expression {
  constructor(
    node: ValueNode,
    readonly parts: readonly (readonly [field: string, column: ValueNode])[],
    readonly build: (fields: Fields) => unknown,
    readonly split: ((value: unknown, current: Fields) => unknown) | undefined,
  ) {
    super(node);
  }
}

/** A hybrid that is just its one column. */
export class SynonymBuilder extends HybridBuilder {}

/**
 * An attribute that is computed from some columns: by `get` on an object, so that it follows a change at once, and by
 * `sql` in a query. With `set`, which returns the fields to change, it can be assigned.
 *
 * @example
 * class Stay extends mapped(stays, {
 *   attributes: (c) => ({
 *     nights: hybrid({ from: c.from, to: c.to }, { sql: c.to.sub(c.from), get: ({ from, to }) => to - from }),
 *   }),
 * }) {}
 */
export function hybrid<Parts extends Record<string, ColumnExpression<unknown>>, Value, NullWith>(
  parts: Parts,
  options: HybridOptions<CompositeFields<Parts>, Value, NullWith> & {
    readonly set: (value: NoInfer<Value>, current: CompositeFields<Parts>) => Partial<CompositeFields<Parts>>;
  },
): WritableHybrid<Value, NullWith, Parts[keyof Parts][typeof $name]>;
/** A hybrid that is read-only. */
export function hybrid<Parts extends Record<string, ColumnExpression<unknown>>, Value, NullWith>(
  parts: Parts,
  options: HybridOptions<CompositeFields<Parts>, Value, NullWith>,
): Hybrid<Value, NullWith>;
export function hybrid(parts: unknown, options: object): unknown {
  checkOptions("hybrid()", options, ["sql", "get", "set"]);
  const { sql, get, set } = typed<Fields>(options ?? {});
  if (typeof get !== "function" || (set !== undefined && typeof set !== "function"))
    throw new MappingError("hybrid() takes { sql, get } and perhaps set, where get and set are functions.");
  return new HybridBuilder(
    toExpression("The sql of hybrid()", sql),
    toParts("hybrid()", parts),
    typed(get),
    typed(set),
  );
}

/**
 * Gives a column's attribute a second name, on objects and in queries.
 *
 * @example
 * mapped(users, { attributes: (c) => ({ login: synonym(c.email) }) })
 */
export function synonym<Column extends ColumnExpression<unknown>>(
  column: Column,
): WritableHybrid<Column[typeof $value], Column[typeof $nullWith], Column[typeof $name]> {
  const parts = toParts("synonym()", { value: column });
  return typed(
    new SynonymBuilder(
      toExpression("synonym()", column),
      parts,
      ({ value }) => value,
      (value) => ({ value }),
    ),
  );
}
