import type { Dialect } from "../../compiler/dialect.js";
import type { BeginOptions, ExecuteOptions, Executor } from "../../engine/engine.types.js";
import { toArray } from "../../util/values.js";
import { Database } from "../database.js";
import { SessionError } from "../errors.js";
import type { SessionFilters } from "../filters/session-filters.js";
import { flush } from "../flush/flush.js";
import { FlushHooks } from "../hooks/flush-hooks.js";
import { hasHooks } from "../hooks/registry.js";
import { Loader } from "../loading/loader.js";
import type { EntityState } from "../mapping/state.js";
import type { FieldState } from "../relationships/field.js";
import { CallQueue } from "./call-queue.js";
import { ChangeTracker, tick } from "./change-tracker.js";
import { FieldLoads } from "./field-loads.js";
import type { Listeners } from "./listeners.js";
import { SavepointQueue } from "./savepoint-queue.js";
import { SessionTransaction } from "./session-transaction.js";
import { expireAroundLift } from "./synchronize.js";

/** How a unit of work behaves. */
export interface Settings {
  readonly autoflush: boolean;
  readonly mode: BeginOptions;
  readonly filters: SessionFilters | undefined;
}

/** How one call reads. */
export interface ReadOptions {
  /** Locking and writing both begin the transaction. */
  readonly effect?: "reads" | "locks" | "writes";
  readonly populateExisting?: boolean | undefined;
  readonly autoflush?: boolean;
  readonly execute?: ExecuteOptions | undefined;
  readonly withoutFilters?: readonly string[] | undefined;
}

const MOST_FLUSHES = 100;

/** Carries out a session's calls: each in its turn, and after the flush that it needs. */
export class UnitOfWork {
  readonly tracker: ChangeTracker;
  private readonly transaction: SessionTransaction;
  // A change that was asked for before a call comes before it. Its own caller hears how that went.
  private readonly calls: CallQueue = new CallQueue(() => this.fieldLoads.startChanges());
  private readonly fieldLoads = new FieldLoads((work, isInCall) =>
    isInCall ? this.readNow(work, { autoflush: false }) : this.read(work),
  );
  private savepoints: SavepointQueue | undefined;
  private dialect: Dialect | undefined;

  constructor(
    db: Executor,
    private readonly settings: Settings,
    private readonly listeners: Listeners,
    session: object,
  ) {
    this.tracker = new ChangeTracker((field, change) => this.loadField(field, change), session, settings.filters);
    this.transaction = new SessionTransaction(
      db,
      settings.mode,
      this.tracker,
      () => this.loader(),
      (work) => this.calls.take(work),
    );
  }

  /** Whether no call is under way or waiting. */
  get isIdle(): boolean {
    return this.calls.isEmpty && this.fieldLoads.waiting === 0;
  }

  /** Refuses a session that is closed, or that has failed and not been rolled back. */
  checkUsable(): void {
    this.transaction.checkUsable();
  }

  private enqueueIfUsable<Value>(work: () => Promise<Value>): Promise<Value> {
    return this.calls.take(() => {
      this.checkUsable();
      return work();
    });
  }

  private async loader(
    since = this.tracker.freshSince,
    options?: ExecuteOptions,
    filters = this.settings.filters,
  ): Promise<Loader> {
    const { executor } = this.transaction;
    this.dialect ??= await executor.dialect();
    return new Loader(this.tracker, new Database(executor, this.dialect, options, filters), since);
  }

  /** Does work that reads, after a flush. */
  read<Value>(work: (loader: Loader) => Promise<Value>, options: ReadOptions = {}): Promise<Value> {
    return this.enqueueIfUsable(() => this.readNow(work, options));
  }

  private async readNow<Value>(work: (loader: Loader) => Promise<Value>, options: ReadOptions): Promise<Value> {
    const { autoflush, mode } = this.settings;
    const lifted = options.withoutFilters && this.filtersWithout(options.withoutFilters);
    if ((options.autoflush ?? autoflush) && !this.calls.isInHook) await this.flushNow();
    const { effect = "reads" } = options;
    if (effect !== "reads" || mode.isolation || mode.readOnly || mode.after !== undefined)
      await this.transaction.begin(effect === "writes");
    const loader = await this.loader(options.populateExisting ? tick() : undefined, options.execute, lifted);
    const value = await (lifted ? this.readLifted(work, loader) : work(loader));
    this.listeners.loaded(loader.newlyLoaded);
    return value;
  }

  private filtersWithout(names: readonly string[]): SessionFilters | undefined {
    const { filters } = this.settings;
    if (filters || names.length === 0) return filters?.without(toArray(names));
    throw new SessionError("withoutFilters names a filter, but this session has none.");
  }

