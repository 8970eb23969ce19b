import type { Compiled } from "../compiler/compiled.js";
import type { Dialect, TransactionMode } from "../compiler/dialect.js";
import { type DatabaseError, TuplesqlError } from "../errors.js";

/** A value, or a promise of it from a driver that has to wait. */
export type Awaitable<Value> = Value | Promise<Value>;

/** One statement for a driver to run. */
export interface DriverQuery {
  readonly sql: string;
  readonly params: unknown[];
  /** Absent for the engine's own statements, such as COMMIT. */
  readonly compiled?: Compiled | undefined;
  /** Whether it comes from `prepare`, and so is worth keeping prepared on the server. */
  readonly isPrepared?: boolean;
  /** Whether the engine has a transaction open on the connection. */
  readonly inTransaction: boolean;
}

/** What a driver got back. */
export interface DriverResult {
  /** One array per row, in the forms that the dialect's processors decode. The engine takes them over. */
  readonly rows: unknown[][];
  /** The rows matched by a write, or returned by a query. */
  readonly rowCount: number;
  /** The columns' names. Needed only for a statement without a `shape`. */
  readonly columnNames?: readonly string[] | undefined;
  readonly insertId?: unknown;
  /** True when the database answered COMMIT by rolling back. */
  readonly rolledBack?: boolean;
}

/** A query that is being read a batch at a time. */
export interface DriverCursor {
  /** Whether the connection can run nothing else until the cursor is closed. */
  readonly isExclusive: boolean;
  /** The next rows; none at the end. */
  fetch(): Awaitable<Pick<DriverResult, "rows" | "columnNames">>;
  /** Frees it, whether or not it was read to the end. */
  close(): Awaitable<void>;
}

/** Two-phase commit on one connection. `commit` and `rollback` also end transactions that another process prepared. */
export interface TwoPhaseCommit {
  begin(id: string, mode: TransactionMode): Promise<void>;
  prepare(id: string): Promise<void>;
  commit(id: string): Promise<void>;
  rollback(id: string, isPrepared: boolean): Promise<void>;
  /** The ids of the transactions that are prepared and not yet ended. */
  recover(): Promise<string[]>;
}

/** A connection that is checked out. The engine makes one call on it at a time, `cancel` aside. */
export interface DriverConnection {
  run(query: DriverQuery): Awaitable<DriverResult>;
  openCursor(query: DriverQuery, batchSize: number): Awaitable<DriverCursor>;
  /** Asks the server to stop the running statement, and resolves once it has been told. */
  cancel?(): Promise<void>;
  /** Whether the error of a statement also ended the transaction it was in. */
  lostTransaction?(error: unknown): Awaitable<boolean>;
  readonly twoPhase?: TwoPhaseCommit;
  /** Called exactly once. A connection that is in doubt must not be used again. Never throws. */
  release(inDoubt: boolean): void;
}

/** A driver's error in the engine's terms. */
export interface Failure {
  readonly kind: typeof DatabaseError;
  /** The database's message, without any value that it quotes from a row. */
  readonly message: string;
  readonly code?: string | undefined;
  readonly constraint?: string | undefined;
}

/** A database driver behind its own pool. */
export interface Driver {
  /** The dialect of the server it has reached. */
  readonly dialect: Dialect;
  /** A connection, as soon as one is free. The engine times the wait, and gives back one that comes too late. */
  connect(): Awaitable<DriverConnection>;
  classify(error: unknown): Failure;
  /** Closes what the driver opened. What the user handed over stays open. */
  close(): Awaitable<void>;
}

/** Loads a driver package, or says how to install it. */
export async function loadPackage<Module>(name: string, load: () => Promise<Module>): Promise<Module> {
  try {
    return await load();
  } catch (cause) {
    throw new TuplesqlError(`The driver "${name}" could not be loaded. Install it with: npm install ${name}`, {
      cause,
    });
  }
}
