import { CompileError } from "../../../errors.js";
import { defineColumn } from "../../../schema/column-definition.js";
import type { NewColumn } from "../../../schema/t.js";
import type { Decimal } from "../../../types/decimal.js";
import { exactType } from "../../../types/exact.js";
import * as generic from "../../../types/generic.js";
import { refuse, type SqlType } from "../../../types/sql-type.js";
import { checkChoice, checkCount, checkOptions } from "../../../util/values.js";

/** Options of MySQL's whole-number types. */
export interface MysqlIntegerOptions {
  /** From zero up, with twice the range. */
  readonly unsigned?: boolean | undefined;
}

/** The type, refusing to store a number that `fits` rejects. */
function checked(type: SqlType, expected: string, fits: (value: number | bigint) => boolean): SqlType {
  const checkFit = (value: unknown): void => {
    if ((typeof value === "number" || typeof value === "bigint") && !fits(value)) refuse(expected);
  };
  return { ...type, only: "mysql", processors: () => ({ checkFit }) };
}

function ranged(type: SqlType, least: bigint, most: bigint): SqlType {
  return checked(type, `a whole number from ${least} to ${most}`, (value) => value >= least && value <= most);
}

function wholeType(name: string, bits: number, base: SqlType, unsigned: boolean | undefined): SqlType {
  const count = 2n ** BigInt(bits);
  const type = { ...exactType(unsigned ? `${name} UNSIGNED` : name, base), generic: base, vendor: { unsigned } };
  return unsigned ? ranged(type, 0n, count - 1n) : ranged(type, -count / 2n, count / 2n - 1n);
}

function wholeColumn(name: string, bits: number, options: MysqlIntegerOptions | undefined): NewColumn<number> {
  checkOptions(`${name}()`, options, ["unsigned"]);
  const signedBits = options?.unsigned ? bits + 1 : bits;
  const base = signedBits <= 16 ? generic.SMALLINT : signedBits <= 32 ? generic.INTEGER : generic.BIG_NUMBER;
  return defineColumn(wholeType(name, bits, base, options?.unsigned));
}

/**
 * `TINYINT`: one byte.
 *
 * @example
 * table("reviews", { stars: mysqlTypes.TINYINT({ unsigned: true }) })
 */
export function TINYINT(options?: MysqlIntegerOptions): NewColumn<number> {
  return wholeColumn("TINYINT", 8, options);
}

/**
 * `SMALLINT`: two bytes.
 *
 * @example
 * table("servers", { port: mysqlTypes.SMALLINT({ unsigned: true }) })
 */
export function SMALLINT(options?: MysqlIntegerOptions): NewColumn<number> {
  return wholeColumn("SMALLINT", 16, options);
}

/**
 * `MEDIUMINT`: three bytes.
 *
 * @example
 * table("posts", { views: mysqlTypes.MEDIUMINT() })
 */
export function MEDIUMINT(options?: MysqlIntegerOptions): NewColumn<number> {
  return wholeColumn("MEDIUMINT", 24, options);
}

/**
 * `INTEGER`: four bytes.
 *
 * @example
 * table("products", { stock: mysqlTypes.INTEGER({ unsigned: true }) })
 */
export function INTEGER(options?: MysqlIntegerOptions): NewColumn<number> {
  return wholeColumn("INTEGER", 32, options);
}

/**
 * `BIGINT`, as a `bigint`; or with `{ as: "number" }`, as a `number` that is checked to be exact.
 *
 * @example
 * table("files", { size: mysqlTypes.BIGINT({ as: "number" }) })
 */
export function BIGINT<As extends "bigint" | "number" = "bigint">(
  options?: MysqlIntegerOptions & { readonly as?: As },
): NewColumn<As extends "number" ? number : bigint> {
  checkOptions("BIGINT()", options, ["as", "unsigned"]);
  const as = checkChoice("The `as` of BIGINT()", options?.as ?? "bigint", ["bigint", "number"]);
  return defineColumn(
    wholeType("BIGINT", 64, as === "number" ? generic.BIG_NUMBER : generic.BIGINT, options?.unsigned),
  );
}

function decimalColumn(
  name: string,
  precision: number | undefined,
  scale: number | undefined,
  options: MysqlIntegerOptions | undefined,
): NewColumn<Decimal> {
  checkOptions(`${name}()`, options, ["unsigned"]);
  // Without sizes, the server keeps ten digits and rounds away any fraction.
  const type = exactType(name, generic.decimalType(`${name}()`, precision ?? 10, scale), precision, scale);
  return defineColumn(options?.unsigned ? { ...type, ddl: `${type.ddl} UNSIGNED`, only: "mysql" } : type);
}

/**
 * `DECIMAL(precision, scale)`, as text padded to the scale. By default it has ten digits and no fraction.
 *
 * @example
 * table("products", { price: mysqlTypes.DECIMAL(10, 2) })
 */
export function DECIMAL(precision?: number, scale?: number, options?: MysqlIntegerOptions): NewColumn<Decimal> {
  return decimalColumn("DECIMAL", precision, scale, options);
}

/**
 * `NUMERIC(precision, scale)`, another name for `DECIMAL`.
 *
 * @example
 * table("products", { price: mysqlTypes.NUMERIC(10, 2) })
 */
export function NUMERIC(precision?: number, scale?: number, options?: MysqlIntegerOptions): NewColumn<Decimal> {
  return decimalColumn("NUMERIC", precision, scale, options);
}

/**
 * `DOUBLE`: eight bytes.
 *
 * @example
 * table("places", { latitude: mysqlTypes.DOUBLE() })
 */
export function DOUBLE(): NewColumn<number> {
  return defineColumn(exactType("DOUBLE", { ...generic.FLOAT, only: "mysql" }));
}

/**
 * `YEAR`: 1901 to 2155, or 0.
 *
 * @example
 * table("films", { released: mysqlTypes.YEAR() })
 */
export function YEAR(): NewColumn<number> {
  const type = { ...exactType("YEAR", generic.SMALLINT), generic: generic.SMALLINT };
  // The server would store 1 to 99 as the years around 2000.
  return defineColumn(
    checked(type, "a year from 1901 to 2155, or 0", (year) => year === 0 || (year >= 1901 && year <= 2155)),
  );
}

/**
 * `BIT(length)`, as a `bigint` of that many bits.
 *
 * @example
 * table("users", { permissions: mysqlTypes.BIT(8) })
 */
export function BIT(length?: number): NewColumn<bigint> {
  if (checkCount("The length of BIT()", length ?? 1, 1) > 64) throw new CompileError("BIT() has at most 64 bits.");
  const type = ranged(
    exactType("BIT", { ...generic.BIGINT, length, vendor: { unsigned: true } }, length),
    0n,
    2n ** BigInt(length ?? 1) - 1n,
  );
  // Text would be stored as its bytes. A bare column is read as bytes, but its MAX as the bytes of its digits.
  const asNumber = (sql: string): string => `CAST(${sql} AS UNSIGNED)`;
  return defineColumn({
    ...type,
    processors: (dialect, inherited) => ({
      ...type.processors?.(dialect, inherited),
      bindSql: (sql) => `CAST(${sql} AS DECIMAL(65, 0))`,
      resultSql: asNumber,
    }),
  });
}
