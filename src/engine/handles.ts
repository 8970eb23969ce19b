import type { Dialect, TransactionMode } from "../compiler/dialect.js";
import { CompileError, TuplesqlError } from "../errors.js";
import type { Awaitable } from "./driver.js";
import { BaseExecutor, checkMode } from "./executor.js";
import { awaitTurn, Gate } from "./gate.js";
import type { Link } from "./link.js";
import type { Request } from "./request.js";
import { RowStream } from "./stream.js";

/** An executor that has a link to itself. Its calls take turns, and a transaction inside it keeps the turn until it ends. */
abstract class Handle extends BaseExecutor {
  /** "ending" refuses new calls but lets those already waiting run; "ended" refuses both. */
  protected state: "open" | "ending" | "ended" = "open";
  private readonly gate = new Gate();
  private readonly streams = new Set<RowStream>();
  private inner: TransactionHandle | undefined;

  constructor(protected readonly link: Link) {
    super();
  }

  protected abstract endedError(): TuplesqlError;

  protected borrow(signal: AbortSignal | undefined): Awaitable<Link> {
    if (this.state !== "open") throw this.endedError();
    const turn = this.gate.enter();
    return turn ? this.borrowAfter(turn, signal) : this.link;
  }

  private async borrowAfter(turn: Promise<void>, signal: AbortSignal | undefined): Promise<Link> {
    await this.wait(turn, signal);
    if (this.state !== "ended") return this.link;
    this.gate.leave();
    throw this.endedError();
  }

  /** Statements ahead in the queue will finish by themselves. Only an open inner transaction can be waiting for this call. */
  private async wait(turn: Promise<void> | undefined, signal?: AbortSignal): Promise<void> {
    if (!turn) return;
    const timeoutMs = this.inner && this.link.context.timeoutMs;
    await awaitTurn(turn, () => this.gate.leave(), {
      timeoutMs,
      signal,
      explain: () =>
        `Waited ${timeoutMs} ms for an inner transaction to end. Inside one, use its own handle, not the outer one.`,
    });
  }

  protected giveBack(): void {
    this.gate.leave();
  }

  async dialect(): Promise<Dialect> {
    return this.link.driver.dialect;
  }

  async begin(mode: TransactionMode = {}): Promise<TransactionHandle> {
    checkMode(mode);
    const link = await this.borrow(undefined);
    this.inner = await beginOn(link, mode, () => {
      this.inner = undefined;
      this.gate.leave();
    });
    return this.inner;
  }

  async *streamRows(request: Request): AsyncGenerator<unknown[]> {
    const stream = new RowStream(this.link, request);
    const inTurn = async <Value>(work: () => Promise<Value>): Promise<Value> => {
      await this.borrow(request.signal);
      try {
        return await work();
      } finally {
        this.gate.leave();
      }
    };
    let failure: unknown;
    this.streams.add(stream);
    try {
      await inTurn(() => stream.open());
      for (let rows = await inTurn(() => stream.next()); rows.length > 0; rows = await inTurn(() => stream.next())) {
        for (const row of rows) yield row;
      }
    } catch (error) {
      failure = error;
      throw error;
    } finally {
      if (this.state === "open") {
        await this.wait(this.gate.enter());
        await stream.close(failure);
        this.streams.delete(stream);
        this.gate.leave();
      }
    }
  }

  /** Lets the calls that are already waiting finish, then takes the link for good. */
  protected async finishWaiting(): Promise<void> {
    this.state = "ending";
    await this.wait(this.gate.enter());
    this.state = "ended";
    await this.abandonStreams();
  }

  /** Refuses the calls that are waiting, undoes any inner transaction, then takes the link for good. */
  protected async dropWaiting(): Promise<void> {
    this.state = "ended";
    await this.inner?.rollback();
    await this.gate.enter();
    await this.abandonStreams();
  }

  private async abandonStreams(): Promise<void> {
    for (const stream of this.streams) await stream.abandon();
  }
}

/** The run-time side of `Connection`. */
export class ConnectionHandle extends Handle {
  private closing: Promise<void> | undefined;

  protected endedError(): TuplesqlError {
    return new TuplesqlError("This connection is closed. Take another with db.connect().");
  }

  close(): Promise<void> {
    this.closing ??= this.dropWaiting().finally(() => this.link.release());
    return this.closing;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

/** The run-time side of `Transaction`. */
export class TransactionHandle extends Handle {
  private ending: Promise<void> | undefined;

  constructor(
    link: Link,
    private readonly onEnd: () => void,
  ) {
    super(link);
  }

  protected endedError(): TuplesqlError {
    return new TuplesqlError("This transaction has ended. Await every statement before its callback returns.");
  }

  async commit(): Promise<void> {
    if (this.ending) throw this.endedError();
    this.ending = this.commitOrUndo().finally(this.onEnd);
    await this.ending;
  }

  private async commitOrUndo(): Promise<void> {
    try {
      await this.finishWaiting();
    } catch (error) {
      await this.undo();
      throw error;
    }
    await this.link.commit();
  }

  private async undo(): Promise<void> {
    await this.dropWaiting();
    await this.link.rollback();
  }

  async rollback(): Promise<void> {
    this.ending ??= this.undo().finally(this.onEnd);
    // A commit that failed has told its own caller.
    await this.ending.catch(() => {});
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.rollback();
  }
}

/** Begins a transaction on a borrowed link. `giveBack` is called when it ends, or if it cannot begin. */
export async function beginOn(link: Link, mode: TransactionMode, giveBack: () => void): Promise<TransactionHandle> {
  try {
    if (link.depth > 0 && (mode.isolation || mode.readOnly)) {
      throw new CompileError("A nested transaction is a savepoint. Set isolation and readOnly on the outermost one.");
    }
    await link.begin(mode);
  } catch (error) {
    giveBack();
    throw error;
  }
  return new TransactionHandle(link, giveBack);
}
