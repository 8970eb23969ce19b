import { defineColumn } from "../../../schema/column-definition.js";
import type { NewColumn } from "../../../schema/t.js";
import type { Decimal } from "../../../types/decimal.js";
import { type AsString, exactType, timestampAs, withFraction } from "../../../types/exact.js";
import * as generic from "../../../types/generic.js";
import { refuse, type SqlType } from "../../../types/sql-type.js";
import { checkChoice, checkCount, checkOptions, isDate } from "../../../util/values.js";
import { SECOND_FORMAT } from "./processors.js";

export {
  BLOB,
  BOOLEAN,
  CHAR,
  CLOB,
  DATE,
  DECIMAL,
  DOUBLE_PRECISION,
  FLOAT,
  INTEGER,
  JSON,
  NCHAR,
  NUMERIC,
  REAL,
  SMALLINT,
  TIMESTAMP,
  VARCHAR,
} from "../../../schema/exact-types.js";

function own(name: string, base: SqlType, ...sizes: (number | undefined)[]): SqlType {
  return exactType(name, { ...base, only: "oracle" }, ...sizes);
}

const inBrackets = (what: string, size: number | undefined): string =>
  size === undefined ? "" : `(${checkCount(what, size)})`;

function readOnly(type: SqlType, fix: string): SqlType {
  return { ...type, processors: () => ({ encode: () => refuse(`no value for a ${type.name}`, fix) }) };
}

/**
 * `NUMBER`, as exact text.
 *
 * @example
 * table("readings", { amount: oracleTypes.NUMBER() })
 */
export function NUMBER(): NewColumn<Decimal>;
/** `NUMBER(precision)`, as a `number` that is checked to be exact. Past 2^53, use `t.bigint()`. */
export function NUMBER(precision: number, scale?: 0): NewColumn<number>;
/** `NUMBER(precision, scale)`, as exact text padded to the scale; or as a `number` if the scale is 0. */
export function NUMBER<Scale extends number>(
  precision: number,
  scale: Scale,
): NewColumn<0 extends Scale ? Decimal | number : Decimal>;
export function NUMBER(precision?: number, scale?: number): NewColumn<Decimal | number> {
  const decimal = generic.decimalType("NUMBER()", precision, scale);
  if (precision === undefined || scale) return defineColumn(own("NUMBER", decimal, precision, scale));
  const whole = precision <= 9 ? generic.INTEGER : generic.BIG_NUMBER;
  return defineColumn(own("NUMBER", { ...generic.INTEGER, generic: whole }, precision));
}

/**
 * `BINARY_FLOAT`: four bytes, so a value is rounded to about seven digits.
 *
 * @example
 * table("readings", { celsius: oracleTypes.BINARY_FLOAT() })
 */
export function BINARY_FLOAT(): NewColumn<number> {
  return defineColumn(own("BINARY_FLOAT", generic.FLOAT));
}

/**
 * `BINARY_DOUBLE`: a JavaScript `number` exactly, NaN and the infinities included.
 *
 * @example
 * table("places", { latitude: oracleTypes.BINARY_DOUBLE() })
 */
export function BINARY_DOUBLE(): NewColumn<number> {
  return defineColumn(own("BINARY_DOUBLE", generic.FLOAT));
}

/**
 * `VARCHAR2(length CHAR)`, or with `{ unit: "byte" }`, `VARCHAR2(length BYTE)`.
 *
 * @example
 * table("users", { name: oracleTypes.VARCHAR2(100) })
 */
export function VARCHAR2(length: number, options?: { readonly unit?: "char" | "byte" }): NewColumn<string> {
  checkOptions("VARCHAR2()", options, ["unit"]);
  const unit = checkChoice("The unit of VARCHAR2()", options?.unit ?? "char", ["char", "byte"]);
  const type = own("VARCHAR2", generic.stringType("VARCHAR2()", checkCount("The length of VARCHAR2()", length, 1)));
  return defineColumn({ ...type, ddl: `VARCHAR2(${length} ${unit.toUpperCase()})` });
}

