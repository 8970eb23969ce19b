import { BIG_NUMBER, FLOAT } from "../../types/generic.js";
import type { SqlType } from "../../types/sql-type.js";
import { checkCount } from "../../util/values.js";
import { toValue } from "../coerce.js";
import { type Expression, type Implements, windowed } from "../expressions/expression.js";
import { constantCount } from "../expressions/operators.js";
import { callNode, type NullRule } from "../facts.js";
import type { ValueNode } from "../nodes.js";
import type { Operand } from "../typing.js";
import type { WindowFunction, WindowOptions } from "./aggregates.types.js";

/** Functions that need `.over(…)`. Aggregates take it too. */
export interface WindowFunctions {
  /**
   * The row's position in its partition, from 1.
   *
   * @example
   * select(posts.c.title, func.rowNumber().over({ partitionBy: posts.c.userId, orderBy: posts.c.id }))
   */
  rowNumber(): WindowFunction<number, "rowNumber", never>;
  /**
   * The row's rank, with gaps after ties.
   *
   * @example
   * select(posts.c.title, func.rank().over({ orderBy: posts.c.views.desc() }))
   */
  rank(): WindowFunction<number, "rank", never>;
  /**
   * The row's rank, without gaps.
   *
   * @example
   * select(posts.c.title, func.denseRank().over({ orderBy: posts.c.views.desc() }))
   */
  denseRank(): WindowFunction<number, "denseRank", never>;
  /**
   * The row's rank as a fraction from 0 to 1.
   *
   * @example
   * select(posts.c.title, func.percentRank().over({ orderBy: posts.c.views }))
   */
  percentRank(): WindowFunction<number, "percentRank", never>;
  /**
   * The share of the partition's rows that sort no later than this one.
   *
   * @example
   * select(posts.c.title, func.cumeDist().over({ orderBy: posts.c.views }))
   */
  cumeDist(): WindowFunction<number, "cumeDist", never>;
  /**
   * Which of `buckets` equal groups the row falls in, from 1.
   *
   * @example
   * select(posts.c.title, func.ntile(4).over({ orderBy: posts.c.views }).label("quartile"))
   */
  ntile(buckets: number): WindowFunction<number, "ntile", never>;
  /**
   * The value `offset` rows earlier (1 by default), or null.
   *
   * @example
   * select(orders.c.total, func.lag(orders.c.total).over({ orderBy: orders.c.id }).label("previous"))
   */
  lag<Value, Reads extends string>(
    value: Operand<Value, Reads>,
    offset?: number,
  ): WindowFunction<Value | null, "lag", Reads>;
  /**
   * The value `offset` rows later (1 by default), or null.
   *
   * @example
   * select(orders.c.total, func.lead(orders.c.total).over({ orderBy: orders.c.id }).label("next"))
   */
  lead<Value, Reads extends string>(
    value: Operand<Value, Reads>,
    offset?: number,
  ): WindowFunction<Value | null, "lead", Reads>;
  /**
   * The value in the frame's first row, or null.
   *
   * @example
   * select(orders.c.id, func.firstValue(orders.c.total).over({ partitionBy: orders.c.userId, orderBy: orders.c.id }))
   */
  firstValue<Value, Reads extends string>(
    value: Operand<Value, Reads>,
  ): WindowFunction<Value | null, "firstValue", Reads>;
  /**
   * The value in the frame's last row, or null. The default frame ends at the current row.
   *
   * @example
   * select(orders.c.id, func.lastValue(orders.c.total).over({ orderBy: orders.c.id, rows: [null, null] }))
   */
  lastValue<Value, Reads extends string>(
    value: Operand<Value, Reads>,
  ): WindowFunction<Value | null, "lastValue", Reads>;
  /**
   * The value in the frame's row at `position`, from 1, or null.
   *
   * @example
   * select(orders.c.id, func.nthValue(orders.c.total, 2).over({ orderBy: orders.c.id, rows: [null, null] }))
   */
  nthValue<Value, Reads extends string>(
    value: Operand<Value, Reads>,
    position: number,
  ): WindowFunction<Value | null, "nthValue", Reads>;
}

interface PendingWindow {
  over(options?: WindowOptions): Expression;
}

function windowFunction(
  name: string,
  args: readonly ValueNode[],
  type: SqlType,
  nulls: NullRule = "never",
): PendingWindow {
  return { over: (options) => windowed({ ...callNode(name, args, type, nulls), key: name }, options) };
}

function valueOfRow(name: string, value: unknown, ...counts: number[]): PendingWindow {
  const node = toValue(`${name}()`, value);
  return windowFunction(name, [node, ...counts.map(constantCount)], node.type, "maybe");
}

/** The run-time side of `WindowFunctions`. */
export const windowFunctions: Implements<WindowFunctions> = {
  rowNumber: () => windowFunction("rowNumber", [], BIG_NUMBER),
  rank: () => windowFunction("rank", [], BIG_NUMBER),
  denseRank: () => windowFunction("denseRank", [], BIG_NUMBER),
  percentRank: () => windowFunction("percentRank", [], FLOAT),
  cumeDist: () => windowFunction("cumeDist", [], FLOAT),
  ntile: (buckets: unknown) => windowFunction("ntile", [constantCount(checkCount("ntile()", buckets, 1))], BIG_NUMBER),
  lag: (value: unknown, offset: unknown = 1) => valueOfRow("lag", value, checkCount("The offset of lag()", offset)),
  lead: (value: unknown, offset: unknown = 1) => valueOfRow("lead", value, checkCount("The offset of lead()", offset)),
  firstValue: (value: unknown) => valueOfRow("firstValue", value),
  lastValue: (value: unknown) => valueOfRow("lastValue", value),
  nthValue: (value: unknown, position: unknown) => valueOfRow("nthValue", value, checkCount("nthValue()", position, 1)),
};
