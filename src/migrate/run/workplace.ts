import type { Dialect } from "../../compiler/dialect.js";
import { mappedSchema } from "../../compiler/schema-map.js";
import type { PooledConnection } from "../../engine/connection/pooled-connection.js";
import { PoolEngine } from "../../engine/engine.js";
import type { Connection, Engine, Executor, OpenTransaction } from "../../engine/engine.types.js";
import { BaseExecutor } from "../../engine/execution/executor.js";
import { CompileError, ConnectionError, DatabaseError, PoolTimeoutError } from "../../errors.js";
import { sql } from "../../sql/raw.js";
import { checkCount, describeValue } from "../../util/values.js";
import { runnerRulesFor } from "../dialects/runners.js";
import { MigrationError } from "../errors.js";
import type { Restore, Rows, RunnerRules, Site } from "./rules.js";

/** What a run is doing. */
export type MigrationProgress =
  /** Another runner has the lock. */
  | { readonly stage: "waiting" }
  | {
      readonly stage: "step";
      readonly migration: string | undefined;
      /** From 1. */
      readonly step: number;
      readonly steps: number;
      readonly description: string;
    }
  | { readonly stage: "done"; readonly migration: string | undefined };

/** Options of `migrate`, which `rollback` and `baseline` take too. */
export interface MigrateOptions {
  /** How long a statement waits for a table that is in use, holding up the queries behind it: 10,000 by default. */
  readonly lockTimeoutMs?: number | undefined;
  /** Stops the wait for another runner, or the run. */
  readonly signal?: AbortSignal | undefined;
  /** Told of each step, and of each migration that ends. */
  readonly onProgress?: ((progress: MigrationProgress) => void) | undefined;
}

/** The keys of `MigrateOptions`. */
export const RUN_OPTIONS = ["lockTimeoutMs", "signal", "onProgress"];

const DEFAULT_LOCK_TIMEOUT_MS = 10_000;
const POLL_MS = 100;

/** Runs SQL, and gives its rows. */
export function ask(db: Executor, text: string): Promise<Rows> {
  return db.all(sql.raw(text));
}

/** The connection that a run works on, with the locks and settings that it needs there. */
export class Workplace {
  readonly dialect: Dialect;
  readonly rules: RunnerRules;
  readonly signal: AbortSignal | undefined;
  private readonly schema: string | undefined;
  private readonly lockTimeoutMs: number;
  private readonly isInTransaction: boolean;

  private constructor(
    private readonly engine: Engine | undefined,
    readonly connection: Executor,
    private readonly pooled: PooledConnection,
    private readonly options: MigrateOptions,
  ) {
    this.dialect = pooled.driver.dialect;
    this.rules = runnerRulesFor(this.dialect);
    this.signal = options.signal;
    this.schema = mappedSchema(undefined, pooled.context.compileOptions.schemaMap);
    this.lockTimeoutMs = checkCount("lockTimeoutMs", options.lockTimeoutMs ?? DEFAULT_LOCK_TIMEOUT_MS, 1);
    this.isInTransaction = pooled.depth > 0 || pooled.connection.inTransaction?.() === true;
  }

  /** Works on one connection of `db`, and takes no lock. */
  static async reading<Value>(
    db: Executor,
    options: MigrateOptions,
    work: (place: Workplace) => Promise<Value>,
  ): Promise<Value> {
    if (!(db instanceof BaseExecutor)) throw new CompileError(`Migrations take an engine, got ${describeValue(db)}.`);
    // A PoolEngine is the run-time side of an Engine.
    const engine = db instanceof PoolEngine ? (db as Executor as Engine) : undefined;
    const own: Connection | undefined = await engine?.connect({ signal: options.signal });
    try {
      const connection = own ?? db;
      // Every executor is a BaseExecutor.
      const handle = connection as unknown as BaseExecutor;
      const pooled = await handle.acquire(options.signal);
      handle.release(pooled);
      return await work(new Workplace(engine, connection, pooled, options));
    } finally {
      await own?.close();
    }
  }

  /** Works on one connection of `db`, set up for changing the schema, and afterwards puts it back as it was. */
  static changing<Value>(
    db: Executor,
    options: MigrateOptions,
    work: (place: Workplace) => Promise<Value>,
  ): Promise<Value> {
    return Workplace.reading(db, options, (place) =>
      place.dialect.supports.transactionalDdl ? work(place) : place.lockedThroughout(() => work(place)),
    );
  }

