import { untimed } from "../../../engine/connection/loading.js";
import { Mutex } from "../../../engine/connection/mutex.js";
import {
  type Driver,
  type DriverConnection,
  type DriverCursor,
  type DriverQuery,
  type DriverResult,
  missingPackage,
} from "../../../engine/driver.js";
import type { EngineOptions } from "../../../engine/engine.types.js";
import { toDatabaseError } from "../../../engine/errors.js";
import { checkUrlOptions, type DatabaseUrl } from "../../../engine/url.js";
import { ConnectionError, DatabaseError, TuplesqlError, UnsupportedError } from "../../../errors.js";
import { toHex } from "../../../util/bytes.js";
import { yieldToEventLoop } from "../../../util/runtime.js";
import { tokenPattern } from "../../../util/sql-lexer.js";
import { checkChoice, isBytes } from "../../../util/values.js";
import { PostgresqlDialect } from "../dialect.js";
import { declareCursor } from "./cursor.js";
import { classify, codeOf } from "./errors.js";
import { asText, isTyped, PLAIN_PARSERS } from "./parsers.js";
import { POSTGRESQL_SCRIPTS } from "./scripts.js";
import { ALL_SETTINGS } from "./session.js";

interface PgliteResult {
  readonly rows: unknown[];
  readonly fields: readonly { readonly name: string }[];
  readonly command?: string | undefined;
  readonly rowCount?: number | undefined;
}

/** The members of a `PGlite` that are used. */
export interface PgliteDatabase {
  readonly waitReady: Promise<void>;
  readonly closed: boolean;
  readonly parsers: object;
  readonly serializers: object;
  query(sql: string, params?: unknown[], options?: object): Promise<PgliteResult>;
  exec(sql: string): Promise<unknown>;
  isInTransaction(): boolean;
  close(): Promise<void>;
}

/** What the engines on one database share. */
interface Session {
  readonly mutex: Mutex;
  /** Stands for the session until a script resets it. Then another does, so that `onConnect` runs again. */
  identity: object;
}

const sessions = /* @__PURE__ */ new WeakMap<PgliteDatabase, Session>();

/** The commands after which a setting may be another. PGlite does not pass on the server's reports of them. */
const MAY_SET = /^(?:SET|RESET|DISCARD|DO|CALL|ROLLBACK)$/;
const IN_FAILED_TRANSACTION = "25P02";
/** What the server says next, when PGlite has dropped the parsing or the planning of a statement. */
const HALF_MADE = /unnamed prepared statement does not exist|portal "" (?:while it is being set up|does not exist)/;

/** A value as pg would send it. */
function toText(value: unknown): string {
  if (isBytes(value)) return `\\x${toHex(value)}`;
  if (typeof value !== "object") return String(value);
  throw new TuplesqlError(
    "PGlite takes strings, numbers, bigints, booleans and bytes. Encode an object as one of them.",
  );
}

/** A statement without its strings, quoted names and comments. */
function outlineOf(sql: string): string {
  const tokens = [...sql.matchAll(tokenPattern(POSTGRESQL_SCRIPTS.lexicon))];
  return tokens
    .flatMap(([token, space, string, name]) => (space || string || name || token === ";" ? [] : token))
    .join(" ");
}

/** WebAssembly ran out of stack, which PGlite passes over in silence. */
function overflowed(cause?: unknown): DatabaseError {
  return new DatabaseError("PGlite stopped in the middle of the statement, which may nest too deeply.", { cause });
}

/** PostgreSQL in WebAssembly: one session, which tasks take in turns. */
class PgliteDriver implements Driver, DriverConnection {
  readonly classify = classify;
  readonly hasOneConnection = true;
  private readonly session: Session;
  private wasReset = false;
  private needsSettings = true;
  /** Whether the database's owner had a transaction open, which is theirs to end. */
  private wasInTransaction = false;
  private conversions: { count: number; typed: object; untyped: object } | undefined;

  constructor(
    private readonly database: PgliteDatabase,
    private readonly isOwned: boolean,
    readonly dialect: PostgresqlDialect,
  ) {
    this.session = sessions.get(database) ?? { mutex: new Mutex(), identity: {} };
    sessions.set(database, this.session);
  }

  get physical(): object {
    return this.session.identity;
  }

  async connect(): Promise<DriverConnection> {
    await this.session.mutex.lock();
    try {
      // The owner may have changed them. This also waits for a `transaction()` of theirs to end.
      if (!this.isOwned) await this.applySettings();
      this.wasInTransaction = !this.isOwned && this.inTransaction();
      return this;
    } catch (error) {
      this.session.mutex.unlock();
      throw error;
    }
  }

  private async applySettings(): Promise<void> {
    try {
      await this.database.exec(ALL_SETTINGS);
      this.needsSettings = false;
    } catch (error) {
      // Nothing may stand in the way of ending a transaction.
      if (codeOf(error) !== IN_FAILED_TRANSACTION) throw error;
    }
  }