/**
 * `NVARCHAR2(length)`, in the national character set.
 *
 * @example
 * table("users", { name: oracleTypes.NVARCHAR2(100) })
 */
export function NVARCHAR2(length: number): NewColumn<string> {
  checkCount("The length of NVARCHAR2()", length, 1);
  return defineColumn(own("NVARCHAR2", generic.stringType("NVARCHAR2()", length), length));
}

/**
 * `NCLOB`, in the national character set.
 *
 * @example
 * table("posts", { body: oracleTypes.NCLOB() })
 */
export function NCLOB(): NewColumn<string> {
  return defineColumn(own("NCLOB", generic.TEXT));
}

/**
 * `LONG`, the forerunner of `CLOB`. It can be written and selected, and little else.
 *
 * @example
 * table("notes", { body: oracleTypes.LONG() })
 */
export function LONG(): NewColumn<string> {
  return defineColumn(own("LONG", generic.TEXT));
}

/**
 * `RAW(length)`: bytes that, unlike a `BLOB`, can be a key.
 *
 * @example
 * table("files", { digest: oracleTypes.RAW(32) })
 */
export function RAW(length: number): NewColumn<Uint8Array> {
  return defineColumn(own("RAW", { ...generic.BINARY, length: checkCount("The length of RAW()", length, 1) }, length));
}

/**
 * `LONG RAW`, the forerunner of `BLOB`. It can be written and selected, and little else.
 *
 * @example
 * table("scans", { image: oracleTypes.LONG_RAW() })
 */
export function LONG_RAW(): NewColumn<Uint8Array> {
  return defineColumn(own("LONG RAW", generic.BINARY));
}

/**
 * `BFILE`. It reads as the bytes of the file on the server. Write it with `sql` and `BFILENAME`.
 *
 * @example
 * table("videos", { file: oracleTypes.BFILE() })
 */
export function BFILE(): NewColumn<Uint8Array> {
  return defineColumn(readOnly(own("BFILE", generic.BINARY), "Name the file with BFILENAME() in sql`…`."));
}

/**
 * `ROWID`: the address of a row, as text.
 *
 * @example
 * table("rejects", { source: oracleTypes.ROWID() })
 */
export function ROWID(): NewColumn<string> {
  return defineColumn(own("ROWID", generic.stringType("ROWID()")));
}

/**
 * `DATE` with its time of day, as an instant in UTC. A `Date` with milliseconds is refused.
 *
 * @example
 * table("staff", { hiredAt: oracleTypes.DATE_WITH_TIME() })
 */
export function DATE_WITH_TIME(): NewColumn<Date> {
  const type = own("DATE", withFraction("DATE_WITH_TIME()", generic.TIMESTAMP, 0));
  // Compared with a TIMESTAMP, the column would be converted and its index left unused.
  const bindSql = (sql: string): string => `TO_DATE(SUBSTR(${sql}, 1, 19), ${SECOND_FORMAT})`;
  return defineColumn({
    ...type,
    name: "date with time",
    processors: () => ({ bindSql }),
    compared: (_, value) => (isDate(value) && value.getMilliseconds() > 0 ? generic.TIMESTAMP : undefined),
  });
}

function zoned(zone: string, precision: number | undefined, options: AsString | undefined): NewColumn<unknown> {
  const name = `TIMESTAMP ${zone}`;
  const type = own(name, withFraction(name, timestampAs(name, generic.TIMESTAMP, options), precision));
  return defineColumn({ ...type, ddl: `TIMESTAMP${inBrackets(name, precision)} ${zone}` });
}

