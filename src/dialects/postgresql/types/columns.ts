import { defineColumn } from "../../../schema/column-definition.js";
import type { JsonDocument, NewColumn } from "../../../schema/t.js";
import { resolveCodec } from "../../../types/codec.js";
import type { Decimal } from "../../../types/decimal.js";
import { type AsString, exactTimestampType, exactType } from "../../../types/exact.js";
import * as generic from "../../../types/generic.js";
import type { JsonValue } from "../../../types/json.js";
import { type Processors, refuse, type SqlType, type StandardSchema } from "../../../types/sql-type.js";
import { type Hstore, hstoreProcessors } from "./hstore.js";
import { checkText } from "./processors.js";
import { type Range, rangeProcessors } from "./ranges.js";

export {
  BIGINT,
  BOOLEAN,
  CHAR,
  DATE,
  DECIMAL,
  DOUBLE_PRECISION,
  FLOAT,
  INTEGER,
  JSON,
  NUMERIC,
  REAL,
  SMALLINT,
  TEXT,
  TIME,
  UUID,
  VARCHAR,
} from "../../../schema/exact-types.js";

function vendorColumn<Value>(name: string, base: Omit<SqlType, "name">, size?: number): NewColumn<Value> {
  return defineColumn(exactType(name, { ...base, only: "postgresql" }, size));
}

// In JSON a value has the text that a client is sent. A cast to text may differ: it adds /32 to an address.
const textProcessors: Processors = { encode: checkText, decode: checkText, nestedSql: (sql) => sql };

/** A type whose values are strings in the program, though not text in the database. */
const TEXT_FORM: Omit<SqlType, "name"> = { kind: "custom", generic: generic.TEXT, processors: () => textProcessors };

function rangeColumn<Value>(name: string, bound: SqlType): NewColumn<Range<Value>> {
  return vendorColumn(name, { kind: "custom", bound, processors: (dialect) => rangeProcessors(bound, dialect) });
}

/** Checked on every bind, not only on writes: a cast to a bit string pads or cuts in silence. */
function bitString(least: number, most: number | undefined): Omit<SqlType, "name"> {
  const count = most === undefined ? "" : `${least === most ? "exactly" : "at most"} ${most} `;
  const encode = (value: unknown): unknown =>
    typeof value === "string" && /^[01]*$/.test(value) && value.length >= least && value.length <= (most ?? Infinity)
      ? value
      : refuse(`a string of ${count}bits, each 0 or 1`);
  return { ...TEXT_FORM, length: most, processors: () => ({ ...textProcessors, encode }) };
}

/**
 * `JSONB`, typed and checked as `t.json()` is. It keeps neither the order of keys nor white space.
 *
 * @example
 * table("users", { settings: pgTypes.JSONB<{ theme: string }>() })
 */
export function JSONB<Value = JsonValue>(schema?: StandardSchema<Value>): NewColumn<JsonDocument<Value>> {
  return vendorColumn("JSONB", generic.jsonType("JSONB()", schema));
}

/**
 * `MONEY`, as a decimal. `scale` is the digits that the server's `lc_monetary` keeps. To compute with it, cast it to
 * `t.decimal()`.
 *
 * @example
 * table("products", { price: pgTypes.MONEY() })
 */
export function MONEY(scale = 2): NewColumn<Decimal> {
  const digits = generic.decimalType("MONEY()", 19, scale);
  // Its own text has the signs and separators of a locale.
  const resultSql = (sql: string): string => `CAST(${sql} AS NUMERIC)`;
  const bindSql = (sql: string): string => `CAST(${resultSql(sql)} AS MONEY)`;
  // To the server it is no NUMERIC, and does not mix with one.
  return vendorColumn("MONEY", {
    kind: "custom",
    generic: digits,
    processors(dialect) {
      // `store` for every value, since the cast would round one that is only compared.
      const { store, decode } = resolveCodec(digits, dialect);
      return { encode: store, decode, bindSql, resultSql };
    },
  });
}

/**
 * `BYTEA`.
 *
 * @example
 * table("users", { avatar: pgTypes.BYTEA() })
 */
export function BYTEA(): NewColumn<Uint8Array> {
  return vendorColumn("BYTEA", generic.BINARY);
}

/** `TIMESTAMP` as UTC text with microseconds. */
export function TIMESTAMP(precision: number, options: AsString): NewColumn<string>;
/** `TIMESTAMP` with no declared precision, as UTC text with microseconds. */
export function TIMESTAMP(options: AsString): NewColumn<string>;
/**
 * `TIMESTAMP(precision)`, which holds UTC. A `Date` that is finer than the precision is refused.
 *
 * @example
 * table("events", { startsAt: pgTypes.TIMESTAMP(3) })
 */
export function TIMESTAMP(precision?: number): NewColumn<Date>;
export function TIMESTAMP(first?: number | AsString, options?: AsString): NewColumn<unknown> {
  return defineColumn(exactTimestampType("TIMESTAMP", generic.TIMESTAMP, first, options));
}

/** `TIMESTAMPTZ` as UTC text with microseconds. */
export function TIMESTAMPTZ(precision: number, options: AsString): NewColumn<string>;
/** `TIMESTAMPTZ` with no declared precision, as UTC text with microseconds. */
export function TIMESTAMPTZ(options: AsString): NewColumn<string>;
/**
 * `TIMESTAMPTZ(precision)`. A `Date` drops the digits past milliseconds.
 *
 * @example
 * table("events", { startsAt: pgTypes.TIMESTAMPTZ(3) })
 */
