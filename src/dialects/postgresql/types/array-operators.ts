import { CompileError } from "../../../errors.js";
import { toOrdering } from "../../../sql/coerce.js";
import { AggregateExpression, withClauses } from "../../../sql/expressions/expression.js";
import type { ColumnExpression } from "../../../sql/expressions/expression.types.js";
import { nullTest } from "../../../sql/expressions/operators.js";
import { callNode, nameOf } from "../../../sql/facts.js";
import type { Aggregate } from "../../../sql/functions/aggregates.types.js";
import type { Applied } from "../../../sql/functions/define.js";
import type { ValueNode } from "../../../sql/nodes.js";
import type { Operand, Sortable, SourcesOf, ValueOf } from "../../../sql/typing.js";
import { commonType } from "../../../types/combine.js";
import { BOOLEAN, INTEGER } from "../../../types/generic.js";
import type { SqlType } from "../../../types/sql-type.js";
import { typed } from "../../../util/phantom.js";
import { checkOptions, toArray } from "../../../util/values.js";
import { call, type Family, operand, subject } from "./operands.js";

/** An expression whose value is an array. */
export type ArrayOperand = Operand<readonly unknown[] | null>;

/** The elements of an array expression. */
export type ElementOf<Item> = NonNullable<ValueOf<Item>> extends readonly (infer Element)[] ? Element : never;

/** An array with the same elements as `Item`, plain or as an expression. */
export type SameArray<Item> = readonly ElementOf<Item>[] | Operand<readonly ElementOf<Item>[] | null>;

/** An element of `Item`, plain or as an expression. */
export type SameElement<Item> = ElementOf<Item> | Operand<ElementOf<Item>>;

const ARRAYS: Family = { description: "an array", includes: (type) => type.kind === "array" };
const LISTS: Family = {
  description: "an array of one dimension",
  includes: (type) => type.kind === "array" && !type.transform && type.element?.type.kind !== "array",
};
const VALUES: Family = {
  description: "a value that is no array",
  includes: ({ kind }) => kind !== "array" && kind !== "nested" && kind !== "unknown",
};

/** These operators convert neither side, so a bound value is left to take the very type of the array. */
function like(name: string, value: unknown, type: SqlType, peer: ValueNode): ValueNode {
  const node = operand(name, value, type, peer);
  return node.kind === "bind" && node.type === type ? { ...node, role: "compared" } : node;
}

/** Two arrays of one type: `VARCHAR[]` and `TEXT[]` do not meet until one is cast. */
function twoArrays(name: string, array: unknown, other: unknown): { args: ValueNode[]; type: SqlType } {
  const left = subject(name, ARRAYS, array);
  const right = like(name, other, left.type, left);
  const type = commonType(`${name}()`, left.type, right.type);
  const needsCast = left.kind === "bind" || type !== left.type;
  return { args: [left, right].map((node) => (needsCast ? callNode("cast", [node], type) : node)), type };
}

function arrayTest<Public>(name: string, array: unknown, other: unknown): Public {
  return call(name, twoArrays(name, array, other).args, BOOLEAN);
}

function withElement(name: string, array: unknown, value: unknown): [array: ValueNode, element: ValueNode] {
  const node = subject(name, LISTS, array);
  const type = node.type.element?.type ?? node.type;
  const element = like(name, value, type, node);
  // Only to refuse an element that decodes differently.
  commonType(`${name}()`, type, element.type);
  return [node, element];
}

/** A condition on two arrays. */
export type ArrayTest = <Item extends ArrayOperand, const Other extends SameArray<Item>>(
  array: Item,
  other: Other,
) => Applied<boolean, Item | Other>;

/**
 * `@>`: whether the array has every element of `other`.
 *
 * @example
 * select(hosts).where(arrayContains(hosts.c.ports, [80, 443]))
 */
export const arrayContains: ArrayTest = (array, other) => arrayTest("arrayContains", array, other);

/**
 * `<@`: whether every element of the array is in `other`.
 *
 * @example
 * select(hosts).where(arrayContainedBy(hosts.c.ports, [22, 80, 443]))
 */
export const arrayContainedBy: ArrayTest = (array, other) => arrayTest("arrayContainedBy", array, other);

