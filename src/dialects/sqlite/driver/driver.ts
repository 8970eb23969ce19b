import { Mutex } from "../../../engine/connection/mutex.js";
import type {
  Awaitable,
  Driver,
  DriverConnection,
  DriverCursor,
  DriverQuery,
  DriverResult,
} from "../../../engine/driver.js";
import { isQuery } from "../../../engine/driver.js";
import { BoundedCache } from "../../../util/bounded-cache.js";
import { SqliteDialect } from "../dialect.js";
import { numberIfSafe } from "../types/processors.js";
import type { SqliteDatabase, SqliteStatement } from "./database.js";
import { classify, investigate, withFormerTarget } from "./errors.js";
import { defineFunctions } from "./functions.js";
import { GenericPlan } from "./generic-plan.js";
import { LockWait } from "./lock-wait.js";
import { CACHED_STATEMENTS, LONGEST_CACHED_SQL, needsBigints, VIEW_QUERY } from "./statements.js";

interface CachedStatement {
  /** Whether it names an index of version 0.1, and so would fail once that has been made anew. */
  readonly isFormer?: boolean;
  readonly statement: SqliteStatement;
  readonly returnsRows: boolean;
  /** Whether its rows are there only to be counted. */
  readonly isCounted: boolean;
  /** Whether it gives each row's one value, which costs the driver much less than an array. */
  isPlucked: boolean;
  /** The result that its way of reading integers was chosen for. */
  shape: unknown;
  /** Present for a typed query that has values. */
  genericPlan: GenericPlan<CachedStatement> | undefined;
}

type Rows = Pick<DriverResult, "rows" | "columnNames">;

/** The driver reads arguments faster than an array, but the stack limits how many there can be. */
const MOST_ARGUMENTS = 1000;

/** Engines that share a database must share its one connection's turns too. */
const mutexes = /* @__PURE__ */ new WeakMap<SqliteDatabase, Mutex>();

/** The rows of raw SQL, which no processor will see. */
function untyped(rows: unknown[][], statement: SqliteStatement): Rows {
  return {
    rows: rows.map((row) => row.map(numberIfSafe)),
    columnNames: statement.columns().map((column) => column.name),
  };
}

/** Has a statement of one column give bare values, if it can. A `*` may stand for more columns by the next execution. */
function pluckIfSingle(statement: SqliteStatement, { sql, compiled }: DriverQuery): boolean {
  if (compiled?.shape?.leaves.length !== 1 || !statement.reader || !statement.pluck) return false;
  if (sql.includes("*") || statement.columns().length !== 1) return false;
  statement.pluck(true);
  return true;
}

function readRows(cached: CachedStatement, query: DriverQuery): DriverResult {
  const { params, compiled } = query;
  const { statement } = cached;
  if (cached.shape !== compiled?.shape) {
    cached.shape = compiled?.shape;
    statement.safeIntegers(needsBigints(query));
  }
  const found = params.length <= MOST_ARGUMENTS ? statement.all(...params) : statement.all(params);
  if (cached.isCounted) return { rows: [], rowCount: found.length };
  // raw() makes every row an array.
  const rows = cached.isPlucked ? found.map((value) => [value]) : (found as unknown[][]);
  return compiled?.shape ? { rows, rowCount: rows.length } : { ...untyped(rows, statement), rowCount: rows.length };
}

/** One synchronous connection, which tasks take in turns. */
export class SqliteDriver implements Driver, DriverConnection {
  readonly dialect: SqliteDialect;
  readonly classify = classify;
  readonly hasOneConnection = true;
  private readonly mutex: Mutex;
  private readonly statements = new BoundedCache<string, CachedStatement>(CACHED_STATEMENTS);
  private readonly iterators = new Set<Iterator<unknown>>();
  /** Whether the database's owner had a transaction open, which is theirs to end. Unknown until a statement may begin one. */
  private wasInTransaction: boolean | undefined;
  private readonly lockWait: LockWait;

  constructor(
    private readonly database: SqliteDatabase,
    private readonly isOwned: boolean,
    lockTimeoutMs: number,
  ) {
    this.lockWait = new LockWait(lockTimeoutMs);
    this.mutex = mutexes.get(database) ?? new Mutex();
    mutexes.set(database, this.mutex);
    const [version] = this.runNow({ sql: "SELECT sqlite_version()", params: [], inTransaction: false }).rows;
    this.dialect = new SqliteDialect(String(version?.[0]), { driverFunctions: defineFunctions(database) });
  }

  connect(): Awaitable<DriverConnection> {
    const turn = this.mutex.lock();
    return turn ? turn.then(() => this) : this;
  }

  /** An upsert that names no index is tried in the spelling of an older one. */
  private prepare(query: DriverQuery): CachedStatement {
    try {
      return this.prepareAsWritten(query);
    } catch (error) {
      const sql = withFormerTarget(query, error);
      if (sql === undefined) throw error;
      return { ...this.prepareAsWritten({ ...query, sql }), isFormer: true };
    }
  }

