import { constantOf } from "../../../compiler/render/guards.js";
import type { SqlCompiler } from "../../../compiler/render/sql-compiler.js";
import type { CallNode, ValueNode } from "../../../sql/nodes.js";
import { isWhole } from "../../../types/generic.js";
import type { SqlType } from "../../../types/sql-type.js";

// What is known of a number before the statement runs. Arithmetic that cannot grow too large needs no guard.

/** Kept for one statement only, so that each asks about its own constants. */
const knownBounds = /* @__PURE__ */ new WeakMap<SqlCompiler, Map<ValueNode, number>>();

/** A node's type on this database. */
export function typeOf(node: ValueNode, compiler: SqlCompiler): SqlType {
  return node.type.variants ? compiler.dialect.codec(node.type).type : node.type;
}

/** The digits that a number has after its point, if they are fixed. */
export function scaleOf(node: ValueNode, compiler: SqlCompiler): number | undefined {
  const type = typeOf(node, compiler);
  return isWhole(type) ? 0 : type.kind === "decimal" ? type.scale : undefined;
}

function boundOfType(node: ValueNode, compiler: SqlCompiler): number {
  const type = typeOf(node, compiler);
  if (isWhole(type)) return type.kind === "integer" && node.kind !== "call" ? 2 ** 53 : 2 ** 63;
  // Other expressions borrow the type of a column without being held to its precision.
  const isHeld = node.kind === "column" ? node.source?.kind === "table" : node.kind === "call" && node.name === "cast";
  if (!isHeld || type.kind !== "decimal" || type.precision === undefined) return Infinity;
  return 10 ** (type.precision - (type.scale ?? 0)) - 10 ** -(type.scale ?? 0);
}

function boundOfCall(node: CallNode, compiler: SqlCompiler): number {
  const of = (args: readonly ValueNode[]): number[] => args.map((arg) => boundOf(arg, compiler));
  const [a = Infinity, b = Infinity] = of(node.name === "case" ? [] : node.args.slice(0, 2));
  switch (node.name) {
    case "add":
    case "sub":
      return a + b;
    case "mul":
      return a * b;
    case "div":
      return a / Math.abs((node.args[1] && constantOf(node.args[1])) ?? 0) + 1;
    case "mod":
      return Math.min(a, b);
    case "round":
    case "floor":
    case "ceil":
      return a + 1;
    case "abs":
    case "same":
    case "nullIf":
    case "min":
    case "max":
    case "percentileDisc":
      return a;
    case "coalesce":
    case "greatest":
    case "least":
      return of(node.args).reduce((x, y) => Math.max(x, y));
    case "case":
      return of(node.args.filter((_, at) => at % 2 === 1 || at === node.args.length - 1)).reduce((x, y) =>
        Math.max(x, y),
      );
    case "bitwiseAnd":
    case "bitwiseOr":
    case "bitwiseXor":
      return 2 * Math.max(a, b);
    default:
      return node.type.kind === "integer" && node.name !== "sum" && node.name !== "cast" && node.name !== "floorDiv"
        ? 2 ** 53
        : boundOfType(node, compiler);
  }
}

/** A size that a number does not exceed, by the declarations of the columns that it reads. */
export function boundOf(node: ValueNode, compiler: SqlCompiler): number {
  if (node.kind !== "call") return Math.abs(constantOf(node) ?? boundOfType(node, compiler));
  if (node.type.kind === "boolean") return 1;
  const bounds = knownBounds.get(compiler) ?? new Map<ValueNode, number>();
  knownBounds.set(compiler, bounds);
  const bound = bounds.get(node) ?? boundOfCall(node, compiler);
  bounds.set(node, Number.isNaN(bound) ? Infinity : bound);
  return bounds.get(node) ?? Infinity;
}

/** Whether a number is sure to be fewer than 10^15 of the unit of `scale`. */
export function isSmall(node: ValueNode, compiler: SqlCompiler, scale = scaleOf(node, compiler)): boolean {
  return scale !== undefined && scale <= 22 && boundOf(node, compiler) * 10 ** scale < 1e15;
}
