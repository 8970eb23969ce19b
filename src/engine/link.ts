import { type Compiled, encodeParams, type ParameterValues } from "../compiler/compiled.js";
import type { TransactionMode } from "../compiler/dialect.js";
import type { Outcome, Plan, Runner } from "../compiler/plan.js";
import { ConnectionError, DatabaseError } from "../errors.js";
import type { EngineContext } from "./context.js";
import type { Awaitable, Driver, DriverConnection, DriverQuery, DriverResult } from "./driver.js";
import { toDatabaseError } from "./failure.js";
import type { Request } from "./request.js";

/** A stream that is open on a link. */
export interface OpenStream {
  /** Reads its remaining rows into memory if the connection cannot do anything else meanwhile. */
  makeRoom(): Promise<void>;
  /** Frees its cursor, because the transaction or connection is ending. */
  abandon(): Promise<void>;
}

/** A statement's rows, decoded. */
export function toOutcome({ shape }: Compiled, { rows, rowCount, columnNames, insertId }: DriverResult): Outcome {
  if (!shape) return { rows, keys: columnNames ?? [], rowCount, insertId };
  return { rows: shape.decode(rows), keys: shape.keys, rowCount, insertId };
}

/** One checked-out connection and the transaction on it. Its caller makes one call at a time. */
export class Link {
  /** How many transactions and savepoints are open. */
  depth = 0;
  /** When it last began or finished a call; `undefined` while one is running. */
  idleSince: number | undefined;
  streams: Set<OpenStream> | undefined;
  private mode: TransactionMode = {};
  /** The error with which the database ended the open transaction by itself. */
  private lostWith: Error | undefined;
  private inDoubt = false;
  private isReleased = false;

  constructor(
    readonly context: EngineContext,
    readonly driver: Driver,
    readonly connection: DriverConnection,
    private readonly onRelease: (link: Link) => void,
  ) {}

  /** Executes a user's statement. */
  perform(request: Request): Promise<Outcome> {
    const { statement, values, isPrepared } = request;
    const { statements } = this.context;
    const { dialect } = this.driver;
    return this.follow(
      isPrepared ? statements.get(statement, dialect, values) : statements.fresh(statement, dialect, values),
      values,
      request,
    );
  }

  private async follow(
    plan: Plan,
    values: ParameterValues | undefined,
    request: Request,
    isAtomic = false,
  ): Promise<Outcome> {
    if (typeof plan === "function") return await plan(this.runner(request, isAtomic), values);
    const query = this.queryOf(plan, values, request);
    return toOutcome(plan, await this.send(query, request.signal));
  }

  /** What the driver is sent for one execution of a compiled statement. */
  queryOf(compiled: Compiled, values: ParameterValues | undefined, { isPrepared }: Request): DriverQuery {
    const params = encodeParams(compiled, values, this.context.showValues);
    return {
      sql: compiled.sql,
      params,
      compiled,
      isPrepared: isPrepared && compiled.reusable,
      inTransaction: this.depth > 0,
    };
  }

  private runner(request: Request, startsAtomic: boolean): Runner {
    let isAtomic = startsAtomic;
    return {
      run: (statement, values) =>
        this.follow(this.context.steps.get(statement, this.driver.dialect, values), values, request, isAtomic),
      atomically: async (work) => {
        if (isAtomic) return await work();
        isAtomic = true;
        try {
          return await this.atomically(work);
        } finally {
          isAtomic = false;
        }
      },
    };
  }

  /** Does the work in a transaction or savepoint of its own. */
  async atomically<Value>(work: () => Promise<Value>): Promise<Value> {
    await this.begin({});
    let value: Value;
    try {
      value = await work();
    } catch (error) {
      await this.rollback();
      throw error;
    }
    await this.commit();
    return value;
  }

  /** Runs one statement, and tells listeners. */
  async send(query: DriverQuery, signal?: AbortSignal): Promise<DriverResult> {
    if (this.streams) for (const stream of this.streams) await stream.makeRoom();
    const startedAt = this.context.starting(query);
    let result: DriverResult;
    try {
      result = await this.call(query, signal, () => this.connection.run(query));
    } catch (error) {
      this.context.finished(query, startedAt, undefined, error);
      throw error;
    }
    this.context.finished(query, startedAt, result.rowCount);
    // A stopped query may end without an error. A write that went through, though, must be reported as done.
    if (signal?.aborted && !query.compiled?.writes && result.rows.length > 0) signal.throwIfAborted();
    return result;
  }

