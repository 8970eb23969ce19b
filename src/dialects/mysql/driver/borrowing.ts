import { checkSameRequest } from "../../../engine/connection/request-owner.js";
import { realNow, yieldToEventLoop } from "../../../util/runtime.js";
import { ask, type CallbackPool, type Client, checkOut, discard, setUpSession } from "./mysql2.js";
import type { SessionSql } from "./session.js";

/** How long a connection goes from call to call before the pool's other users get their turn. */
const LONGEST_LOAN_MS = 50;

interface Waiter {
  resolve(client: Client | Promise<Client>): void;
  reject(error: unknown): void;
}

/**
 * Connections from a pool that the user's own code shares, which must find each session as it left it. Changing the
 * settings and putting them back are a round trip each, so a connection first serves the calls that follow at once.
 */
export class Borrower {
  private readonly waiters: Waiter[] = [];
  /** Connections that are set up, and go back at the end of this turn of the event loop. */
  private readonly idle: Client[] = [];
  private readonly dueAt = new WeakMap<Client, number>();
  /** How many checkouts the pool has yet to answer. There is one for each waiter at least. */
  private asked = 0;

  constructor(
    private readonly pool: CallbackPool,
    private readonly session: SessionSql,
  ) {}

  /** A connection with the dialect's settings. */
  async take(): Promise<Client> {
    const client =
      this.idle.pop() ??
      (await new Promise<Client>((resolve, reject) => {
        if (this.waiters.push({ resolve, reject }) > this.asked) void this.askPool();
      }));
    checkSameRequest(client, () => discard(client));
    return client;
  }

  private async askPool(): Promise<void> {
    this.asked++;
    try {
      const client = await checkOut(this.pool);
      const waiter = this.waiters.shift();
      if (waiter) waiter.resolve(this.setUp(client));
      else client.release();
    } catch (error) {
      if (this.waiters.length >= this.asked) this.waiters.shift()?.reject(error);
    }
    this.asked--;
  }

  private async setUp(client: Client): Promise<Client> {
    await setUpSession(client, this.session.saveAndApply);
    this.dueAt.set(client, this.pool.config.resetOnRelease ? 0 : realNow() + LONGEST_LOAN_MS);
    return client;
  }

  /** Takes a sound connection back. One whose session `mayHaveChanged` serves no other call. */
  release(client: Client, mayHaveChanged: boolean): void {
    if (mayHaveChanged || realNow() >= (this.dueAt.get(client) ?? 0)) this.giveBack(client);
    else if (this.waiters.length > 0) this.waiters.shift()?.resolve(client);
    else if (this.idle.push(client) === 1) void yieldToEventLoop().then(() => this.giveBackIdle());
  }

  /** Returns the connections that no call holds. */
  giveBackIdle(): void {
    for (const client of this.idle.splice(0)) this.giveBack(client);
  }

  private giveBack(client: Client): void {
    ask(client, this.session.restore).then(
      () => client.release(),
      () => discard(client),
    );
  }
}
