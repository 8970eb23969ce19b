import { Builder } from "../../sql/builder.js";
import { toExpression } from "../../sql/coerce.js";
import { recordNode } from "../../sql/expressions/bundle.js";
import { Expression } from "../../sql/expressions/expression.js";
import type { ColumnExpression } from "../../sql/expressions/expression.types.js";
import { comparison, junction } from "../../sql/expressions/operators.js";
import { NODE, type RecordNode, type ValueNode } from "../../sql/nodes.js";
import { toRow } from "../../sql/statements/write.js";
import { type $name, type $nullWith, type $sources, type $value, typed } from "../../util/phantom.js";
import { MappingError } from "../errors.js";

/** The keys of the columns that a composite is made of. */
export declare const $parts: unique symbol;

/** Several columns as one value. It can be selected and compared. */
export interface Composite<out Value, out Keys = string, out Sources extends string = string> {
  readonly [$value]: Value;
  readonly [$name]: never;
  readonly [$sources]: Sources;
  readonly [$nullWith]: Sources;
  readonly [$parts]: Keys;
  /**
   * Whether every column equals its field of the value.
   *
   * @example
   * select(Place).where(Place.c.position.eq(new Point(3, 4)))
   */
  eq(value: Value): ColumnExpression<boolean | null, never, Sources, never>;
}

/** The values of a composite's columns, by field. */
export type CompositeFields<Parts extends Record<string, ColumnExpression<unknown>>> = {
  readonly [Field in keyof Parts]: Parts[Field][typeof $value];
};

/** The run-time side of `Composite`. */
export class CompositeBuilder extends Builder<RecordNode> {
  constructor(
    readonly parts: readonly (readonly [field: string, column: ValueNode])[],
    readonly build: (fields: Record<string, unknown>) => unknown,
  ) {
    const record = recordNode("composite", parts);
    const fromValues = (values: readonly unknown[]): unknown =>
      build(Object.fromEntries(parts.map(([field], at) => [field, values[at]])));
    super({ ...record, nullWith: record.sources, spreads: false, fromValues });
  }

  eq(value: unknown): Expression {
    const fields = toRow(`eq() of "${this[NODE].key}"`, value);
    const conditions = this.parts.map(([field, column]) => comparison("eq", column, fields[field]));
    return new Expression(junction("and", conditions));
  }
}

/** The columns that a composite or a hybrid is made of, by field. */
export function toParts(what: string, parts: unknown): (readonly [field: string, column: ValueNode])[] {
  const columns = Object.entries(toRow(what, parts)).map(
    ([field, part]) => [field, toExpression(`Field "${field}" of ${what}`, part)] as const,
  );
  if (columns.length > 0 && columns.every(([, column]) => column.kind === "column")) return columns;
  throw new MappingError(`${what} takes one or more of the class's own columns, by field name.`);
}

/**
 * An attribute made of several columns. Its value is frozen: assign a new one to change it.
 *
 * @example
 * class Place extends mapped(places, {
 *   attributes: (c) => ({ position: composite({ x: c.x, y: c.y }, ({ x, y }) => new Point(x, y)) }),
 * }) {}
 */
export function composite<
  Parts extends Record<string, ColumnExpression<unknown>>,
  Value extends CompositeFields<Parts> = CompositeFields<Parts>,
>(
  parts: Parts,
  build?: (fields: CompositeFields<Parts>) => Value,
): Composite<Readonly<Value>, Parts[keyof Parts][typeof $name], Parts[keyof Parts][typeof $sources]> {
  const columns = toParts("composite()", parts);
  return typed(new CompositeBuilder(columns, (fields) => Object.freeze(build ? build(typed(fields)) : fields)));
}
