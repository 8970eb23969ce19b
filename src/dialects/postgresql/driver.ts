import { DEFAULT_POOL_SIZE } from "../../engine/context.js";
import {
  type Driver,
  type DriverConnection,
  type DriverCursor,
  type DriverQuery,
  type DriverResult,
  loadPackage,
} from "../../engine/driver.js";
import type { EngineOptions } from "../../engine/engine.types.js";
import { toDatabaseError } from "../../engine/failure.js";
import type { DatabaseUrl } from "../../engine/url.js";
import { PostgresqlDialect } from "./dialect.js";
import { classify } from "./errors.js";

/** The members of a pg client that are used. */
export interface PgClient {
  query(config: {
    text: string;
  }): Promise<{ rows: unknown[]; rowCount: number | null; command: string; fields: { name: string }[] }>;
  release(destroy?: boolean): void;
  on(event: "error", listener: () => void): unknown;
}

/** The members of a pg `Pool` that are used. */
export interface PgPool {
  connect(): Promise<PgClient>;
  end(): Promise<void>;
  on(event: "error", listener: () => void): unknown;
}

const asText = (text: string): string => text;
const AS_TEXT = { getTypeParser: () => asText };

/** For values that no type was named for: booleans and the numbers that a `number` holds exactly. */
const PLAIN_PARSERS: Readonly<Record<number, (text: string) => unknown>> = {
  16: (text) => text === "t",
  21: Number,
  23: Number,
  700: Number,
  701: Number,
};
const PLAINLY = { getTypeParser: (oid: number) => PLAIN_PARSERS[oid] ?? asText };

const ignore = (): void => {};
const prepared = /* @__PURE__ */ new WeakSet<PgClient>();
let cursorCount = 0;

class PostgresqlConnection implements DriverConnection {
  constructor(private readonly client: PgClient) {}

  async run({ sql, params, compiled }: DriverQuery): Promise<DriverResult> {
    const isTyped = compiled?.shape?.codecs.every((codec) => codec.type.kind !== "unknown");
    const config = {
      text: sql,
      values: params,
      rowMode: "array",
      queryMode: "extended",
      types: isTyped ? AS_TEXT : PLAINLY,
    };
    const { rows, rowCount, command, fields } = await this.client.query(config);
    return {
      // rowMode makes every row an array.
      rows: rows as unknown[][],
      rowCount: rowCount ?? rows.length,
      columnNames: compiled?.shape ? undefined : fields.map((field) => field.name),
      rolledBack: command === "ROLLBACK",
    };
  }

  async openCursor(query: DriverQuery, batchSize: number): Promise<DriverCursor> {
    const name = `tuplesql_${++cursorCount}`;
    const ownsTransaction = !query.inTransaction;
    const send = (sql: string): Promise<DriverResult> => this.run({ ...query, sql, params: [] });
    if (ownsTransaction) await send("BEGIN");
    const close = async (): Promise<void> => void (await send(ownsTransaction ? "COMMIT" : `CLOSE ${name}`));
    try {
      await this.run({ ...query, sql: `DECLARE ${name} NO SCROLL CURSOR FOR ${query.sql}` });
    } catch (error) {
      if (ownsTransaction) await close().catch(ignore);
      throw error;
    }
    return { isExclusive: ownsTransaction, fetch: () => send(`FETCH ${batchSize} FROM ${name}`), close };
  }

  release(inDoubt: boolean): void {
    this.client.release(inDoubt);
  }
}

async function connect(pool: PgPool): Promise<PostgresqlConnection> {
  const client = await pool.connect();
  if (!prepared.has(client)) {
    // Without a listener, a dropped connection is an uncaught exception.
    client.on("error", ignore);
    try {
      await client.query({ text: "SET TimeZone = 'UTC'; SET DateStyle = 'ISO'" });
    } catch (error) {
      client.release(true);
      throw error;
    }
    prepared.add(client);
  }
  return new PostgresqlConnection(client);
}

/** A driver on a pg pool. One that the user opened stays theirs to close. */
export async function adoptPostgresql(pool: PgPool, _options: EngineOptions, isOwned = false): Promise<Driver> {
  pool.on("error", ignore);
  const close = async (): Promise<void> => (isOwned ? pool.end() : undefined);
  try {
    const connection = await connect(pool);
    const { rows } = await connection
      .run({ sql: "SHOW server_version", params: [], inTransaction: false })
      .finally(() => connection.release(false));
    return { dialect: new PostgresqlDialect(String(rows[0]?.[0])), connect: () => connect(pool), classify, close };
  } catch (error) {
    await close();
    throw toDatabaseError({ classify }, error);
  }
}

/** A driver on a new pool to the server that a URL names. */
export async function openPostgresql(
  { user, password, host, port, database, query }: DatabaseUrl,
  options: EngineOptions,
): Promise<Driver> {
  // The catch lets a bundler leave the import unresolved in a program that uses another database.
  const { default: pg } = await loadPackage("pg", () => import("pg").catch((error: unknown) => Promise.reject(error)));
  const max = options.pool?.max ?? DEFAULT_POOL_SIZE;
  const pool = new pg.Pool({ user, password, host: query.host ?? host, port, database, max, ...options.driverOptions });
  return adoptPostgresql(pool, options, true);
}
