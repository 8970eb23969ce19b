import { ask } from "../../sql/assumptions.js";
import { junctionTerms } from "../../sql/expressions/operators.js";
import { isCall } from "../../sql/facts.js";
import type { CallNode, ValueNode } from "../../sql/nodes.js";
import { toPlainDecimal } from "../../types/decimal.js";
import { isWhole } from "../../types/generic.js";
import type { SqlType } from "../../types/sql-type.js";
import { isOpaque } from "./analysis.js";
import { argument } from "./expression-compiler.js";
import type { SqlCompiler } from "./sql-compiler.js";

// Where a database would answer NULL, or cut a value, a guard makes it an error. A guard reads its operands again, and
// so that nested ones do not double the SQL at each level, it reads them without their own guards.

/** What guards say. */
export const PROBLEMS = {
  zero: "division by zero",
  domain: "an argument is outside the function's domain",
  overflow: "a number is out of range",
  notNumber: "text that is cast to a number is not one",
  noFit: "a computed value does not fit its column",
} as const;

const unguardedCompilers = /* @__PURE__ */ new WeakSet<SqlCompiler>();

/** Whether what is being written is a copy, which needs no guards and writes each operand once. */
export function isUnguarded(compiler: SqlCompiler): boolean {
  return unguardedCompilers.has(compiler);
}

/** An atom without its guards. */
export function unguarded(node: ValueNode, compiler: SqlCompiler): string {
  if (isUnguarded(compiler)) return compiler.atom(node);
  unguardedCompilers.add(compiler);
  try {
    return compiler.atom(node);
  } finally {
    unguardedCompilers.delete(compiler);
  }
}

/** A condition on the SQL of a call's arguments, and the problem if it holds. */
export type Guard = readonly [condition: (...args: string[]) => string, problem: string];

/** Puts the SQL of a call behind guards, each of which may be left out. */
export type Guarding = (sql: string, node: CallNode, compiler: SqlCompiler, ...guards: (Guard | false)[]) => string;

/** Guards for a database that raises an error on evaluating `failure`. That is given an operand, so as not to be constant. */
export function guarding(failure: (problem: string, operand: string) => string): Guarding {
  return (sql, node, compiler, ...given) => {
    const guards = given.filter((guard) => guard !== false);
    if (guards.length === 0 || isUnguarded(compiler)) return sql;
    const args = node.args.map((arg) => unguarded(arg, compiler));
    const arms = guards.map(([holds, problem]) => `WHEN ${holds(...args)} THEN ${failure(problem, args[0] ?? "")}`);
    return `CASE ${arms.join(" ")} ELSE ${sql} END`;
  };
}

/** The number that a node is in every execution, if it is one. */
export function constantOf(node: ValueNode): number | undefined {
  if (node.kind !== "bind" || node.parameter !== undefined || node.type.transform || node.type.encoding)
    return undefined;
  const plain = ask(node, toPlainDecimal);
  return plain === undefined ? undefined : Number(plain);
}

/** The guard of a division, unless its divisor is a constant other than zero. */
export function zeroDivisor(node: CallNode): Guard | false {
  return !constantOf(argument(node, 1)) && [(a, b) => `${b} = 0 AND ${a} IS NOT NULL`, PROBLEMS.zero];
}

/** By function, the arguments for which it has no real value. */
export const DOMAINS: Readonly<Record<"sqrt" | "ln" | "power", Guard>> = {
  sqrt: [(x) => `${x} < 0`, PROBLEMS.domain],
  ln: [(x) => `${x} <= 0`, PROBLEMS.domain],
  power: [(x, y) => `(${x} = 0 AND ${y} < 0) OR (${x} < 0 AND ${y} <> FLOOR(${y}))`, PROBLEMS.domain],
};

/** Whether a node or any of its arguments passes a test. The answers are kept, since every level of a tree asks. */
export function anyPart(test: (node: ValueNode) => boolean): (node: ValueNode) => boolean {
  const known = new WeakMap<ValueNode, boolean>();
  const search = (node: ValueNode): boolean => {
    if (node.kind === "label") return search(node.value);
    if (node.kind !== "call") return test(node);

    const found = known.get(node) ?? (test(node) || partsOf(node).some(search));
    known.set(node, found);
    return found;
  };
  return search;
}

/** Conditions can be chained deeper than the stack. */
function partsOf(node: CallNode): readonly ValueNode[] {
  return node.name === "and" || node.name === "or" ? junctionTerms(node) : node.args;
}

/** Whether a node has the user's own SQL in it. Evaluating that twice may have an effect. */
export const hasOwnSql: (node: ValueNode) => boolean = /* @__PURE__ */ anyPart(
  (node) => isOpaque(node) || isCall(node, "function"),
);

/** Whether a column has eight bytes, but is read as a `number`. */
const isWideNumber = (type: SqlType): boolean => type.kind === "integer" && type.name.startsWith("bigint");

/** The guards of `fit` on a server, which refuses most of what does not fit by itself. */
export function fitGuards(node: CallNode, length: string): (Guard | false)[] {
  const { type } = node;
  const value = argument(node, 0);
  if (type.kind === "timestamp" || type.kind === "date") {
    return [!hasOwnSql(value) && [(x) => `EXTRACT(YEAR FROM ${x}) NOT BETWEEN 1 AND 9999`, PROBLEMS.noFit]];
  }
  const isNarrow =
    value.kind === "column" && isWhole(value.type) && value.source?.kind === "table" && value.type.kind === "integer";
  // Spaces past a length are cut with no error.
  const isCut = type.kind === "string" && type.length !== undefined && !/^n?char$/.test(type.name);
  if (!(isCut || (isWideNumber(type) && !isNarrow)) || hasOwnSql(value)) return [];
  const most = Number.MAX_SAFE_INTEGER;
  return [
    [(x) => (isCut ? `${length}(${x}) > ${type.length}` : `${x} NOT BETWEEN -${most} AND ${most}`), PROBLEMS.noFit],
  ];
}
