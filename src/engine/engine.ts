import type { Dialect } from "../compiler/dialect.js";
import { ReadOnlyError, TuplesqlError, UnsupportedError } from "../errors.js";
import type { Implements } from "../sql/expressions/expression.js";
import { typed } from "../util/phantom.js";
import { ConnectHook } from "./connection/connect-hook.js";
import { ConnectionPool } from "./connection/pool.js";
import type { PooledConnection } from "./connection/pooled-connection.js";
import { EngineContext } from "./context.js";
import { type Awaitable, type Driver, type PoolStats, PRIMARY_ONLY } from "./driver.js";
import type { Engine, EngineOptions, ExecuteOptions } from "./engine.types.js";
import { fromCaller } from "./errors.js";
import { type EngineEvents, topicOf } from "./events.js";
import { ProcedureRunner } from "./execution/execute.js";
import type { BaseExecutor, Work } from "./execution/executor.js";
import { type Request, toLimit } from "./execution/request.js";
import { ConnectionHandle, TransactionalExecutor } from "./transaction/handles.js";

/** An executor that takes a connection from the pool for each call. */
abstract class PoolExecutor extends TransactionalExecutor {
  // Hidden from inspection, since drivers hold the password.
  readonly #pool: ConnectionPool;

  constructor(
    pool: ConnectionPool,
    private readonly onlyReads: boolean,
  ) {
    super();
    this.#pool = pool;
  }

  acquire(signal: AbortSignal | undefined, after?: string): Awaitable<PooledConnection> {
    const { onlyReads } = this;
    return this.#pool.checkOut(signal, onlyReads || after !== undefined ? { onlyReads, after } : undefined);
  }

  release(pooled: PooledConnection): void {
    pooled.release();
  }

  async dialect(): Promise<Dialect> {
    const known = this.#pool.dialect;
    if (known) return known;
    const pooled = await this.acquire(undefined);
    pooled.release();
    return pooled.driver.dialect;
  }

  async *batches(request: Request): AsyncGenerator<unknown[], void> {
    const { after, ...options } = request.options ?? {};
    const pooled = await this.acquire(request.signal, after);
    const connection = new ConnectionHandle(pooled);
    try {
      const source = needsGuard(pooled) ? await connection.begin() : connection;
      yield* source.batches({ ...request, options });
    } finally {
      await connection.close();
    }
  }
}

/** Whether only a read-only transaction keeps a query from writing, as one that calls a function may. */
function needsGuard({ onlyReads, connection }: PooledConnection): boolean {
  return onlyReads && !connection.clusterNode?.refusesWrites;
}

/** The run-time side of `Replica`. */
class ReplicaExecutor extends PoolExecutor {
  protected override perform<Raw>(work: Work<Raw>, pooled: PooledConnection, request: Request): Awaitable<Raw> {
    if (!needsGuard(pooled)) return work(pooled, request);
    return new ProcedureRunner(pooled, request).atomically(async () => await work(pooled, request));
  }

  override async script(): Promise<void> {
    throw new ReadOnlyError("db.replica only reads. Run a script on the engine itself.");
  }
}

/** The run-time side of `Engine`. */
export class PoolEngine extends PoolExecutor implements Implements<Engine> {
  readonly #pool: ConnectionPool;
  readonly #context: EngineContext;
  readonly #replica: ReplicaExecutor;

  constructor(openDriver: () => Promise<Driver>, context: EngineContext, hook?: ConnectHook) {
    const pool = new ConnectionPool(openDriver, context, hook);
    super(pool, false);
    this.#context = context;
    this.#pool = pool;
    this.#replica = new ReplicaExecutor(pool, true);
  }

  get echo(): Engine["echo"] {
    return this.#context.echo;
  }

  set echo(echo: Engine["echo"]) {
    this.#context.echo = echo;
  }

  get replica(): BaseExecutor {
    return this.#replica;
  }

  async connect(options?: ExecuteOptions): Promise<ConnectionHandle> {
    const { signal, deadline } = toLimit("connect()", options);
    deadline?.start();
    try {
      signal?.throwIfAborted();
      return new ConnectionHandle(await this.acquire(signal, options?.after));
    } catch (error) {
      throw fromCaller(error);
    } finally {
      deadline?.stop();
    }
  }

  async position(): Promise<string> {
    const pooled = await this.acquire(undefined, PRIMARY_ONLY);
    try {
      const { driver, connection } = pooled;
      return (await (await driver.loadPositions?.())?.current(driver, connection)) ?? PRIMARY_ONLY;
    } catch (error) {
      pooled.inDoubt = true;
      throw fromCaller(error);
    } finally {
      pooled.release();
    }
  }

  stats(): PoolStats[] {
    return this.#pool.stats();
  }

  on<Name extends keyof EngineEvents>(name: Name, listener: (event: EngineEvents[Name]) => void): () => void {
    if (typeof listener !== "function") throw new TuplesqlError("on() takes an event's name and a function.");
    topicOf(this.#context.topics, name).listeners.add(listener);
    return () => this.off(name, listener);
  }

  off<Name extends keyof EngineEvents>(name: Name, listener: (event: EngineEvents[Name]) => void): void {
    topicOf(this.#context.topics, name).listeners.delete(listener);
  }

  close(): Promise<void> {
    return this.#pool.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

/**
 * Creates an engine on a driver of your own, which is opened on first use and again after a failure to open it.
 *
 * @example
 * const db = engineFor(() => openDriver(parseUrl("duckdb:app.db")));
 */
export function engineFor(openDriver: () => Promise<Driver>, options: EngineOptions = {}): Engine {
  const context = new EngineContext(options);
  const open = async (): Promise<Driver> => {
    const driver = await openDriver();
    if (driver.clusterRouter || !options.replicas?.length) return driver;
    await driver.close();
    throw new UnsupportedError("The option replicas needs an engine that is made from a PostgreSQL or MySQL URL.");
  };
  return typed(new PoolEngine(open, context, options.onConnect && new ConnectHook(options.onConnect)));
}
