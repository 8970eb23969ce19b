import type { RowDataPacket } from "mysql2";
import { startMariadb } from "../servers/mariadb.js";
import { type Backend, uniqueName, withDatabase } from "./backend.js";

async function raw(url: string, sql: string): Promise<unknown[][]> {
  const { createConnection } = await import("mysql2/promise");
  const connection = await createConnection({ uri: url, multipleStatements: true, rowsAsArray: true });
  try {
    const [rows, fields] = await connection.query<RowDataPacket[][]>(sql);
    // A script has a list of fields per statement, and a statement with no rows has none.
    const isQuery = fields?.[0]?.name !== undefined;
    return isQuery ? rows : [];
  } finally {
    await connection.end();
  }
}

export const mariadbBackend: Backend = {
  server: { variable: "TEST_MYSQL_URL", start: startMariadb },
  raw,
  async create(serverUrl) {
    const name = uniqueName();
    await raw(serverUrl, `CREATE DATABASE ${name} CHARACTER SET utf8mb4`);
    return {
      url: withDatabase(serverUrl, name),
      // A transaction left open by a failed test would otherwise hold the drop for a day.
      drop: async () => void (await raw(serverUrl, `SET lock_wait_timeout = 20; DROP DATABASE ${name}`)),
    };
  },
};
