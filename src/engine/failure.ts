import { type DatabaseError, TuplesqlError } from "../errors.js";
import type { Driver, DriverQuery } from "./driver.js";

const LONGEST_SQL_IN_MESSAGE = 500;
const MOST_VALUES_HIDDEN = 2000;

/** A message without the bound values that the database quoted in it. */
function withoutValues(message: string, params: readonly unknown[]): string {
  let hidden = message;
  for (const param of params.slice(0, MOST_VALUES_HIDDEN)) {
    if (typeof param !== "string" && typeof param !== "number" && typeof param !== "bigint") continue;
    hidden = hidden
      .replaceAll(`: "${param}"`, ': "…"')
      .replaceAll(`value "${param}"`, 'value "…"')
      .replaceAll(`'${param}'`, "'…'");
  }
  return hidden;
}

/** A driver's error as one of ours. Made where the call is awaited, so that its stack reaches the caller. */
export function toDatabaseError(
  driver: Pick<Driver, "classify">,
  cause: unknown,
  query?: Pick<DriverQuery, "sql" | "params">,
  showValues = false,
): DatabaseError | TuplesqlError {
  if (cause instanceof TuplesqlError) return cause;
  const { kind, message, code, constraint } = driver.classify(cause);
  if (!query) return new kind(message, { cause, code });
  const { sql, params } = query;
  const reason = showValues && cause instanceof Error ? cause.message : withoutValues(message, params);
  const excerpt = sql.length > LONGEST_SQL_IN_MESSAGE ? `${sql.slice(0, LONGEST_SQL_IN_MESSAGE)}…` : sql;
  return new kind(`${reason}\nSQL: ${excerpt}`, {
    cause,
    sql,
    code,
    constraint,
    params: showValues ? params : undefined,
  });
}
