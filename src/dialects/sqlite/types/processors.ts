import { significantDigits, toPlainDecimal, trimDecimal, wholeDigits } from "../../../types/decimal.js";
import { type Processors, refuse, type SqlType } from "../../../types/sql-type.js";
import { checkInstant, isInstant } from "../../../types/temporal.js";
import { fromHex } from "../../../util/bytes.js";

/** The decimal digits that always survive a trip through SQLite's eight-byte floats. */
const EXACT_DIGITS = 15;

/** A number as JSON text with every digit. A float always has an exponent, which tells it from stored text. */
const exactFloat = (sql: string): string =>
  `CASE typeof(${sql}) WHEN 'real' THEN format('%!.16e', ${sql}) ELSE CAST(${sql} AS TEXT) END`;

const numberIfReal = (json: unknown): unknown => (/^-?\d+\.\d+e[+-]\d+$/.test(String(json)) ? Number(json) : json);

/** What ends an amount with two places. */
const CENTS = /* @__PURE__ */ Array.from({ length: 100 }, (_, cents) => `.${String(100 + cents).slice(1)}`);

const SHARED_BIGINTS = 1024;
const smallBigints: bigint[] = [];

/** Making a bigint allocates, and most whole numbers are small. */
function toBigint(whole: number): bigint {
  if (whole < 0 || whole >= SHARED_BIGINTS) return BigInt(whole);
  while (smallBigints.length <= whole) smallBigints.push(BigInt(smallBigints.length));
  return smallBigints[whole] ?? BigInt(whole);
}

function floatLiteral(value: unknown): string {
  if (value === Infinity || value === -Infinity) return `${value < 0 ? "-" : ""}9e999`;
  return /[.e]/.test(String(value)) ? String(value) : `${value}.0`;
}

/** A plain decimal as the number that SQLite will store. Bound as text, it would not compare with a computed value. */
function decimalAsNumber(plain: string): number | bigint {
  if (plain.length <= EXACT_DIGITS) return Number(plain);
  if (significantDigits(plain) > EXACT_DIGITS || wholeDigits(plain) > 300 || /\.0{300}/.test(trimDecimal(plain))) {
    refuse(`at most ${EXACT_DIGITS} significant digits, which is all SQLite holds exactly`);
  }
  if (wholeDigits(plain) <= EXACT_DIGITS) return Number(plain);
  // A float that fits is stored as an integer, with whatever digits the float happened to have.
  const whole = BigInt(trimDecimal(plain));
  return BigInt.asIntN(64, whole) === whole ? whole : Number(plain);
}

function decimalProcessors({ scale }: SqlType, standard: Processors): Partial<Processors> {
  const unit = scale && scale <= EXACT_DIGITS ? Number(`1e${scale}`) : Number.NaN;
  const zeros = unit ? `.${"0".repeat(Number(scale))}` : "";
  const printFraction = (units: number): string => `.${String(unit + units).slice(1)}`;
  const fractionText = scale === 2 ? (units: number): string => CENTS[units] : printFraction;
  const decodeFloat = (raw: number): unknown => {
    const exact = raw.toPrecision(EXACT_DIGITS);
    if (Number(exact) !== raw && wholeDigits(toPlainDecimal(exact) ?? "") + (scale ?? 0) > EXACT_DIGITS) {
      refuse(
        `a decimal of at most ${EXACT_DIGITS} digits, which is all SQLite holds exactly`,
        "Round it, or cast it to t.float().",
      );
    }
    return standard.decode(exact);
  };
  return {
    encode: (value) => decimalAsNumber(String(standard.encode(value))),
    literal: String,
    decode(raw) {
      if (typeof raw !== "number") return typeof raw === "bigint" && zeros ? raw + zeros : standard.decode(raw);
      // The usual value is a whole count of the scale's unit, and is printed from that.
      const units = Math.round(Math.abs(raw) * unit);
      if (!(units < 1e15 && units / unit === Math.abs(raw))) return decodeFloat(raw);
      const whole = Math.floor(units / unit);
      return `${raw < 0 ? "-" : ""}${whole}${fractionText(units - whole * unit)}`;
    },
    nestedSql: exactFloat,
    fromNested: numberIfReal,
  };
}

