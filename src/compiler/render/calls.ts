import { BindError, CompileError } from "../../errors.js";
import { toOperand } from "../../sql/coerce.js";
import { junctionTerms, rowBeside } from "../../sql/expressions/operators.js";
import { callNode, isCall } from "../../sql/facts.js";
import type { CallNode, ValueNode } from "../../sql/nodes.js";
import { BOOLEAN, isWhole } from "../../types/generic.js";
import { chunks } from "../../util/values.js";
import { siteOf } from "../error-site.js";
import { argument } from "./expression-compiler.js";
import { Precedence } from "./precedence.js";
import { emulateQuantifier } from "./rewrites.js";
import type { SqlCompiler } from "./sql-compiler.js";

/** Writes an operator or function. It must bind at least as tightly as the precedence table says its name does. */
export type CallRenderer = (node: CallNode, compiler: SqlCompiler) => string;

/** A renderer for each name of a call. A name with none is unsupported. */
export type CallRenderers = Readonly<Record<string, CallRenderer | undefined>>;

/** The symbol of each comparison. */
export const COMPARISON_SYMBOLS: Readonly<Record<string, string>> = {
  eq: "=",
  ne: "<>",
  lt: "<",
  lte: "<=",
  gt: ">",
  gte: ">=",
};

/** Databases limit the depth of an expression, and a flat chain is as deep as it is long. */
const LONGEST_CHAIN = 64;

/**
 * Renders a call of `func` as the SQL function of this name, with the same arguments.
 *
 * @example
 * const calls = { ...STANDARD_CALLS, length: sqlName("LEN") };
 */
export function sqlName(name: string): CallRenderer {
  return (node, compiler) => compiler.functionCall(name, node);
}

/**
 * Renders a call of `func` from the SQL of its arguments, each of which comes in brackets if it needs them.
 *
 * @example
 * const calls = { ...STANDARD_CALLS, position: template((text, search) => `CHARINDEX(${search}, ${text})`) };
 */
export function template(render: (...args: string[]) => string): CallRenderer {
  return (node, compiler) => render(...node.args.map((arg) => compiler.atom(arg)));
}

/** An operand of a comparison. */
export function compared(node: CallNode, index: number, compiler: SqlCompiler): string {
  return compiler.value(argument(node, index), Precedence.concat);
}

/** Renders a comparison: `a symbol b`. */
export function comparing(symbol: string): CallRenderer {
  return (node, compiler) => `${compared(node, 0, compiler)} ${symbol} ${compared(node, 1, compiler)}`;
}

/** Renders arithmetic, which groups from the left. */
export function calculating(symbol: string, level: number): CallRenderer {
  return (node, compiler) =>
    `${compiler.value(argument(node, 0), level)} ${symbol} ${compiler.value(argument(node, 1), level + 1)}`;
}

/** A condition that always or never holds. */
export function constantCondition(holds: boolean, compiler: SqlCompiler): string {
  if (compiler.dialect.supports.nativeBoolean) return holds ? "TRUE" : "FALSE";
  return holds ? "1 = 1" : "0 = 1";
}

/** Conditions joined by a keyword, in brackets of a few dozen each when there are many. */
export function chained(keyword: string, conditions: readonly string[]): string {
  let level = conditions;
  while (level.length > LONGEST_CHAIN)
    level = chunks(level, LONGEST_CHAIN).map((run) => `(${run.join(` ${keyword} `)})`);
  const separator = ` ${keyword} `;
  return level.reduce((sql, condition) => sql + separator + condition);
}

function junction(name: "and" | "or"): CallRenderer {
  const [neutral, decisive] = name === "and" ? (["true", "false"] as const) : (["false", "true"] as const);
  const keyword = name.toUpperCase();
  return (node, compiler) => {
    const terms = junctionTerms(node).filter((term) => !isCall(term, neutral));
    if (terms.length === 0) return constantCondition(name === "and", compiler);
    if (terms.some((term) => isCall(term, decisive))) return constantCondition(name === "or", compiler);
    return chained(
      keyword,
      terms.map((term) => compiler.condition(term, Precedence[name] + 1)),
    );
  };
}

