import { CompileError } from "../errors.js";
import { BIG_NUMBER, BIGINT, decimalOfScale, FLOAT, isNumeric, isTextual, isWhole, TEXT } from "./generic.js";
import type { SqlType } from "./sql-type.js";

/** The digits that a quotient or an average of decimals has beyond those of the dividend. */
const QUOTIENT_EXTRA_SCALE = 4;

function scaleOfType(type: SqlType): number | undefined {
  return isWhole(type) ? 0 : type.scale;
}

function combineScales(a: SqlType, b: SqlType, combine: (a: number, b: number) => number): SqlType {
  const left = scaleOfType(a);
  const right = scaleOfType(b);
  return decimalOfScale(left === undefined || right === undefined ? undefined : combine(left, right));
}

/** A computed value keeps the transform of what it was computed from, so it decodes to the same kind of value. */
export function carryTransform(type: SqlType, from: SqlType): SqlType {
  return from.transform ? { ...type, transform: from.transform } : type;
}

/** The type of a sum of values of this type: the same, but with room for more digits. */
export function sumType(type: SqlType): SqlType {
  if (type.kind === "integer") return carryTransform(BIG_NUMBER, type);
  return type.kind === "decimal" ? carryTransform(decimalOfScale(type.scale), type) : type;
}

/** The type of an average of values of this type, or of a quotient with it as the dividend. */
export function quotientType(type: SqlType): SqlType {
  if (type.kind !== "decimal") return carryTransform(FLOAT, type);
  return carryTransform(decimalOfScale(type.scale === undefined ? undefined : type.scale + QUOTIENT_EXTRA_SCALE), type);
}

/** The arithmetic operators. */
export type ArithmeticOperator = "add" | "sub" | "mul" | "div" | "floorDiv" | "mod";

function plainArithmeticType(operator: ArithmeticOperator, a: SqlType, b: SqlType): SqlType {
  if (a.kind === "decimal" || b.kind === "decimal") {
    if (operator === "floorDiv") return decimalOfScale(0);
    if (operator === "div") return quotientType(decimalOfScale(scaleOfType(a)));
    return combineScales(a, b, operator === "mul" ? (x, y) => x + y : Math.max);
  }
  if (operator === "div") return FLOAT;
  if (a.kind === "bigint" || b.kind === "bigint") return BIGINT;
  return a.kind === "float" || b.kind === "float" ? FLOAT : BIG_NUMBER;
}

/** The run-time twin of the `Arithmetic` and `Quotient` types: decimal wins over bigint, and bigint over number. */
export function arithmeticType(operator: ArithmeticOperator, a: SqlType, b: SqlType): SqlType {
  if (
    a.kind === "interval" &&
    (b.kind === "interval" ? operator === "add" || operator === "sub" : operator === "mul")
  ) {
    return a;
  }
  if (!isNumeric(a) || !isNumeric(b)) {
    throw new CompileError(`${operator}() takes numbers, got ${a.name} and ${b.name}. Convert with cast() first.`);
  }
  const result = plainArithmeticType(operator, a, b);
  const own = a.transform ? a : b;
  if (!own.transform) return result;
  // A transform may change the kind of value, so only a result that it can decode is known to be true.
  if ((result.kind === own.kind || own.kind === "integer") && a.kind === b.kind) return carryTransform(result, own);
  if (result.kind === own.kind && own === a) return carryTransform(result, own);
  throw new CompileError(`${operator}() cannot mix a transformed ${own.name} with another type. Use cast() first.`);
}

function commonPlainType(a: SqlType, b: SqlType): SqlType | undefined {
  if (isNumeric(a) && isNumeric(b)) {
    return a.kind === b.kind && a.kind !== "decimal" && a.name === b.name ? a : plainArithmeticType("add", a, b);
  }
  if (a.kind === "enum" && b.kind === "enum") return a.enumName === b.enumName ? a : TEXT;
  if (a.kind === b.kind) return a.kind === "custom" && a.name !== b.name ? undefined : a;
  return isTextual(a) && isTextual(b) ? TEXT : undefined;
}

/** The one type that can decode a value from either of two expressions, as in COALESCE, CASE or UNION. */
export function commonType(what: string, a: SqlType, b: SqlType): SqlType {
  if (a === b || b.kind === "unknown") return a;
  if (a.kind === "unknown") return b;
  const common = a.transform === b.transform ? commonPlainType(a, b) : undefined;
  if (common) return common === a ? a : carryTransform(common, a);
  const describe = (type: SqlType): string => (type.transform ? `a transformed ${type.name}` : type.name);
  throw new CompileError(
    `${what} needs values of one type, got ${describe(a)} and ${describe(b)}. Convert one with cast().`,
  );
}
