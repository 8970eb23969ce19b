/// <reference lib="esnext.disposable" preserve="true" />
import type { Dialect, IsolationLevel, TransactionMode } from "../compiler/dialect.js";
import type { Named, RecordRow } from "../sql/members.types.js";
import type { Complete } from "../sql/typing.js";
import type { PoolStats } from "./driver.js";
import type { EngineEvents } from "./events.js";
import type { Result } from "./results/result.js";
import type { Row } from "./results/row.js";

/** Options of `createEngine`. */
export interface EngineOptions {
  readonly pool?: {
    /** The most connections open at once: 10 by default. SQLite has one. */
    readonly max?: number;
    /** How long to wait for a connection before `PoolTimeoutError`: 10,000 by default. */
    readonly timeoutMs?: number;
  };
  /** Logs each statement: to the console, or to a function. */
  readonly echo?: boolean | ((line: string) => void);
  /** Puts bound values into errors, events and `echo`. They may be secrets, so it is off by default. */
  readonly showValues?: boolean;
  /** The schema to use for each schema that tables name. The key `""` is for tables that name none. */
  readonly schemaMap?: Readonly<Record<string, string>>;
  /** Which statements stay prepared on the server under a name, where the driver names them: by default those from `prepare`, and those that keep coming. */
  readonly namedStatements?: "auto" | "prepared" | "all" | "none";
  /** The level of every transaction that names none, and of each statement outside one. By default, the database's own. */
  readonly isolation?: IsolationLevel | undefined;
  /**
   * Runs once on each new connection, before anything else uses it. If it fails, the connection is discarded and the
   * call that needed it rejects. Use only the executor that it is given.
   */
  readonly onConnect?: ((connection: Executor) => unknown) | undefined;
  /**
   * Runs a statement outside a transaction again after a deadlock or another conflict that undid it. A callback of
   * `transaction` is run again only by its own `retry`.
   */
  readonly retry?: TransactionOptions["retry"];
  /** The URLs of the servers that `db.replica` reads from, on PostgreSQL and MySQL. */
  readonly replicas?: readonly string[] | undefined;
  readonly replica?: {
    /** How far a replica may be behind before it is skipped: 10,000 by default. */
    readonly maxLagMs?: number;
    /** How long a read with `after` waits for a replica before it goes to the primary: 100 by default. */
    readonly waitMs?: number;
  };
  /** Passed to the driver's own constructor, over what the URL says. */
  readonly driverOptions?: Readonly<Record<string, unknown>>;
}

/** Options of one execution. */
export interface ExecuteOptions {
  /** Stops the wait for a connection, or the statement on the server. The call rejects with the signal's reason. */
  readonly signal?: AbortSignal | undefined;
  /** Like a signal that fires after this long, with a reason whose `name` is `"TimeoutError"`. */
  readonly timeoutMs?: number | undefined;
  /** A token from `db.position()`. The call sees everything that was committed before that was taken. */
  readonly after?: string | undefined;
}

/** Options of `stream`. */
export interface StreamOptions extends ExecuteOptions {
  /** The rows fetched at a time: 1,000 by default. */
  readonly batchSize?: number | undefined;
}

/** Options of `explain`. */
export interface ExplainOptions extends ExecuteOptions {
  /** Runs the statement, to report what it really cost. A write is rolled back. */
  readonly analyze?: boolean | undefined;
}

/** Options of `begin`. */
export interface BeginOptions extends TransactionMode {
  /** A token from `db.position()`. The transaction sees everything that was committed before that was taken. */
  readonly after?: string | undefined;
}

/** Options of `transaction`. */
export interface TransactionOptions extends BeginOptions {
  /**
   * Runs the callback again after a `DeadlockError` or `SerializationError`, with a random wait that doubles each time:
   * by default 5 attempts in all, starting from 10 ms.
   */
  readonly retry?: boolean | { readonly attempts?: number; readonly delayMs?: number } | undefined;
}

