import { PROBLEMS } from "../../../compiler/render/guards.js";
import { failure, TOO_MANY_DIGITS } from "./operands.js";

// A decimal here is an integer, or the float nearest to a number of at most 15 significant digits. These formulas take
// atoms that are such, and give one, or an error. None needs a function that a driver would have to define.

/** One operation, in two forms. */
export interface Step {
  /** Exact, or an error. It repeats its operands. */
  exact(...operands: string[]): string;
  /** The same for all but extreme values, with no error, and each operand written once. */
  once(...operands: string[]): string;
  /** Whether `once` is exact as long as the result is fewer than 10^15 of its unit. */
  readonly isPlain?: boolean;
}

/** Up to this scale, amounts are nearly always a count of its unit that a float holds. */
const NARROW_SCALE = 6;

/** Whether a scale is at most that. */
export const isNarrow = (scale: number | undefined): scale is number => scale !== undefined && scale <= NARROW_SCALE;

const TOO_LONG = /* @__PURE__ */ failure(TOO_MANY_DIGITS);
const BY_ZERO = /* @__PURE__ */ failure(PROBLEMS.zero);
const ZEROS = `'${"0".repeat(18)}'`;

const scientific = (x: string): string => `format('%.14e', abs(1.0 * ${x}))`;
/** The power of ten of the first digit. */
const exponent = (x: string): string => `substr(${scientific(x)}, 18)`;
/** The first 15 digits, as text. */
const digits = (x: string): string => `replace(substr(${scientific(x)}, 1, 16), '.', '')`;
const significant = (x: string): string => `rtrim(iif(typeof(${x}) = 'integer', abs(${x}), ${digits(x)}), '0')`;
const hasTooMany = (whole: string): string => `length(rtrim(abs(${whole}), '0')) > 15`;
const places = (...xs: string[]): string => `max(0, ${xs.map(lastPlace).join(", ")})`;
const printed = (x: string, scale: string): string => `CAST(format('%.*f', ${scale}, ${x}) AS NUMERIC)`;

/** How many places after the point the last digit stands. */
export function lastPlace(x: string): string {
  return `length(rtrim(${digits(x)}, '0')) - 1 - ${exponent(x)}`;
}

/** The decimal nearest to a float. `format` would write NULL as 0. */
export function nearest(x: string): string {
  return `CAST(NULLIF(format('%.15g', IFNULL(${x}, 9e999)), 'Inf') AS REAL)`;
}

/** A number that is within a fraction of a unit of `scale`, as a whole count of that unit. */
export function units(x: string, scale: number): string {
  return scale === 0 ? `ROUND(${x})` : `ROUND(${x} * 1e${scale})`;
}

/** A count of the unit of `scale` as the decimal that it stands for. */
export function ofUnits(count: string, scale: number): string {
  return scale === 0 ? count : `(${count} / 1e${scale})`;
}

/** Whether a float stands for digits other than those of the integer that a column would make of it. */
export function changesWhenStored(x: string): string {
  return `typeof(${x}) = 'real' AND abs(${x}) BETWEEN 1e15 AND 1e19 AND ${hasTooMany(`CAST(abs(${x}) AS INTEGER)`)}`;
}

function tidied(result: string, scale: number | undefined): string {
  return isNarrow(scale) ? ofUnits(units(result, scale), scale) : nearest(result);
}

/** A sum or difference. Its last digit is no further down than those of its operands. */
export function sum(symbol: "+" | "-", scale: number | undefined, mayCopy: boolean): Step {
  return {
    isPlain: isNarrow(scale),
    exact(a, b) {
      const result = `${a} ${symbol} ${b}`;
      const fits = `max(abs(${result}), abs(${a}) / 2.0) * ('1e' || ${places(a, b)}) < 1e15`;
      // Printing is slow, and most values of a long scale do not use it.
      const short = (x: string): string => tidied(x, NARROW_SCALE);
      const isShort = `${short(a)} = ${a} AND ${short(b)} = ${b} AND abs(${a}) + abs(${b}) < 1e${15 - NARROW_SCALE}`;
      const shortcut = isNarrow(scale) ? "" : `WHEN ${isShort} THEN ${short(`(${result})`)} `;
      return `CASE WHEN typeof(${result}) <> 'real' OR ${a} = 0 OR ${b} = 0 THEN ${result} ${shortcut}WHEN ${fits} THEN ${printed(result, places(a, b))} ELSE ${TOO_LONG} END`;
    },
    // Cancellation uncovers the operands' errors. Finding where those begin takes a second copy of each.
    once: (a, b) => (!isNarrow(scale) && mayCopy ? roughSum(symbol, a, b) : tidied(`(${a} ${symbol} ${b})`, scale)),
  };
}

