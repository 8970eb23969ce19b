import { SessionError } from "../errors.js";
import { HookCalls } from "../hooks/hook-calls.js";

/** Makes a session's calls take turns, so that `Promise.all` over one session is safe. */
export class CallQueue {
  private last: Promise<unknown> = Promise.resolve();
  private running = 0;
  private ofHooks: HookCalls | undefined;

  /** `beforeEach` may put a call of its own ahead of the one that is joining the queue. */
  constructor(private readonly beforeEach: () => void) {}

  /** Whether no call is under way or waiting. */
  get isEmpty(): boolean {
    return this.running === 0;
  }

  /** The queue of the calls that hooks make, which cannot wait for the flush that runs them. */
  get hookCalls(): HookCalls {
    this.ofHooks ??= new HookCalls();
    return this.ofHooks;
  }

  /** Whether the caller is a hook. */
  get isInHook(): boolean {
    return this.ofHooks?.isInside ?? false;
  }

  /** Refuses a call that would end or repeat the flush that its caller is a hook of. */
  checkOutsideHook(what: string): void {
    if (this.isInHook) throw new SessionError(`${what} cannot be called in a hook, which is part of a flush.`);
  }

  /** Does the work after every earlier call. */
  take<Value>(work: () => Promise<Value>): Promise<Value> {
    if (this.isInHook) return this.hookCalls.take(work);
    this.beforeEach();
    this.running++;
    const result = this.last.then(work).finally(() => this.running--);
    this.last = result.catch(() => {});
    return result;
  }
}
