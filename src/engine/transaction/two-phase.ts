import type { TransactionMode } from "../../compiler/dialect.js";
import { CompileError, TuplesqlError } from "../../errors.js";
import { byteLength } from "../../util/bytes.js";
import { typed } from "../../util/phantom.js";
import { describeValue } from "../../util/values.js";
import type { PooledConnection } from "../connection/pooled-connection.js";
import type { TwoPhaseCommit } from "../driver.js";
import type { Connection, Engine, OpenTransaction } from "../engine.types.js";
import { fromCaller } from "../errors.js";
import { TransactionalExecutor, TransactionHandle } from "./handles.js";
import { checkMode, TransactionScope } from "./scope.js";

/** The most that XA allows. */
const LONGEST_ID_BYTES = 64;

/** A transaction from `beginTwoPhase`. */
export interface TwoPhaseTransaction extends OpenTransaction {
  readonly id: string;
  /**
   * Has the database promise that a commit will succeed, even after a crash.
   * From then on only `commit` or `rollback` ends it: disposing of it leaves it for `recoverTwoPhase`.
   *
   * @example
   * await using tx = await beginTwoPhase(db, "order-17");
   * await tx.prepare();
   * await tx.commit();
   */
  prepare(): Promise<void>;
}

function checkId(id: unknown): void {
  if (typeof id === "string" && id !== "" && !id.includes("\0") && byteLength(id) <= LONGEST_ID_BYTES) return;
  throw new CompileError(
    `The id of a two-phase transaction is text of 1 to ${LONGEST_ID_BYTES} bytes, got ${describeValue(id, true)}.`,
  );
}

function toTransactionalExecutor(db: unknown): TransactionalExecutor {
  if (db instanceof TransactionalExecutor) return db;
  throw new CompileError(`Two-phase commit takes an engine or a connection, got ${describeValue(db)}.`);
}

function nestedError(): CompileError {
  return new CompileError("Two-phase commit cannot be used inside another transaction. Use the engine.");
}

/** Makes one two-phase call on the driver. */
async function call<Value>(
  pooled: PooledConnection,
  step: keyof TwoPhaseCommit,
  action: (twoPhase: TwoPhaseCommit) => Promise<Value>,
): Promise<Value> {
  const isRepeatable = step === "begin" || step === "recover";
  const query = { sql: `-- two-phase ${step}`, params: [], inTransaction: pooled.depth > 0, isRepeatable };
  await pooled.bufferStreams();
  return await pooled.call(query, undefined, ({ twoPhase }) =>
    action(twoPhase ?? pooled.driver.dialect.unsupported("two-phase commit")),
  );
}

class TwoPhaseScope extends TransactionScope {
  constructor(
    pooled: PooledConnection,
    mode: TransactionMode,
    readonly id: string,
  ) {
    super(pooled, mode);
  }

  protected override async beginInside(): Promise<void> {
    throw nestedError();
  }

  protected override beginOutermost(): Promise<void> {
    return call(this.pooled, "begin", (twoPhase) => twoPhase.begin(this.id, this.outermostMode));
  }

  /** The id may be another transaction's, which a rollback would end. */
  protected override async undoBegin(error: Error): Promise<void> {
    this.pooled.breakWith(error);
  }

  protected override rollBackOutermost(): Promise<void> {
    return call(this.pooled, "rollback", (twoPhase) => twoPhase.rollback(this.id, false));
  }

  async prepare(): Promise<void> {
    const { pooled } = this;
    try {
      await call(pooled, "prepare", (twoPhase) => twoPhase.prepare(this.id));
    } catch (error) {
      await this.rollback();
      throw error;
    }
    pooled.context.topics.transaction.publish({ action: "prepare", depth: pooled.depth });
  }

  /** Ends a prepared transaction. One that cannot be ended is never rolled back unasked: others may have committed. */
  async resolve(action: "commit" | "rollback"): Promise<void> {
    const { pooled, id } = this;
    try {
      if (action === "commit") await this.committing(() => call(pooled, action, (twoPhase) => twoPhase.commit(id)));
      else await call(pooled, action, (twoPhase) => twoPhase.rollback(id, true));
    } catch (error) {
      await this.leave();
      throw error;
    }
    await this.ended(action);
  }