  /** What was loaded with a filter does not serve a call without it, nor the other way round. */
  private async readLifted<Value>(work: (loader: Loader) => Promise<Value>, loader: Loader): Promise<Value> {
    expireAroundLift(this.tracker);
    try {
      return await work(loader);
    } finally {
      expireAroundLift(this.tracker);
    }
  }

  /** Starts a stream. */
  openCursor<Cursor>(options: ReadOptions, start: (loader: Loader) => Promise<Cursor>): Promise<Cursor> {
    const open = async ({ db }: Loader): Promise<Cursor> => {
      await this.transaction.beginCursor(db.dialect);
      try {
        return await start(await this.loader(undefined, undefined, db.filters));
      } catch (error) {
        await this.transaction.endCursor();
        throw error;
      }
    };
    return this.read(open, options);
  }

  /** Call when a stream has ended. */
  closeCursor(): Promise<void> {
    return this.calls.take(() => this.transaction.endCursor());
  }

  /** Tells the listeners of objects that a stream has read. */
  noteLoaded(states: readonly EntityState[]): void {
    this.listeners.loaded(states);
  }

  private async loadField(field: FieldState, change?: () => void): Promise<void> {
    // A batch may be another task's, and so wait for the flush that waits for this hook.
    if (this.calls.isInHook) return this.read((loader) => loader.fetchAll([field]).then(change));
    return this.fieldLoads.load(field, change);
  }

  /** A flush listener cannot await a `replace`, so the flush does. */
  private notify(listeners: () => void): Promise<void> | undefined {
    const { waiting } = this.fieldLoads;
    listeners();
    return this.fieldLoads.startChanges(waiting, true);
  }

  private async flushNow(): Promise<void> {
    if (!this.tracker.hasWork()) {
      this.tracker.modified.clear();
      return;
    }
    await this.transaction.rollBackOnError(async () => {
      await this.notify(() => this.listeners.beforeFlush(this.tracker));
      await this.transaction.begin();
      const loader = await this.loader();
      const hooks = hasHooks() ? new FlushHooks(this.tracker.session, this.calls.hookCalls) : undefined;
      const flushed = await flush(loader, hooks);
      this.listeners.loaded(loader.newlyLoaded);
      await this.notify(() => this.listeners.afterFlush(flushed));
    });
  }

  /** Flushes until nothing is left, since a listener may make more changes. */
  private async flushAll(): Promise<void> {
    for (let round = 0; round < MOST_FLUSHES; round++) {
      await this.flushNow();
      if (!this.tracker.hasWork()) return;
    }
    await this.transaction.rollBackOnError(() =>
      Promise.reject(
        new SessionError(
          `Objects still change after ${MOST_FLUSHES} flushes. A listener or hook makes a change each time.`,
        ),
      ),
    );
  }

  async flush(): Promise<void> {
    this.calls.checkOutsideHook("flush()");
    return this.enqueueIfUsable(() => this.flushNow());
  }

  commit(): Promise<void> {
    return this.enqueueIfUsable(async () => {
      this.calls.checkOutsideHook("commit()");
      this.transaction.checkOutermost("commit()");
      await this.flushAll();
      await this.transaction.commit();
    });
  }

  rollback(): Promise<void> {
    return this.calls.take(async () => {
      this.calls.checkOutsideHook("rollback()");
      this.transaction.checkOutermost("rollback()");
      await this.transaction.rollback();
    });
  }

  async savepoint<Value>(work: () => Promise<Value> | Value): Promise<Value> {
    this.calls.checkOutsideHook("savepoint()");
    this.savepoints ??= new SavepointQueue();
    return this.savepoints.take(() => this.runSavepoint(work));
  }

  private async runSavepoint<Value>(work: () => Promise<Value> | Value): Promise<Value> {
    const { tracker, transaction } = this;
    const savepoint = await this.enqueueIfUsable(async () => {
      await this.flushAll();
      return transaction.beginSavepoint();
    });
    try {
      const value = await work();
      await this.enqueueIfUsable(async () => {
        if (tracker.undoLog !== savepoint)
          throw new SessionError("A savepoint ended before one inside it. Await each savepoint() in a callback.");
        await this.flushAll();
        await transaction.releaseSavepoint();
      });
      return value;
    } catch (error) {
      await this.calls.take(() => transaction.rollBackSavepoint(savepoint));
      throw error;
    }
  }

  async close(): Promise<void> {
    this.calls.checkOutsideHook("close()");
    return this.calls.take(() => this.transaction.close());
  }
}
