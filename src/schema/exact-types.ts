import { TYPE } from "../sql/coerce.js";
import type { Decimal } from "../types/decimal.js";
import {
  type AsString,
  exactTimestampType,
  exactType,
  ofExactLength,
  padded,
  timestampAs,
  withFraction,
} from "../types/exact.js";
import * as generic from "../types/generic.js";
import type { JsonValue } from "../types/json.js";
import type { StandardSchema } from "../types/sql-type.js";
import { defineColumn } from "./column-definition.js";
import { type JsonDocument, type NewColumn, t } from "./t.js";

// Each of these is written in DDL as it is here, on every database, and has the value of its generic type.

/**
 * `SMALLINT`, as a `number`.
 *
 * @example
 * table("reviews", { stars: exact.SMALLINT() })
 */
export function SMALLINT(): NewColumn<number> {
  return defineColumn(exactType("SMALLINT", generic.SMALLINT));
}

/**
 * `INTEGER`, as a `number`.
 *
 * @example
 * table("products", { stock: exact.INTEGER() })
 */
export function INTEGER(): NewColumn<number> {
  return defineColumn(exactType("INTEGER", generic.INTEGER));
}

/**
 * `BIGINT`, as a `bigint`; or with `{ as: "number" }`, as a `number` that is checked to be exact.
 *
 * @example
 * table("files", { size: exact.BIGINT({ as: "number" }) })
 */
export function BIGINT<As extends "bigint" | "number" = "bigint">(options?: {
  readonly as: As;
}): NewColumn<As extends "number" ? number : bigint> {
  return defineColumn(exactType("BIGINT", t.bigint(options)[TYPE].type));
}

/**
 * `NUMERIC(precision, scale)`, as text padded to the scale.
 *
 * @example
 * table("products", { price: exact.NUMERIC(10, 2) })
 */
export function NUMERIC(precision?: number, scale?: number): NewColumn<Decimal> {
  return defineColumn(exactType("NUMERIC", generic.decimalType("NUMERIC()", precision, scale), precision, scale));
}

/**
 * `DECIMAL(precision, scale)`, as text padded to the scale.
 *
 * @example
 * table("products", { price: exact.DECIMAL(10, 2) })
 */
export function DECIMAL(precision?: number, scale?: number): NewColumn<Decimal> {
  return defineColumn(exactType("DECIMAL", generic.decimalType("DECIMAL()", precision, scale), precision, scale));
}

/**
 * `REAL`. Where that is four bytes, a value is rounded to about seven digits.
 *
 * @example
 * table("readings", { celsius: exact.REAL() })
 */
export function REAL(): NewColumn<number> {
  return defineColumn(exactType("REAL", generic.FLOAT));
}

/**
 * `FLOAT(precision)`. Where that is four bytes, a value is rounded to about seven digits.
 *
 * @example
 * table("readings", { celsius: exact.FLOAT(24) })
 */
export function FLOAT(precision?: number): NewColumn<number> {
  return defineColumn(exactType("FLOAT", generic.FLOAT, precision));
}

/**
 * `DOUBLE PRECISION`.
 *
 * @example
 * table("places", { latitude: exact.DOUBLE_PRECISION() })
 */
export function DOUBLE_PRECISION(): NewColumn<number> {
  return defineColumn(exactType("DOUBLE PRECISION", generic.FLOAT));
}

/**
 * `CHAR(length)`. Trailing spaces are padding, not part of the value.
 *
 * @example
 * table("countries", { code: exact.CHAR(2) })
 */
export function CHAR(length?: number): NewColumn<string> {
  return defineColumn(exactType("CHAR", padded(generic.stringType("CHAR()", length ?? 1)), length));
}

/**
 * `NCHAR(length)`. Trailing spaces are padding, not part of the value.
 *
 * @example
 * table("countries", { code: exact.NCHAR(2) })
 */
export function NCHAR(length?: number): NewColumn<string> {
  return defineColumn(exactType("NCHAR", padded(generic.stringType("NCHAR()", length ?? 1)), length));
}

/**
 * `VARCHAR(length)`.
 *
 * @example
 * table("users", { name: exact.VARCHAR(100) })
 */
export function VARCHAR(length?: number): NewColumn<string> {
  return defineColumn(exactType("VARCHAR", generic.stringType("VARCHAR()", length), length));
}

/**
 * `NVARCHAR(length)`.
 *
 * @example
 * table("users", { name: exact.NVARCHAR(100) })
 */