  /** Makes one call on the driver, which the signal can stop. */
  async call<Value>(
    query: DriverQuery,
    signal: AbortSignal | undefined,
    action: () => Awaitable<Value>,
  ): Promise<Value> {
    if (this.isReleased) throw new ConnectionError("This connection was closed with its engine.");
    if (this.lostWith) throw this.lostTransactionError(this.lostWith);
    signal?.throwIfAborted();
    let cancelling: Promise<void> | undefined;
    const cancel = (): void => {
      cancelling = this.connection.cancel?.().catch(() => {
        this.inDoubt = true;
      });
    };
    signal?.addEventListener("abort", cancel);
    this.idleSince = undefined;
    try {
      return await action();
    } catch (cause) {
      const error = toDatabaseError(this.driver, cause, query, this.context.showValues);
      this.inDoubt ||= error instanceof ConnectionError;
      if (this.depth > 0 && (error instanceof ConnectionError || (await this.connection.lostTransaction?.(cause))))
        this.lostWith = error;
      throw cancelling ? signal?.reason : error;
    } finally {
      signal?.removeEventListener("abort", cancel);
      // Waiting here keeps a late cancellation from hitting the next statement.
      if (cancelling) await cancelling;
      this.idleSince = Date.now();
    }
  }

  /** Statements after the database has ended a transaction would each commit by themselves, so they are refused. */
  private lostTransactionError(cause: Error): DatabaseError {
    // An error's constructor is its class; keeping it lets a caught deadlock still be retried.
    const kind = cause instanceof DatabaseError ? (cause.constructor as typeof DatabaseError) : DatabaseError;
    return new kind("The database ended this transaction after an earlier error, and none of it was kept.", { cause });
  }

  private async control(statements: readonly string[]): Promise<DriverResult | undefined> {
    let result: DriverResult | undefined;
    for (const sql of statements) result = await this.send({ sql, params: [], inTransaction: true });
    return result;
  }

  /** Begins a transaction, or a savepoint inside one. */
  async begin(mode: TransactionMode): Promise<void> {
    if (this.depth > 0) await this.control([`SAVEPOINT sp_${this.depth}`]);
    else {
      const statements = this.driver.dialect.beginSql(mode);
      this.mode = mode;
      try {
        await this.control(statements);
      } catch (error) {
        this.inDoubt = true;
        throw error;
      }
    }
    this.depth++;
    this.context.topics.transaction.publish({ action: "begin", depth: this.depth });
  }

  /** Commits the innermost transaction or savepoint. If that fails, it is rolled back and the first error is thrown. */
  async commit(): Promise<void> {
    try {
      const result = await this.control(
        this.depth > 1 ? this.driver.dialect.releaseSavepointSql(`sp_${this.depth - 1}`) : ["COMMIT"],
      );
      if (result?.rolledBack) {
        throw new DatabaseError(
          "The commit did not happen: a statement had failed, so the database rolled the transaction back. " +
            "To carry on after an error, run that statement in a nested transaction().",
          { sql: "COMMIT" },
        );
      }
    } catch (error) {
      await this.rollback();
      throw error;
    }
    await this.ended("commit");
  }

  /** Rolls back the innermost transaction or savepoint. Never throws, so that the error that led here is the one seen. */
  async rollback(): Promise<void> {
    const savepoint = `sp_${this.depth - 1}`;
    if (this.depth === 1) this.lostWith = undefined;
    try {
      await this.control(
        this.depth > 1
          ? [`ROLLBACK TO SAVEPOINT ${savepoint}`, ...this.driver.dialect.releaseSavepointSql(savepoint)]
          : ["ROLLBACK"],
      );
    } catch (error) {
      // Work that could not be undone must never be committed by the enclosing transaction.
      if (this.depth > 1) this.lostWith ??= error instanceof Error ? error : new Error(String(error));
      else this.inDoubt = true;
    }
    await this.ended("rollback");
  }

  private async ended(action: "commit" | "rollback"): Promise<void> {
    this.context.topics.transaction.publish({ action, depth: this.depth-- });
    if (this.depth > 0) return;
    this.lostWith = undefined;
    await this.control(this.driver.dialect.resetSql(this.mode)).catch(() => {
      this.inDoubt = true;
    });
  }

  /** Gives the connection back, once. */
  release(): void {
    if (this.isReleased) return;
    this.isReleased = true;
    const inDoubt = this.inDoubt || this.depth > 0;
    this.connection.release(inDoubt);
    this.context.topics.connection.publish({ action: inDoubt ? "discard" : "release" });
    this.onRelease(this);
  }
}
