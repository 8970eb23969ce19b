import { discreteFraction } from "../../../compiler/emulation/percentiles.js";
import { escapedSet, regexpCalls } from "../../../compiler/emulation/regexp.js";
import {
  type CallRenderer,
  type CallRenderers,
  compared,
  comparing,
  STANDARD_CALLS,
  sqlName,
  template,
  withinGroup,
} from "../../../compiler/render/calls.js";
import { withCommonEquality } from "../../../compiler/render/equality.js";
import { argument } from "../../../compiler/render/expression-compiler.js";
import { rawNode } from "../../../compiler/render/rewrites.js";
import type { SqlCompiler } from "../../../compiler/render/sql-compiler.js";
import { nullTest } from "../../../sql/expressions/operators.js";
import { bindRewriter } from "../../../sql/expressions/patterns.js";
import { bindNode, callNode } from "../../../sql/facts.js";
import type { BindNode, CallNode, ValueNode } from "../../../sql/nodes.js";
import { isNumeric, isWhole } from "../../../types/generic.js";
import type { SqlType } from "../../../types/sql-type.js";
import { VENDOR_CALLS } from "../types/calls.js";
import { cast } from "./casts.js";
import { unsized } from "./compiler.js";
import { POSTGRESQL_JSON_CALLS } from "./json.js";
import { POSTGRESQL_JSON_CHANGES } from "./json-changes.js";
import { numberCast, POSTGRESQL_NUMBER_CALLS } from "./numbers.js";

/** Longer lists are sent as one array, which is quicker to parse and has no limit. */
const LONGEST_LIST = 100;

function inAny(node: CallNode, array: string, compiler: SqlCompiler): string {
  return `${compared(node, 0, compiler)} ${node.detail ? "<> ALL" : "= ANY"} (${array})`;
}

const arrayTypes = /* @__PURE__ */ new WeakMap<SqlType, readonly [SqlType, SqlType]>();

/** The same type each time, so that a list written twice is seen to be one value. */
function arrayOf(declared: SqlType, nullable: boolean): SqlType {
  const type = declared.kind === "integer" ? { ...declared, name: "bigint", ddl: undefined } : declared;
  const make = (nulls: boolean): SqlType => ({ kind: "array", name: "array", element: { type, nullable: nulls } });
  const pair = arrayTypes.get(declared) ?? [make(false), make(true)];
  arrayTypes.set(declared, pair);
  return pair[nullable ? 1 : 0];
}

function takesArrays({ type }: ValueNode, compiler: SqlCompiler): boolean {
  return type.kind !== "array" && type.kind !== "unknown" && !compiler.dialect.codec(type).bindSql;
}

function inList(node: CallNode, compiler: SqlCompiler): string {
  const [left, ...items] = node.args;
  const isPlain = (item: ValueNode): item is BindNode =>
    item.kind === "bind" && item.parameter === undefined && item.type === left?.type;
  if (!left || items.length <= LONGEST_LIST || !items.every(isPlain) || !takesArrays(left, compiler))
    return standard("in", node, compiler);
  const values = items.map((item) => compiler.binds.valueNow(item));
  return inAny(
    node,
    compiler.value(bindNode(values, arrayOf(left.type, true), isWhole(left.type) ? "free" : "compared", left)),
    compiler,
  );
}

function inArray(node: CallNode, compiler: SqlCompiler): string {
  const [left, array] = [argument(node, 0), argument(node, 1)];
  if (array.kind !== "bind") return inAny(node, compiler.value(array), compiler);
  const element = array.type.element;
  if (!element || !takesArrays(left, compiler)) return standard("inArray", node, compiler);
  // The elements are encoded as the column's own values would be, unless they are another kind of number.
  const type = isNumeric(left.type) && !left.type.transform ? element.type : left.type;
  return inAny(
    node,
    compiler.value({
      ...array,
      type: arrayOf(type, element.nullable),
      role: isNumeric(type) ? "free" : "compared",
      peer: left,
    }),
    compiler,
  );
}

function standard(name: string, node: CallNode, compiler: SqlCompiler): string {
  return STANDARD_CALLS[name]?.(node, compiler) ?? "";
}

/** PostgreSQL has MIN and MAX for few types. The others are compared in a form that sorts the same way. */
function extreme(name: "MIN" | "MAX"): CallRenderer {
  return (node, compiler) => {
    const { type } = compiler.dialect.codec(node.type);
    if (type.kind === "boolean") return compiler.functionCall(name === "MIN" ? "BOOL_AND" : "BOOL_OR", node);
    if (type.kind === "custom") {
      // Arrays of any sortable type have MIN and MAX.
      const value = argument(node, 0);
      const boxed = callNode("case", [nullTest("isNotNull", value), callNode("arrayOf", [value], type)], type);
      return `(${compiler.functionCall(name, { ...node, args: [boxed] })})[1]`;
    }
    if (type.kind !== "uuid" && type.kind !== "binary" && type.kind !== "json")
      return compiler.functionCall(name, node);
    const ordered = rawNode("CAST(", argument(node, 0), ' AS TEXT) COLLATE "C"');
    return compiler.castTo(compiler.functionCall(name, { ...node, args: [ordered] }), type);
  };
}

/** GREATEST and LEAST skip NULLs here, and nowhere else. */
function strict(name: string): CallRenderer {
  return (node, compiler) => {
    const unsure = node.args.filter((arg) => arg.nullable || arg.sources.length > 0);
    const call = compiler.functionCall(name, node);
    return unsure.length === 0
      ? call
      : `CASE WHEN ${unsure.map((arg) => `${compiler.atom(arg)} IS NOT NULL`).join(" AND ")} THEN ${call} END`;
  };
}