export function TIMESTAMPTZ(precision?: number): NewColumn<Date>;
export function TIMESTAMPTZ(first?: number | AsString, options?: AsString): NewColumn<unknown> {
  return defineColumn({ ...exactTimestampType("TIMESTAMPTZ", generic.TIMESTAMP, first, options), only: "postgresql" });
}

/**
 * `TIMETZ(precision)`, as `"02:30:00+01"`.
 *
 * @example
 * table("shops", { opensAt: pgTypes.TIMETZ() })
 */
export function TIMETZ(precision?: number): NewColumn<string> {
  return vendorColumn("TIMETZ", TEXT_FORM, precision);
}

/**
 * `INTERVAL`, in milliseconds. A stored value with months is an error.
 *
 * @example
 * table("jobs", { duration: pgTypes.INTERVAL() })
 */
export function INTERVAL(): NewColumn<number> {
  return vendorColumn("INTERVAL", generic.INTERVAL);
}

/**
 * `CITEXT`: text that compares without regard to case. It needs the citext extension.
 *
 * @example
 * table("users", { email: pgTypes.CITEXT().unique() })
 */
export function CITEXT(): NewColumn<string> {
  return vendorColumn("CITEXT", generic.TEXT);
}

/**
 * `TSVECTOR`, in its text form: `"'cat':2 'fat':1"`.
 *
 * @example
 * table("posts", { words: pgTypes.TSVECTOR() })
 */
export function TSVECTOR(): NewColumn<string> {
  return vendorColumn("TSVECTOR", TEXT_FORM);
}

/**
 * `INET`: a host, with or without its network, as `"192.168.0.1/24"`.
 *
 * @example
 * table("hosts", { address: pgTypes.INET() })
 */
export function INET(): NewColumn<string> {
  return vendorColumn("INET", TEXT_FORM);
}

/**
 * `CIDR`: a network, as `"192.168.0.0/24"`.
 *
 * @example
 * table("hosts", { network: pgTypes.CIDR() })
 */
export function CIDR(): NewColumn<string> {
  return vendorColumn("CIDR", TEXT_FORM);
}

/**
 * `MACADDR`, as `"08:00:2b:01:02:03"`.
 *
 * @example
 * table("devices", { mac: pgTypes.MACADDR() })
 */
export function MACADDR(): NewColumn<string> {
  return vendorColumn("MACADDR", TEXT_FORM);
}

/**
 * `MACADDR8`, as `"08:00:2b:01:02:03:04:05"`.
 *
 * @example
 * table("devices", { mac: pgTypes.MACADDR8() })
 */
export function MACADDR8(): NewColumn<string> {
  return vendorColumn("MACADDR8", TEXT_FORM);
}

/**
 * `HSTORE`: an object of strings and nulls. It needs the hstore extension.
 *
 * @example
 * table("hosts", { labels: pgTypes.HSTORE() })
 */
export function HSTORE(): NewColumn<Hstore> {
  return vendorColumn("HSTORE", { kind: "custom", generic: generic.JSON_TYPE, processors: () => hstoreProcessors });
}

/**
 * `BIT(length)`: exactly that many bits, as `"0101"`.
 *
 * @example
 * table("hosts", { mask: pgTypes.BIT(4) })
 */
export function BIT(length?: number): NewColumn<string> {
  const bits = generic.checkLength("BIT()", length) ?? 1;
  return vendorColumn("BIT", bitString(bits, bits), length);
}

/**
 * `VARBIT(length)`: at most that many bits, as `"0101"`.
 *
 * @example
 * table("users", { permissions: pgTypes.VARBIT(64) })
 */
export function VARBIT(length?: number): NewColumn<string> {
  return vendorColumn("VARBIT", bitString(0, generic.checkLength("VARBIT()", length)), length);
}

/**
 * `INT4RANGE`. It is read with the bounds `"[)"`, however it was written.
 *
 * @example
 * table("bookings", { seats: pgTypes.INT4RANGE() })
 */
export function INT4RANGE(): NewColumn<Range<number>> {
  return rangeColumn("INT4RANGE", generic.INTEGER);
}

/**
 * `INT8RANGE`. It is read with the bounds `"[)"`, however it was written.
 *
 * @example
 * table("chunks", { bytes: pgTypes.INT8RANGE() })
 */
export function INT8RANGE(): NewColumn<Range<bigint>> {
  return rangeColumn("INT8RANGE", generic.BIGINT);
}

/**
 * `NUMRANGE`.
 *
 * @example
 * table("bands", { salary: pgTypes.NUMRANGE() })
 */
export function NUMRANGE(): NewColumn<Range<Decimal>> {
  return rangeColumn("NUMRANGE", generic.decimalOfScale(undefined));
}

/**
 * `DATERANGE`, of days such as `"2026-03-08"`. It is read with the bounds `"[)"`, however it was written.
 *
 * @example
 * table("bookings", { stay: pgTypes.DATERANGE() })
 */
export function DATERANGE(): NewColumn<Range<string>> {
  return rangeColumn("DATERANGE", generic.DATE);
}

/**
 * `TSRANGE`, which holds UTC.
 *
 * @example
 * table("bookings", { during: pgTypes.TSRANGE() })
 */
export function TSRANGE(): NewColumn<Range<Date>> {
  return rangeColumn("TSRANGE", exactType("TIMESTAMP", generic.TIMESTAMP));
}

/**
 * `TSTZRANGE`.
 *
 * @example
 * table("bookings", { during: pgTypes.TSTZRANGE() })
 */
export function TSTZRANGE(): NewColumn<Range<Date>> {
  return rangeColumn("TSTZRANGE", exactType("TIMESTAMPTZ", generic.TIMESTAMP));
}