const negation = (node: CallNode): string => (node.detail ? "NOT " : "");

function inList(node: CallNode, compiler: SqlCompiler): string {
  if (node.args.length === 1) {
    const verdict = constantCondition(node.detail !== undefined, compiler);
    const left = argument(node, 0);
    if (left.kind !== "call" || left.name === "tuple") return verdict;
    // The operand stays, since an aggregate in it decides how many rows there are.
    return `(${compared(node, 0, compiler)} IS NULL ${node.detail ? "OR" : "AND"} ${verdict})`;
  }
  return `${compared(node, 0, compiler)} ${negation(node)}IN (${compiler.list(node.args.slice(1))})`;
}

/** An array parameter becomes a list of this execution's values. */
function inArray(node: CallNode, compiler: SqlCompiler): string {
  const left = argument(node, 0);
  const array = argument(node, 1);
  if (array.kind !== "bind") return compiler.dialect.unsupported("arrays");
  const items = compiler.binds.valueNow(array);
  if (!Array.isArray(items))
    throw new BindError(`Parameter "${array.parameter}" of in() must be an array.`, siteOf(left));
  if (items.includes(null) && !array.type.element?.nullable) {
    throw new BindError(
      `Parameter "${array.parameter}" of in() holds a null, but its elements are not .nullable().`,
      siteOf(left),
    );
  }
  const operand = (item: unknown): ValueNode =>
    isCall(left, "tuple") ? rowBeside(left, "in", item) : toOperand("in", item, left);
  const args = [left].concat(items.map(operand));
  return compiler.expression(callNode("in", args, BOOLEAN, "withArguments", node.detail));
}

function quantified(node: CallNode, compiler: SqlCompiler): string {
  const [operator = "", quantifier = ""] = node.detail ?? [];
  if (!compiler.dialect.supports.quantifiers) return compiler.condition(emulateQuantifier(node), Precedence.comparison);
  return comparing(`${COMPARISON_SYMBOLS[operator]} ${String(quantifier).toUpperCase()}`)(node, compiler);
}

function caseExpression({ args }: CallNode, compiler: SqlCompiler): string {
  const branches = chunks(args, 2).map(([first, result]) => {
    if (!first) return "";
    return result
      ? `WHEN ${compiler.condition(first)} THEN ${compiler.value(result)}`
      : `ELSE ${compiler.value(first)}`;
  });
  return `CASE ${branches.join(" ")} END`;
}

function floorDivision(node: CallNode, compiler: SqlCompiler): string {
  const [a, b] = node.args.map((arg) => compiler.atom(arg));
  if (!node.args.every((arg) => isWhole(arg.type))) return `FLOOR(${a} / ${b})`;
  // Taking off the floored remainder first makes the division exact, however the database rounds.
  return `(${a} - MOD(MOD(${a}, ${b}) + ${b}, ${b})) / ${b}`;
}

/** A computed decimal, rounded to its scale where the database might keep more digits than the type shows. */
export function roundedToScale(sql: string, { type }: CallNode): string {
  return type.kind === "decimal" && type.scale !== undefined ? `ROUND(${sql}, ${type.scale})` : sql;
}

/** A call that is followed by the values that it works on, in order. */
export function withinGroup(call: string, node: CallNode, compiler: SqlCompiler): string {
  return `${call} WITHIN GROUP (ORDER BY ${compiler.list(compiler.aggregateArguments(node))})${compiler.afterCall(node)}`;
}

const same: CallRenderer = (node, compiler) => compiler.atom(argument(node, 0));

const SAME_NAME =
  "count sum avg min max coalesce nullIf greatest least lower upper trim ltrim rtrim replace abs round floor ceil sign sqrt exp ln power random rank ntile lag lead";
const SNAKE_NAME = "rowNumber denseRank percentRank cumeDist firstValue lastValue nthValue";

