import { type Codec, resolveCodec } from "../../../types/codec.js";
import { type Processors, refuse, type SqlType, type TypeDialect } from "../../../types/sql-type.js";
import { isObject } from "../../../util/values.js";
import { elementText } from "./array-text.js";

/** Which ends belong to a range: `[` and `]` include theirs, `(` and `)` do not. An empty range has no ends. */
export type RangeBounds = "[)" | "[]" | "(]" | "()" | "empty";

/** A range of values. A null end is unbounded. */
export interface Range<Value> {
  readonly lower: Value | null;
  readonly upper: Value | null;
  readonly bounds: RangeBounds;
}

/**
 * A range from `lower` up to, and by default without, `upper`. A null end is unbounded.
 *
 * @example
 * insert(bookings).values({ seats: range(10, 12, "[]") }) // 10, 11 and 12
 */
export function range<Value>(lower: Value, upper: Value | null, bounds?: RangeBounds): Range<NonNullable<Value>>;
/** A range with no lower end. */
export function range<Value>(lower: null, upper: Value, bounds?: RangeBounds): Range<NonNullable<Value>>;
export function range(lower: unknown, upper: unknown, bounds: RangeBounds = "[)"): Range<unknown> {
  return { lower, upper, bounds };
}

const BOUNDS = /^[[(][\])]$/;
// No built-in range has a comma, a quote or a backslash inside an end.
const RANGE_TEXT = /^([[(])"?([^",]*)"?,"?([^",]*)"?([\])])$/;

function encodeRange(value: unknown, codec: Codec): string {
  if (isObject(value) && value.lower !== undefined && value.upper !== undefined) {
    const { lower, upper, bounds } = value;
    if (bounds === "empty" && lower === null && upper === null) return bounds;
    const text = (end: unknown): string => (end === null ? "" : elementText(codec.encode(end)));
    if (typeof bounds === "string" && BOUNDS.test(bounds))
      return `${bounds[0]}${text(lower)},${text(upper)}${bounds[1]}`;
  }
  return refuse("a range", "Make one with range(lower, upper).");
}

function decodeRange(raw: unknown, codec: Codec): unknown {
  if (raw === "empty") return range(null, null, raw);
  const [, open, lower, upper, close] = RANGE_TEXT.exec(String(raw)) ?? refuse("a range");
  return { lower: lower ? codec.decode(lower) : null, upper: upper ? codec.decode(upper) : null, bounds: open + close };
}

/** Ranges whose ends are of the type `bound`. */
export function rangeProcessors(bound: SqlType, dialect: TypeDialect): Partial<Processors> {
  const codec = resolveCodec(bound, dialect);
  return { encode: (value) => encodeRange(value, codec), decode: (raw) => decodeRange(raw, codec) };
}
