import { CompileError } from "../../errors.js";
import { quotientType, sumType } from "../../types/combine.js";
import { BIG_NUMBER, FLOAT, TEXT } from "../../types/generic.js";
import type { SqlType } from "../../types/sql-type.js";
import { checkOptions, describeValue, toArray } from "../../util/values.js";
import { sortable, toOrdering, toValue } from "../coerce.js";
import { castNode } from "../expressions/casts.js";
import { AggregateExpression, Expression, type Implements, withClauses } from "../expressions/expression.js";
import type { ColumnExpression } from "../expressions/expression.types.js";
import { constantText, textOperand } from "../expressions/operators.js";
import { callNode } from "../facts.js";
import { type CallNode, NODE, type ValueNode } from "../nodes.js";
import type { Computed, ConditionOrSkip, Numeric, Operand, Quotient, Sortable } from "../typing.js";
import type { Aggregate } from "./aggregates.types.js";
import { numberArgument, summandArgument } from "./arguments.js";

/** A percentile, such as `func.percentileCont(…)`: an aggregate that takes neither `distinct` nor a window. */
export interface Percentile<out Value, Name extends string = string, out Sources extends string = string>
  extends ColumnExpression<Value, Name, Sources, never> {
  /**
   * Takes only the rows that meet the condition.
   *
   * @example
   * select(func.percentileCont(users.c.age, 0.5).filter(users.c.active))
   */
  filter<Other extends string = never>(condition: ConditionOrSkip<Other>): Percentile<Value, Name, Sources | Other>;
}

/** Functions over a group of rows. Each has its own name in a row: `row.count`, `row.sum`. */
export interface AggregateFunctions {
  /**
   * The number of rows, or of rows in which `value` is not NULL.
   *
   * @example
   * select(posts.c.userId, func.count()).groupBy(posts.c.userId)
   */
  count<Reads extends string = never>(value?: Operand<unknown, Reads>): Aggregate<number, "count", NoInfer<Reads>>;
  /**
   * The sum, in the value's own type. Null when there are no values.
   *
   * @example
   * select(orders.c.userId, func.sum(orders.c.total)).groupBy(orders.c.userId)
   */
  sum<Value extends Numeric | null, Reads extends string>(
    value: Operand<Value, Reads>,
  ): Aggregate<Computed<Value> | null, "sum", Reads>;
  /**
   * The mean: a decimal with four more digits for decimals, else a number. Null when there are no values.
   *
   * @example
   * select(func.avg(users.c.age))
   */
  avg<Value extends Numeric | null, Reads extends string>(
    value: Operand<Value, Reads>,
  ): Aggregate<Quotient<Value> | null, "avg", Reads>;
  /**
   * The least value. Null when there are none.
   *
   * @example
   * select(func.min(products.c.price))
   */
  min<Value, Reads extends string>(value: Operand<Value, Reads>): Aggregate<Value | null, "min", Reads>;
  /**
   * The greatest value. Null when there are none.
   *
   * @example
   * select(func.max(posts.c.createdAt))
   */
  max<Value, Reads extends string>(value: Operand<Value, Reads>): Aggregate<Value | null, "max", Reads>;
  /**
   * A continuous percentile: the number that lies this fraction of the way through the sorted values, between two if
   * need be. 0.5 is the median.
   *
   * @example
   * select(func.percentileCont(users.c.age, 0.5).label("median"))
   */
  percentileCont<Reads extends string>(
    value: Operand<Numeric | null, Reads>,
    fraction: number,
  ): Percentile<number | null, "percentileCont", Reads>;
  /**
   * A discrete percentile: the least value that at least this fraction of the values do not exceed. Null when there are
   * none.
   *
   * @example
   * select(func.percentileDisc(orders.c.total, 0.95))
   */
  percentileDisc<Value extends Numeric | null, Reads extends string>(
    value: Operand<Value, Reads>,
    fraction: number,
  ): Percentile<Value | null, "percentileDisc", Reads>;
  /**
   * The texts joined by `separator`, NULLs left out. Null when there are none.
   *
   * @example
   * select(func.stringAgg(tags.c.name, ", ", { orderBy: tags.c.name }))
   */
  stringAgg<Reads extends string>(
    value: Operand<string | null, Reads>,
    separator: string,
    options?: { readonly orderBy?: Sortable<Reads> | readonly Sortable<Reads>[] },
  ): Aggregate<string | null, "stringAgg", Reads>;
}

function aggregate(name: string, args: readonly ValueNode[], type: SqlType): CallNode {
  return { ...callNode(name, args, type, name === "count" ? "never" : "maybe"), key: name };
}

function extreme(name: "min" | "max", value: unknown): AggregateExpression {
  const node = sortable(`${name}()`, toValue(`${name}()`, value));
  return new AggregateExpression(aggregate(name, [node], node.type));
}

class PercentileExpression extends Expression<CallNode> {
  filter(condition: unknown): PercentileExpression {
    return new PercentileExpression(new AggregateExpression(this[NODE]).filter(condition)[NODE]);
  }
}

function percentile(name: string, node: ValueNode, fraction: unknown): PercentileExpression {
  if (typeof fraction !== "number" || !(fraction >= 0 && fraction <= 1))
    throw new CompileError(`${name}() takes a fraction from 0 to 1, got ${describeValue(fraction, true)}.`);
  return new PercentileExpression({ ...aggregate(name, [node], node.type), detail: [fraction], clauses: {} });
}

/** The run-time side of `AggregateFunctions`. */
export const aggregateFunctions: Implements<AggregateFunctions> = {
  count: (...values: unknown[]) =>
    new AggregateExpression(
      aggregate(
        "count",
        values.map((value) => toValue("count()", value)),
        BIG_NUMBER,
      ),
    ),
  sum(value: unknown) {
    const node = summandArgument("sum()", value);
    return new AggregateExpression(aggregate("sum", [node], sumType(node.type)));
  },
  avg(value: unknown) {
    const node = summandArgument("avg()", value);
    const { type } = node;
    return new AggregateExpression(aggregate("avg", [node], type.kind === "interval" ? type : quotientType(type)));
  },
  min: (value: unknown) => extreme("min", value),
  max: (value: unknown) => extreme("max", value),
  percentileCont: (value: unknown, fraction: unknown) =>
    percentile("percentileCont", castNode(numberArgument("percentileCont()", value), FLOAT), fraction),
  percentileDisc: (value: unknown, fraction: unknown) =>
    percentile("percentileDisc", numberArgument("percentileDisc()", value), fraction),
  stringAgg(value: unknown, separator: unknown, options?: { orderBy?: unknown }) {
    checkOptions("stringAgg()", options, ["orderBy"]);
    if (typeof separator !== "string") throw new CompileError("stringAgg() takes its separator as a plain string.");
    const orderBy = toArray(options?.orderBy).map((item) => toOrdering("stringAgg()", item));
    // Some databases take the separator only as a literal.
    const call = aggregate("stringAgg", [textOperand("stringAgg()", value), constantText(separator)], TEXT);
    return new AggregateExpression(
      withClauses(
        call,
        { orderBy },
        orderBy.map((item) => item.value),
      ),
    );
  },
};
