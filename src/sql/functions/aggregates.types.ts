import type { ColumnExpression } from "../expressions/expression.types.js";
import type { ConditionOrSkip, NameInRow, Operand, Sortable } from "../typing.js";

/** The rows that a window function sees around the current one. */
export interface WindowOptions<Sources extends string = string> {
  readonly partitionBy?: Operand<unknown, Sources> | readonly Operand<unknown, Sources>[];
  readonly orderBy?: Sortable<Sources> | readonly Sortable<Sources>[];
  /** The frame, in rows: negative is before the current row, 0 is it, and `null` is unbounded. */
  readonly rows?: readonly [start: number | null, end: number | null];
  /** The frame, as distances from the current row's `orderBy` value. */
  readonly range?: readonly [start: number | null, end: number | null];
}

/** A function that has a value only over a window. */
export interface WindowFunction<
  out Value,
  out Name extends string,
  out Sources extends string,
  out RowName extends string = NameInRow<Name>,
> {
  /**
   * Computes the function over a window of rows: `OVER (…)`. With no options, the window is the whole result.
   *
   * @example
   * select(orders.c.id, func.sum(orders.c.total).over({ partitionBy: orders.c.userId, orderBy: orders.c.id }))
   */
  over<Other extends string = never>(
    window?: WindowOptions<Other>,
  ): ColumnExpression<Value, Name, Sources | NoInfer<Other>, never, RowName>;
}

/** An aggregate such as `func.sum(…)`. */
export interface Aggregate<
  out Value,
  out Name extends string = string,
  out Sources extends string = string,
  out RowName extends string = NameInRow<Name>,
> extends ColumnExpression<Value, Name, Sources, never, RowName>,
    WindowFunction<Value, Name, Sources, RowName> {
  /**
   * Takes each distinct value once.
   *
   * @example
   * select(func.count(posts.c.userId).distinct())
   */
  distinct(): Aggregate<Value, Name, Sources, RowName>;
  /**
   * Takes only the rows that meet the condition. Emulated where there is no FILTER.
   *
   * @example
   * select(func.count().filter(orders.c.status.eq("paid"))).from(orders)
   */
  filter<Other extends string = never>(
    condition: ConditionOrSkip<Other>,
  ): Aggregate<Value, Name, Sources | Other, RowName>;
}
