import { CompileError } from "../../../errors.js";
import { defineColumn } from "../../../schema/column-definition.js";
import type { NewColumn } from "../../../schema/t.js";
import { exactType, withFraction } from "../../../types/exact.js";
import * as generic from "../../../types/generic.js";
import type { SqlType } from "../../../types/sql-type.js";

const FINEST_PRECISION = 6;

/** Without a precision the server keeps whole seconds. */
function temporalColumn<Value>(name: string, base: SqlType, precision: number | undefined): NewColumn<Value> {
  if ((precision ?? 0) > FINEST_PRECISION)
    throw new CompileError(`The precision of ${name}() is at most ${FINEST_PRECISION}, got ${precision}.`);
  return defineColumn(exactType(name, withFraction(`${name}()`, base, precision ?? 0), precision));
}

/** `DATETIME(precision)`, which holds UTC. A `Date` that is finer than the precision, by default seconds, is refused. */
export function DATETIME(precision?: number): NewColumn<Date> {
  return temporalColumn("DATETIME", generic.TIMESTAMP, precision);
}

/** `TIMESTAMP(precision)`: an instant from 1970 to 2038. A `Date` that is finer than the precision is refused. */
export function TIMESTAMP(precision?: number): NewColumn<Date> {
  return temporalColumn("TIMESTAMP", generic.TIMESTAMP, precision);
}

/** `TIME(precision)`, as `"02:30:00"`. A stored time that is negative or past 24 hours is a `DecodeError`. */
export function TIME(precision?: number): NewColumn<string> {
  return temporalColumn("TIME", generic.TIME, precision);
}
