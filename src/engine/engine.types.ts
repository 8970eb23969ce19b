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
  /**
   * Runs a statement, and returns its `Result`: all its rows, and the number that it changed.
   *
   * @example
   * const { rowCount } = await db.execute(update(users).set({ active: false }).where(users.c.id.eq(1)));
   */
  execute<Values extends unknown[], Names extends string[], Unjoined, Params>(
    statement: Complete<Values, Names, Unjoined, Params> & Allowed,
    ...rest: Arguments<Params>
  ): Promise<Result<Values, Names>>;
  /**
   * Runs a query, and returns every row. A row is a tuple that also has its columns by name.
   *
   * @example
   * for (const [id, name] of await db.all(select(users.c.id, users.c.name))) console.log(id, name);
   */
  all<Values extends unknown[], Names extends string[], Unjoined, Params>(
    statement: Complete<Values, Names, Unjoined, Params> & Allowed,
    ...rest: Arguments<Params>
  ): Promise<Row<Values, Names>[]>;
  /**
   * Runs a query, and returns its first row, or `undefined`. It adds no LIMIT.
   *
   * @example
   * const newest = await db.first(select(posts.c.id, posts.c.title).orderBy(posts.c.id.desc()).limit(1));
   */
  first<Values extends unknown[], Names extends string[], Unjoined, Params>(
    statement: Complete<Values, Names, Unjoined, Params> & Allowed,
    ...rest: Arguments<Params>
  ): Promise<Row<Values, Names> | undefined>;
  /**
   * Runs a query, and returns its only row. Rejects with `NoResultError` or `MultipleResultsError` if there is not
   * exactly one.
   *
   * @example
   * const [name, email] = await db.one(select(users.c.name, users.c.email).where(users.c.id.eq(1)));
   */
  one<Values extends unknown[], Names extends string[], Unjoined, Params>(
    statement: Complete<Values, Names, Unjoined, Params> & Allowed,
    ...rest: Arguments<Params>
  ): Promise<Row<Values, Names>>;
  /**
   * Runs a query, and returns the first value of its only row. Rejects like `one`.
   *
   * @example
   * const total = await db.scalar(select(func.count()).from(users));
   */
  scalar<Values extends unknown[], Unjoined, Params>(
    statement: Complete<Values, unknown, Unjoined, Params> & Allowed,
    ...rest: Arguments<Params>
  ): Promise<Values[0]>;
  /**
   * Runs a query, and returns the first value of every row.
   *
   * @example
   * const names = await db.scalars(select(users.c.name)); // string[]
   */
  scalars<Values extends unknown[], Unjoined, Params>(
    statement: Complete<Values, unknown, Unjoined, Params> & Allowed,
    ...rest: Arguments<Params>
  ): Promise<Values[0][]>;
  /**
   * Runs a query, and returns every row as a plain object. A table, bundle or class that is selected alone is the
   * record itself.
   *
   * @example
   * const people = await db.records(select(users.c.id, users.c.name)); // { id: number; name: string }[]
   */
  records<Values extends unknown[], Names extends string[], NullWith, Unjoined, Params>(
    statement: Named<Values, Names, NullWith, Unjoined, Params> & Allowed,
    ...rest: Arguments<Params>
  ): Promise<RecordRow<Values, Names, NullWith>[]>;
  /**
   * Runs a query, and returns its only row as a plain object. Rejects with `NoResultError` or `MultipleResultsError` if
   * there is not exactly one.
   *
   * @example
   * const user = await db.record(select(users).where(users.c.id.eq(1)));
   */
  record<Values extends unknown[], Names extends string[], NullWith, Unjoined, Params>(
    statement: Named<Values, Names, NullWith, Unjoined, Params> & Allowed,
    ...rest: Arguments<Params>
  ): Promise<RecordRow<Values, Names, NullWith>>;
  /**
   * Runs a query, and returns its first row as a plain object, or `undefined`. It adds no LIMIT.
   *
   * @example
   * const user = await db.firstRecord(select(users).where(users.c.email.eq("ada@example.com")));
   */
  firstRecord<Values extends unknown[], Names extends string[], NullWith, Unjoined, Params>(
    statement: Named<Values, Names, NullWith, Unjoined, Params> & Allowed,
    ...rest: Arguments<Params>
  ): Promise<RecordRow<Values, Names, NullWith> | undefined>;
  /**
   * Streams a query's rows as plain objects. It holds a connection until the loop ends or is left.
   *
   * @example
   * for await (const user of db.streamRecords(select(users))) console.log(user.email);
   */
  streamRecords<Values extends unknown[], Names extends string[], NullWith, Unjoined, Params>(
    statement: Named<Values, Names, NullWith, Unjoined, Params> & Allowed,
    ...rest: Arguments<Params, StreamOptions>
  ): AsyncIterableIterator<RecordRow<Values, Names, NullWith>> & AsyncDisposable;
  /**
   * Streams a query's rows, which are fetched as the loop asks for them. It holds a connection until the loop ends or
   * is left.
   *
   * @example
   * for await (const [id, email] of db.stream(select(users.c.id, users.c.email))) console.log(id, email);
   */
  stream<Values extends unknown[], Names extends string[], Unjoined, Params>(
    statement: Complete<Values, Names, Unjoined, Params> & Allowed,
    ...rest: Arguments<Params, StreamOptions>
  ): AsyncIterableIterator<Row<Values, Names>> & AsyncDisposable;
  /**
   * Executes a prepared statement once for each set of parameters, all or nothing. Rows come in the order of the sets.
   *
   * @example
   * const remove = prepare({ id: t.integer() }, (p) => deleteFrom(archive).where(archive.c.id.eq(p.id)));
   * await db.executeMany(remove, [{ id: 1 }, { id: 2 }]);
   */
  executeMany<Values extends unknown[], Names extends string[], Params extends object>(
    statement: Complete<Values, Names, never, Params> & Allowed,
    params: Iterable<NoInfer<Params>>,
    options?: ExecuteOptions,
  ): Promise<Result<Values, Names>>;
  /**
   * Runs the text of a file of statements, in order, on one connection. It stops at the first that fails, with a
   * `ScriptError`. In a transaction it is all or nothing. Never give it users' input.
   *
   * @example
   * await db.script("CREATE TABLE notes (body TEXT); INSERT INTO notes VALUES ('Hello');");
   */
  script(text: string, options?: ExecuteOptions): Promise<void>;
  /**
   * Returns the database's plan for a statement, as its own text.
   *
   * @example
   * console.log(await db.explain(select(users).where(users.c.email.eq("ada@example.com"))));
   */
  explain<Unjoined, Params>(
    statement: Complete<unknown, unknown, Unjoined, Params> & Allowed,
    ...rest: Arguments<Params, ExplainOptions>
  ): Promise<string>;
  /**
   * Runs the callback in a transaction, or inside one in a savepoint. It commits if the callback returns and rolls back
   * if it throws. Use only `tx` inside it.
   *
   * @example
   * await db.transaction(async (tx) => {
   *   await tx.execute(deleteFrom(orders).where(orders.c.userId.eq(1)));
   *   await tx.execute(update(users).set({ active: false }).where(users.c.id.eq(1)));
   * });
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
  /**
   * Returns the server's dialect, which is known once the server has been reached.
   *
   * @example
   * const { sql } = compile(select(users), await db.dialect());
   */
  dialect(): Promise<Dialect>;
}

