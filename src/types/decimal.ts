import { BindError } from "../errors.js";
import { describeValue } from "../util/values.js";

/** An exact decimal number, held as text: `"12.50"`. */
export type Decimal = `${number}`;

const MINUS = 45;
const POINT = 46;
const ZERO = 48;
const NINE = 57;
const NUMBER = /^([+-]?)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d{1,4}))?$/;

/** The scale of text that is a plain decimal already, as most is; otherwise -1. */
export function plainScale(text: string): number {
  const start = text.charCodeAt(0) === MINUS ? 1 : 0;
  let point = text.length;
  let isZero = true;
  for (let at = start; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code > ZERO && code <= NINE) isZero = false;
    else if (code === POINT && point === text.length && at < point - 1) point = at;
    else if (code !== ZERO) return -1;
  }
  if (point === start || (isZero && start === 1) || (point > start + 1 && text.charCodeAt(start) === ZERO)) return -1;
  return Math.max(0, text.length - point - 1);
}

/** A number or numeric text with no exponent, plus sign or leading zeros; `undefined` if it is not a finite number. */
export function toPlainDecimal(value: unknown): string | undefined {
  if (typeof value !== "string" && typeof value !== "number" && typeof value !== "bigint") return undefined;
  const text = String(value);
  if (plainScale(text) >= 0) return text;
  const match = NUMBER.exec(text);
  if (!match) return undefined;
  const [, sign, whole = "", fraction = "", exponent = "0"] = match;
  if (whole === "" && fraction === "") return undefined;
  const point = whole.length + Number(exponent);
  const digits = "0".repeat(Math.max(0, -point)) + (whole + fraction).padEnd(point, "0");
  const before = digits.slice(0, Math.max(0, point)).replace(/^0+/, "") || "0";
  const after = digits.slice(Math.max(0, point));
  return `${sign === "-" && /[1-9]/.test(digits) ? "-" : ""}${before}${after === "" ? "" : "."}${after}`;
}

/** How many digits a plain decimal has after its point. */
export function scaleOf(plain: string): number {
  const point = plain.indexOf(".");
  return point < 0 ? 0 : plain.length - point - 1;
}

/** How many digits a plain decimal has before its point, a lone zero aside. */
export function wholeDigits(plain: string): number {
  const start = plain[0] === "-" ? 1 : 0;
  const point = plain.indexOf(".");
  return plain[start] === "0" ? 0 : (point < 0 ? plain.length : point) - start;
}

/** How many digits a plain decimal has from its first non-zero one to its last. */
export function significantDigits(plain: string): number {
  return /[1-9](?:\d*[1-9])?/.exec(plain.replace(".", ""))?.[0].length ?? 0;
}

/** A plain decimal without the zeros that end its fraction. */
export function trimDecimal(plain: string): string {
  if (!plain.includes(".")) return plain;
  let end = plain.length;
  while (plain.charCodeAt(end - 1) === ZERO) end--;
  return plain.slice(0, plain.charCodeAt(end - 1) === POINT ? end - 1 : end);
}

/** A plain decimal with exactly `scale` digits after the point: padded, or rounded half away from zero. */
export function toScale(plain: string, scale: number): string {
  const extra = scaleOf(plain) - scale;
  if (extra === 0) return plain;
  if (extra < 0) return (extra === -scale ? `${plain}.` : plain) + "0".repeat(-extra);
  const unit = 10n ** BigInt(extra);
  const rounded = (BigInt(plain.replace(/[-.]/g, "")) + unit / 2n) / unit;
  const digits = String(rounded).padStart(scale + 1, "0");
  const sign = plain.startsWith("-") && rounded !== 0n ? "-" : "";
  return sign + (scale === 0 ? digits : `${digits.slice(0, -scale)}.${digits.slice(-scale)}`);
}

/**
 * Checks that text is a decimal number, for input whose type is only `string`.
 *
 * @example
 * insert(products).values({ name: "Tea", price: decimal("4.50") })
 */
export function decimal(text: string | number | bigint): Decimal {
  const plain = toPlainDecimal(text);
  if (plain === undefined) {
    throw new BindError(`decimal() expected a number such as "12.50", got ${describeValue(text)} that is not one.`);
  }
  // toPlainDecimal returns nothing but a sign, digits and a point.
  return plain as Decimal;
}
