import { CompileError } from "../../errors.js";
import { BOOLEAN } from "../../types/generic.js";
import { type $sources, type $value, typed } from "../../util/phantom.js";
import { Builder } from "../builder.js";
import { nodeOf, toExpression } from "../coerce.js";
import { callNode, unlabelled } from "../facts.js";
import { type CallNode, NODE } from "../nodes.js";
import type { Comparable, Operand, Present, Statement } from "../typing.js";
import { Expression, tupleNode } from "./expression.js";
import type { ColumnExpression } from "./expression.types.js";
import { membership, rowBeside } from "./operators.js";

/** One plain value or expression for each item of a tuple. */
export type TupleOperand<Values extends unknown[], Reads> = {
  readonly [Index in keyof Values]: Present<Values[Index]> | Operand<Comparable<Values[Index]> | null, Reads>;
};

/** Compares a tuple with another, item by item from the left. */
export type TupleComparison<Values extends unknown[], Sources extends string> = <Reads extends string = never>(
  other: TupleOperand<Values, Reads>,
) => ColumnExpression<boolean | null, never, Sources | NoInfer<Reads>, never>;

/** Tests a tuple against a list of rows, a select of as many columns, or a parameter that is a list of rows. */
export type TupleMembership<Values extends unknown[], Sources extends string> = <Reads extends string = never>(
  rows:
    | readonly TupleOperand<Values, Reads>[]
    | Statement<{ [Index in keyof Values]: Comparable<Values[Index]> | null }, unknown, Reads>
    | Operand<readonly Readonly<{ [Index in keyof Values]: Comparable<Values[Index]> | null }>[], never>,
) => ColumnExpression<boolean | null, never, Sources | NoInfer<Reads>, never>;

/** A row value such as `(a, b)`. */
export interface Tuple<Values extends unknown[], Sources extends string = string> {
  /** Every item is equal. */
  readonly eq: TupleComparison<Values, Sources>;
  /** Some item differs. */
  readonly ne: TupleComparison<Values, Sources>;
  /** Sorts before the other row. */
  readonly lt: TupleComparison<Values, Sources>;
  /** Sorts before the other row, or equals it. */
  readonly lte: TupleComparison<Values, Sources>;
  /** Sorts after the other row. */
  readonly gt: TupleComparison<Values, Sources>;
  /** Sorts after the other row, or equals it. */
  readonly gte: TupleComparison<Values, Sources>;
  /** Equals one of the rows. */
  readonly in: TupleMembership<Values, Sources>;
  /** Equals none of the rows. */
  readonly notIn: TupleMembership<Values, Sources>;
}

class TupleBuilder extends Builder<CallNode> {
  eq(row: unknown): Expression {
    return this.compare("eq", row);
  }
  ne(row: unknown): Expression {
    return this.compare("ne", row);
  }
  lt(row: unknown): Expression {
    return this.compare("lt", row);
  }
  lte(row: unknown): Expression {
    return this.compare("lte", row);
  }
  gt(row: unknown): Expression {
    return this.compare("gt", row);
  }
  gte(row: unknown): Expression {
    return this.compare("gte", row);
  }
  in(rows: unknown): Expression {
    return this.among(rows, false);
  }
  notIn(rows: unknown): Expression {
    return this.among(rows, true);
  }

  private compare(operator: string, row: unknown): Expression {
    return new Expression(callNode(operator, [this[NODE], rowBeside(this[NODE], operator, row)], BOOLEAN, "maybe"));
  }

  private among(rows: unknown, negated: boolean): Expression {
    const left = this[NODE];
    const list =
      Array.isArray(rows) && !nodeOf(rows) ? rows.map((row) => new Builder(rowBeside(left, "in", row))) : rows;
    return new Expression({ ...membership(left, list, negated), nullable: true });
  }
}

/**
 * A row value, for composite keys and keyset paging.
 *
 * @example
 * select(posts).where(tuple(posts.c.userId, posts.c.id).gt([1, 20]))
 */
export function tuple<Items extends readonly Operand<unknown>[]>(
  ...items: Items
): Tuple<{ -readonly [Index in keyof Items]: Items[Index][typeof $value] }, Items[number][typeof $sources]> {
  if (items.length === 0) throw new CompileError("tuple() needs at least one expression.");
  return typed(new TupleBuilder(tupleNode(items.map((item) => unlabelled(toExpression("tuple()", item))))));
}
