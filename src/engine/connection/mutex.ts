import { PoolTimeoutError } from "../../errors.js";
import type { Timer } from "../../util/runtime.js";
import { onAbort } from "./abort.js";
import { loads } from "./loading.js";

interface Waiter {
  readonly admit: () => void;
  next: Waiter | undefined;
}

/** Lets one task through at a time, in the order in which they came. */
export class Mutex {
  private isLocked = false;
  private first: Waiter | undefined;
  private last: Waiter | undefined;

  /** Takes the lock. Returns a promise only if that means waiting. */
  lock(): Promise<void> | undefined {
    if (!this.isLocked) {
      this.isLocked = true;
      return undefined;
    }
    return new Promise((admit) => {
      const waiter: Waiter = { admit, next: undefined };
      if (this.last) this.last.next = waiter;
      else this.first = waiter;
      this.last = waiter;
    });
  }

  unlock(): void {
    const waiter = this.first;
    this.first = waiter?.next;
    if (!this.first) this.last = undefined;
    if (waiter) waiter.admit();
    else this.isLocked = false;
  }
}

/** When to stop waiting, and what to say. */
export interface WaitLimit {
  readonly timeoutMs: number | undefined;
  readonly signal: AbortSignal | undefined;
  /** Whether a driver may have to be loaded first. */
  readonly mayLoad?: boolean;
  explain(): string;
}

/** Waits for a lock or a connection until time runs out or the signal fires. One that comes later is released at once. */
export function acquireWithin<Resource>(
  pending: Promise<Resource>,
  release: (late: Resource) => void,
  limit: WaitLimit,
): Promise<Resource> {
  const { timeoutMs, signal, mayLoad } = limit;
  return new Promise((resolve, reject) => {
    let isWaiting = true;
    let timer: Timer | undefined;
    let stopListening: (() => void) | undefined;
    const stop = (): void => {
      isWaiting = false;
      clearTimeout(timer);
      stopListening?.();
      if (mayLoad) loads.clocks.delete(restart);
    };
    const fail = (error: unknown): void => {
      stop();
      reject(error);
    };
    const giveUp = (): void => fail(signal?.aborted ? signal.reason : new PoolTimeoutError(limit.explain()));
    const restart = (): void => {
      clearTimeout(timer);
      if (timeoutMs !== undefined && !(mayLoad && loads.count > 0)) timer = setTimeout(giveUp, timeoutMs);
    };
    pending.then((value) => {
      if (!isWaiting) return release(value);
      stop();
      resolve(value);
    }, fail);
    restart();
    if (mayLoad) loads.clocks.add(restart);
    if (signal?.aborted) giveUp();
    else stopListening = signal && onAbort(signal, giveUp);
  });
}
