import { ConnectionError, DatabaseError, ReadOnlyError, type TuplesqlError } from "../../errors.js";
import type { TableInfo } from "../../sql/nodes.js";
import type { EngineContext } from "../context.js";
import {
  type Awaitable,
  type Driver,
  type DriverConnection,
  type DriverQuery,
  type DriverResult,
  isQuery,
  mayWrite,
  type Route,
} from "../driver.js";
import { shownSql, toDatabaseError } from "../errors.js";
import type { ConnectionEvent } from "../events.js";
import type { TransactionLifetime } from "../transaction/lifetime.js";
import { untilEnded } from "./abort.js";

/** A stream that is open on a connection. */
export interface OpenStream {
  /** Reads its remaining rows into memory if the connection cannot otherwise run this statement. */
  bufferIfBlocking(query: DriverQuery | undefined): Promise<void>;
}

/** The pool, as its checked-out connections see it. */
export interface ConnectionOwner {
  /** Another connection, in place of one that was found dead. */
  replacement(signal: AbortSignal | undefined, route: Route | undefined): Promise<DriverConnection>;
  /** Runs `onConnect`, if the connection has not had it or needs it `again`. */
  setUp(pooled: PooledConnection, signal: AbortSignal | undefined, again?: boolean): Promise<void> | undefined;
  untrack(pooled: PooledConnection): void;
}

type Action<Value> = (connection: DriverConnection, query: DriverQuery) => Awaitable<Value>;

const ACQUIRED: ConnectionEvent = { action: "acquire" };
const RELEASED: ConnectionEvent = { action: "release" };
const DISCARDED: ConnectionEvent = { action: "discard" };

const runQuery: Action<DriverResult> = (connection, query) => connection.run(query);

/** One checked-out connection. Its caller makes one call at a time. A call returns a promise only if it has to wait. */
export class PooledConnection {
  /** How many transactions and savepoints are open. */
  depth = 0;
  /** That of the innermost of them. */
  lifetime: TransactionLifetime | undefined;
  streams: Set<OpenStream> | undefined;
  /** The error with which the database ended the open transaction by itself. */
  lostWith: Error | undefined;
  /** The first error of a statement since the transaction was last known to be sound. */
  firstError: Error | undefined;
  /** Whether the connection must not go back to the pool. */
  inDoubt = false;
  /** Whether `onConnect` is running on it. */
  isSettingUp = false;
  /** Whether it has been used since the engine last looked, or is in use now. */
  activity: "idle" | "used" | "busy" = "used";
  /** The tables that the open transaction has written. A deferred constraint of theirs fails in a later statement. */
  private written: Set<TableInfo> | undefined;
  /** Why nothing more can be sent. */
  private brokenWith: Error | undefined;
  /** How many dead connections it has replaced; `undefined` once a call has reached the server. */
  private replaced: number | undefined = 0;
  /** A BEGIN that the driver has kept, which a replacement needs too. */
  private deferred: DriverQuery | undefined;
  private state: "holding" | "emptied" | "released" = "holding";

  constructor(
    readonly context: EngineContext,
    readonly driver: Driver,
    public connection: DriverConnection,
    private readonly owner: ConnectionOwner,
    private readonly route?: Route,
  ) {
    context.topics.connection.publish(ACQUIRED);
  }

  /** Whether the driver can still be called. */
  get isConnected(): boolean {
    return this.state === "holding" && !this.brokenWith;
  }

  /** Whether it was taken for `db.replica`. */
  get onlyReads(): boolean {
    return this.route?.onlyReads === true && !this.isSettingUp;
  }

  /** Gives up on the connection: every further call is refused. */
  breakWith(error: Error): void {
    this.brokenWith ??= error;
    this.inDoubt = true;
  }

  /** Refuses a call that must not be sent. After the database has ended a transaction, each would commit by itself. */
  checkUsable(): void {
    if (this.state === "released") throw new ConnectionError("This connection was closed with its engine.");
    if (this.brokenWith) {
      throw new ConnectionError("This connection was lost after an earlier error, and any open transaction with it.", {
        cause: this.brokenWith,
      });
    }
    if (this.lostWith) {
      throw errorOfSameClass(
        this.lostWith,
        "The database ended this transaction after an earlier error, so nothing more can be done in it.",
      );
    }
  }

  /** Runs one statement, and tells listeners. */
  send(query: DriverQuery, signal?: AbortSignal, action = runQuery): Awaitable<DriverResult> {
    if (this.onlyReads && query.compiled && mayWrite(query.compiled)) {
      const sql = shownSql(query, this.context.showValues);
      throw new ReadOnlyError("db.replica only reads. Run this statement on the engine itself.", { sql });
    }
    if (this.depth === 0) this.written = undefined;
    else if (query.compiled?.written) {
      this.written ??= new Set();
      for (const { target } of query.compiled.written) this.written.add(target.table);
    }
    return this.streams?.size || this.context.isWatched
      ? this.sendObserved(query, signal, action)
      : this.call(query, signal, action);
  }

  /** Sends a BEGIN. If the driver keeps it for the next statement, the connection has yet to show that it is alive. */
  async begin(query: DriverQuery, isRepeat = false): Promise<void> {
    const { replaced } = this;
    const { isDeferred } = await (isRepeat ? this.call(query, undefined, runQuery) : this.send(query));
    if (!isDeferred) return;
    this.deferred = query;
    this.replaced = replaced;
  }

