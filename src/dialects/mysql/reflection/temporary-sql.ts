// Apart from temporary.ts, since DDL needs only this and is loaded by every program.
import type { Executor } from "../../../engine/engine.types.js";
import { DatabaseError } from "../../../errors.js";
import { text } from "../../../reflection/catalogue-rows.js";
import { type Sql, sql } from "../../../sql/raw.js";

/** No such database, a name that none could have, a name that this user may not see, and no such table. */
const NOT_FOUND = ["1049", "1102", "1103", "1059", "1044", "1142", "1146"];

/** The statement that would create a table, if it exists and is a temporary one. */
export async function temporaryTableSql(db: Executor, table: Sql): Promise<string | undefined> {
  try {
    const definition = text((await db.first(sql`SHOW CREATE TABLE ${table}`))?.[1]);
    return definition.startsWith("CREATE TEMPORARY TABLE") ? definition : undefined;
  } catch (error) {
    if (error instanceof DatabaseError && NOT_FOUND.includes(error.code ?? "")) return undefined;
    throw error;
  }
}
