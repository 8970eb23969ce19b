import type { Dialect, TransactionMode } from "../compiler/dialect.js";
import type { ExecuteOptions, Executor, OpenTransaction } from "../engine/engine.types.js";
import { Database } from "./database.js";
import { SessionError } from "./errors.js";
import { flush } from "./flush.js";
import type { Flushed } from "./flush-cascade.js";
import { Journal } from "./journal.js";
import type { Link } from "./link.js";
import { Reader } from "./reader.js";
import { SavepointTurns } from "./savepoint-turns.js";
import type { EntityState } from "./state.js";
import { Tracker, tick } from "./tracker.js";
import { settleDoubts, undoInMemory } from "./undo.js";

/** What a session wants to hear of. */
export interface Hooks {
  beforeFlush(): void;
  afterFlush(flushed: Flushed): void;
  loaded(states: readonly EntityState[]): void;
}

/** How a unit of work behaves. */
export interface Settings {
  readonly autoflush: boolean;
  readonly mode: TransactionMode;
}

/** How one call reads. */
export interface ReadOptions {
  /** Locking and writing both begin the transaction. */
  readonly effect?: "reads" | "locks" | "writes";
  readonly populateExisting?: boolean | undefined;
  readonly autoflush?: boolean;
  readonly execute?: ExecuteOptions | undefined;
}

const MOST_FLUSHES = 100;

/** A session's transaction, and the order of its calls. It takes a connection at the first write, not the first read. */
export class UnitOfWork {
  readonly tracker: Tracker;
  /** The transaction, then its savepoints. */
  private readonly open: OpenTransaction[] = [];
  private dialect: Dialect | undefined;
  private lastCall: Promise<unknown> = Promise.resolve();
  private running = 0;
  private failure: { readonly cause: unknown } | undefined;
  private batch: { readonly links: Set<Link>; readonly done: Promise<void> } | undefined;
  private savepoints: SavepointTurns | undefined;
  private isClosed = false;

  constructor(
    private readonly db: Executor,
    private readonly settings: Settings,
    private readonly hooks: Hooks,
    session: object,
  ) {
    this.tracker = new Tracker((link) => this.loadLink(link), session);
  }

  /** Whether no call is under way or waiting. */
  get isIdle(): boolean {
    return this.running === 0;
  }

  /** Refuses a session that is closed, or that has failed and not been rolled back. */
  checkUsable(): void {
    if (this.isClosed) throw new SessionError("This session is closed. Start another with new Session(db).");
    if (!this.failure) return;
    throw new SessionError("A flush or commit has failed. Call await session.rollback() first.", this.failure);
  }

  /** Calls take turns, so that `Promise.all` over one session is safe. */
  private inTurn<Value>(work: () => Promise<Value>): Promise<Value> {
    this.running++;
    const result = this.lastCall.then(work).finally(() => this.running--);
    this.lastCall = result.catch(() => {});
    return result;
  }

  private usably<Value>(work: () => Promise<Value>): Promise<Value> {
    return this.inTurn(() => {
      this.checkUsable();
      return work();
    });
  }

  private async begin(isWriting = true): Promise<void> {
    if (this.open.length === 0) this.open.push(await this.db.begin(this.settings.mode));
    this.tracker.journal.isWriting ||= isWriting;
  }

  private async reader(since = this.tracker.freshSince, options?: ExecuteOptions): Promise<Reader> {
    const executor = this.open.at(-1) ?? this.db;
    this.dialect ??= await executor.dialect();
    return new Reader(this.tracker, new Database(executor, this.dialect, options), since);
  }

  /** Does work that reads, after a flush. */
  read<Value>(work: (reader: Reader) => Promise<Value>, options: ReadOptions = {}): Promise<Value> {
    return this.usably(async () => {
      const { autoflush, mode } = this.settings;
      if (options.autoflush ?? autoflush) await this.flushNow();
      const { effect = "reads" } = options;
      if (effect !== "reads" || mode.isolation || mode.readOnly) await this.begin(effect === "writes");
      const reader = await this.reader(options.populateExisting ? tick() : undefined, options.execute);
      const value = await work(reader);
      this.hooks.loaded(reader.arrivals);
      return value;
    });
  }

  /** Loads a link, along with all those that are asked for before the program next waits for anything but a promise. */
  private loadLink(link: Link): Promise<void> {
    if (!this.batch) {
      const links = new Set<Link>();
      const gathered = Promise.resolve().then(() => new Promise((resolve) => process.nextTick(resolve)));
      const done = gathered.then(() => {
        this.batch = undefined;
        const { tracker } = this;
        return this.read((reader) =>
          reader.fetchAll(
            [...links].filter((own) => own.owner.tracker === tracker && !own.isFresh(tracker.freshSince)),
          ),
        );
      });
      this.batch = { links, done };
    }
    this.batch.links.add(link);
    return this.batch.done;
  }