/** A sum, to 15 digits of `size`, which bounds its operands. Below that it has only their errors. */
export function roughTotal(result: string, size: string): string {
  const last = `max(0, 14 - ${exponent(`${size} / 2.0`)})`;
  return nearest(`CAST(NULLIF(format('%.*f', ${last}, IFNULL(${result}, 9e999)), 'Inf') AS REAL)`);
}

/** A sum or difference, to 15 digits of its larger operand. */
export function roughSum(symbol: "+" | "-", a: string, b: string): string {
  return roughTotal(`${a} ${symbol} ${b}`, `max(abs(${a}), abs(${b}))`);
}

/** A product. The float is less than half of the 15th digit away from it. */
export function product(scale: number | undefined): Step {
  return {
    isPlain: isNarrow(scale),
    exact(a, b) {
      const result = `${a} * ${b}`;
      const isLong = hasTooMany(`CAST(${significant(a)} * ${significant(b)} AS INTEGER)`);
      const isOutside = `abs(${result}) NOT BETWEEN 1e-300 AND 1e300 OR abs(${result}) BETWEEN 9e15 AND 1e19`;
      return `CASE WHEN typeof(${result}) <> 'real' OR ${a} = 0 OR ${b} = 0 THEN ${result} WHEN ${isLong} OR ${isOutside} THEN ${TOO_LONG} ELSE ${nearest(result)} END`;
    },
    once: (a, b) => tidied(`${a} * ${b}`, scale),
  };
}

/** Rounding, halves away from zero. SQLite's own ROUND goes by the float, to which 1.005 is less than a half. */
export function rounding(scale: number): Step {
  const shift = Math.min(scale, 290);
  const once = (x: string): string => nearest(ofUnits(`ROUND(${nearest(`${x} * 1e${shift}`)})`, shift));
  return { once, exact: (x) => `CASE WHEN abs(${x}) >= 1e15 THEN ${x} ELSE ${once(x)} END` };
}

/**
 * Whether `|a / b|` in units of `scale` is at least `whole` and a half, given that it is nearly that. Multiplied out,
 * the two sides have over 30 digits, but they are so close that their last 18 tell which is greater.
 */
function reachesHalf(a: string, b: string, whole: string, scale: number): string {
  const left = `substr((2 * ${digits(a)}) || substr(${ZEROS}, 1, ${exponent(a)} - ${exponent(b)} + ${scale + 1}), -18)`;
  const [x, y, base] = [`(20 * ${whole} + 10)`, digits(b), "1000000000"];
  const middle = `(${x} / ${base} * (${y} % ${base}) + ${x} % ${base} * (${y} / ${base})) % ${base}`;
  const right = `(${middle} * ${base} + ${x} % ${base} * (${y} % ${base}))`;
  return `(${left} - ${right} + 2 * ${base} * ${base}) % (${base} * ${base}) < ${base} * ${base} / 2`;
}

/** A quotient, rounded to `scale`. Past 15 digits there, it is given only if it ends sooner. */
export function quotient(scale: number): Step {
  return {
    exact(a, b) {
      const estimate = `1.0 * ${a} / ${b}`;
      const count = `abs(${estimate}) * 1e${scale}`;
      const whole = `CAST(${count} AS INTEGER)`;
      const isUp = `iif(abs(${count} - ${whole} - 0.5) > ${count} * 5e-16, ${count} - ${whole} > 0.5, ${reachesHalf(a, b, whole, scale)})`;
      const rounded = `CAST(((${whole} + ${isUp}) * iif(${estimate} < 0, -1, 1)) || 'e-${scale}' AS NUMERIC)`;
      const ends = `rtrim(rtrim(${digits(estimate)}, '0') * ${significant(b)}, '0') = ${significant(a)}`;
      return (
        `CASE WHEN ${a} + ${b} IS NULL THEN NULL WHEN ${b} = 0 THEN ${BY_ZERO} ` +
        `WHEN typeof(${a} + ${b}) = 'integer' AND ${a} % ${b} = 0 THEN ${a} / ${b} ` +
        `WHEN length(${significant(a)}) > 15 OR length(${significant(b)}) > 15 THEN ${TOO_LONG} ` +
        `WHEN ${count} < 1e15 THEN ${rounded} WHEN abs(${estimate}) < 9e15 AND ${ends} THEN ${nearest(estimate)} ELSE ${TOO_LONG} END`
      );
    },
    once: (a, b) => rounding(scale).once(`1.0 * ${a} / ${b}`),
  };
}

/** A whole quotient, rounded down. Taking the remainder off first could overflow. */
export function flooredQuotient(a: string, b: string): string {
  return `(${a} / ${b} - (${a} % ${b} <> 0 AND (${a} < 0) <> (${b} < 0)))`;
}