  private async lockedThroughout<Value>(work: () => Promise<Value>): Promise<Value> {
    const { rules, schema, connection } = this;
    if (this.isInTransaction)
      throw new MigrationError("A schema statement would commit the open transaction. Run the migrations outside it.");
    const site = this.siteOn(connection);
    const unlock = await this.poll(async () => rules.tryLockRun?.(site));
    let restore: Restore | undefined;
    try {
      restore = await rules.setUp?.(site);
      if (schema !== undefined) await rules.ensureSchema?.(site, schema);
      return await this.inSchema(connection, work);
    } finally {
      await this.undo(restore);
      await this.undo(unlock);
    }
  }

  /** Works in a transaction that has the lock, and rolls back what `work` has not committed. */
  async locked<Value>(work: (tx: OpenTransaction) => Promise<Value>): Promise<Value> {
    const tx = await this.poll(() => this.unlessLockedOut(() => this.tryBegin()));
    try {
      if (this.schema !== undefined) await this.rules.ensureSchema?.(this.siteOn(tx), this.schema);
      return await work(tx);
    } finally {
      await tx.rollback();
    }
  }

  private async tryBegin(): Promise<OpenTransaction | undefined> {
    const tx = await this.connection.begin(this.isInTransaction ? {} : { isolation: this.rules.isolation });
    let isLocked = false;
    try {
      isLocked = (await this.rules.tryLockTransaction?.(this.siteOn(tx))) ?? true;
      return isLocked ? tx : undefined;
    } finally {
      if (!isLocked) await tx.rollback();
    }
  }

  private async unlessLockedOut<Value>(attempt: () => Promise<Value>): Promise<Value | undefined> {
    try {
      return await attempt();
    } catch (error) {
      if (error instanceof DatabaseError && this.rules.isLockedOut?.(error)) return undefined;
      throw error;
    }
  }

  /** Reads, as soon as another runner's lock allows it. */
  whenFree<Value extends object>(read: () => Promise<Value>): Promise<Value> {
    return this.poll(() => this.unlessLockedOut(read));
  }

  private async poll<Value>(attempt: () => Promise<Value | undefined>): Promise<Value> {
    for (let tries = 0; ; tries++) {
      this.signal?.throwIfAborted();
      const value = await attempt();
      if (value !== undefined) return value;
      if (tries === 0) this.report({ stage: "waiting" });
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    }
  }

  /** Works outside a transaction, with unqualified names meaning the tenant's schema. */
  async inSchema<Value>(db: Executor, work: () => Promise<Value>): Promise<Value> {
    const { schema } = this;
    const restore = schema === undefined ? undefined : await this.rules.useSchema?.(this.siteOn(db), schema);
    try {
      return await work();
    } finally {
      await this.undo(restore);
    }
  }

  /** Puts a setting back. A connection on which that fails is not used again. */
  async undo(restore: Restore | undefined): Promise<void> {
    await restore?.().catch(() => {
      this.pooled.inDoubt = true;
    });
  }

  /** As in `Site`. */
  async aside(work: (db: Executor) => Promise<void>): Promise<boolean> {
    const { driver, context } = this.pooled;
    if (!this.engine || driver.hasOneConnection || context.poolSize === 1) return false;
    let other: Connection;
    try {
      other = await this.engine.connect({ signal: this.signal });
    } catch (error) {
      if (error instanceof PoolTimeoutError) return false;
      throw error;
    }
    try {
      await work(other);
    } finally {
      await other.close();
    }
    return true;
  }

  /** Whether an error leaves it unknown what the last statement did. */
  isLost(error: unknown): boolean {
    return error instanceof ConnectionError || !this.pooled.isConnected;
  }

  siteOn(db: Executor): Site {
    const { dialect, schema, lockTimeoutMs } = this;
    const { schemaMap } = this.pooled.context.compileOptions;
    return {
      dialect,
      schemaMap,
      schema,
      lockTimeoutMs,
      ask: (text) => ask(db, text),
      aside: (work) => this.aside(work),
    };
  }

  report(progress: MigrationProgress): void {
    this.options.onProgress?.(progress);
  }
}
