import { startPostgresql } from "../servers/postgresql.js";
import { type Backend, uniqueName, withDatabase } from "./backend.js";

async function raw(url: string, sql: string): Promise<unknown[][]> {
  const { default: pg } = await import("pg");
  const client = new pg.Client({ connectionString: url });
  // A lost connection also rejects the query, which is where it is reported.
  client.on("error", () => {});
  await client.connect();
  try {
    const result = await client.query({ text: sql, rowMode: "array" });
    const isScript = Array.isArray(result);
    return isScript ? [] : result.rows;
  } finally {
    await client.end();
  }
}

export const postgresqlBackend: Backend = {
  server: { variable: "TEST_POSTGRES_URL", start: startPostgresql },
  raw,
  async create(serverUrl) {
    const name = uniqueName();
    await raw(serverUrl, `CREATE DATABASE ${name} TEMPLATE template0 ENCODING 'UTF8'`);
    return {
      url: withDatabase(serverUrl, name),
      drop: async () => void (await raw(serverUrl, `DROP DATABASE ${name} WITH (FORCE)`)),
    };
  },
};
