import { argument } from "../../../compiler/render/expression-compiler.js";
import { isUnguarded, unguarded } from "../../../compiler/render/guards.js";
import {
  DAY,
  FALSE_WORDS,
  FORMS,
  isParsed,
  notOfForm,
  regexLiteral,
  TRUE_WORDS,
} from "../../../compiler/render/parsing.js";
import type { SqlCompiler } from "../../../compiler/render/sql-compiler.js";
import { ask } from "../../../sql/assumptions.js";
import type { BindNode, CallNode } from "../../../sql/nodes.js";
import { scaleOf, toPlainDecimal, trimDecimal } from "../../../types/decimal.js";
import { BIG_NUMBER } from "../../../types/generic.js";
import type { SqlType } from "../../../types/sql-type.js";
import type { MysqlFeatures } from "../features.js";
import { DECIMAL_DIGITS, DECIMAL_SCALE, LONGEST_VARCHAR } from "../types/processors.js";
import { failure, guarded } from "./failure.js";

const decimalName = (scale: number): string => `DECIMAL(${DECIMAL_DIGITS}, ${scale})`;

/** What CAST calls a type: it has few names, and none here cuts a value short. */
export function castName(type: SqlType, { isMariadb }: MysqlFeatures): string | undefined {
  switch (type.kind) {
    case "integer":
    case "interval":
    case "boolean":
      return "SIGNED";
    case "bigint":
      return type.vendor?.unsigned ? "UNSIGNED" : "SIGNED";
    case "float":
      return "DOUBLE";
    case "decimal":
      return decimalName(type.scale ?? DECIMAL_SCALE);
    case "string":
    case "enum":
    case "uuid":
      return "CHAR";
    case "timestamp":
      return `DATETIME(${type.everyDigit ? 6 : Math.max(3, type.precision ?? 0)})`;
    case "date":
      return "DATE";
    case "time":
      return "TIME(6)";
    case "json":
      // MariaDB's JSON is text. With the character set's default collation, it gives way to that of a JSON column.
      return isMariadb ? "CHAR CHARACTER SET utf8mb4" : "JSON";
    case "binary":
      return "BINARY";
    default:
      return undefined;
  }
}

function placesOf(value: unknown): number | undefined {
  const plain = toPlainDecimal(value);
  return plain === undefined ? undefined : scaleOf(trimDecimal(plain));
}

/** The scale that holds a bound decimal whole. A parameter that is compared may have more digits than its column. */
function scaleFor(node: BindNode, type: SqlType): number {
  const { role } = node;
  const own = type.transform ? undefined : ask(node, placesOf);
  if (own !== undefined) return Math.max(own, role === "free" ? (type.scale ?? 0) : 0);
  if (type.scale === undefined) return DECIMAL_SCALE;
  if (role === "free") return type.scale;
  const room = DECIMAL_DIGITS - 1 - ((type.precision ?? 0) - type.scale);
  return Math.max(type.scale, Math.min(DECIMAL_SCALE, room));
}

/**
 * The type to cast a placeholder to. mysql2 sends every number as a double and the rest as text, and the server
 * computes with either in floating point.
 */
export function bindCastName(node: BindNode, type: SqlType, features: MysqlFeatures): string | undefined {
  if (node.role === "stored") return undefined;
  switch (type.kind) {
    case "bigint": {
      // A cast to SIGNED would wrap a value that is out of range.
      const isSigned =
        !type.transform && ask(node, (value) => typeof value === "bigint" && BigInt.asIntN(64, value) === value);
      return isSigned ? "SIGNED" : decimalName(0);
    }
    case "decimal":
      return decimalName(scaleFor(node, type));
    case "timestamp":
    case "date":
    case "time":
      return castName(type, features);
    case "json":
      return features.isMariadb ? undefined : "JSON";
    case "string":
    case "enum":
    case "uuid":
      // A cast would give the text a collation of its own, which would compete with the column's.
      return undefined;
    default:
      return node.role === "free" ? castName(type, features) : undefined;
  }
}

/** A cast of text to a DATETIME would ignore its offset, and take anything that starts like a date. */
function instant(text: string, to: SqlType, compiler: SqlCompiler): string {
  const digits = Math.max(3, to.precision ?? 0);
  const form = regexLiteral(`${DAY}([ T][0-9:]+([.][0-9]{1,${digits}})?)?`);
  const local = `REGEXP_SUBSTR(IF(${text} REGEXP ${FORMS.instant}, UPPER(${text}), NULL), ${form})`;
  // The offset as a number such as -23000, which is how a time can be written.
  const zone = `COALESCE(REGEXP_SUBSTR(SUBSTR(${text}, LOCATE(':', ${text})), '[+-][0-9:]+'), '')`;
  const offset = to.kind === "date" ? 0 : `TIME_TO_SEC(CAST(RPAD(REPLACE(${zone}, ':', ''), 7, '0') AS SIGNED))`;
  // Arithmetic also makes NULL of a zero day or month.
  const moved = `CAST(${local} AS DATETIME(${digits})) - INTERVAL ${offset} SECOND`;
  return compiler.castTo(`IF(LTRIM(${text}) >= '0001', ${moved}, NULL)`, to);
}

