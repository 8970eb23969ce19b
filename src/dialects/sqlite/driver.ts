import type {
  Awaitable,
  Driver,
  DriverConnection,
  DriverCursor,
  DriverQuery,
  DriverResult,
  Failure,
} from "../../engine/driver.js";
import { loadPackage } from "../../engine/driver.js";
import type { EngineOptions } from "../../engine/engine.types.js";
import { Gate } from "../../engine/gate.js";
import type { DatabaseUrl } from "../../engine/url.js";
import {
  CheckViolationError,
  ConnectionError,
  DatabaseError,
  ForeignKeyViolationError,
  NotNullViolationError,
  SerializationError,
  TuplesqlError,
  UniqueViolationError,
} from "../../errors.js";
import { BoundedCache } from "../../util/bounded-cache.js";
import { isObject } from "../../util/values.js";
import { SqliteDialect } from "./dialect.js";
import { numberIfSafe } from "./processors.js";

/** The members of a better-sqlite3 statement that are used. */
export interface SqliteStatement {
  readonly reader: boolean;
  readonly readonly: boolean;
  raw(toggle?: boolean): unknown;
  safeIntegers(toggle?: boolean): unknown;
  columns(): { name: string }[];
  all(params: unknown[]): unknown[];
  iterate(params: unknown[]): Iterator<unknown>;
  run(params: unknown[]): { changes: number; lastInsertRowid: number | bigint };
}

/** The members of a better-sqlite3 `Database` that are used. */
export interface SqliteDatabase {
  readonly inTransaction: boolean;
  readonly open: boolean;
  prepare(sql: string): SqliteStatement;
  exec(sql: string): unknown;
  close(): unknown;
}

interface CachedStatement {
  readonly statement: SqliteStatement;
  readonly returnsRows: boolean;
  readsBigints: boolean;
}

const CACHED_STATEMENTS = 500;
/** Longer SQL is an inlined list that will not come again, and would hold its memory. */
const LONGEST_CACHED_SQL = 50_000;

/** Engines that share a database must share its one connection's turns too. */
const gates = /* @__PURE__ */ new WeakMap<SqliteDatabase, Gate>();

const KINDS: Readonly<Record<string, typeof DatabaseError>> = {
  SQLITE_CONSTRAINT_UNIQUE: UniqueViolationError,
  SQLITE_CONSTRAINT_PRIMARYKEY: UniqueViolationError,
  SQLITE_CONSTRAINT_ROWID: UniqueViolationError,
  SQLITE_CONSTRAINT_FOREIGNKEY: ForeignKeyViolationError,
  SQLITE_CONSTRAINT_NOTNULL: NotNullViolationError,
  SQLITE_CONSTRAINT_CHECK: CheckViolationError,
  SQLITE_BUSY_SNAPSHOT: SerializationError,
  SQLITE_CANTOPEN: ConnectionError,
  SQLITE_NOTADB: ConnectionError,
};