function timestampProcessors({ storage }: SqlType, standard: Processors): Partial<Processors> {
  if (typeof storage !== "string") return {};
  if (storage === "iso") return { encode: (value) => checkInstant(value).toISOString() };
  if (storage === "django" || storage === "sqlalchemy") {
    return {
      encode(value) {
        const text = String(standard.encode(value));
        if (text.includes(".")) return text.padEnd("2026-03-08 02:30:00.000000".length, "0");
        return storage === "django" ? text : `${text}.000000`;
      },
    };
  }
  const unit = storage === "unix" ? 1000 : 1;
  return {
    encode(value) {
      const count = checkInstant(value).getTime() / unit;
      return Number.isInteger(count) ? toBigint(count) : count;
    },
    decode(raw) {
      if (typeof raw === "string" && !/^-?[\d.]+(?:e[+-]\d+)?$/.test(raw)) return standard.decode(raw);
      const time = typeof raw === "object" ? Number.NaN : Math.round(Number(raw) * unit);
      if (isInstant(time)) return new Date(time);
      return refuse(`a count of ${unit === 1 ? "milliseconds" : "seconds"} since 1970, in the years 1 to 9999`);
    },
    nestedSql: exactFloat,
  };
}

/** An integer that was read exactly, as a number where that loses nothing. */
export function numberIfSafe(raw: unknown): unknown {
  return typeof raw === "bigint" && Number.isSafeInteger(Number(raw)) ? Number(raw) : raw;
}

/** How values cross better-sqlite3, which binds every `number` as a float and no boolean at all. */
export function sqliteProcessors(
  type: SqlType,
  standard: Processors,
  printsExactly = true,
): Partial<Processors> | undefined {
  switch (type.kind) {
    case "integer":
    case "interval":
      return { encode: (value) => toBigint(Number(standard.encode(value))) };
    case "bigint":
      return {
        encode: (value) =>
          typeof value === "bigint" && BigInt.asIntN(64, value) === value
            ? value
            : refuse("a bigint that fits in 64 bits"),
      };
    case "float":
      return {
        encode: (value) =>
          Number.isNaN(value)
            ? refuse("a number other than NaN, which SQLite would store as NULL")
            : standard.encode(value),
        literal: floatLiteral,
        nestedSql: exactFloat,
        fromNested: (json) => String(json).replace("Inf", "Infinity"),
      };
    case "decimal":
      return decimalProcessors(type, standard);
    case "boolean":
      return { encode: (value) => (standard.encode(value) ? 1n : 0n) };
    case "timestamp":
      return timestampProcessors(type, standard);
    case "binary":
      return {
        nestedSql: (sql) => `CASE WHEN ${sql} IS NOT NULL THEN hex(${sql}) END`,
        fromNested: (json) => fromHex(String(json)),
      };
    // Text straight from a JSON function would be embedded as JSON; concatenation makes it plain text.
    case "json":
      // A number in a column of numeric affinity is a float, which an older SQLite writes with 15 digits.
      return { nestedSql: (sql) => `${printsExactly ? sql : `(${exactFloat(sql)})`} || ''` };
    case "string":
      return { nestedSql: (sql) => `${sql} || ''` };
    case "unknown":
      return { decode: numberIfSafe, nestedSql: (sql) => sql };
    default:
      return undefined;
  }
}

const DECLARED_NAMES: Readonly<Record<string, string>> = {
  json: "JSON TEXT",
  uuid: "UUID TEXT",
  interval: "INTERVAL INTEGER",
  iso: "ISO_TIMESTAMP TEXT",
  unix: "UNIXTIME INTEGER",
  unixMs: "UNIXTIME_MS INTEGER",
  django: "DJANGO_TIMESTAMP TEXT",
  sqlalchemy: "SQLALCHEMY_TIMESTAMP TEXT",
  unknown: "",
};

/** Declared types whose affinity keeps the value as it is written, and whose name tells reflection what it is. */
export function sqliteTypeName(type: SqlType): string | undefined {
  if (type.asString && !type.storage) return "MICRO_TIMESTAMP TEXT";
  return DECLARED_NAMES[type.kind === "timestamp" && typeof type.storage === "string" ? type.storage : type.kind];
}
