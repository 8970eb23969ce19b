import type { Dialect, TransactionMode } from "../compiler/dialect.js";
import { TuplesqlError } from "../errors.js";
import type { Implements } from "../sql/expression.js";
import { typed } from "../util/phantom.js";
import { EngineContext } from "./context.js";
import type { Awaitable, Driver, DriverConnection } from "./driver.js";
import type { Engine, EngineOptions, ExecuteOptions } from "./engine.types.js";
import { type EngineEvents, topicOf } from "./events.js";
import { BaseExecutor, checkMode } from "./executor.js";
import { toDatabaseError } from "./failure.js";
import { awaitTurn } from "./gate.js";
import { beginOn, ConnectionHandle, type TransactionHandle } from "./handles.js";
import { Link } from "./link.js";
import { type Request, toSignal } from "./request.js";

/** The run-time side of `Engine`. */
class PoolEngine extends BaseExecutor implements Implements<Engine> {
  // Hidden from inspection, since it closes over the URL and its password.
  readonly #openDriver: () => Promise<Driver>;
  #driver: Driver | undefined;
  #opening: Promise<Driver> | undefined;
  private readonly context: EngineContext;
  private readonly links = new Set<Link>();
  private waiting = 0;
  private closing: Promise<void> | undefined;
  private onIdle: (() => void) | undefined;

  constructor(openDriver: () => Promise<Driver>, options: EngineOptions) {
    super();
    this.#openDriver = openDriver;
    this.context = new EngineContext(options);
  }

  get echo(): Engine["echo"] {
    return this.context.echo;
  }

  set echo(echo: Engine["echo"]) {
    this.context.echo = echo;
  }

  /** A failure is not kept: the next call tries again. */
  private async open(): Promise<Driver> {
    this.#opening ??= this.#openDriver().finally(() => {
      this.#opening = undefined;
    });
    this.#driver ??= await this.#opening;
    return this.#driver;
  }

  protected borrow(signal: AbortSignal | undefined): Awaitable<Link> {
    if (this.closing) throw new TuplesqlError("This engine is closed. Create another with createEngine().");
    const driver = this.#driver;
    if (!driver)
      return this.borrowAfter(
        this.open().then((opened) => opened.connect()),
        signal,
      );
    const connection = driver.connect();
    return connection instanceof Promise ? this.borrowAfter(connection, signal) : this.linkTo(driver, connection);
  }

  private async borrowAfter(pending: Promise<DriverConnection>, signal: AbortSignal | undefined): Promise<Link> {
    this.waiting++;
    try {
      const patience = { timeoutMs: this.context.timeoutMs, signal, explain: () => this.explainWait() };
      const connection = await awaitTurn(pending, (late) => late.release(false), patience);
      return this.linkTo(this.#driver ?? (await this.open()), connection);
    } catch (error) {
      throw this.#driver && error !== signal?.reason ? toDatabaseError(this.#driver, error) : error;
    } finally {
      this.waiting--;
      this.onIdle?.();
    }
  }

  private explainWait(): string {
    const held = [...this.links];
    const waited = `No connection came free within ${this.context.timeoutMs} ms`;
    if (held.length === 0) return `${waited}. The server is not answering, or other code holds the whole pool.`;
    const inUse = `${waited}, with ${held.length} in use`;
    if (held.some((link) => link.streams?.size)) {
      return `${inUse}. A stream holds one until its loop ends: to run statements inside the loop, stream from a transaction.`;
    }
    if (held.some((link) => link.depth > 0)) {
      return `${inUse}. The likely cause is a transaction whose callback uses the engine in place of its own \`tx\`, or one that was never ended.`;
    }
    return `${inUse}. Close each db.connect(), look for slow statements, or raise pool.max or pool.timeoutMs.`;
  }

  private readonly forget = (link: Link): void => {
    this.links.delete(link);
    this.onIdle?.();
  };

  private linkTo(driver: Driver, connection: DriverConnection): Link {
    const link = new Link(this.context, driver, connection, this.forget);
    this.links.add(link);
    this.context.topics.connection.publish({ action: "acquire" });
    return link;
  }

  protected giveBack(link: Link): void {
    link.release();
  }

  async dialect(): Promise<Dialect> {
    if (!this.#driver) (await this.borrow(undefined)).release();
    return (this.#driver ?? (await this.open())).dialect;
  }

  async connect(options?: ExecuteOptions): Promise<ConnectionHandle> {
    const link = await this.borrow(toSignal("connect()", options));
    link.idleSince = Date.now();
    return new ConnectionHandle(link);
  }

  async begin(mode: TransactionMode = {}): Promise<TransactionHandle> {
    checkMode(mode);
    const link = await this.borrow(undefined);
    return await beginOn(link, mode, () => link.release());
  }

  protected async *streamRows(request: Request): AsyncGenerator<unknown[]> {
    const connection = new ConnectionHandle(await this.borrow(request.signal));
    try {
      yield* connection.streamRows(request);
    } finally {
      await connection.close();
    }
  }

  on<Name extends keyof EngineEvents>(name: Name, listener: (event: EngineEvents[Name]) => void): () => void {
    topicOf(this.context.topics, name).listeners.add(listener);
    return () => this.off(name, listener);
  }

  off<Name extends keyof EngineEvents>(name: Name, listener: (event: EngineEvents[Name]) => void): void {
    topicOf(this.context.topics, name).listeners.delete(listener);
  }

  close(): Promise<void> {
    this.closing ??= this.drain().then(async () => {
      await this.#opening?.catch(() => {});
      await this.#driver?.close();
    });
    return this.closing;
  }

  /** Waits for the work under way. A connection that nobody has used for `pool.timeoutMs` was forgotten, and is taken back. */
  private async drain(): Promise<void> {
    const { timeoutMs } = this.context;
    const sweeper = setInterval(() => {
      for (const link of this.links)
        if (link.idleSince !== undefined && Date.now() - link.idleSince >= timeoutMs) link.release();
    }, timeoutMs / 4);
    await new Promise<void>((resolve) => {
      this.onIdle = () => {
        if (this.links.size === 0 && this.waiting === 0) resolve();
      };
      this.onIdle();
    });
    clearInterval(sweeper);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

/** An engine on a driver, which is opened on first use and again after a failure to open it. */
export function engineFor(openDriver: () => Promise<Driver>, options: EngineOptions = {}): Engine {
  return typed(new PoolEngine(openDriver, options));
}