export function NVARCHAR(length?: number): NewColumn<string> {
  return defineColumn(exactType("NVARCHAR", generic.stringType("NVARCHAR()", length), length));
}

/**
 * `TEXT`.
 *
 * @example
 * table("posts", { body: exact.TEXT() })
 */
export function TEXT(): NewColumn<string> {
  return defineColumn(exactType("TEXT", generic.TEXT));
}

/**
 * `CLOB`.
 *
 * @example
 * table("posts", { body: exact.CLOB() })
 */
export function CLOB(): NewColumn<string> {
  return defineColumn(exactType("CLOB", generic.TEXT));
}

/**
 * `UUID`, as lower-case text with hyphens.
 *
 * @example
 * table("invites", { token: exact.UUID() })
 */
export function UUID(): NewColumn<string> {
  return defineColumn(exactType("UUID", generic.UUID));
}

/**
 * `BOOLEAN`.
 *
 * @example
 * table("users", { active: exact.BOOLEAN() })
 */
export function BOOLEAN(): NewColumn<boolean> {
  return defineColumn(exactType("BOOLEAN", generic.BOOLEAN));
}

/** `TIMESTAMP` as UTC text with microseconds. */
export function TIMESTAMP(precision: number, options: AsString): NewColumn<string>;
/**
 * `TIMESTAMP(precision)`, which holds UTC. A `Date` that is finer than the precision is refused.
 *
 * @example
 * table("events", { startsAt: exact.TIMESTAMP(3) })
 */
export function TIMESTAMP(precision?: number): NewColumn<Date>;
export function TIMESTAMP(precision?: number, options?: AsString): NewColumn<unknown> {
  return defineColumn(exactTimestampType("TIMESTAMP", generic.TIMESTAMP, precision, options));
}

/** `DATETIME` as UTC text with microseconds. */
export function DATETIME(precision: number, options: AsString): NewColumn<string>;
/**
 * `DATETIME(precision)`, which holds UTC. A `Date` that is finer than the precision is refused.
 *
 * @example
 * table("events", { startsAt: exact.DATETIME(3) })
 */
export function DATETIME(precision?: number): NewColumn<Date>;
export function DATETIME(precision?: number, options?: AsString): NewColumn<unknown> {
  return defineColumn(
    exactType(
      "DATETIME",
      withFraction("DATETIME()", timestampAs("DATETIME()", generic.TIMESTAMP, options), precision),
      precision,
    ),
  );
}

/**
 * `DATE`, as `"2026-03-08"`.
 *
 * @example
 * table("users", { birthday: exact.DATE() })
 */
export function DATE(): NewColumn<string> {
  return defineColumn(exactType("DATE", generic.DATE));
}

/**
 * `TIME(precision)`, as `"02:30:00"`. A time that is finer than the precision is refused.
 *
 * @example
 * table("shops", { opensAt: exact.TIME() })
 */
export function TIME(precision?: number): NewColumn<string> {
  return defineColumn(exactType("TIME", withFraction("TIME()", generic.TIME, precision), precision));
}

/**
 * `JSON`, typed and checked as `t.json()` is.
 *
 * @example
 * table("users", { settings: exact.JSON<{ theme: string }>() })
 */
// biome-ignore lint/suspicious/noShadowRestrictedNames: users reach it as exact.JSON
export function JSON<Value = JsonValue>(schema?: StandardSchema<Value>): NewColumn<JsonDocument<Value>> {
  return defineColumn(exactType("JSON", generic.jsonType("JSON()", schema)));
}

/**
 * `BLOB`.
 *
 * @example
 * table("users", { avatar: exact.BLOB() })
 */
export function BLOB(): NewColumn<Uint8Array> {
  return defineColumn(exactType("BLOB", generic.BINARY));
}

/**
 * `BINARY(length)`. A value must have exactly that many bytes: a shorter one would come back padded.
 *
 * @example
 * table("files", { digest: exact.BINARY(32) })
 */
export function BINARY(length?: number): NewColumn<Uint8Array> {
  const base = { ...generic.BINARY, length: generic.checkLength("BINARY()", length ?? 1) };
  return defineColumn(exactType("BINARY", ofExactLength(base), length));
}

/**
 * `VARBINARY(length)`.
 *
 * @example
 * table("users", { salt: exact.VARBINARY(64) })
 */
export function VARBINARY(length?: number): NewColumn<Uint8Array> {
  const base = { ...generic.BINARY, length: generic.checkLength("VARBINARY()", length) };
  return defineColumn(exactType("VARBINARY", base, length));
}