  private prepareAsWritten(query: DriverQuery): CachedStatement {
    let statement = this.database.prepare(query.sql);
    // SQLite reports no changes for a view, whatever its INSTEAD OF triggers do.
    const target = query.compiled?.driverData;
    const isCounted = !statement.reader && typeof target === "string" && this.isView(target);
    if (isCounted) statement = this.database.prepare(`${query.sql} RETURNING 1`);
    if (statement.reader) statement.raw(true);
    statement.safeIntegers(needsBigints(query));
    return {
      statement,
      returnsRows: statement.reader,
      isCounted,
      isPlucked: false,
      shape: query.compiled?.shape,
      genericPlan: undefined,
    };
  }

  private readonly prepareToRun = (query: DriverQuery): CachedStatement => {
    const prepared = this.prepare(query);
    prepared.isPlucked = pluckIfSingle(prepared.statement, query);
    return prepared;
  };

  private isView(name: string): boolean {
    if (!this.dialect.isAtLeast(3, 37)) return false;
    return this.runNow({ sql: VIEW_QUERY, params: [name], inTransaction: false }).rowCount > 0;
  }

  run(query: DriverQuery): Awaitable<DriverResult> {
    try {
      return this.runNow(query);
    } catch (error) {
      // Once SQLite has rolled the transaction back, the statement would commit by itself.
      const isLost = (): boolean => query.inTransaction && !query.isRepeatable && this.lostTransaction();
      return this.lockWait
        .retry(error, () => this.runNow(query), isLost)
        .catch((last: unknown) => {
          investigate(last, query, (sql, params) => this.runNow({ sql, params, inTransaction: false }).rows);
          throw last;
        });
    }
  }

  private runNow(query: DriverQuery): DriverResult {
    const { sql, params, compiled } = query;
    // After some errors SQLite has rolled back already, and would call a second rollback an error.
    if (!compiled && sql === "ROLLBACK" && !this.database.inTransaction) return { rows: [], rowCount: 0 };
    let cached = this.statements.get(sql);
    if (!cached) {
      cached = this.prepareToRun(query);
      if (compiled?.shape && params.length > 0 && isQuery(compiled))
        cached.genericPlan = new GenericPlan(this.database, this.prepareToRun);
      // A PRAGMA does its work when it is prepared.
      const lasts = !cached.isFormer && !/\bpragma\b/i.test(sql);
      if (sql.length <= LONGEST_CACHED_SQL && lasts) this.statements.set(sql, cached);
    }
    if (cached.returnsRows) {
      // Raw SQL of the same text takes its columns' names from that text.
      return cached.genericPlan && compiled?.shape
        ? cached.genericPlan.run(query, cached, readRows)
        : readRows(cached, query);
    }
    this.wasInTransaction ??= !this.isOwned && this.database.inTransaction;
    const { changes, lastInsertRowid } = cached.statement.run(params);
    return { rows: [], rowCount: changes, insertId: lastInsertRowid };
  }

  /** Only a wait for a lock can be stopped: a statement that is running has the thread. */
  async cancel(): Promise<void> {
    this.lockWait.cancel();
  }

  openCursor(query: DriverQuery, batchSize: number): Awaitable<DriverCursor> {
    const open = (): DriverCursor => this.openNow(query, batchSize);
    try {
      return open();
    } catch (error) {
      return this.lockWait.retry(error, open);
    }
  }

  private openNow(query: DriverQuery, batchSize: number): DriverCursor {
    // Not from the cache: a statement is busy for as long as it is being iterated.
    const { statement } = this.prepare(query);
    const iterator = statement.iterate(query.params);
    // The first step takes the lock, so no later one has to wait for it.
    let next = iterator.next();
    this.iterators.add(iterator);
    return {
      isExclusive: true,
      allows: ({ compiled }) => compiled !== undefined && isQuery(compiled),
      fetch(): Rows {
        const rows: unknown[][] = [];
        // raw() makes every row an array.
        for (; !next.done && rows.length < batchSize; next = iterator.next()) rows.push(next.value as unknown[]);
        return query.compiled?.shape ? { rows } : untyped(rows, statement);
      },
      close: () => this.closeIterator(iterator),
    };
  }

  private closeIterator(iterator: Iterator<unknown>): void {
    this.iterators.delete(iterator);
    iterator.return?.();
  }

  inTransaction(): boolean {
    return this.database.inTransaction;
  }

  lostTransaction(): boolean {
    return !this.database.inTransaction;
  }

  /** The connection cannot be replaced, as an in-memory database would go with it, so it is cleaned instead. */
  release(inDoubt: boolean): void {
    try {
      if (inDoubt) for (const iterator of this.iterators) this.closeIterator(iterator);
      if (this.wasInTransaction === false && this.database.inTransaction) this.database.exec("ROLLBACK");
      if (inDoubt && this.database.open) this.database.exec("PRAGMA query_only = OFF");
    } catch {
      // The next statement will meet whatever is wrong, and report it.
    }
    this.wasInTransaction = undefined;
    this.mutex.unlock();
  }

  close(): void {
    if (this.isOwned) this.database.close();
  }
}