/** `TIMESTAMP WITH TIME ZONE` as UTC text with microseconds. */
export function TIMESTAMP_WITH_TIME_ZONE(precision: number, options: AsString): NewColumn<string>;
/**
 * `TIMESTAMP(precision) WITH TIME ZONE`. It is written in UTC, and read as the instant whatever its zone.
 *
 * @example
 * table("events", { startsAt: oracleTypes.TIMESTAMP_WITH_TIME_ZONE(3) })
 */
export function TIMESTAMP_WITH_TIME_ZONE(precision?: number): NewColumn<Date>;
export function TIMESTAMP_WITH_TIME_ZONE(precision?: number, options?: AsString): NewColumn<unknown> {
  return zoned("WITH TIME ZONE", precision, options);
}

/** `TIMESTAMP WITH LOCAL TIME ZONE` as UTC text with microseconds. */
export function TIMESTAMP_WITH_LOCAL_TIME_ZONE(precision: number, options: AsString): NewColumn<string>;
/**
 * `TIMESTAMP(precision) WITH LOCAL TIME ZONE`.
 *
 * @example
 * table("events", { startsAt: oracleTypes.TIMESTAMP_WITH_LOCAL_TIME_ZONE(3) })
 */
export function TIMESTAMP_WITH_LOCAL_TIME_ZONE(precision?: number): NewColumn<Date>;
export function TIMESTAMP_WITH_LOCAL_TIME_ZONE(precision?: number, options?: AsString): NewColumn<unknown> {
  return zoned("WITH LOCAL TIME ZONE", precision, options);
}

const MILLISECONDS_IN = { DAY: 86_400_000, HOUR: 3_600_000, MINUTE: 60_000, SECOND: 1000 };

function intervalType(base: SqlType, ddl: string, bindSql: (sql: string) => string, units: object): SqlType {
  const resultSql = (sql: string): string =>
    `ROUND(${Object.entries(units)
      .map(([unit, size]) => `EXTRACT(${unit} FROM ${sql}) * ${size}`)
      .join(" + ")})`;
  return { ...own(ddl.replace(/\(\d+\)/g, ""), base), ddl, processors: () => ({ bindSql, resultSql }) };
}

/**
 * `INTERVAL DAY(dayPrecision) TO SECOND(secondPrecision)`, in milliseconds.
 *
 * @example
 * table("jobs", { duration: oracleTypes.INTERVAL_DAY_TO_SECOND(2, 3) })
 */
export function INTERVAL_DAY_TO_SECOND(dayPrecision?: number, secondPrecision?: number): NewColumn<number> {
  const what = "A precision of INTERVAL_DAY_TO_SECOND()";
  const ddl = `INTERVAL DAY${inBrackets(what, dayPrecision)} TO SECOND${inBrackets(what, secondPrecision)}`;
  // In two parts, because NUMTODSINTERVAL takes no more than 2^31 seconds.
  const { DAY } = MILLISECONDS_IN;
  const bindSql = (sql: string): string =>
    `(NUMTODSINTERVAL(TRUNC(${sql} / ${DAY}), 'DAY') + NUMTODSINTERVAL(MOD(${sql}, ${DAY}) / 1000, 'SECOND'))`;
  return defineColumn(intervalType(generic.INTERVAL, ddl, bindSql, MILLISECONDS_IN));
}

/**
 * `INTERVAL YEAR(precision) TO MONTH`, as a number of months.
 *
 * @example
 * table("products", { warranty: oracleTypes.INTERVAL_YEAR_TO_MONTH() })
 */
export function INTERVAL_YEAR_TO_MONTH(precision?: number): NewColumn<number> {
  const ddl = `INTERVAL YEAR${inBrackets("The precision of INTERVAL_YEAR_TO_MONTH()", precision)} TO MONTH`;
  const bindSql = (sql: string): string => `NUMTOYMINTERVAL(${sql}, 'MONTH')`;
  return defineColumn(intervalType(generic.INTEGER, ddl, bindSql, { YEAR: 12, MONTH: 1 }));
}