/** How standard SQL writes each call. Date arithmetic and JSON paths have no form that databases share. */
export const STANDARD_CALLS: CallRenderers = {
  ...Object.fromEntries(SAME_NAME.split(" ").map((name) => [name, sqlName(name.toUpperCase())])),
  ...Object.fromEntries(
    SNAKE_NAME.split(" ").map((name) => [name, sqlName(name.replace(/[A-Z]/, "_$&").toUpperCase())]),
  ),
  ...Object.fromEntries(Object.entries(COMPARISON_SYMBOLS).map(([name, symbol]) => [name, comparing(symbol)])),

  true: (_, compiler) => constantCondition(true, compiler),
  false: (_, compiler) => constantCondition(false, compiler),
  skip: () => {
    throw new CompileError(
      "A skipped condition has no value. It can stand in where(), having(), and(), or() and not().",
    );
  },
  null: () => "NULL",
  text: (node, compiler) => compiler.dialect.stringLiteral(String(node.detail)),
  number: (node) => String(node.detail),
  same,
  fit: (node, compiler) => compiler.list(node.args),
  orNull: same,
  convertText: same,
  convertTimestamp: same,
  tuple: (node, compiler) => `(${compiler.list(node.args)})`,

  and: junction("and"),
  or: junction("or"),
  not: (node, compiler) => `NOT ${compiler.condition(argument(node, 0), Precedence.atom)}`,
  exists: template((query) => `EXISTS ${query}`),
  isNull: (node, compiler) => `${compared(node, 0, compiler)} IS NULL`,
  isNotNull: (node, compiler) => `${compared(node, 0, compiler)} IS NOT NULL`,
  isDistinctFrom: comparing("IS DISTINCT FROM"),
  isNotDistinctFrom: comparing("IS NOT DISTINCT FROM"),
  between: (node, compiler) => `${comparing("BETWEEN")(node, compiler)} AND ${compared(node, 2, compiler)}`,
  in: inList,
  inQuery: (node, compiler) => comparing(`${negation(node)}IN`)(node, compiler),
  inArray,
  quantified,
  like: (node, compiler) => `${comparing("LIKE")(node, compiler)} ESCAPE ${compiler.dialect.stringLiteral("\\")}`,
  ilike: (node, compiler) =>
    compiler.expression({ ...node, name: "like", args: node.args.map((arg) => callNode("lower", [arg], arg.type)) }),

  add: calculating("+", Precedence.sum),
  sub: calculating("-", Precedence.sum),
  mul: calculating("*", Precedence.product),
  div: (node, compiler) => roundedToScale(calculating("/", Precedence.product)(node, compiler), node),
  floorDiv: floorDivision,
  mod: sqlName("MOD"),
  bitwiseAnd: template((a, b) => `(${a} & ${b})`),
  bitwiseOr: template((a, b) => `(${a} | ${b})`),
  concat: template((a, b) => `${a} || ${b}`),
  operator: (node, compiler) => template((a, b) => `${a} ${node.detail} ${b}`)(node, compiler),
  function: (node, compiler) => compiler.functionCall(String(node.detail), node),

  case: caseExpression,
  cast: (node, compiler) => compiler.castTo(compiler.value(argument(node, 0)), node.type),
  collate(node, compiler) {
    const value = argument(node, 0);
    const sql = node.type.kind === "boolean" ? compiler.condition(value, Precedence.comparison) : compiler.atom(value);
    return `${sql} COLLATE ${compiler.collation(String(node.detail))}`;
  },

  length: sqlName("CHAR_LENGTH"),
  substring: sqlName("SUBSTR"),
  position: template((text, search) => `POSITION(${search} IN ${text})`),
  stringAgg: sqlName("STRING_AGG"),
  percentileCont: (node, compiler) => withinGroup(`PERCENTILE_CONT(${node.detail})`, node, compiler),
  percentileDisc: (node, compiler) => withinGroup(`PERCENTILE_DISC(${node.detail})`, node, compiler),
  now: () => "CURRENT_TIMESTAMP",
  currentDate: () => "CURRENT_DATE",
};
