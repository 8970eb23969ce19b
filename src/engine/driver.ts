import type { Compiled } from "../compiler/compiled.js";
import type { Dialect, TransactionMode } from "../compiler/dialect.js";
import { type DatabaseError, TuplesqlError } from "../errors.js";
import type { SqlType } from "../types/sql-type.js";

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
  /** Whether it leaves nothing behind on a connection that is lost, as BEGIN does, so that it can be sent again. */
  readonly isRepeatable?: boolean;
  /** Whether it is a BEGIN that the driver may keep, to send it with the next statement. */
  readonly isDeferrable?: boolean;
  /** Whether it must see the session as the statements of its script have set it, and not as the driver would. */
  readonly keepsSettings?: boolean;
  /** A driver may keep what this makes of each row as it arrives, so that the raw values are freed at once. It never throws. */
  readonly readEarly?: ((row: unknown[]) => unknown) | undefined;
}

/** What a driver got back. */
export interface DriverResult {
  /** One array per row, in the forms that the dialect's processors decode. The engine takes them over. */
  readonly rows: unknown[][];
  /** Whether `rows` holds what `readEarly` made. */
  readonly isPartlyRead?: boolean | undefined;
  /** The rows matched by a write, or returned by a query. */
  readonly rowCount: number;
  /** The columns' names. Needed only for a statement without a `shape`. */
  readonly columnNames?: readonly string[] | undefined;
  readonly insertId?: unknown;
  /** The result sets after the first, from a procedure that gives several. */
  readonly moreResults?: readonly DriverResult[] | undefined;
  /** True when the database answered COMMIT by rolling back. */
  readonly rolledBack?: boolean;
  /** True when a BEGIN was kept. No statement may then run unless it has succeeded. */
  readonly isDeferred?: boolean;
}

