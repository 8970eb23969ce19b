// The process that serves one contender's requests on one database.
import assert from "node:assert/strict";
import { obey, type ProfilerCommands, runAside } from "../harness/commands.js";
import type { Assignment } from "../harness/workers.js";
import { emptying } from "../run-time/data.js";
import { type Body, contenders, PAGE_SIZE, type Service } from "./contender.js";
import { counts, dateOfInvoice, scattered } from "./data.js";

/** What the suite can ask of this process. */
export type ServiceCommands = typeof commands & ProfilerCommands;

/** How one round went. */
export interface Load {
  requestsPerSecond: number;
  /** This process's user and system time for a request, on all its threads. */
  cpuMicroseconds: number;
}

const CALLERS = 8;
const CHECKED_TURNS = 20;

const assignment: Assignment<keyof typeof contenders> = JSON.parse(process.argv[2]);
const { contender, database, url } = assignment;
const service = await (await contenders[contender]())(database, url);

/** Each request, with arguments that vary with the turn. */
const requests: Record<keyof Service, (turn: number) => Body> = {
  byKey: (turn) => service.byKey(scattered(turn, counts.tracks)),
  page: (turn) => service.page(scattered(turn, counts.genres), (turn % 2) * PAGE_SIZE),
  join: (turn) => service.join(scattered(turn, counts.albums)),
  nested: (turn) => service.nested(scattered(turn, counts.artists)),
  aggregate: (turn) => service.aggregate(dateOfInvoice(counts.invoices - 20 - scattered(turn, 60))),
  transaction: (turn) =>
    service.transaction({
      customer_id: scattered(turn, counts.customers),
      track_id: scattered(turn, counts.tracks),
      purchased_at: dateOfInvoice(counts.invoices + (turn % 100)),
    }),
};

async function respond(name: keyof Service, turn: number): Promise<string> {
  return JSON.stringify(await requests[name](turn));
}

/** Every round starts from no purchases, so that none meets a larger table than another. */
async function reset(mix: (keyof Service)[]): Promise<void> {
  if (mix.includes("transaction")) await runAside(assignment, emptying("purchases")[database]);
}

const commands = {
  /** Some responses to each request, and then the rows that they stored. */
  async responses(mix: (keyof Service)[]): Promise<string[]> {
    await reset(mix);
    const responses: string[] = [];
    for (const name of mix) {
      for (let turn = 0; turn < CHECKED_TURNS; turn++) responses.push(await respond(name, turn));
    }
    const stored = await runAside(assignment, "select * from purchases order by id");
    assert.equal(stored.length, mix.includes("transaction") ? CHECKED_TURNS : 0);
    return [...responses, JSON.stringify(stored)];
  },

  /** Serves the requests of the mix in equal shares for about `ms`. Each caller waits for one before it makes the next. */
  async serve(mix: (keyof Service)[], ms: number): Promise<Load> {
    await reset(mix);
    let made = 0;
    const cpuBefore = process.cpuUsage();
    const start = performance.now();
    const call = async () => {
      while (performance.now() - start < ms) {
        const number = made++;
        await respond(mix[number % mix.length], Math.floor(number / mix.length));
      }
    };
    await Promise.all(Array.from({ length: CALLERS }, call));
    const seconds = (performance.now() - start) / 1000;
    const { user, system } = process.cpuUsage(cpuBefore);
    return { requestsPerSecond: made / seconds, cpuMicroseconds: (user + system) / made };
  },
};

obey(commands);