/** What follows the statement in a call: the parameters if it is prepared, then options. */
export type Arguments<Params, Options = ExecuteOptions> = [Params] extends [undefined]
  ? [options?: Options]
  : [params: NoInfer<Params>, options?: Options];

/** What an engine, a connection and a transaction can all do. `Allowed` narrows the statements that it takes. */
export interface Executor<Allowed = unknown> {
  /** Executes a statement, and buffers its rows. */
  execute<Values extends unknown[], Names extends string[], Unjoined, Params>(
    statement: Complete<Values, Names, Unjoined, Params> & Allowed,
    ...rest: Arguments<Params>
  ): Promise<Result<Values, Names>>;
  /** Every row. */
  all<Values extends unknown[], Names extends string[], Unjoined, Params>(
    statement: Complete<Values, Names, Unjoined, Params> & Allowed,
    ...rest: Arguments<Params>
  ): Promise<Row<Values, Names>[]>;
  /** The first row, or `undefined`. It adds no LIMIT. */
  first<Values extends unknown[], Names extends string[], Unjoined, Params>(
    statement: Complete<Values, Names, Unjoined, Params> & Allowed,
    ...rest: Arguments<Params>
  ): Promise<Row<Values, Names> | undefined>;
  /** The only row. Rejects with `NoResultError` or `MultipleResultsError` if there is not exactly one. */
  one<Values extends unknown[], Names extends string[], Unjoined, Params>(
    statement: Complete<Values, Names, Unjoined, Params> & Allowed,
    ...rest: Arguments<Params>
  ): Promise<Row<Values, Names>>;
  /** The first value of the only row. Rejects like `one`. */
  scalar<Values extends unknown[], Unjoined, Params>(
    statement: Complete<Values, unknown, Unjoined, Params> & Allowed,
    ...rest: Arguments<Params>
  ): Promise<Values[0]>;
  /** The first value of every row. */
  scalars<Values extends unknown[], Unjoined, Params>(
    statement: Complete<Values, unknown, Unjoined, Params> & Allowed,
    ...rest: Arguments<Params>
  ): Promise<Values[0][]>;
  /** Every row as a plain object, by name. A table, bundle or class that is selected alone is the record itself. */
  records<Values extends unknown[], Names extends string[], NullWith, Unjoined, Params>(
    statement: Named<Values, Names, NullWith, Unjoined, Params> & Allowed,
    ...rest: Arguments<Params>
  ): Promise<RecordRow<Values, Names, NullWith>[]>;
  /** The only record. Rejects with `NoResultError` or `MultipleResultsError` if there is not exactly one. */
  record<Values extends unknown[], Names extends string[], NullWith, Unjoined, Params>(
    statement: Named<Values, Names, NullWith, Unjoined, Params> & Allowed,
    ...rest: Arguments<Params>
  ): Promise<RecordRow<Values, Names, NullWith>>;
  /** The first record, or `undefined`. It adds no LIMIT. */
  firstRecord<Values extends unknown[], Names extends string[], NullWith, Unjoined, Params>(
    statement: Named<Values, Names, NullWith, Unjoined, Params> & Allowed,
    ...rest: Arguments<Params>
  ): Promise<RecordRow<Values, Names, NullWith> | undefined>;
  /** Like `stream`, but gives records. */
  streamRecords<Values extends unknown[], Names extends string[], NullWith, Unjoined, Params>(
    statement: Named<Values, Names, NullWith, Unjoined, Params> & Allowed,
    ...rest: Arguments<Params, StreamOptions>
  ): AsyncIterableIterator<RecordRow<Values, Names, NullWith>> & AsyncDisposable;
  /** The rows, fetched as the loop asks for them. It holds a connection until the loop ends or is left. */
  stream<Values extends unknown[], Names extends string[], Unjoined, Params>(
    statement: Complete<Values, Names, Unjoined, Params> & Allowed,
    ...rest: Arguments<Params, StreamOptions>
  ): AsyncIterableIterator<Row<Values, Names>> & AsyncDisposable;
  /** Executes a prepared statement once for each set of parameters, all or nothing. Rows come in the order of the sets. */
  executeMany<Values extends unknown[], Names extends string[], Params extends object>(
    statement: Complete<Values, Names, never, Params> & Allowed,
    params: Iterable<NoInfer<Params>>,
    options?: ExecuteOptions,
  ): Promise<Result<Values, Names>>;
  /**
   * Runs the text of a file of statements, in order, on one connection. It stops at the first that fails, with a
   * `ScriptError`. In a transaction it is all or nothing. Never give it users' input.
   */
  script(text: string, options?: ExecuteOptions): Promise<void>;
  /** The database's plan for a statement, as its own text. */
  explain<Unjoined, Params>(
    statement: Complete<unknown, unknown, Unjoined, Params> & Allowed,
    ...rest: Arguments<Params, ExplainOptions>
  ): Promise<string>;
  /**
   * Runs the callback in a transaction, or inside one in a savepoint. It commits if the callback returns and rolls back
   * if it throws. Use only `tx` inside it.
   */
  transaction<Value>(
    work: (tx: Transaction<Allowed>) => Promise<Value> | Value,
    options?: TransactionOptions,
  ): Promise<Value>;
  /**
   * Begins a transaction, or inside one a savepoint, that you end yourself.
   *
   * @example
   * await using tx = await db.begin(); // rolled back at the end of the block, unless committed
   */
  begin(mode?: BeginOptions): Promise<OpenTransaction<Allowed>>;
  /** The dialect of the server, which is known once it has been reached. */
  dialect(): Promise<Dialect>;
}