/**
 * `&&`: whether the arrays have an element in common.
 *
 * @example
 * select(hosts).where(arrayOverlaps(hosts.c.ports, [21, 23]))
 */
export const arrayOverlaps: ArrayTest = (array, other) => arrayTest("arrayOverlaps", array, other);

/**
 * `||`: the array followed by `other`. A NULL array counts as an empty one, so the result is never null.
 *
 * @example
 * select(arrayConcat(hosts.c.ports, [80, 443]))
 */
export function arrayConcat<Item extends ArrayOperand, const Other extends SameArray<Item>>(
  array: Item,
  other: Other,
): ColumnExpression<ElementOf<Item>[], never, SourcesOf<Item | Other>, never> {
  const { args, type } = twoArrays("arrayConcat", array, other);
  if (type.transform) throw new CompileError(`arrayConcat() cannot extend the transformed ${nameOf(args[0])}.`);
  return call("arrayConcat", args, type, "never");
}

/**
 * The array with one more element at its end. A NULL array counts as an empty one, so the result is never null.
 *
 * @example
 * update(hosts).set({ ports: arrayAppend(hosts.c.ports, 443) }).where(hosts.c.id.eq(1))
 */
export function arrayAppend<Item extends ArrayOperand, const Element extends SameElement<Item>>(
  array: Item,
  element: Element,
): ColumnExpression<ElementOf<Item>[], never, SourcesOf<Item | Element>, never> {
  const args = withElement("arrayAppend", array, element);
  return call("arrayAppend", args, args[0].type, "never");
}

/**
 * The array without any element that equals `element`.
 *
 * @example
 * update(hosts).set({ ports: arrayRemove(hosts.c.ports, 23) }).everyRow()
 */
export function arrayRemove<Item extends ArrayOperand, const Element extends SameElement<Item>>(
  array: Item,
  element: Element,
): Applied<ElementOf<Item>[], Item | Element> {
  const [node, removed] = withElement("arrayRemove", array, element);
  return call("arrayRemove", [node, removed], node.type);
}

/**
 * The index, from 0, of the first element that equals `element`; null if none does.
 *
 * @example
 * select(arrayPosition(hosts.c.ports, 443))
 */
export function arrayPosition<Item extends ArrayOperand, const Element extends SameElement<Item>>(
  array: Item,
  element: Element,
): ColumnExpression<number | null, never, SourcesOf<Item | Element>, never> {
  return call("arrayPosition", withElement("arrayPosition", array, element), INTEGER, "maybe");
}

/**
 * The array's `length`: of an array of arrays, the outer one's.
 *
 * @example
 * select(hosts).where(arrayLength(hosts.c.ports).gt(2))
 */
export function arrayLength<Item extends ArrayOperand>(array: Item): Applied<number, Item> {
  return call("arrayLength", [subject("arrayLength", ARRAYS, array)], INTEGER);
}

/**
 * A group's values as an array, NULLs left out. Null when there are none.
 *
 * @example
 * select(posts.c.userId, arrayAgg(posts.c.title, { orderBy: posts.c.id })).groupBy(posts.c.userId)
 */
export function arrayAgg<Value, Reads extends string, Others extends string = never>(
  value: Operand<Value, Reads>,
  options?: { readonly orderBy?: Sortable<Others> | readonly Sortable<Others>[] },
): Aggregate<NonNullable<Value>[] | null, "arrayAgg", Reads | Others> {
  checkOptions("arrayAgg()", options, ["orderBy"]);
  const node = subject("arrayAgg", VALUES, value);
  const type: SqlType = { kind: "array", name: "array", element: { type: node.type, nullable: false } };
  const orderBy = toArray<unknown>(options?.orderBy).map((item) => toOrdering("arrayAgg()", item));
  // An outer join can make any value NULL, and the static type of the elements could not follow it.
  const filter = nullTest("isNotNull", node);
  const aggregate = { ...callNode("arrayAgg", [node], type, "maybe"), key: "arrayAgg" };
  const read = orderBy.map((item) => item.value);
  return typed(new AggregateExpression(withClauses(aggregate, { orderBy, filter }, read)));
}