  /** On some databases, only dropping the connection lets another one end the transaction. */
  async leave(): Promise<void> {
    this.pooled.breakWith(new TuplesqlError(`The two-phase transaction "${this.id}" was left prepared.`));
    await this.ended("unknown");
  }
}

class TwoPhaseHandle extends TransactionHandle<TwoPhaseScope> {
  private preparing: Promise<void> | undefined;

  get id(): string {
    return this.scope.id;
  }

  protected override endedError(): TuplesqlError {
    if (this.ending) return super.endedError();
    return new TuplesqlError("This transaction is prepared. It can only be committed or rolled back.");
  }

  async prepare(): Promise<void> {
    if (this.ending) throw this.endedError();
    try {
      await this.prepared();
    } catch (error) {
      await this.rollback();
      throw fromCaller(error);
    }
  }

  private prepared(): Promise<void> {
    this.preparing ??= this.finishOrUndo().then(() => this.scope.prepare());
    return this.preparing;
  }

  override async commit(): Promise<void> {
    if (this.ending) throw this.endedError();
    await this.end(this.prepared().then(() => this.scope.resolve("commit")));
  }

  override rollback(): Promise<void> {
    return this.endUnlessEnded(() => this.scope.resolve("rollback"));
  }

  override [Symbol.asyncDispose](): Promise<void> {
    return this.endUnlessEnded(() => this.scope.leave());
  }

  private endUnlessEnded(ifPrepared: () => Promise<void>): Promise<void> {
    if (this.ending || !this.preparing) return super.rollback();
    // A prepare that failed has rolled back, and has told its own caller.
    return this.end(this.preparing.then(ifPrepared, () => {}));
  }

  private async end(work: Promise<void>): Promise<void> {
    this.ending = work.finally(this.onEnd);
    try {
      await this.ending;
    } catch (error) {
      throw fromCaller(error);
    }
  }
}

/**
 * Begins a transaction that can be prepared, so that it commits together with others or not at all.
 *
 * @example
 * await using tx = await beginTwoPhase(db, "order-17");
 * await tx.execute(update(orders).set({ status: "paid" }).where(orders.c.id.eq(17)));
 * await tx.prepare();
 * await tx.commit();
 */
export async function beginTwoPhase(
  db: Engine | Connection,
  id: string,
  mode: TransactionMode = {},
): Promise<TwoPhaseTransaction> {
  checkId(id);
  checkMode(mode);
  return typed(
    await toTransactionalExecutor(db).beginWith(
      (pooled, onEnd) => new TwoPhaseHandle(new TwoPhaseScope(pooled, mode, id), onEnd),
    ),
  );
}

async function callAlone<Value>(
  db: unknown,
  step: keyof TwoPhaseCommit,
  action: (twoPhase: TwoPhaseCommit) => Promise<Value>,
): Promise<Value> {
  const executor = toTransactionalExecutor(db);
  const pooled = await executor.acquire(undefined);
  try {
    if (pooled.depth > 0) throw nestedError();
    return await call(pooled, step, action);
  } catch (error) {
    throw fromCaller(error);
  } finally {
    executor.release(pooled);
  }
}

/**
 * Lists the ids of the two-phase transactions that are prepared and not yet ended, whichever process prepared them.
 *
 * @example
 * for (const id of await recoverTwoPhase(db)) console.log(`${id} is waiting for a decision`);
 */
export function recoverTwoPhase(db: Engine | Connection): Promise<string[]> {
  return callAlone(db, "recover", (twoPhase) => twoPhase.recover());
}

/**
 * Commits a transaction that `recoverTwoPhase` lists.
 *
 * @example
 * await commitPrepared(db, "order-17");
 */
export async function commitPrepared(db: Engine | Connection, id: string): Promise<void> {
  checkId(id);
  await callAlone(db, "commit", (twoPhase) => twoPhase.commit(id));
}

/**
 * Rolls back a transaction that `recoverTwoPhase` lists.
 *
 * @example
 * await rollbackPrepared(db, "order-17");
 */
export async function rollbackPrepared(db: Engine | Connection, id: string): Promise<void> {
  checkId(id);
  await callAlone(db, "rollback", (twoPhase) => twoPhase.rollback(id, true));
}