function classify(error: unknown): Failure {
  const message = error instanceof Error ? error.message : String(error);
  const code = isObject(error) && typeof error.code === "string" ? error.code : undefined;
  // ON DELETE RESTRICT is reported as a trigger.
  const isRestricted = code === "SQLITE_CONSTRAINT_TRIGGER" && message.startsWith("FOREIGN KEY");
  const kind = isRestricted
    ? ForeignKeyViolationError
    : /connection is not open/.test(message)
      ? ConnectionError
      : (KINDS[code ?? ""] ?? DatabaseError);
  const constraint = /^CHECK constraint failed: ([^\s"'(]+)$|^UNIQUE constraint failed: index '(.*)'$/.exec(message);
  return { kind, message, code, constraint: constraint?.[1] ?? constraint?.[2] };
}

/** Integers come as bigints only where a number could be wrong unseen: a checked `number` refuses an unsafe one anyway. */
function needsBigints({ compiled }: DriverQuery): boolean {
  const codecs = compiled?.shape?.codecs;
  if (!codecs || codecs.length === 0) return true;
  return codecs.some(
    ({ type: { kind } }) =>
      kind === "bigint" || kind === "decimal" || kind === "json" || kind === "custom" || kind === "unknown",
  );
}

/** The rows of raw SQL, which no processor will see. */
function untyped(rows: unknown[][], statement: SqliteStatement): Pick<DriverResult, "rows" | "columnNames"> {
  return {
    rows: rows.map((row) => row.map(numberIfSafe)),
    columnNames: statement.columns().map((column) => column.name),
  };
}

/** better-sqlite3: one synchronous connection, which tasks take in turns. */
class SqliteDriver implements Driver, DriverConnection {
  readonly dialect: SqliteDialect;
  readonly classify = classify;
  private readonly gate: Gate;
  private readonly statements = new BoundedCache<string, CachedStatement>(CACHED_STATEMENTS);
  private wasInTransaction = false;

  constructor(
    private readonly database: SqliteDatabase,
    private readonly isOwned: boolean,
  ) {
    this.gate = gates.get(database) ?? new Gate();
    gates.set(database, this.gate);
    const [version] = this.run({ sql: "SELECT sqlite_version()", params: [], inTransaction: false }).rows;
    this.dialect = new SqliteDialect(String(version?.[0]));
  }

  connect(): Awaitable<DriverConnection> {
    const turn = this.gate.enter();
    return turn ? turn.then(() => this.taken()) : this.taken();
  }

  private taken(): DriverConnection {
    this.wasInTransaction = !this.isOwned && this.database.inTransaction;
    return this;
  }

  private prepare(query: DriverQuery): CachedStatement {
    const statement = this.database.prepare(query.sql);
    if (statement.reader) statement.raw(true);
    const readsBigints = needsBigints(query);
    statement.safeIntegers(readsBigints);
    return { statement, returnsRows: statement.reader, readsBigints };
  }

  run(query: DriverQuery): DriverResult {
    const { sql, params, compiled } = query;
    // After some errors SQLite has rolled back already, and would call a second rollback an error.
    if (sql === "ROLLBACK" && !this.database.inTransaction) return { rows: [], rowCount: 0 };
    let cached = this.statements.get(sql);
    if (!cached) {
      cached = this.prepare(query);
      // A PRAGMA does its work when it is prepared.
      if (sql.length <= LONGEST_CACHED_SQL && !/^\s*pragma/i.test(sql)) this.statements.set(sql, cached);
    }
    const { statement } = cached;
    if (!cached.returnsRows) {
      const { changes, lastInsertRowid } = statement.run(params);
      return { rows: [], rowCount: changes, insertId: lastInsertRowid };
    }
    if (cached.readsBigints !== needsBigints(query)) {
      cached.readsBigints = !cached.readsBigints;
      statement.safeIntegers(cached.readsBigints);
    }
    // raw() makes every row an array.
    const rows = statement.all(params) as unknown[][];
    return compiled?.shape ? { rows, rowCount: rows.length } : { ...untyped(rows, statement), rowCount: rows.length };
  }

  openCursor(query: DriverQuery, batchSize: number): DriverCursor {
    // Not from the cache: a statement is busy for as long as it is being iterated.
    const { statement } = this.prepare(query);
    const iterator = statement.iterate(query.params);
    return {
      isExclusive: true,
      fetch() {
        const rows: unknown[][] = [];
        while (rows.length < batchSize) {
          const next = iterator.next();
          if (next.done) break;
          // raw() makes every row an array.
          rows.push(next.value as unknown[]);
        }
        return query.compiled?.shape ? { rows } : untyped(rows, statement);
      },
      close: () => void iterator.return?.(),
    };
  }

  lostTransaction(): boolean {
    return !this.database.inTransaction;
  }

  /** The connection cannot be replaced, as an in-memory database would go with it, so it is cleaned instead. */
  release(inDoubt: boolean): void {
    try {
      if (this.database.inTransaction && !this.wasInTransaction) this.database.exec("ROLLBACK");
      if (inDoubt && this.database.open) this.database.exec("PRAGMA query_only = OFF");
    } catch {
      // The next statement will meet whatever is wrong, and report it.
    }
    this.gate.leave();
  }

  close(): void {
    if (this.isOwned) this.database.close();
  }
}

/** A driver on a database that the user opened, and will close. */
export function adoptSqlite(database: SqliteDatabase): Driver {
  return new SqliteDriver(database, false);
}

/** A driver on the file that a URL names. `?mode=ro` opens it read-only, and `?mode=rw` only if it exists. */
export async function openSqlite(
  { path = ":memory:", host, query }: DatabaseUrl,
  options: EngineOptions,
): Promise<Driver> {
  if (host)
    throw new TuplesqlError(
      'A SQLite URL has no host. Write "sqlite:app.db", or "sqlite:///abs/app.db" for a full path.',
    );
  // The catch lets a bundler leave the import unresolved in a program that uses another database.
  const { default: Database } = await loadPackage("better-sqlite3", () =>
    import("better-sqlite3").catch((error: unknown) => Promise.reject(error)),
  );
  const { mode } = query;
  try {
    const database = new Database(path, {
      readonly: mode === "ro",
      fileMustExist: mode === "ro" || mode === "rw",
      ...options.driverOptions,
    });
    database.exec("PRAGMA foreign_keys = ON");
    return new SqliteDriver(database, true);
  } catch (cause) {
    throw new ConnectionError(`Could not open the SQLite database "${path}": ${classify(cause).message}`, { cause });
  }
}