  /** Turns PGlite's own conversions off, also those that it has learnt since the last statement. */
  private optionsFor(query: DriverQuery): object {
    const oids = Object.keys(this.database.parsers);
    if (this.conversions?.count !== oids.length) {
      const parsers = Object.fromEntries(oids.map((oid) => [oid, asText]));
      const serializers = Object.fromEntries(Object.keys(this.database.serializers).map((oid) => [oid, asText]));
      const typed = { rowMode: "array", parsers, serializers };
      const untyped = { ...typed, parsers: { ...parsers, ...PLAIN_PARSERS } };
      this.conversions = { count: oids.length, typed, untyped };
    }
    return isTyped(query) ? this.conversions.typed : this.conversions.untyped;
  }

  async run(query: DriverQuery): Promise<DriverResult> {
    const { sql, params, compiled, keepsSettings } = query;
    // It would wait for the data for ever, and keep the thread.
    if (/stdin/i.test(sql) && /^COPY\b.*\bFROM STDIN\b/i.test(outlineOf(sql)))
      throw new UnsupportedError("PGlite cannot run COPY FROM STDIN. Use insert().");
    if (this.needsSettings && !keepsSettings && (compiled || !this.inTransaction())) await this.applySettings();
    const values = params.map((value) => (value === null || value === undefined ? null : toText(value)));
    const { rows, rowCount, command, fields } = await this.database
      .query(sql, values, this.optionsFor(query))
      .catch((error: unknown) => {
        throw HALF_MADE.test(String(error)) ? overflowed(error) : error;
      });
    if (command === undefined && outlineOf(sql) !== "") throw overflowed();
    if (/^(?:RESET|DISCARD)$/.test(command ?? "") && /\bALL\b/i.test(sql)) this.wasReset = true;
    if (MAY_SET.test(command ?? "") || /set_config/i.test(sql)) this.needsSettings = true;
    return {
      // rowMode makes every row an array.
      rows: rows as unknown[][],
      rowCount: rowCount ?? rows.length,
      columnNames: compiled?.shape ? undefined : fields.map(({ name }) => name),
      rolledBack: command === "ROLLBACK",
    };
  }

  async openCursor(query: DriverQuery, batchSize: number): Promise<DriverCursor> {
    const begin = (): Promise<unknown> => this.run({ sql: "BEGIN", params: [], inTransaction: true });
    const cursor = await declareCursor(this, query, batchSize, begin);
    // PGlite's promises settle at once, so a long stream would keep every timer and signal waiting.
    return { ...cursor, fetch: () => yieldToEventLoop().then(cursor.fetch) };
  }

  inTransaction(): boolean {
    return !this.database.closed && this.database.isInTransaction();
  }

  /** The one session cannot be replaced, so it is cleaned for whoever is next. */
  release(inDoubt: boolean): void {
    if (inDoubt && this.wasReset) this.session.identity = {};
    this.wasReset = false;
    const unlock = (): void => this.session.mutex.unlock();
    if (this.wasInTransaction || !this.inTransaction()) unlock();
    else {
      this.needsSettings = true;
      this.database.exec("ROLLBACK").then(unlock, unlock);
    }
  }

  async close(): Promise<void> {
    if (!this.isOwned) return;
    await this.session.mutex.lock();
    await this.database.close();
  }
}

/** A driver on a PGlite database. One that the user opened stays theirs to close. */
export async function adoptPglite(database: PgliteDatabase, isOwned = false): Promise<Driver> {
  if (typeof database.isInTransaction !== "function")
    throw new TuplesqlError(
      "Expected a PGlite. A PGliteWorker shares its session with other tabs, and cannot be used.",
    );
  try {
    await untimed(database.waitReady);
    const { rows, command } = await database.query("SHOW server_version", [], { rowMode: "array" });
    if (command === undefined) throw new TuplesqlError("This PGlite is too old. Use version 0.6 or later.");
    return new PgliteDriver(database, isOwned, new PostgresqlDialect(String(rows[0])));
  } catch (error) {
    throw toDatabaseError({ classify }, error);
  }
}

async function loadPglite() {
  try {
    return (await import("@electric-sql/pglite")).PGlite;
  } catch (cause) {
    throw missingPackage("@electric-sql/pglite", cause);
  }
}

/** What PGlite calls the place that a URL names. */
function dataDirOf(url: DatabaseUrl): string {
  checkUrlOptions(url, ["storage"]);
  if (url.host || url.user !== undefined)
    throw new TuplesqlError('A PGlite URL has no host. Write "pglite:data", or "pglite:///abs/data" for a full path.');
  // The slash that ends an empty host is no part of a Windows path, or of :memory:.
  const path = (url.path ?? ":memory:").replace(/^\/(?=[a-z]:[\\/]|:memory:$)/i, "");
  const storage = checkChoice("The storage of a PGlite URL", url.query.storage ?? "file", ["file", "idb"]);
  return path === ":memory:" ? "memory://" : `${storage}://${path}`;
}

/** A driver on the database that a URL names. */
export async function openPglite(url: DatabaseUrl, options: EngineOptions): Promise<Driver> {
  const dataDir = dataDirOf(url);
  const PGlite = await untimed(loadPglite());
  const database = await untimed(PGlite.create({ dataDir, ...options.driverOptions })).catch((cause: unknown) => {
    throw new ConnectionError(`Could not open the PGlite database "${dataDir}": ${classify(cause).message}`, { cause });
  });
  return await adoptPglite(database, true);
}
