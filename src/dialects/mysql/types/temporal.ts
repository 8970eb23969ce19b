import { CompileError } from "../../../errors.js";
import { defineColumn } from "../../../schema/column-definition.js";
import type { NewColumn } from "../../../schema/t.js";
import { type AsString, exactType, timestampAs, withFraction } from "../../../types/exact.js";
import * as generic from "../../../types/generic.js";
import type { SqlType } from "../../../types/sql-type.js";

const FINEST_PRECISION = 6;

/** Without a precision the server keeps whole seconds. */
function temporalColumn<Value>(name: string, base: SqlType, precision: number | undefined): NewColumn<Value> {
  if ((precision ?? 0) > FINEST_PRECISION)
    throw new CompileError(`The precision of ${name}() is at most ${FINEST_PRECISION}, got ${precision}.`);
  return defineColumn(exactType(name, withFraction(`${name}()`, base, precision ?? 0), precision));
}

/** `DATETIME` as UTC text with microseconds. */
export function DATETIME(precision: number, options: AsString): NewColumn<string>;
/**
 * `DATETIME(precision)`, which holds UTC. A `Date` that is finer than the precision, by default seconds, is refused.
 *
 * @example
 * table("events", { startsAt: mysqlTypes.DATETIME(3) })
 */
export function DATETIME(precision?: number): NewColumn<Date>;
export function DATETIME(precision?: number, options?: AsString): NewColumn<unknown> {
  return temporalColumn("DATETIME", timestampAs("DATETIME()", generic.TIMESTAMP, options), precision);
}

/** `TIMESTAMP` as UTC text with microseconds. */
export function TIMESTAMP(precision: number, options: AsString): NewColumn<string>;
/**
 * `TIMESTAMP(precision)`: an instant from 1970 to 2038. A `Date` that is finer than the precision is refused.
 *
 * @example
 * table("events", { startsAt: mysqlTypes.TIMESTAMP(3) })
 */
export function TIMESTAMP(precision?: number): NewColumn<Date>;
export function TIMESTAMP(precision?: number, options?: AsString): NewColumn<unknown> {
  return temporalColumn("TIMESTAMP", timestampAs("TIMESTAMP()", generic.TIMESTAMP, options), precision);
}

/**
 * `TIME(precision)`, as `"02:30:00"`. A stored time that is negative or past 24 hours is a `DecodeError`.
 *
 * @example
 * table("shops", { opensAt: mysqlTypes.TIME() })
 */
export function TIME(precision?: number): NewColumn<string> {
  return temporalColumn("TIME", generic.TIME, precision);
}
