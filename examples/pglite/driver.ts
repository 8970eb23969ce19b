import type { PGlite, QueryOptions } from "@electric-sql/pglite";
import {
  classifyPostgresqlError,
  type Driver,
  type DriverConnection,
  type DriverCursor,
  type DriverQuery,
  type DriverResult,
} from "tuplesql/dialect";
import { PgliteDialect } from "./dialect.js";

/** The dialect's processors read the text that PostgreSQL writes under these settings. */
const SETTINGS =
  "SET TimeZone = 'UTC'; SET DateStyle = 'ISO'; SET IntervalStyle = 'postgres'; SET extra_float_digits = 3";

const asText = (text: string): string => text;
const toText = (value: unknown): string =>
  value instanceof Uint8Array ? `\\x${Buffer.from(value).toString("hex")}` : String(value);

/** Raw SQL names no types, so its booleans and small numbers are parsed here. The keys are the types' OIDs. */
const PLAIN_PARSERS = { 16: (text: string) => text === "t", 21: Number, 23: Number, 700: Number, 701: Number };

/** Options that turn PGlite's own conversions off, since values are converted once, by their column's type. */
function conversions(database: PGlite): { typed: QueryOptions; untyped: QueryOptions } {
  const forEach = <Convert>(known: object, convert: Convert): Record<number, Convert> =>
    Object.fromEntries(Object.keys(known).map((oid) => [oid, convert]));
  const parsers = forEach(database.parsers, asText);
  const typed: QueryOptions = { rowMode: "array", parsers, serializers: forEach(database.serializers, toText) };
  return { typed, untyped: { ...typed, parsers: { ...parsers, ...PLAIN_PARSERS } } };
}

let cursorCount = 0;

class PgliteConnection implements DriverConnection {
  constructor(
    private readonly database: PGlite,
    private readonly options: ReturnType<typeof conversions>,
    private readonly passOn: () => void,
  ) {}

  async run({ sql, params, compiled }: DriverQuery): Promise<DriverResult> {
    const isTyped = compiled?.shape?.codecs.every(({ type }) => type.kind !== "unknown");
    const result = await this.database.query<unknown[]>(sql, params, this.options[isTyped ? "typed" : "untyped"]);
    return {
      rows: result.rows,
      rowCount: result.rowCount ?? result.rows.length,
      columnNames: result.fields.map(({ name }) => name),
      rolledBack: result.command === "ROLLBACK",
    };
  }

  /** WITH HOLD lets the cursor live outside a transaction. */
  async openCursor(query: DriverQuery, batchSize: number): Promise<DriverCursor> {
    const name = `cursor_${++cursorCount}`;
    const hold = query.inTransaction ? "" : "WITH HOLD ";
    await this.run({ ...query, sql: `DECLARE ${name} NO SCROLL CURSOR ${hold}FOR ${query.sql}` });
    return {
      isExclusive: false,
      fetch: () => this.run({ ...query, sql: `FETCH ${batchSize} FROM ${name}`, params: [] }),
      // CLOSE fails in a transaction that has failed, whose rollback frees the cursor.
      close: () => this.database.exec(`CLOSE ${name}`).then(ignore, ignore),
    };
  }

  inTransaction(): boolean {
    return this.database.isInTransaction();
  }

  /** The one session cannot be thrown away, so it is cleaned for whoever is next. */
  release(inDoubt: boolean): void {
    if (inDoubt || this.inTransaction()) this.database.exec("ROLLBACK; CLOSE ALL").then(this.passOn, this.passOn);
    else this.passOn();
  }
}

function ignore(): void {}

/** For each database, the end of the queue for its one session. Every engine on it waits in the same queue. */
const queues = new WeakMap<PGlite, Promise<void>>();

/** A driver on a PGlite database. It closes the database only if it `isOwned`. */
export async function pgliteDriver(database: PGlite, isOwned = false): Promise<Driver> {
  await database.waitReady;
  const options = conversions(database);
  const connect = async (): Promise<PgliteConnection> => {
    const previous = queues.get(database);
    let passOn = ignore;
    queues.set(database, new Promise((resolve) => (passOn = resolve)));
    await previous;
    return new PgliteConnection(database, options, passOn);
  };
  const first = await connect();
  try {
    const results = await database.exec(`${SETTINGS}; SHOW server_version`);
    return {
      dialect: new PgliteDialect(results.at(-1)?.rows[0]?.server_version),
      connect,
      classify: classifyPostgresqlError,
      close: () => (isOwned ? database.close() : undefined),
    };
  } finally {
    first.release(false);
  }
}
