import type { Dialect } from "../../compiler/dialect.js";
import { TuplesqlError } from "../../errors.js";
import type { EngineContext } from "../context.js";
import type { Awaitable, Driver, DriverConnection, PoolStats, Route } from "../driver.js";
import { toDatabaseError } from "../errors.js";
import type { ConnectHook } from "./connect-hook.js";
import { acquireWithin } from "./mutex.js";
import { type ConnectionOwner, PooledConnection } from "./pooled-connection.js";

const releaseLate = (late: DriverConnection): void => late.release(false);

/** Checks out a driver's connections, and keeps count of them so that it can time a wait and drain. */
export class ConnectionPool implements ConnectionOwner {
  private driver: Driver | undefined;
  private opening: Promise<Driver> | undefined;
  private readonly checkedOut: PooledConnection[] = [];
  private waiting = 0;
  private closing: Promise<void> | undefined;
  private onIdle: (() => void) | undefined;

  constructor(
    private readonly openDriver: () => Promise<Driver>,
    private readonly context: EngineContext,
    private readonly hook: ConnectHook | undefined,
  ) {}

  /** Absent until a server has been reached. A cluster's is known only from a connection. */
  get dialect(): Dialect | undefined {
    return this.driver?.clusterRouter ? undefined : this.driver?.dialect;
  }

  stats(): PoolStats[] {
    const { driver, checkedOut, waiting } = this;
    const state = driver ? "up" : "unknown";
    return (
      driver?.clusterRouter?.stats() ?? [{ node: undefined, role: "host", state, inUse: checkedOut.length, waiting }]
    );
  }

  /** Returns a promise only if that means waiting. */
  checkOut(signal: AbortSignal | undefined, route?: Route): Awaitable<PooledConnection> {
    if (this.closing) throw new TuplesqlError("This engine is closed. Create another with createEngine().");
    this.hook?.checkOutside();
    const mustWait = route?.after !== undefined || !this.driver?.hasIdle?.();
    const connection = this.connect(route);
    const taken =
      connection instanceof Promise
        ? this.checkOutAfter(connection, signal, mustWait, route)
        : this.track(connection, route);
    if (!this.hook) return taken;
    return taken instanceof Promise ? taken.then((pooled) => this.ready(pooled, signal)) : this.ready(taken, signal);
  }

  private ready(pooled: PooledConnection, signal: AbortSignal | undefined): Awaitable<PooledConnection> {
    const discard = (error: unknown): never => {
      pooled.release();
      throw error;
    };
    return this.setUp(pooled, signal)?.then(() => pooled, discard) ?? pooled;
  }

  setUp(pooled: PooledConnection, signal: AbortSignal | undefined, again = false): Promise<void> | undefined {
    return this.hook?.setUp(pooled, signal, again);
  }

  private connect(route: Route | undefined): Awaitable<DriverConnection> {
    const { driver } = this;
    if (!driver) {
      this.opening ??= this.open();
      return this.opening.then(() => this.connect(route));
    }
    try {
      if (route && driver.clusterRouter) return driver.clusterRouter.connect(route);
      const after = route?.after;
      if (after === undefined || !driver.loadPositions) return driver.connect();
      return driver.loadPositions().then((positions) => positions.connectAfter(driver, after, this.context.timeoutMs));
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** A failure is not kept: the next call tries again. */
  private async open(): Promise<Driver> {
    try {
      const driver = await Promise.resolve().then(() => this.openDriver());
      this.driver = driver;
      return driver;
    } finally {
      this.opening = undefined;
    }
  }

  private async checkOutAfter(
    pending: Promise<DriverConnection>,
    signal: AbortSignal | undefined,
    mustWait: boolean,
    route: Route | undefined,
  ): Promise<PooledConnection> {
    this.waiting++;
    try {
      return this.track(await (mustWait ? this.wait(pending, signal) : pending), route);
    } catch (error) {
      throw this.failure(error, signal);
    } finally {
      this.waiting--;
      this.onIdle?.();
    }
  }

  replacement(signal: AbortSignal | undefined, route: Route | undefined): Promise<DriverConnection> {
    return this.wait(Promise.resolve(this.connect(route)), signal).catch((error: unknown) => {
      throw this.failure(error, signal);
    });
  }

  private wait(pending: Promise<DriverConnection>, signal: AbortSignal | undefined): Promise<DriverConnection> {
    const { context, driver, explain } = this;
    return acquireWithin(pending, releaseLate, { timeoutMs: context.timeoutMs, signal, mayLoad: !driver, explain });
  }

  private failure(error: unknown, signal: AbortSignal | undefined): unknown {
    return this.driver && error !== signal?.reason ? toDatabaseError(this.driver, error) : error;
  }

  private readonly explain = (): string => {
    const { checkedOut } = this;
    const waited = `No connection came free within ${this.context.timeoutMs} ms`;
    const lack = this.driver?.clusterRouter?.explainWait();
    if (lack) return lack;
    if (checkedOut.length === 0) return `${waited}. The server is not answering, or other code holds the whole pool.`;
    const inUse = `${waited}, with ${checkedOut.length} in use`;
    if (checkedOut.some((pooled) => pooled.streams?.size)) {
      return `${inUse}. A stream holds one until its loop ends: to run statements inside the loop, stream from a transaction.`;
    }
    if (checkedOut.some((pooled) => pooled.depth > 0 && pooled.activity !== "busy")) {
      return `${inUse}. The likely cause is a transaction whose callback uses the engine in place of its own \`tx\`, or one that was never ended.`;
    }
    return `${inUse}. Close each db.connect(), look for slow statements, or raise pool.max or pool.timeoutMs.`;
  };

  private track(connection: DriverConnection, route: Route | undefined): PooledConnection {
    // A connection comes from the driver.
    const driver = connection.clusterNode?.driver ?? (this.driver as Driver);
    const pooled = new PooledConnection(this.context, driver, connection, this, route);
    this.checkedOut.push(pooled);
    return pooled;
  }

  untrack(pooled: PooledConnection): void {
    const last = this.checkedOut.pop();
    if (last && last !== pooled) this.checkedOut[this.checkedOut.indexOf(pooled)] = last;
    this.onIdle?.();
  }

  close(): Promise<void> {
    this.closing ??= this.drain().then(async () => {
      await this.opening?.catch(() => {});
      await this.driver?.close();
    });
    return this.closing;
  }

  /** Waits for the work under way. A connection that nobody uses for `pool.timeoutMs` was forgotten, and is taken back. */
  private async drain(): Promise<void> {
    const sweep = (): void => {
      for (const pooled of [...this.checkedOut]) {
        if (pooled.activity === "idle") pooled.release();
        else if (pooled.activity === "used") pooled.activity = "idle";
      }
    };
    sweep();
    const sweeper = setInterval(sweep, this.context.timeoutMs);
    await new Promise<void>((resolve) => {
      this.onIdle = () => {
        if (this.checkedOut.length === 0 && this.waiting === 0) resolve();
      };
      this.onIdle();
    });
    clearInterval(sweeper);
  }
}
