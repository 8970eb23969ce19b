import { isValueNode, nodeOf } from "../../../sql/coerce.js";
import type { ColumnExpression } from "../../../sql/expressions/expression.types.js";
import { callNode } from "../../../sql/facts.js";
import type { Applied } from "../../../sql/functions/define.js";
import type { Operand, SourcesOf, ValueOf } from "../../../sql/typing.js";
import { BOOLEAN } from "../../../types/generic.js";
import { isObject } from "../../../util/values.js";
import { call, combination, type Family, operand, subject, test } from "./operands.js";
import type { Range } from "./ranges.js";

/** An expression whose value is a range. */
export type RangeOperand = Operand<Range<unknown> | null>;

/** The value of a range expression's ends. */
export type EndOf<Item> = NonNullable<ValueOf<Item>> extends Range<infer End> ? End : never;

/** A range with the same kind of ends as `Item`. */
export type SameRange<Item> = Range<EndOf<Item>>;

const RANGES: Family = { description: "a range", includes: (type) => type.bound !== undefined && !type.transform };

function isRange(value: unknown): boolean {
  const node = nodeOf(value);
  return node ? isValueNode(node) && node.type.bound !== undefined : isObject(value) && "bounds" in value;
}

/**
 * `@>`: whether the range holds a value, or the whole of another range.
 *
 * @example
 * select(bookings).where(rangeContains(bookings.c.seats, 12))
 */
export function rangeContains<
  Item extends RangeOperand,
  Other extends SameRange<Item> | EndOf<Item> | null = never,
  Reads extends string = never,
  With extends string = never,
>(
  range: Item,
  other: SameRange<Item> | EndOf<Item> | Operand<Other, Reads, With>,
): Applied<boolean, Item | Operand<Other, Reads, With>> {
  if (isRange(other)) return test("rangeContains", RANGES, range, other);
  const node = subject("rangeContains", RANGES, range);
  const bound = node.type.bound ?? node.type;
  // The operator takes no other type than that of the ends: no smallint, and no timestamp of the other kind.
  const point = callNode("cast", [operand("rangeContains", other, bound, node)], bound);
  return call("rangeContains", [node, point], BOOLEAN);
}

/** A condition on two ranges. */
export type RangeTest = <
  Item extends RangeOperand,
  Other extends SameRange<Item> | null = never,
  Reads extends string = never,
  With extends string = never,
>(
  left: Item,
  right: SameRange<Item> | Operand<Other, Reads, With>,
) => Applied<boolean, Item | Operand<Other, Reads, With>>;

/**
 * `<@`: whether the range lies wholly within the other.
 *
 * @example
 * select(bookings).where(rangeContainedBy(bookings.c.seats, range(1, 50)))
 */
export const rangeContainedBy: RangeTest = (left, right) => test("rangeContainedBy", RANGES, left, right);

/**
 * `&&`: whether the ranges have a value in common.
 *
 * @example
 * select(bookings).where(rangeOverlaps(bookings.c.seats, range(10, 20)))
 */
export const rangeOverlaps: RangeTest = (left, right) => test("rangeOverlaps", RANGES, left, right);

/**
 * `-|-`: whether the ranges meet, with no gap and no overlap.
 *
 * @example
 * select(bookings).where(rangeAdjacent(bookings.c.seats, range(10, 20)))
 */
export const rangeAdjacent: RangeTest = (left, right) => test("rangeAdjacent", RANGES, left, right);

/**
 * `<<`: whether the range ends before the other starts.
 *
 * @example
 * select(bookings).where(rangeBefore(bookings.c.seats, range(10, 20)))
 */
export const rangeBefore: RangeTest = (left, right) => test("rangeBefore", RANGES, left, right);

/**
 * `>>`: whether the range starts after the other ends.
 *
 * @example
 * select(bookings).where(rangeAfter(bookings.c.seats, range(10, 20)))
 */
export const rangeAfter: RangeTest = (left, right) => test("rangeAfter", RANGES, left, right);

/** An operator that makes a range from two. */
export type RangeCombination = <
  Item extends RangeOperand,
  Other extends SameRange<Item> | null = never,
  Reads extends string = never,
  With extends string = never,
>(
  left: Item,
  right: SameRange<Item> | Operand<Other, Reads, With>,
) => Applied<SameRange<Item>, Item | Operand<Other, Reads, With>>;

/**
 * `+`: the values in either range. It is an error if there is a gap between them.
 *
 * @example
 * select(rangeUnion(bookings.c.seats, range(10, 20)))
 */
export const rangeUnion: RangeCombination = (left, right) => combination("rangeUnion", RANGES, left, right);

/**
 * `*`: the values in both ranges.
 *
 * @example
 * select(rangeIntersection(bookings.c.seats, range(10, 20)))
 */
export const rangeIntersection: RangeCombination = (left, right) =>
  combination("rangeIntersection", RANGES, left, right);

/**
 * `-`: the values that are not in the other range. It is an error if they are in two pieces.
 *
 * @example
 * select(rangeDifference(bookings.c.seats, range(10, null)))
 */
export const rangeDifference: RangeCombination = (left, right) => combination("rangeDifference", RANGES, left, right);

function end<Public>(name: string, range: unknown): Public {
  const node = subject(name, RANGES, range);
  return call(name, [node], node.type.bound ?? node.type, "maybe");
}

/**
 * The lower end. Null if it is unbounded or the range is empty.
 *
 * @example
 * select(bookings).orderBy(rangeLower(bookings.c.seats))
 */
export function rangeLower<Item extends RangeOperand>(
  range: Item,
): ColumnExpression<EndOf<Item> | null, never, SourcesOf<Item>, never> {
  return end("rangeLower", range);
}

/**
 * The upper end. Null if it is unbounded or the range is empty.
 *
 * @example
 * select(bookings).where(rangeUpper(bookings.c.seats).gt(50))
 */
export function rangeUpper<Item extends RangeOperand>(
  range: Item,
): ColumnExpression<EndOf<Item> | null, never, SourcesOf<Item>, never> {
  return end("rangeUpper", range);
}

/**
 * Whether the range holds no value.
 *
 * @example
 * deleteFrom(bookings).where(rangeIsEmpty(bookings.c.seats))
 */
export function rangeIsEmpty<Item extends RangeOperand>(range: Item): Applied<boolean, Item> {
  return call("rangeIsEmpty", [subject("rangeIsEmpty", RANGES, range)], BOOLEAN);
}