  private async sendObserved(
    query: DriverQuery,
    signal: AbortSignal | undefined,
    action: Action<DriverResult>,
  ): Promise<DriverResult> {
    if (this.streams?.size) await this.bufferStreams(query);
    this.checkUsable();
    const startedAt = this.context.starting(query);
    try {
      const result = await this.call(query, signal, action);
      this.context.finished(this.connection, query, startedAt, result.rowCount);
      return result;
    } catch (error) {
      this.context.finished(this.connection, query, startedAt, undefined, error);
      throw error;
    }
  }

  /** Clears the connection of the cursors that would keep it from running this statement, or any. */
  async bufferStreams(query?: DriverQuery): Promise<void> {
    for (const stream of this.streams ?? []) await stream.bufferIfBlocking(query);
  }

  /** Makes one call on the driver, which the signal can stop. */
  call<Value>(query: DriverQuery, signal: AbortSignal | undefined, action: Action<Value>): Awaitable<Value> {
    this.checkUsable();
    signal?.throwIfAborted();
    let result: Awaitable<Value>;
    try {
      result = action(this.connection, query);
    } catch (cause) {
      result = Promise.reject(cause);
    }
    if (result instanceof Promise) return this.settle(result, query, signal, action);
    this.replaced = undefined;
    this.activity = "used";
    return result;
  }

  private async settle<Value>(
    pending: Promise<Value>,
    query: DriverQuery,
    signal: AbortSignal | undefined,
    action: Action<Value>,
  ): Promise<Value> {
    let value: Value;
    this.activity = "busy";
    try {
      if (signal) await untilEnded(pending, signal, this.connection, (error) => this.breakWith(error));
      value = await pending;
    } catch (cause) {
      const error = toDatabaseError(this.driver, cause, query, this.context.showValues, this.written);
      if (this.canReplace(query, error, cause)) {
        await this.replace(error, signal);
        return await this.call(query, signal, action);
      }
      await this.noteFailure(error, cause);
      const wasStopped = signal?.aborted && error instanceof DatabaseError && !(error instanceof ConnectionError);
      throw wasStopped ? signal.reason : error;
    } finally {
      this.replaced = undefined;
      this.activity = "used";
    }
    // A stopped query may end without an error. A write that went through, though, must be reported as done.
    if (signal?.aborted && action === runQuery && query.compiled && isQuery(query.compiled)) throw signal.reason;
    return value;
  }

  /**
   * A connection may die in the pool unnoticed, or its node be demoted. Its first statement is sent again only where that
   * cannot do it twice.
   */
  private canReplace(query: DriverQuery, error: Error, cause: unknown): boolean {
    const isLost = error instanceof ConnectionError;
    if (this.isSettingUp || !(isLost || (error instanceof ReadOnlyError && this.connection.clusterNode))) return false;
    if (this.replaced === undefined || this.replaced > this.context.poolSize || this.brokenWith) return false;
    this.replaced++;
    return (isLost && query.isRepeatable === true) || this.connection.neverRan?.(cause) === true;
  }

  private async replace(error: Error, signal: AbortSignal | undefined): Promise<void> {
    const refusedWrites = this.connection.clusterNode?.refusesWrites;
    this.brokenWith = error;
    this.returnToDriver(true);
    this.connection = await this.owner.replacement(signal, this.route);
    this.state = "holding";
    this.brokenWith = undefined;
    this.context.topics.connection.publish(ACQUIRED);
    const { deferred, depth, lifetime, written } = this;
    // The transaction has yet to begin on this connection, and onConnect comes before it.
    Object.assign(this, { deferred: undefined, depth: 0, lifetime: undefined });
    try {
      await this.owner.setUp(this, signal);
      if (deferred) await this.begin(deferred, true);
    } catch (cause) {
      this.breakWith(error);
      throw cause;
    } finally {
      Object.assign(this, { depth, lifetime, written });
    }
    // The statement counted on its session to refuse a write.
    if (refusedWrites && !this.connection.clusterNode?.refusesWrites) throw error;
  }

  /** Runs `onConnect` once more, for a session that has been reset. */
  async setUpAgain(): Promise<void> {
    await this.owner.setUp(this, undefined, true);
  }

  private async noteFailure(error: TuplesqlError, cause: unknown): Promise<void> {
    if (error instanceof ConnectionError) this.breakWith(error);
    if (this.depth === 0 || this.brokenWith) return;
    this.firstError ??= error;
    try {
      if (await this.connection.lostTransaction?.(cause)) this.lostWith = error;
    } catch {
      this.breakWith(error);
    }
  }

  private returnToDriver(inDoubt: boolean): void {
    this.state = "emptied";
    this.connection.release(inDoubt);
    this.context.topics.connection.publish(inDoubt ? DISCARDED : RELEASED);
  }

  /** Gives the connection back, once. */
  release(): void {
    if (this.state === "released") return;
    if (this.state === "holding") this.returnToDriver(this.inDoubt || this.depth > 0 || Boolean(this.streams?.size));
    this.state = "released";
    this.owner.untrack(this);
  }
}

/** An error of the same class as its cause, so that a deadlock that was caught can still be retried. */
export function errorOfSameClass(cause: Error, message: string): DatabaseError {
  // An error's constructor is its class.
  const kind = cause instanceof DatabaseError ? (cause.constructor as typeof DatabaseError) : DatabaseError;
  return new kind(message, { cause });
}