/** The handle that a transaction's statements go through. It is refused once the transaction has ended. */
export interface Transaction<Allowed = unknown> extends Executor<Allowed> {}

/** A transaction from `begin`. */
export interface OpenTransaction<Allowed = unknown> extends Transaction<Allowed>, AsyncDisposable {
  /**
   * Commits the transaction. Rejects if the commit did not happen, or with `CommitUnknownError` if nobody can tell.
   *
   * @example
   * await using tx = await db.begin();
   * await tx.execute(insert(tags).values({ name: "news" }));
   * await tx.commit();
   */
  commit(): Promise<void>;
  /**
   * Rolls the transaction back. It does nothing if the transaction has ended.
   *
   * @example
   * const tx = await db.begin();
   * await tx.execute(insert(tags).values({ name: "news" }));
   * await tx.rollback();
   */
  rollback(): Promise<void>;
}

/** One connection, kept out of the pool until it is closed. */
export interface Connection extends Executor, AsyncDisposable {
  /**
   * Rolls back any open transaction, and gives the connection back to the pool.
   *
   * @example
   * const connection = await db.connect();
   * await connection.close();
   */
  close(): Promise<void>;
}

/** What `db.replica` takes: any statement but an INSERT, an UPDATE or a DELETE. */
export interface ReadsOnly {
  readonly returning?: "db.replica only reads: run this write on the engine itself";
}

/** An executor that only reads. A write that its types let through is a `ReadOnlyError`. */
export interface Replica extends Executor<ReadsOnly> {
  /**
   * A replica refuses scripts, since a script may write. Run it on the engine itself.
   *
   * @example
   * await db.script("DELETE FROM archive;"); // Not db.replica.script(…)
   */
  script(text: never, options?: ExecuteOptions): Promise<void>;
}

/** A database: a pool of connections, each statement taking one for as long as it needs. */
export interface Engine extends Executor, AsyncDisposable {
  /** Logs each statement: to the console, or to a function. It can be changed at any time. */
  echo: boolean | ((line: string) => void);
  /**
   * Takes one connection for several statements, such as those that share a temporary table.
   *
   * @example
   * await using connection = await db.connect();
   * await connection.execute(sql`CREATE TEMPORARY TABLE scratch (id INTEGER)`);
   */
  connect(options?: ExecuteOptions): Promise<Connection>;
  /** Reads from the healthy `replicas` in turn, and from the primary when there is none. */
  readonly replica: Replica;
  /**
   * Returns a token for everything that is committed so far. A replica's read that is given it as `after` sees all of
   * that. It fits in a cookie.
   *
   * @example
   * const token = await db.position();
   * const fresh = await db.replica.records(select(posts), { after: token });
   */
  position(): Promise<string>;
  /**
   * Returns the state of each connection pool: one for each host and replica.
   *
   * @example
   * for (const { state, inUse, waiting } of db.stats()) console.log(state, inUse, waiting);
   */
  stats(): PoolStats[];
  /**
   * Adds a listener for an event, and returns a function that removes it.
   *
   * @example
   * const stop = db.on("query", (event) => console.log(event.sql));
   */
  on<Name extends keyof EngineEvents>(name: Name, listener: (event: EngineEvents[Name]) => void): () => void;
  /**
   * Removes a listener that `on` added.
   *
   * @example
   * const log = (event: QueryEvent) => console.log(event.sql);
   * db.on("query", log);
   * db.off("query", log);
   */
  off<Name extends keyof EngineEvents>(name: Name, listener: (event: EngineEvents[Name]) => void): void;
  /**
   * Refuses new work, waits for what is under way, and closes the connections that the engine opened.
   *
   * @example
   * await db.close();
   */
  close(): Promise<void>;
}