const closedPattern = /* @__PURE__ */ bindRewriter((pattern) => pattern.replace(/(\\.)|(\\)$/gs, "$1$2$2"));

/** A backslash at the end of a pattern is itself. The server would refuse it. */
function matching(operator: string): CallRenderer {
  return (node, compiler) => {
    const pattern = argument(node, 1);
    if (node.detail) return comparing(operator)(node, compiler);
    const [escapes, closed] = ["(\\\\.)|(\\\\)$", "\\1\\2\\2"].map((text) => compiler.dialect.stringLiteral(text));
    const sql =
      pattern.kind === "bind"
        ? compiler.atom(closedPattern(pattern))
        : `REGEXP_REPLACE(${compiler.value(pattern)}, ${escapes}, ${closed}, 'g')`;
    return `${compared(node, 0, compiler)} ${operator} ${sql}`;
  };
}

/** A sum of whole numbers is NUMERIC, which has no bits. */
function onBits(symbol: string): CallRenderer {
  return template((a, b) => `(CAST(${a} AS BIGINT) ${symbol} CAST(${b} AS BIGINT))`);
}

/** Of two instants at which the clocks show a time, the server takes the later. The day before has the earlier's offset. */
function fromZone(node: CallNode, compiler: SqlCompiler): string {
  const zone = compiler.dialect.stringLiteral(String(node.detail));
  const shown = `TIMEZONE('UTC', ${compiler.value(argument(node, 0))})`;
  const earlier = `TIMEZONE(${zone}, ${shown} - INTERVAL '24 hours') + INTERVAL '24 hours'`;
  return `CASE WHEN TIMEZONE(${zone}, ${earlier}) = ${shown} THEN ${earlier} ELSE TIMEZONE(${zone}, ${shown}) END`;
}

const PART_NAMES: Readonly<Record<string, string>> = { dayOfWeek: "ISODOW", dayOfYear: "DOY" };
const asTypeOf = (sql: string, node: CallNode): string => (node.type.kind === "date" ? `CAST(${sql} AS DATE)` : sql);

/** Where PostgreSQL's operators and functions differ from the standard's. Sessions run in UTC. */
export const POSTGRESQL_CALLS: CallRenderers = withCommonEquality({
  ...STANDARD_CALLS,
  ...POSTGRESQL_JSON_CALLS,
  ...POSTGRESQL_JSON_CHANGES,
  ...regexpCalls(
    {
      prefix: "",
      end: "$",
      set: escapedSet((hex) => `\\U${hex.padStart(8, "0")}`),
      group: (opening) => opening,
      reference: (group) => `\\${group}`,
      special: /\\/,
    },
    (text, pattern) => `${text} ~ ${pattern}`,
    (text, pattern, replacement) => `REGEXP_REPLACE(${text}, ${pattern}, ${replacement}, 'g')`,
  ),
  ...VENDOR_CALLS,
  ...POSTGRESQL_NUMBER_CALLS,
  null: (node, compiler) => (node.type.kind === "unknown" ? "NULL" : compiler.castTo("NULL", unsized(node.type))),
  in: inList,
  inArray,
  like: matching("LIKE"),
  ilike: matching("ILIKE"),
  bitwiseAnd: onBits("&"),
  bitwiseOr: onBits("|"),
  bitwiseXor: onBits("#"),
  percentileDisc: (node, compiler) => withinGroup(`PERCENTILE_DISC(${discreteFraction(node)})`, node, compiler),
  min: extreme("MIN"),
  max: extreme("MAX"),
  greatest: strict("GREATEST"),
  least: strict("LEAST"),
  position: sqlName("STRPOS"),
  substring: template(
    (text, ...counts) => `SUBSTR(${[text, ...counts.map((count) => `CAST(${count} AS INTEGER)`)].join(", ")})`,
  ),
  cast: (node, compiler) => numberCast(node, compiler) ?? cast(node, compiler),
  convertText: cast,
  arrayOf: (node, compiler) => `ARRAY[${compiler.list(node.args)}]`,
  unnest: sqlName("unnest"),
  arrayGet: (node, compiler) => `(${compiler.value(argument(node, 0))})[${Number(node.detail) + 1}]`,
  now: () => "CURRENT_TIMESTAMP(3)",
  extract: (node, compiler) =>
    `CAST(FLOOR(EXTRACT(${PART_NAMES[String(node.detail)] ?? String(node.detail).toUpperCase()} FROM ${compiler.value(argument(node, 0))})) AS INTEGER)`,
  dateTrunc: (node, compiler) => asTypeOf(`DATE_TRUNC('${node.detail}', ${compiler.value(argument(node, 0))})`, node),
  toZone(node, compiler) {
    const [value, zone] = [compiler.value(argument(node, 0)), compiler.dialect.stringLiteral(String(node.detail))];
    return `TIMEZONE('UTC', TIMEZONE(${zone}, CAST(${value} AS TIMESTAMPTZ)))`;
  },
  fromZone,
  dateAdd(node, compiler) {
    const step = node.detail === "quarter" ? "3 month" : `1 ${node.detail}`;
    return asTypeOf(template((value, amount) => `(${value} + ${amount} * INTERVAL '${step}')`)(node, compiler), node);
  },
  dateDiff: template((end, start) => `CAST(EXTRACT(EPOCH FROM ${end} - ${start}) * 1000 AS BIGINT)`),
});
