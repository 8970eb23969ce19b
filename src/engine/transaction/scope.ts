import type { TransactionMode } from "../../compiler/dialect.js";
import { CompileError, ConnectionError, DatabaseError } from "../../errors.js";
import { checkOptions } from "../../util/values.js";
import { errorOfSameClass, type PooledConnection } from "../connection/pooled-connection.js";
import type { DriverResult } from "../driver.js";
import { CommitUnknownError } from "../errors.js";
import type { TransactionEvent } from "../events.js";
import { checkFlag, checkIsolation } from "../execution/request.js";
import { TransactionLifetime } from "./lifetime.js";
import { isRetryable } from "./retry.js";

/** Refuses a mode with unknown options. */
export function checkMode(mode: TransactionMode, more: readonly string[] = []): void {
  checkOptions("A transaction", mode, ["isolation", "readOnly", ...more]);
  checkIsolation(mode.isolation);
  checkFlag("readOnly", mode.readOnly);
}

/** A transaction on a connection, or a savepoint inside one. */
export class TransactionScope {
  /** Absent for a transaction. */
  protected savepoint: string | undefined;
  /** Present once it has begun. */
  lifetime: TransactionLifetime | undefined;
  /** Whether its BEGIN may wait for its first statement. */
  isDeferrable = true;

  constructor(
    readonly pooled: PooledConnection,
    protected readonly mode: TransactionMode,
    /** The level to use if it is not a savepoint, and its mode names none. */
    private readonly isolation = pooled.context.isolation,
  ) {}

  protected get outermostMode(): TransactionMode {
    const { mode, isolation } = this;
    if (this.pooled.onlyReads) {
      // A standby has no serializable transactions.
      const level = mode.isolation ?? (isolation === "serializable" ? "repeatable read" : isolation);
      return { ...(level && { isolation: level }), readOnly: true };
    }
    return isolation && !mode.isolation ? { ...mode, isolation } : mode;
  }

  private async send(statements: readonly string[]): Promise<DriverResult | undefined> {
    let result: DriverResult | undefined;
    for (const sql of statements) result = await this.pooled.send({ sql, params: [], inTransaction: true });
    return result;
  }

  /** Inside a transaction, even one that the engine did not begin, it sets a savepoint. */
  async begin(): Promise<void> {
    const { pooled } = this;
    if (pooled.streams?.size) await pooled.bufferStreams();
    pooled.checkUsable();
    if (pooled.depth > 0 || pooled.connection.inTransaction?.()) await this.beginInside();
    else {
      try {
        await this.beginOutermost();
      } catch (error) {
        if (error instanceof DatabaseError) await this.undoBegin(error);
        throw error;
      }
    }
    this.lifetime = pooled.lifetime = new TransactionLifetime(pooled.lifetime);
    pooled.context.topics.transaction.publish({ action: "begin", depth: ++pooled.depth });
  }

  protected async beginInside(): Promise<void> {
    if (this.mode.isolation || this.mode.readOnly) {
      throw new CompileError("A nested transaction is a savepoint. Set isolation and readOnly on the outermost one.");
    }
    this.savepoint = `sp_${this.pooled.depth}`;
    await this.send([`SAVEPOINT ${this.savepoint}`]);
  }

  protected async beginOutermost(): Promise<void> {
    const { pooled, outermostMode: mode } = this;
    const begin = pooled.connection.emulateBegin?.bind(pooled.connection, mode);
    if (begin) await pooled.send({ sql: "BEGIN", params: [], inTransaction: true }, undefined, begin);
    else {
      const statements = pooled.driver.dialect.beginSql(mode);
      const isDeferrable = this.isDeferrable && statements.length === 1;
      for (const sql of statements)
        await pooled.begin({ sql, params: [], inTransaction: true, isRepeatable: true, isDeferrable });
    }
  }

  /** Part of a BEGIN that failed may have run. */
  protected async undoBegin(_error: DatabaseError): Promise<void> {
    this.pooled.inDoubt = true;
    await this.undo();
    await this.reset();
  }

  /** Rejects if the commit did not happen, and then leaves nothing open. */
  async commit(): Promise<void> {
    const { pooled, savepoint } = this;
    try {
      // Some databases have nothing to send for a savepoint, which must not hide that its transaction is gone.
      pooled.checkUsable();
      if (savepoint) await this.send(pooled.driver.dialect.releaseSavepointSql(savepoint));
      else await this.commitOutermost();
    } catch (error) {
      if (error instanceof CommitUnknownError) await this.ended("unknown");
      else await this.rollback();
      throw error;
    }
    await this.ended("commit");
  }

  private async commitOutermost(): Promise<void> {
    const result = await this.committing(() => this.send(["COMMIT"]));
    if (!result?.rolledBack) return;
    const cause = this.pooled.firstError;
    const message =
      "The commit did not happen: a statement had failed, so the database rolled the transaction back. " +
      "To carry on after an error, run that statement in a nested transaction().";
    throw isRetryable(cause) ? errorOfSameClass(cause, message) : new DatabaseError(message, { cause, sql: "COMMIT" });
  }

  /** Sends a commit, and says so if the connection is lost before the answer comes. */
  protected async committing<Value>(send: () => Promise<Value>): Promise<Value> {
    try {
      return await send();
    } catch (error) {
      if (!(error instanceof ConnectionError) || this.pooled.connection.neverRan?.(error.cause)) throw error;
      const { cause, code, sql } = error;
      throw new CommitUnknownError(
        "The connection was lost during COMMIT, so the transaction may or may not have been committed. " +
          "Look at the data before running it again.",
        { cause, code, sql },
      );
    }
  }

  /** Never rejects, so that the error that led here is the one seen. */
  async rollback(): Promise<void> {
    await this.undo();
    await this.ended("rollback");
  }

  private async undo(): Promise<void> {
    const { pooled, savepoint } = this;
    try {
      if (savepoint) {
        await this.send([
          `ROLLBACK TO SAVEPOINT ${savepoint}`,
          ...pooled.driver.dialect.releaseSavepointSql(savepoint),
        ]);
        pooled.firstError = undefined;
      } else {
        pooled.lostWith = undefined;
        await this.rollBackOutermost();
      }
    } catch (cause) {
      // Work that could not be undone must never be committed by what comes next.
      const error = cause instanceof Error ? cause : new Error(String(cause));
      if (pooled.depth > 1) pooled.lostWith ??= error;
      else pooled.breakWith(error);
    }
  }

  protected async rollBackOutermost(): Promise<void> {
    await this.send(["ROLLBACK"]);
  }

  protected async ended(action: TransactionEvent["action"]): Promise<void> {
    const { pooled, lifetime } = this;
    pooled.lifetime = lifetime?.outer;
    pooled.context.topics.transaction.publish({ action, depth: pooled.depth-- });
    // A commit that may not have happened must not be taken for one.
    const told = lifetime?.end(action === "commit");
    if (told) await told;
    if (pooled.depth > 0) return;
    pooled.lostWith = pooled.firstError = undefined;
    if (!this.savepoint) await this.reset();
  }

  private reset(): Promise<unknown> | undefined {
    const statements = this.pooled.driver.dialect.resetSql(this.outermostMode);
    return statements.length > 0
      ? this.send(statements).catch((error: Error) => this.pooled.breakWith(error))
      : undefined;
  }
}
