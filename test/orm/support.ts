import { createAll, deleteFrom, type Table, update } from "tuplesql";
import { Session, type SessionOptions } from "tuplesql/orm";
import { afterEach, beforeAll } from "vitest";
import type { Target } from "../support/databases.js";

/** Creates the tables for a suite, and after each test closes its sessions and empties them, last first. */
export function useTables(target: Target, tables: readonly Table[], selfReferences: [Table, string][] = []) {
  const sessions: Session[] = [];
  const sent: string[] = [];
  beforeAll(async () => {
    await createAll(target.db, tables);
    target.db.on("query", (event) => sent.push(event.sql));
  });
  afterEach(async () => {
    for (const session of sessions.splice(0)) await session.close();
    for (const [table, key] of selfReferences)
      await target.db.execute(
        update(table)
          .set({ [key]: null } as never)
          .everyRow(),
      );
    for (const table of tables.toReversed()) await target.db.execute(deleteFrom(table).everyRow());
  });
  return {
    open(options?: SessionOptions): Session {
      const session = new Session(target.db, options);
      sessions.push(session);
      return session;
    },
    /** The statements that the work sends, without those that control transactions. */
    async statements(work: () => Promise<unknown>): Promise<string[]> {
      sent.length = 0;
      await work();
      return sent.filter((sql) => /^(?:SELECT|INSERT|UPDATE|DELETE|WITH|MERGE)/i.test(sql));
    },
  };
}
