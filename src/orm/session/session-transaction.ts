import type { Dialect } from "../../compiler/dialect.js";
import type { BeginOptions, Executor, OpenTransaction } from "../../engine/engine.types.js";
import { TransactionHandle } from "../../engine/transaction/handles.js";
import type { TransactionLifetime } from "../../engine/transaction/lifetime.js";
import { SessionError } from "../errors.js";
import type { Loader } from "../loading/loader.js";
import type { ChangeTracker } from "./change-tracker.js";
import { reloadExpired, undoCommitted, undoInMemory } from "./undo.js";
import { UndoLog } from "./undo-log.js";

/** A session's transaction and its savepoints, kept in step with the undo log. Its caller makes the calls take turns. */
export class SessionTransaction {
  /** The transaction, then its savepoints. */
  private readonly open: OpenTransaction[] = [];
  private failure: { readonly cause: unknown } | undefined;
  /** In a session on a transaction: what it has committed, which that one may yet undo. */
  private readonly committed: UndoLog | undefined;
  private isClosed = false;
  private cursors = 0;
  /** The transaction, while it has served nothing but streams. */
  private streamsOnly: OpenTransaction | undefined;

  constructor(
    private readonly db: Executor,
    private readonly mode: BeginOptions,
    private readonly tracker: ChangeTracker,
    private readonly loader: () => Promise<Loader>,
    inTurn: (work: () => Promise<void>) => Promise<void>,
  ) {
    if (!(db instanceof TransactionHandle)) return;
    const committed = new UndoLog();
    this.committed = committed;
    tracker.joined = new Map();
    const outer: TransactionLifetime = db.scope.lifetime;
    outer.onRollback((undone) =>
      inTurn(async () => {
        await this.abandon();
        undoCommitted(tracker, tracker.undoLog.release(committed), undone);
      }),
    );
  }

  /** Where statements go now. */
  get executor(): Executor {
    return this.open.at(-1) ?? this.db;
  }

  /** Refuses a session that is closed, or that has failed and not been rolled back. */
  checkUsable(): void {
    if (this.isClosed) throw new SessionError("This session is closed. Start another with new Session(db).");
    if (!this.failure) return;
    throw new SessionError("A flush or commit has failed. Call await session.rollback() first.", this.failure);
  }

  /** Refuses a call that would end the transaction from inside a savepoint. */
  checkOutermost(what: string): void {
    if (this.open.length > 1)
      throw new SessionError(
        `${what} cannot be called inside savepoint(). Return to keep its work or throw to undo it, and await it first.`,
      );
  }

  /** Begins the transaction, unless it has begun. */
  async begin(isWriting = true): Promise<void> {
    if (this.open.length === 0) this.open.push(await this.db.begin(this.mode));
    this.tracker.undoLog.isWriting ||= isWriting;
    this.streamsOnly = undefined;
  }

  /** Call before a stream starts. The statements in its loop share its connection, unless they would then have to wait for its end. */
  async beginCursor({ supports }: Dialect): Promise<void> {
    if (this.open.length === 0 && !supports.exclusiveCursors) {
      await this.begin(false);
      this.streamsOnly = this.open[0];
    }
    this.cursors++;
  }

  /** Call when a stream has ended. A session that has only read gives its connection back. */
  async endCursor(): Promise<void> {
    if (--this.cursors > 0 || this.streamsOnly !== this.open[0]) return;
    const transaction = this.open.pop();
    // A query may have called a function that writes. One that failed has reported that, and may forbid the commit.
    await transaction?.commit().catch(() => transaction.rollback());
  }

  /** A failure ends the innermost transaction at once, so that no lock waits for the program to notice. */
  async rollBackOnError(work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (cause) {
      this.failure = { cause };
      await this.open.at(-1)?.rollback();
      throw cause;
    }
  }

  /** Commits what has been flushed. */
  async commit(): Promise<void> {
    await this.rollBackOnError(async () => this.open[0]?.commit());
    const { tracker } = this;
    const { fields } = tracker.undoLog;
    this.open.length = 0;
    if (this.committed) tracker.undoLog.release(this.committed);
    tracker.undoLog = new UndoLog();
    // What another task changed during the COMMIT is not part of it, so a rollback must still find its fields.
    if (tracker.pending.size + tracker.modified.size + tracker.changedAssociations.size > 0)
      for (const field of fields) tracker.undoLog.fields.add(field);
    tracker.endTransaction();
  }

  /** Rolls back the innermost transaction or savepoint, in the database and then in memory. */
  private async undo(readsAgain: boolean): Promise<void> {
    const { tracker } = this;
    const { undoLog } = tracker;
    await this.open.pop()?.rollback();
    this.failure = undefined;
    tracker.undoLog = undoLog.outer ?? new UndoLog();
    // With no query to follow, what was only loaded stays as it was read.
    if (!readsAgain) undoLog.loadedFields.clear();
    const expired = undoInMemory(tracker, undoLog);
    if (readsAgain) await reloadExpired(this.loader, expired);
    if (!undoLog.outer) tracker.endTransaction();
  }

  /** Undoes everything since the last commit. */
  async rollback(): Promise<void> {
    if (!this.isClosed) await this.undo(true);
  }

  /** Begins a savepoint, and gives the undo log that stands for it. */
  async beginSavepoint(): Promise<UndoLog> {
    const { tracker } = this;
    await this.begin();
    this.open.push(await this.executor.begin());
    tracker.undoLog = new UndoLog(tracker.undoLog);
    return tracker.undoLog;
  }

  /** Keeps the work of the innermost savepoint. */
  async releaseSavepoint(): Promise<void> {
    await this.rollBackOnError(async () => this.open.at(-1)?.commit());
    this.open.pop();
    this.tracker.undoLog = this.tracker.undoLog.release();
  }

  /** Undoes a savepoint, and any inside it. */
  async rollBackSavepoint(savepoint: UndoLog): Promise<void> {
    while (this.tracker.undoLog.isWithin(savepoint)) await this.undo(true);
  }

  /** With nothing written there is nothing to take back, and the objects keep the changes that merge() could save. */
  private async abandon(): Promise<void> {
    this.isClosed = true;
    while (this.open.length > 0) await this.undo(false);
  }

  /** Rolls back what is not committed, and lets go of every object. */
  async close(): Promise<void> {
    await this.abandon();
    this.tracker.releaseAll();
    this.tracker.undoLog = new UndoLog();
  }
}
