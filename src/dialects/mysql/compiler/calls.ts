import { escapedSet, type RegexpSyntax, regexpCalls } from "../../../compiler/emulation/regexp.js";
import {
  type CallRenderer,
  type CallRenderers,
  COMPARISON_SYMBOLS,
  compared,
  comparing,
  STANDARD_CALLS,
  sqlName,
  template,
} from "../../../compiler/render/calls.js";
import { withCommonEquality } from "../../../compiler/render/equality.js";
import { argument } from "../../../compiler/render/expression-compiler.js";
import { isParsed } from "../../../compiler/render/parsing.js";
import { layerOver, selectFrom } from "../../../compiler/render/rewrites.js";
import type { SqlCompiler } from "../../../compiler/render/sql-compiler.js";
import { isKnownText } from "../../../sql/expressions/patterns.js";
import { callNode, isCall, unlabelled } from "../../../sql/facts.js";
import type { CallNode, QueryNode, ValueNode, WindowNode } from "../../../sql/nodes.js";
import type { MysqlFeatures } from "../features.js";
import { bareLiteral } from "../types/processors.js";
import { cast } from "./casts.js";
import { MYSQL_DATE_CALLS } from "./dates.js";
import { numberFailure } from "./failure.js";
import { mysqlJsonCalls } from "./json.js";
import { MYSQL_NUMBER_CALLS, numberCast } from "./numbers.js";
import { MYSQL_PERCENTILE_CALLS } from "./percentiles.js";
import { MYSQL_ZONE_CALLS } from "./time-zones.js";

const CASTS = ["cast", "convertText", "jsonScalar"];

function standard(node: CallNode, compiler: SqlCompiler): string {
  return STANDARD_CALLS[node.name]?.(node, compiler) ?? "";
}

function stringAgg(node: CallNode, compiler: SqlCompiler): string {
  const { clauses } = node;
  if (clauses?.over) compiler.dialect.unsupported("stringAgg() as a window function");
  const separator = argument(node, 1);
  const value = compiler.list(compiler.aggregateArguments(node).slice(0, 1));
  const text = bareLiteral(separator.kind === "call" ? String(separator.detail) : ",");
  return `GROUP_CONCAT(${clauses?.distinct ? "DISTINCT " : ""}${value}${compiler.orderBy(clauses?.orderBy)} SEPARATOR ${text})`;
}

/** MariaDB rounds PERCENT_RANK and CUME_DIST to ten places, so they are worked out from counts. */
function fractionOfRows(node: CallNode, compiler: SqlCompiler): string {
  const over = node.clauses?.over;
  if (!over) return standard(node, compiler);
  const windowed = (name: string, orderBy: WindowNode["orderBy"]): string =>
    standard({ ...node, name, clauses: { over: { ...over, orderBy, frame: undefined } } }, compiler);
  const all = windowed("count", []);
  return node.name === "cumeDist"
    ? `(CAST(${windowed("count", over.orderBy)} AS DOUBLE) / ${all})`
    : `(CAST(${windowed("rank", over.orderBy)} - 1 AS DOUBLE) / GREATEST(${all} - 1, 1))`;
}

function isLimited(query: QueryNode): boolean {
  if (query.kind === "text") return false;
  return Boolean(query.limit ?? query.offset) || (query.kind === "compound" && query.arms.some(isLimited));
}

/** IN, ANY and ALL refuse a select that has a limit, but not a select from it. */
function overRows(node: CallNode, compiler: SqlCompiler): string {
  const rows = argument(node, 1);
  if (rows.kind !== "subquery" || !isLimited(rows.query)) return standard(node, compiler);
  const layer = layerOver(rows.query);
  return standard(
    { ...node, args: [argument(node, 0), { ...rows, query: selectFrom(layer, layer.columns) }] },
    compiler,
  );
}

/** Where it finds nothing, REPLACE does not notice that its replacement is NULL. */
function replace(node: CallNode, compiler: SqlCompiler): string {
  const [replacement, sql] = [argument(node, 2), standard(node, compiler)];
  return !isKnownText(replacement) ? `IF(${compiler.atom(replacement)} IS NULL, NULL, ${sql})` : sql;
}

function collated(sql: string, collation: string, compiler: SqlCompiler): string {
  // A collation belongs to the character set that its name starts with.
  const charset = /^(?!uca\d)[a-z0-9]+(?=_)/.exec(collation)?.[0];
  return `${charset ? `CONVERT(${sql} USING ${charset})` : sql} COLLATE ${compiler.collation(collation)}`;
}

/** The server's bits are unsigned. */
function onBits(symbol: string): CallRenderer {
  return template((a, b) => `CAST(CAST(${a} AS SIGNED) ${symbol} CAST(${b} AS SIGNED) AS SIGNED)`);
}