  /** A failure ends the innermost transaction at once, so that no lock waits for the program to notice. */
  private async failing(work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (cause) {
      this.failure = { cause };
      await this.open.at(-1)?.rollback();
      throw cause;
    }
  }

  private async flushNow(): Promise<void> {
    if (!this.tracker.hasWork()) {
      this.tracker.modified.clear();
      return;
    }
    await this.failing(async () => {
      this.hooks.beforeFlush();
      await this.begin();
      const reader = await this.reader();
      const flushed = await flush(reader);
      this.hooks.loaded(reader.arrivals);
      this.hooks.afterFlush(flushed);
    });
  }

  /** Flushes until nothing is left, since a listener may make more changes. */
  private async flushAll(): Promise<void> {
    for (let round = 0; round < MOST_FLUSHES; round++) {
      await this.flushNow();
      if (!this.tracker.hasWork()) return;
    }
    await this.failing(() =>
      Promise.reject(
        new SessionError(`Objects still change after ${MOST_FLUSHES} flushes. A listener makes a change each time.`),
      ),
    );
  }

  flush(): Promise<void> {
    return this.usably(() => this.flushNow());
  }

  private checkOutermost(what: string): void {
    if (this.open.length > 1)
      throw new SessionError(
        `${what} cannot be called inside savepoint(). Return to keep its work or throw to undo it, and await it first.`,
      );
  }

  commit(): Promise<void> {
    return this.usably(async () => {
      this.checkOutermost("commit()");
      await this.flushAll();
      await this.failing(async () => this.open[0]?.commit());
      const { tracker } = this;
      const { links } = tracker.journal;
      this.open.length = 0;
      tracker.journal = new Journal();
      // What another task changed during the COMMIT is not part of it, so a rollback must still find its links.
      if (tracker.pending.size + tracker.modified.size + tracker.changedPairs.size > 0)
        for (const link of links) tracker.journal.links.add(link);
      tracker.freshSince = tick();
    });
  }

  /** Rolls back the innermost transaction or savepoint, in the database and then in memory. */
  private async undo(readsAgain: boolean): Promise<void> {
    const { tracker } = this;
    const { journal } = tracker;
    await this.open.pop()?.rollback();
    this.failure = undefined;
    tracker.journal = journal.outer ?? new Journal();
    // With no query to follow, what was only loaded stays as it was read.
    if (!readsAgain) journal.loadedLinks.clear();
    const doubts = undoInMemory(tracker, journal);
    if (readsAgain) await settleDoubts(() => this.reader(), doubts);
    if (!journal.outer) tracker.freshSince = tick();
  }

  rollback(): Promise<void> {
    return this.inTurn(async () => {
      this.checkOutermost("rollback()");
      if (!this.isClosed) await this.undo(true);
    });
  }

  savepoint<Value>(work: () => Promise<Value> | Value): Promise<Value> {
    this.savepoints ??= new SavepointTurns();
    return this.savepoints.take(() => this.runSavepoint(work));
  }

  private async runSavepoint<Value>(work: () => Promise<Value> | Value): Promise<Value> {
    const { tracker, open } = this;
    const journal = await this.usably(async () => {
      await this.flushAll();
      await this.begin();
      open.push(await (open.at(-1) ?? this.db).begin());
      tracker.journal = new Journal(tracker.journal);
      return tracker.journal;
    });
    const checkInnermost = (): void => {
      if (tracker.journal !== journal)
        throw new SessionError("A savepoint ended before one inside it. Await each savepoint() in a callback.");
    };
    try {
      const value = await work();
      await this.usably(async () => {
        checkInnermost();
        await this.flushAll();
        await this.failing(async () => open.at(-1)?.commit());
        open.pop();
        tracker.journal = journal.release();
      });
      return value;
    } catch (error) {
      await this.inTurn(async () => {
        while (tracker.journal.isWithin(journal)) await this.undo(true);
      });
      throw error;
    }
  }

  close(): Promise<void> {
    return this.inTurn(async () => {
      this.isClosed = true;
      // With nothing written there is nothing to take back, and the objects keep the changes that merge() could save.
      while (this.open.length > 0) await this.undo(false);
      this.tracker.releaseAll();
      this.tracker.journal = new Journal();
    });
  }
}