/** The handle that a transaction's statements go through. It is refused once the transaction has ended. */
export interface Transaction<Allowed = unknown> extends Executor<Allowed> {}

/** A transaction from `begin`. */
export interface OpenTransaction<Allowed = unknown> extends Transaction<Allowed>, AsyncDisposable {
  /** Commits. Rejects if the commit did not happen, or with `CommitUnknownError` if nobody can tell. */
  commit(): Promise<void>;
  /** Rolls back. Does nothing if the transaction has ended. */
  rollback(): Promise<void>;
}

/** One connection, kept out of the pool until it is closed. */
export interface Connection extends Executor, AsyncDisposable {
  /** Rolls back any open transaction, and gives the connection back. */
  close(): Promise<void>;
}

/** Any statement but an INSERT, an UPDATE or a DELETE. The sentence is what the compiler shows of one. */
export interface ReadsOnly {
  readonly returning?: "db.replica only reads: run this write on the engine itself";
}

/** An executor that only reads. A write that its types let through is a `ReadOnlyError`. */
export interface Replica extends Executor<ReadsOnly> {
  /** A script may write, so it is refused. */
  script(text: never, options?: ExecuteOptions): Promise<void>;
}

/** A database: a pool of connections, each statement taking one for as long as it needs. */
export interface Engine extends Executor, AsyncDisposable {
  /** Logs each statement: to the console, or to a function. It can be changed at any time. */
  echo: boolean | ((line: string) => void);
  /** Takes one connection for several statements, such as those that share a temporary table. */
  connect(options?: ExecuteOptions): Promise<Connection>;
  /** Reads from the healthy `replicas` in turn, and from the primary when there is none. */
  readonly replica: Replica;
  /** A token for everything that is committed so far, to give to a later read as `after`. It fits in a cookie. */
  position(): Promise<string>;
  /** The state of each pool: one for each host and replica. */
  stats(): PoolStats[];
  /** Adds a listener, and returns a function that removes it. */
  on<Name extends keyof EngineEvents>(name: Name, listener: (event: EngineEvents[Name]) => void): () => void;
  /** Removes a listener. */
  off<Name extends keyof EngineEvents>(name: Name, listener: (event: EngineEvents[Name]) => void): void;
  /** Refuses new work, waits for what is under way, and closes the connections that the engine opened. */
  close(): Promise<void>;
}