/** When MariaDB gives up on a pattern it answers "no match", and a DELETE goes on. So that answer must be proved. */
function provenMatch(text: string, pattern: string): string {
  const opposite = `CONCAT('(?-m)^(?!(?s:.*?)(?:', ${pattern}, '))')`;
  const unknown = `WHEN ${text} IS NOT NULL THEN ${numberFailure("the server gave up on a regular expression")}`;
  return `CASE WHEN ${text} REGEXP ${pattern} THEN 1 WHEN ${text} REGEXP ${opposite} THEN 0 ${unknown} END`;
}

/** MariaDB's regular expressions. */
const PCRE: RegexpSyntax = {
  prefix: "(?-im)",
  end: "\\z",
  set: /* @__PURE__ */ escapedSet((hex) => `\\x{${hex}}`),
  group: (opening) => opening,
  reference: (group) => `\\${group}`,
  special: /\\/,
  refusesNull: true,
};

/** MySQL's. A digit after a reference would become a part of it. */
const ICU: RegexpSyntax = { ...PCRE, reference: (group) => `$${group}`, special: /[\\$\d]/ };

/** Where MySQL's and MariaDB's operators and functions differ from the standard's. */
export function mysqlCalls(features: MysqlFeatures): CallRenderers {
  const { isMariadb, exactCollation } = features;
  const exact = (sql: string): string => `CONVERT(${sql} USING utf8mb4) COLLATE ${exactCollation}`;
  /** What to search for. A search minds case on every database, unless the program has named a collation. */
  const sought = (node: CallNode, compiler: SqlCompiler): string => {
    const sql = compiler.atom(argument(node, 1));
    const isChosen = node.args.some((arg) => isCall(unlabelled(arg), "collate") || arg.type.vendor?.collation);
    return isChosen ? sql : exact(sql);
  };
  const like: CallRenderer = (node, compiler) =>
    `${compared(node, 0, compiler)} LIKE ${sought(node, compiler)} ESCAPE ${compiler.dialect.stringLiteral("\\")}`;
  /** The text of a cast has the session's collation, which the server will not weigh against another binary one. */
  const comparison: CallRenderer = (node, compiler) => {
    const isCast = (arg: ValueNode): boolean => arg.kind === "call" && CASTS.includes(arg.name);
    const isColumn = (arg: ValueNode): boolean => arg.kind === "column" && arg.type.kind === "string";
    if (!node.args.some(isCast) || !node.args.some(isColumn)) return standard(node, compiler);
    const args = node.args.map((arg) =>
      isCast(arg) && arg.type.kind === "string"
        ? callNode("collate", [arg], arg.type, "withArguments", exactCollation)
        : arg,
    );
    return standard({ ...node, args }, compiler);
  };
  return withCommonEquality({
    ...STANDARD_CALLS,
    ...Object.fromEntries(Object.keys(COMPARISON_SYMBOLS).map((name) => [name, comparison])),
    ...mysqlJsonCalls(features),
    ...MYSQL_DATE_CALLS,
    ...MYSQL_ZONE_CALLS,
    ...MYSQL_NUMBER_CALLS,
    ...MYSQL_PERCENTILE_CALLS,
    ...regexpCalls(
      isMariadb ? PCRE : ICU,
      (text, pattern, { root }) =>
        isMariadb && root?.kind === "delete" ? provenMatch(exact(text), pattern) : `${exact(text)} REGEXP ${pattern}`,
      (text, pattern, replacement) => `REGEXP_REPLACE(${exact(text)}, ${pattern}, ${replacement})`,
    ),
    bitwiseAnd: onBits("&"),
    bitwiseOr: onBits("|"),
    bitwiseXor: onBits("^"),
    ...(isMariadb && { percentRank: fractionOfRows, cumeDist: fractionOfRows }),
    isDistinctFrom: (node, compiler) => `(${comparing("<=>")(node, compiler)}) = 0`,
    isNotDistinctFrom: comparing("<=>"),
    inQuery: overRows,
    quantified: overRows,
    like,
    position: (node, compiler) => `LOCATE(${sought(node, compiler)}, ${compiler.value(argument(node, 0))})`,
    replace,
    concat: sqlName("CONCAT"),
    stringAgg,
    cast: (node, compiler) => numberCast(node, compiler) ?? cast(node, compiler, features),
    convertText: (node, compiler) =>
      node.type.kind === "string" || isParsed(node.type) ? cast(node, compiler, features) : standard(node, compiler),
    collate: (node, compiler) =>
      node.type.kind === "boolean"
        ? standard(node, compiler)
        : collated(compiler.atom(argument(node, 0)), String(node.detail), compiler),
  });
}