/** Text as a value of a type for which `isParsed` holds, or NULL if it has not the form of one. */
export function parsedOrNull(text: string, to: SqlType, compiler: SqlCompiler): string {
  const having = (form: string): string => `IF(${text} REGEXP ${form}, ${text}, NULL)`;
  switch (to.kind) {
    case "boolean": {
      const word = `LOWER(TRIM(${text}))`;
      const words = `WHEN ${word} IN ${TRUE_WORDS} THEN 1 WHEN ${word} IN ${FALSE_WORDS} THEN 0`;
      return `CASE ${words} ELSE CAST(${having(FORMS.number)} AS DOUBLE) <> 0 END`;
    }
    case "uuid": {
      const hex = `LOWER(REGEXP_REPLACE(${having(FORMS.uuid)}, '[^0-9a-fA-F]', ''))`;
      return [9, 14, 19, 24].reduce((sql, at) => `INSERT(${sql}, ${at}, 0, '-')`, hex);
    }
    case "time":
      return compiler.castTo(
        `REGEXP_SUBSTR(${having(FORMS.time)}, ${regexLiteral("[0-9]+:[0-9:]+([.][0-9]{1,6})?")})`,
        to,
      );
    default:
      return instant(text, to, compiler);
  }
}

/** An atom of one type as another, by the rules of the other databases. */
function converted(sql: string, from: SqlType, to: SqlType, cast: (sql: string) => string): string {
  if (to.kind === "boolean") return `(${sql} <> 0)`;
  if (to.kind === "interval" && from.kind === "time") return cast(`ROUND(TIME_TO_SEC(${sql}) * 1000)`);
  // MySQL would round the digits that a Date drops.
  if (from.asString && to.kind === "timestamp" && !to.asString)
    return cast(`${sql} - INTERVAL MICROSECOND(${sql}) % 1000 MICROSECOND`);
  if (to.kind !== "string" && to.kind !== "json") return cast(sql);
  if (from.kind === "boolean") return cast(`CASE ${sql} WHEN 1 THEN 'true' WHEN 0 THEN 'false' END`);
  if (from.kind === "time") return withoutZeroFraction(`CAST(${sql} AS TIME(6))`);
  if (from.kind === "timestamp") {
    return `REGEXP_REPLACE(CAST(CAST(${sql} AS DATETIME(6)) AS CHAR), '([.]000){0,1}000$', '')`;
  }
  if (from.kind !== "decimal") return cast(sql);
  return from.scale === undefined
    ? withoutZeroFraction(`CAST(${sql} AS ${decimalName(DECIMAL_SCALE)})`)
    : cast(`CAST(${sql} AS ${decimalName(from.scale)})`);
}

/** Renders a cast that is not between numbers. */
export function cast(node: CallNode, compiler: SqlCompiler, { isMariadb }: MysqlFeatures): string {
  const value = argument(node, 0);
  const [from, to] = [compiler.dialect.codec(value.type).type, node.type];
  const sql = compiler.atom(value);
  const isText = from.kind === "string" || from.kind === "enum";
  if (isText && to.kind === "interval") return compiler.expression({ ...node, type: BIG_NUMBER });
  if (isParsed(to) && (isText || (from.kind === "unknown" && to.kind === "boolean"))) {
    const parsed = parsedOrNull(sql, to, compiler);
    if (isUnguarded(compiler)) return parsed;
    return `COALESCE(${parsed}, IF(${unguarded(value, compiler)} IS NULL, NULL, ${failure(notOfForm(to))}))`;
  }
  const { length = Infinity } = to;
  const isNarrowed = node.name === "cast" && isText && from.length === undefined && to.kind === "string";
  // MySQL indexes no expression of unbounded length. A cast to a length cuts, so longer text is an error.
  if (isMariadb || !isNarrowed || length > LONGEST_VARCHAR)
    return converted(sql, from, to, (x) => compiler.castTo(x, to));
  const problem = "text is longer than the type that it is cast to";
  return `CAST(${guarded(sql, node, compiler, [(x) => `CHAR_LENGTH(${x}) > ${length}`, problem])} AS CHAR(${length}))`;
}

/** The text of a value that has a point, less the zeros that end it. */
function withoutZeroFraction(sql: string): string {
  return `TRIM(TRAILING '.' FROM TRIM(TRAILING '0' FROM CAST(${sql} AS CHAR)))`;
}
