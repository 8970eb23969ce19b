import type { RowDataPacket } from "mysql2";
import { startMariadb } from "../servers/mariadb.js";
import { type Backend, uniqueName, withDatabase } from "./backend.js";

/** With TEST_MYSQL_FEATURES=mysql, MariaDB is used as if it lacked what MySQL 8 lacks, so that the emulations run. */
export const mariadbOptions =
  process.env.TEST_MYSQL_FEATURES === "mysql" ? ({ features: "mysql" } as const) : undefined;

function withFeatures(url: string): string {
  return mariadbOptions ? `${url}${url.includes("?") ? "&" : "?"}features=mysql` : url;
}

async function raw(url: string, sql: string): Promise<unknown[][]> {
  const { createConnection } = await import("mysql2/promise");
  const connection = await createConnection({
    uri: url.replace(/[?&]features=mysql$/, ""),
    multipleStatements: true,
    rowsAsArray: true,
  });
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
      url: withFeatures(withDatabase(serverUrl, name)),
      // A transaction left open by a failed test would otherwise hold the drop for a day.
      drop: async () => void (await raw(serverUrl, `SET lock_wait_timeout = 20; DROP DATABASE ${name}`)),
    };
  },
};
