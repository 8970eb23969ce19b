import { BOOLEAN } from "../../types/generic.js";
import { typed } from "../../util/phantom.js";
import { toConditions, toQuery } from "../coerce.js";
import { callNode, NONE } from "../facts.js";
import { anyQueryNode, subqueryNode } from "../outputs.js";
import type { ConditionOrSkip, NullOf, NullWithOf, Operand, Skip, SourcesOf, Statement, ValueOf } from "../typing.js";
import { Expression } from "./expression.js";
import type { ColumnExpression } from "./expression.types.js";
import { junction } from "./operators.js";

/** The condition that `and`, `or` or `not` makes of `Item`s. */
export type Junction<Item> = ColumnExpression<
  boolean | NullOf<ValueOf<Item>>,
  never,
  SourcesOf<Item>,
  NullWithOf<Item>
>;

class Skipped extends Expression {
  /** It has no SQL. */
  override toString(): string {
    return "skip";
  }
}

const SKIPPED: Expression = /* @__PURE__ */ new Skipped(/* @__PURE__ */ callNode("skip", NONE, BOOLEAN));

/**
 * A condition that is left out of `where`, `having`, `filter`, `and` and `or`. An `and`, `or` or `not` of nothing else
 * is skipped too. An UPDATE or DELETE whose conditions are all skipped is refused.
 *
 * @example
 * const named = (name?: string) => select(users).where(name === undefined ? skip : users.c.name.eq(name));
 */
export const skip: Skip = /* @__PURE__ */ typed(SKIPPED);

function junctionOf(name: "and" | "or", given: readonly unknown[]): Expression {
  const conditions = toConditions(`${name}()`, given);
  if (conditions.length === 0 && given.length > 0) return SKIPPED;
  const node = junction(name, conditions);
  // A lone column must not bring its name, which the static type does not have.
  return new Expression(node.key === undefined ? node : callNode("same", [node], node.type));
}

/**
 * `AND`: true when every condition is. With none, it is true. If all are `skip`, so is this.
 *
 * @example
 * select(users).where(and(users.c.active, users.c.age.gte(18)))
 */
export function and<Conditions extends readonly (ConditionOrSkip | boolean | null)[]>(
  ...conditions: Conditions
): Junction<Conditions[number]> {
  return typed(junctionOf("and", conditions));
}

/**
 * `OR`: true when any condition is. With none, it is false: an empty `or` matches no row. If all are `skip`, so is
 * this.
 *
 * @example
 * select(users).where(or(users.c.role.eq("admin"), users.c.age.gte(18)))
 */
export function or<Conditions extends readonly (ConditionOrSkip | boolean | null)[]>(
  ...conditions: Conditions
): Junction<Conditions[number]> {
  return typed(junctionOf("or", conditions));
}

/**
 * `NOT`: negates a condition. The opposite of an unknown (NULL) condition is unknown too, and matches no row. That of
 * `skip` is `skip`.
 *
 * @example
 * select(users).where(not(users.c.email.endsWith("@example.com")))
 */
export function not<Item extends ConditionOrSkip>(condition: Item): Junction<Item> {
  const operands = toConditions("not()", [condition]);
  return typed(operands.length === 0 ? SKIPPED : new Expression(callNode("not", operands, BOOLEAN)));
}

/**
 * `EXISTS`: whether the query has a row. Tables that it does not join are the enclosing query's.
 *
 * @example
 * select(users).where(exists(select(posts.c.id).where(posts.c.userId.eq(users.c.id))))
 */
export function exists<Outer extends string = never>(
  query: Statement<unknown[], unknown, Outer>,
): ColumnExpression<boolean, never, Outer, never> {
  return typed(new Expression(callNode("exists", [anyQueryNode(toQuery("exists()", query))], BOOLEAN, "never")));
}

function quantifier(name: "any" | "all", query: unknown): Expression {
  const rows = subqueryNode(`${name}()`, toQuery(`${name}()`, query));
  return new Expression(callNode(name, [rows], rows.type));
}

/**
 * `ANY`: the right side of a comparison that holds if it does for some row of the query.
 *
 * @example
 * select(products).where(products.c.price.gt(any(select(orders.c.total))))
 */
export function any<Value, Outer extends string = never>(
  query: Statement<[Value], unknown, Outer>,
): Operand<Value, Outer, never> {
  return typed(quantifier("any", query));
}

/**
 * `ALL`: the right side of a comparison that holds if it does for every row of the query.
 *
 * @example
 * select(products).where(products.c.price.gt(all(select(orders.c.total))))
 */
export function all<Value, Outer extends string = never>(
  query: Statement<[Value], unknown, Outer>,
): Operand<Value, Outer, never> {
  return typed(quantifier("all", query));
}