/** The remainder or the floored quotient of decimals, worked out on integers that count the unit of their last digit. */
export function division(name: "mod" | "floorDiv", scale: number | undefined): Step {
  const isMod = name === "mod";
  const onIntegers = isMod ? (a: string, b: string): string => `(${a} % ${b})` : flooredQuotient;
  return {
    exact(a, b) {
      const last = places(a, b);
      const counted = (x: string): string =>
        `(iif(${x} < 0, -1, 1) * substr(${digits(x)} || '000', 1, ${exponent(x)} + 1 + ${last}))`;
      const result = onIntegers(counted(a), counted(b));
      const fits = `max(abs(${a}), abs(${b})) * max(1e3, ('1e' || ${last}) + 0) < 1e18`;
      return (
        `CASE WHEN ${a} + ${b} IS NULL THEN NULL WHEN ${b} = 0 THEN ${BY_ZERO} ` +
        `WHEN typeof(${a}) = 'integer' AND typeof(${b}) = 'integer' THEN ${onIntegers(a, b)} ` +
        `WHEN abs(${a}) < abs(${b}) THEN ${isMod ? a : `-(${a} <> 0 AND (${a} < 0) <> (${b} < 0))`} ` +
        `WHEN ${fits} THEN ${isMod ? `CAST(${result} || 'e-' || ${last} AS NUMERIC)` : result} ELSE ${TOO_LONG} END`
      );
    },
    once(a, b) {
      if (!isMod) return `FLOOR(${nearest(`1.0 * ${a} / ${b}`)})`;
      const shift = Math.min(scale ?? NARROW_SCALE, 9);
      return ofUnits(`(${units(a, shift)} % ${units(b, shift)})`, shift);
    },
  };
}

/** An integer that counts the unit of `scale`, as a decimal. With `mayDivide`, one that a float holds never becomes text. */
export function total(scale: number, mayDivide: boolean): Step {
  const once = (count: string): string => (scale === 0 ? count : `CAST(${count} || 'e-${scale}' AS NUMERIC)`);
  const isLong = (count: string): string => `${hasTooMany(count)} OR abs(${count}) >= 9e${15 + Math.min(scale, 3)}`;
  const ifShort = (count: string): string =>
    mayDivide && isNarrow(scale) ? `WHEN abs(${count}) < 1e15 THEN ${ofUnits(count, scale)} ` : "";
  return {
    once,
    exact: (count) =>
      scale === 0 ? count : `CASE ${ifShort(count)}WHEN ${isLong(count)} THEN ${TOO_LONG} ELSE ${once(count)} END`,
  };
}

/** An integer divided by a count, in a unit that is `extra` places further down, and rounded. */
export function meanUnits(extra: number): Step {
  const factor = 10 ** extra;
  return {
    exact: (whole, count) =>
      `(${whole} / ${count} * ${factor} + CAST(ROUND(${whole} % ${count} * ${2 * factor} / ${count} / 2.0) AS INTEGER))`,
    once: (whole, count) => `CAST(ROUND(${whole} * 1e${extra} / ${count}) AS INTEGER)`,
  };
}

/** A sum of floats as a decimal, given the sum of their sizes and the place of their last digit. */
export const LONG_TOTAL: Step = {
  exact(result, size, last) {
    const scale = `max(0, ${last})`;
    const fits = `max(abs(${result}), ${size} / 3.0) * ('1e' || ${scale}) < 1e15`;
    return `CASE WHEN typeof(${result}) <> 'real' THEN ${result} WHEN ${fits} THEN ${printed(result, scale)} ELSE ${TOO_LONG} END`;
  },
  once: (result, _, last) => nearest(`ROUND(${result}, iif(${last} > 30, 30, ${last}))`),
};

/** A decimal as text with `scale` places, or with no trailing zeros. `format` would invent a 16th digit. */
export function asText(scale: number | undefined): Step {
  return {
    exact(x) {
      const last = places(x);
      const bare = `iif(typeof(${x}) = 'integer', ${x} || '', format('%.*f', ${last}, ${x}))`;
      const text = scale ? `${bare} || substr('.${"0".repeat(scale)}', iif(${last} = 0, 1, ${last} + 2))` : bare;
      return `CASE WHEN typeof(${x}) = 'real' AND abs(${x}) >= 9e15 THEN ${TOO_LONG} WHEN ${x} IS NOT NULL THEN ${text} END`;
    },
    once: (x) => `NULLIF(format('%.${scale === undefined ? "15g" : `${scale}f`}', IFNULL(${x}, 9e999)), 'Inf')`,
  };
}
