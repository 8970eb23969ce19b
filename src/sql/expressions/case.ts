import { CompileError } from "../../errors.js";
import type { Decimal } from "../../types/decimal.js";
import { type Erased, typed } from "../../util/phantom.js";
import { toAlternatives, toCondition } from "../coerce.js";
import { callNode, sourcesOf } from "../facts.js";
import type { CallNode } from "../nodes.js";
import type {
  Comparable,
  Condition,
  Decimals,
  NullWithOf,
  Operand,
  Outranked,
  Plain,
  Primitive,
  SourcesOf,
  ValueOf,
  Widen,
} from "../typing.js";
import { Expression } from "./expression.js";
import type { ColumnExpression } from "./expression.types.js";

/** The values of the expressions among `Item`. */
type ExpressionValues<Item> = Item extends Operand<infer Value> ? Value : never;

/** The kinds of number that one result rules out. A plain value rules out none. */
export type OutrankedBy<Item> = [Item] extends [Operand<unknown>] ? Outranked<ExpressionValues<Item>> : never;

/** `OutrankedBy` for each item of a tuple. Those spread from an array may not be there. */
export type OutrankedByAny<Items> = Items extends readonly [infer First, ...infer Rest]
  ? OutrankedBy<First> | OutrankedByAny<Rest>
  : Items extends readonly [...infer Before, infer Last]
    ? OutrankedBy<Last> | OutrankedByAny<Before>
    : never;

/**
 * The value of whichever of several expressions and plain values is chosen. Plain values take the expressions' type,
 * and numbers of the kinds in `Narrower` give way to the widest. The run-time twin is `toAlternatives`.
 */
export type Alternatives<Item, Narrower = OutrankedByEach<Item>> = [NonNullable<ExpressionValues<Item>>] extends [never]
  ? Chosen<ValueOf<Item>>
  : Exclude<ExpressionValues<Item> | Added<Exclude<Item, Operand<unknown>>, ExpressionValues<Item>>, Narrower>;

type OutrankedByEach<Item> = Item extends unknown ? OutrankedBy<Item> : never;

/** Text keeps its literal type, so that the result suits an enum; but not text that would pass for a decimal. */
type Chosen<Value> = Value extends Decimal ? string : Value extends string ? Value : Widen<Value>;

type Added<Value, To> = Value extends To ? never : Value;

/** What may stand beside `First` as another possible result. */
export type Alternative<First> = [NonNullable<ValueOf<First>>] extends [never]
  ? Primitive | null | Operand<unknown>
  : First extends Operand<infer Value>
    ?
        | Plain<Value>
        | LooseText<Value>
        | (Value extends bigint ? number : never)
        | null
        | Operand<Comparable<Value> | LooseText<Value> | null>
    : Widen<First> | null | Operand<Comparable<Widen<First>> | null>;

/** Any text may stand beside an enum, but not beside a decimal or a branded string. */
type LooseText<Value> = Value extends string
  ? [Decimals<Value>, keyof Value] extends [never, keyof string]
    ? string
    : never
  : never;

/** A CASE that is null when no condition holds, unless it has an `else`. */
export interface Case<
  Results,
  Reads extends string,
  Narrower = 0 extends 1 & Results ? Erased : OutrankedByEach<Results>,
> extends ColumnExpression<
    Alternatives<Results, 0 extends 1 & Narrower ? never : Narrower> | null,
    never,
    Reads | SourcesOf<Results>,
    never
  > {
  /**
   * Adds a WHEN branch, which is tried after the earlier ones.
   *
   * @example
   * caseWhen(products.c.stock.eq(0), "sold out").when(products.c.stock.lt(5), "few left")
   */
  when<const Result extends Alternative<Results>, Other extends string = never>(
    condition: Condition<Other>,
    result: Result,
  ): Case<Results | Result, Reads | Other, Narrower | OutrankedBy<Result>>;
  /**
   * Sets the result for when no condition holds. Without it, that is NULL.
   *
   * @example
   * caseWhen(products.c.stock.eq(0), "sold out").else("in stock")
   */
  else<const Result extends Alternative<Results>>(
    result: Result,
  ): ColumnExpression<
    Alternatives<Results | Result, Narrower | OutrankedBy<Result>>,
    never,
    Reads | SourcesOf<Results | Result>,
    NullWithOf<Results | Result>
  >;
}

type Branch = readonly [condition: unknown, result: unknown];

/** Its arguments are each condition followed by its result, then the `else` if there is one. */
function caseNode(branches: readonly Branch[], otherwise: readonly unknown[]): CallNode {
  const { nodes, type } = toAlternatives("caseWhen()", [...branches.map(([, result]) => result), ...otherwise]);
  const args = nodes.flatMap((result, index) => {
    const branch = branches[index];
    return branch ? [toCondition("caseWhen()", branch[0]), result] : [result];
  });
  // A NULL condition only passes to the next branch, so only the results decide whether the CASE can be NULL.
  const { nullable, nullWith } = callNode("case", nodes, type, otherwise.length > 0 ? "withArguments" : "maybe");
  return { ...callNode("case", args, type), nullable, nullWith, sources: sourcesOf(args) };
}

class CaseExpression extends Expression {
  constructor(private readonly branches: readonly Branch[]) {
    super(caseNode(branches, []));
  }

  when(condition: unknown, result: unknown): CaseExpression {
    return new CaseExpression([...this.branches, [condition, result]]);
  }

  else(result: unknown): Expression {
    return new Expression(caseNode(this.branches, [result]));
  }
}

/**
 * `CASE WHEN`: the result of the first branch whose condition holds.
 *
 * @example
 * caseWhen(users.c.age.lt(13), "child").when(users.c.age.lt(20), "teen").else("adult")
 */
export function caseWhen<const Result extends Primitive | null | Operand<unknown>, Reads extends string = never>(
  condition: Condition<Reads>,
  result: Result,
): Case<Result, Reads, OutrankedBy<Result>> {
  if (result === undefined) throw new CompileError("caseWhen() takes a condition and its result.");
  return typed(new CaseExpression([[condition, result]]));
}
