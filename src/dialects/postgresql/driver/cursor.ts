import type { Awaitable, DriverCursor, DriverQuery, DriverResult } from "../../../engine/driver.js";
import { codeOf } from "./errors.js";

let cursorCount = 0;

/** A cursor lives in a transaction. One that has to `begin` its own keeps other statements out of it. */
export async function declareCursor(
  connection: { run(query: DriverQuery): Awaitable<DriverResult>; inTransaction(): boolean },
  query: DriverQuery,
  batchSize: number,
  begin: () => Promise<unknown>,
): Promise<DriverCursor> {
  const name = `tuplesql_${++cursorCount}`;
  const compiled = query.compiled && { ...query.compiled, reusable: false };
  const send = (sql: string, params: unknown[] = []): Awaitable<DriverResult> =>
    connection.run({ sql, params, compiled, inTransaction: true });
  const isExclusive = !connection.inTransaction();
  let isOpen = true;
  const finish = async (): Promise<void> => {
    if (!isOpen) return;
    isOpen = false;
    await connection.run({ sql: isExclusive ? "COMMIT" : `CLOSE ${name}`, params: [], inTransaction: true });
  };
  // In a transaction that has failed, CLOSE fails too, and the rollback frees the cursor.
  const close = (): Promise<void> =>
    finish().catch((error: unknown) => (codeOf(error) === "25P02" ? undefined : Promise.reject(error)));
  if (isExclusive) await begin();
  try {
    await send(`DECLARE ${name} NO SCROLL CURSOR FOR ${query.sql}`, query.params);
  } catch (error) {
    if (isExclusive) await finish().catch(() => {});
    throw error;
  }
  const fetch = async (): Promise<Pick<DriverResult, "rows" | "columnNames">> => {
    const fetched = isOpen ? await send(`FETCH ${Math.min(batchSize, 2 ** 31 - 1)} FROM ${name}`) : { rows: [] };
    if (fetched.rows.length < batchSize) await finish();
    return fetched;
  };
  return { isExclusive, fetch, close };
}
