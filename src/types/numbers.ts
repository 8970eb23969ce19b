import { scaleOf, toPlainDecimal, toScale, trimDecimal, wholeDigits } from "./decimal.js";
import { type Processors, refuse, type SqlType } from "./sql-type.js";

const WHOLE = /^-?\d+(?:\.0*)?$/;

/** Whole numbers as `number`. Drivers deliver them as numbers, bigints or text. */
export const integerProcessors: Processors = {
  encode: (value) => (Number.isSafeInteger(value) ? value : refuse("a whole number within ±2^53")),
  decode(raw) {
    const value = typeof raw === "bigint" || (typeof raw === "string" && WHOLE.test(raw)) ? Number(raw) : raw;
    if (Number.isSafeInteger(value)) return value;
    return refuse("a whole number within ±2^53", "Use t.bigint() for larger numbers and t.float() for fractions.");
  },
};

/** Whole numbers as `bigint`. */
export const bigintProcessors: Processors = {
  encode: (value) => (typeof value === "bigint" ? value : refuse("a bigint")),
  decode(raw) {
    if (typeof raw === "bigint") return raw;
    if (typeof raw === "number" && Number.isSafeInteger(raw)) return BigInt(raw);
    if (typeof raw === "string" && WHOLE.test(raw)) return BigInt(raw.replace(/\..*/, ""));
    return refuse("an exact whole number");
  },
};

/** Eight-byte floats. */
export const floatProcessors: Processors = {
  encode: (value) => (typeof value === "number" ? value : refuse("a number")),
  decode(raw) {
    if (typeof raw === "number") return raw;
    if (typeof raw === "bigint") return Number(raw);
    const value = typeof raw === "string" && raw.trim() !== "" ? Number(raw) : Number.NaN;
    return Number.isNaN(value) && raw !== "NaN" ? refuse("a number") : value;
  },
};

/** Exact decimals, as text padded to the type's scale. Without a scale they have no trailing zeros. */
export function decimalProcessors({ precision, scale }: SqlType): Processors {
  const plainOf = (value: unknown): string => toPlainDecimal(value) ?? refuse('a decimal such as "12.50"');
  return {
    encode: plainOf,
    literal: String,
    checkFit(value) {
      if (typeof value !== "string") refuse('a decimal as text, such as "12.50"', "decimal(value) converts a number.");
      const plain = trimDecimal(plainOf(value));
      if (scale !== undefined && scaleOf(plain) > scale) {
        refuse(`at most ${scale} digits after the point`, "Round the value first.");
      }
      if (precision !== undefined && wholeDigits(plain) > precision - (scale ?? 0)) {
        refuse(`at most ${precision - (scale ?? 0)} digits before the point`);
      }
    },
    decode: (raw) => (scale === undefined ? trimDecimal(plainOf(raw)) : toScale(plainOf(raw), scale)),
  };
}