/** A query that is being read a batch at a time. */
export interface DriverCursor {
  /** Whether the connection can run nothing else until the cursor is closed. */
  readonly isExclusive: boolean;
  /** Whether this statement can run beside an exclusive cursor all the same. */
  allows?(query: DriverQuery): boolean;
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

/** What a call asks of the node that serves it. */
export interface Route {
  /** Whether it only reads, and would rather have a replica. */
  readonly onlyReads?: boolean | undefined;
  /** A position that the node must have reached. */
  readonly after?: string | undefined;
}

/** The state of one pool of an engine. */
export interface PoolStats {
  /** `host:port`. An engine with one host and no replicas names none. */
  readonly node: string | undefined;
  /** Whether it is a host of the engine's URL, or one of its `replicas`. */
  readonly role: "host" | "replica";
  /** What was last seen of it. An engine with one host and no replicas is `"up"` once it has connected. */
  readonly state: "unknown" | "up" | "lagging" | "down";
  /** The connections that calls hold now. */
  readonly inUse: number;
  /** The calls that are waiting for one. */
  readonly waiting: number;
  /** Whether it is a standby, or otherwise refuses writes. */
  readonly isReadOnly?: boolean | undefined;
  /** How far a replica was behind at most. It is `Infinity` if that is past the limit. */
  readonly lagMs?: number | undefined;
  /** Why it could last not be used. */
  readonly error?: Error | undefined;
}

/** Chooses among the nodes of a driver that has several. */
export interface ClusterRouter {
  connect(route: Route): Promise<DriverConnection>;
  stats(): PoolStats[];
  /** Why a call is still waiting, if that is for want of a node. */
  explainWait(): string | undefined;
}

/** Places in a server's history of commits, as tokens. */
export interface Positions {
  /** The token that covers every commit so far. */
  current(driver: Driver, connection: DriverConnection): Promise<string>;
  /** A connection that sees all that the token covers, from a driver that has one node. */
  connectAfter(driver: Driver, token: string, timeoutMs: number): Promise<DriverConnection>;
}

/** The token that only a primary satisfies. */
export const PRIMARY_ONLY = "primary";

/** A connection that is checked out. The engine makes one call on it at a time, `cancel` aside. */
export interface DriverConnection {
  /** The same object at every checkout of one session on the server, by which `onConnect` runs once. By default, this one. */
  readonly physical?: object | undefined;
  /** Whether a pooler lends the server's session to others between transactions. */
  readonly isShared?: boolean;
  /** Where a cluster's connection leads, and whether its session refuses writes. */
  readonly clusterNode?: { readonly name: string; readonly driver: Driver; readonly refusesWrites: boolean };
  /** Begins a transaction, in place of the dialect's `beginSql`. */
  emulateBegin?(mode: TransactionMode): Promise<DriverResult>;
  run(query: DriverQuery): Awaitable<DriverResult>;
  /**
   * Runs one write for each of many sets of values, and returns the rows of all in their order. `query.params` is the
   * first set. It is called only inside a transaction, since a failure may leave the earlier sets applied.
   */
  runMany?(query: DriverQuery, paramSets: unknown[][]): Awaitable<DriverResult>;
  openCursor(query: DriverQuery, batchSize: number): Awaitable<DriverCursor>;
  /** Asks the server to stop the running statement, and resolves once it has been told. It may be called again. */
  cancel?(): Promise<void>;
  /** Whether the error of a statement also ended the transaction it was in. If it fails, the connection counts as lost. */
  lostTransaction?(error: unknown): Awaitable<boolean>;
  /** Whether it is certain that this error of the connection came before the server started the statement. */
  neverRan?(error: unknown): boolean;
  /** Whether the session is in a transaction, whoever began it. */
  inTransaction?(): boolean;
  /** False once the session has been told not to commit each statement by itself. */
  commitsEach?(): boolean;
  readonly twoPhase?: TwoPhaseCommit;
  /**
   * Called exactly once, and never throws. A connection that is in doubt must not be used again: it may have a
   * transaction or a cursor open, or a statement running.
   */
  release(inDoubt: boolean): void;
}

/** A constraint or unique index as it was declared, with the database's names for its columns. */
export interface DeclaredRule {
  readonly kind: "primaryKey" | "unique" | "foreignKey" | "check" | "index";
  /** Absent if the database was left to name it. */
  readonly name: string | undefined;
  readonly columns: readonly string[];
}

/** What a database says about a broken constraint, by its own names. */
export interface Violation {
  /** The table of the row that was refused. Without it, the one that the statement writes. */
  readonly table?: string | undefined;
  /** Whether, with no `table`, the row may be of another than the statement's, which a trigger or a cascade wrote. */
  readonly mayBeElsewhere?: boolean | undefined;
  readonly columns?: readonly string[] | undefined;
  /** The columns of a constraint that was not declared by its name, given the table's `rules` of that kind in order. */
  recognise?(
    table: { readonly name: string; readonly columns: readonly { readonly name: string; readonly type: SqlType }[] },
    rules: readonly DeclaredRule[],
  ): readonly string[] | undefined;
}

/** A driver's error in the engine's terms. */
export interface Failure {
  readonly kind: typeof DatabaseError;
  /** The database's message, without any value that it quotes from a row. */
  readonly message: string;
  readonly code?: string | undefined;
  readonly constraint?: string | undefined;
  readonly violation?: Violation | undefined;
  /** Whether the statement stopped at a value that the database cannot hold exactly. In a result, that is a `DecodeError`. */
  readonly isInexact?: boolean | undefined;
}

/** A database driver behind its own pool. */
export interface Driver {
  /** The dialect of the server it has reached. */
  readonly dialect: Dialect;
  /** A connection, as soon as one is free. The engine times the wait, and gives back one that comes too late. */
  connect(): Awaitable<DriverConnection>;
  /** Whether `connect` would now get a connection that is already open and free, so that there is no wait to time. */
  hasIdle?(): boolean;
  /** Whether only one connection can work at a time, so that whoever holds it must not wait for a second. */
  readonly hasOneConnection?: boolean;
  classify(error: unknown): Failure;
  readonly clusterRouter?: ClusterRouter;
  /** Absent if the database has no replicas that could lag. */
  loadPositions?(): Promise<Positions>;
  /** Closes what the driver opened. What the user handed over stays open. */
  close(): Awaitable<void>;
}

const QUERY_START = /^(?:[\s(]|--.*\n|\/\*(?:[^*]|\*(?!\/))*\*\/)*(select|values|table|with)\b/i;
const WRITE_AFTER_WITH = /[()]\s*(?:insert|update|delete|merge)\b/i;

/** Whether a statement only reads, as far as its SQL shows. */
export function isQuery({ sql, writes }: Compiled): boolean {
  const start = writes ? undefined : QUERY_START.exec(sql)?.[1];
  return start !== undefined && !(start.toLowerCase() === "with" && WRITE_AFTER_WITH.test(sql));
}

/** Raw SQL that is neither a query nor a write. */
const CHANGES_NO_ROW = /^\s*(?:SET|SHOW|EXPLAIN|PRAGMA|DESCRIBE)\b/i;

/** Whether a statement may change rows or the schema, as far as its SQL shows. */
export function mayWrite(compiled: Compiled): boolean {
  const { writes, written, sql } = compiled;
  return writes || Boolean(written?.length) || !(isQuery(compiled) || CHANGES_NO_ROW.test(sql));
}

const ROWS_START =
  /^(?:SET STATEMENT .*? FOR )?(?:[\s(]|--.*\n|\/\*(?:[^*]|\*(?!\/))*\*\/)*(?:select|insert|update|delete|merge|with|table)\b/i;

/** Whether this SQL reads or writes rows, all or none. CALL and schema statements may commit a part of their work. */
export function isAtomic(sql: string): boolean {
  return ROWS_START.test(sql);
}

/**
 * Says how to install a driver's package. Throw it from the `catch` of a `try { return await import("name") }`, written
 * out in full: that is the one form in which every bundler lets the package be absent.
 */
export function missingPackage(name: string, cause: unknown): TuplesqlError {
  return new TuplesqlError(`The driver "${name}" could not be loaded. Install it with: npm install ${name}`, { cause });
}
