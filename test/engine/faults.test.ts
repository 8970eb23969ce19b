import { CommitUnknownError, ConnectionError, createEngine, insert, sql } from "tuplesql";
import { afterEach, describe, expect, it, vi } from "vitest";
import { untimed } from "../../src/engine/connection/loading.js";
import { engineFor } from "../../src/engine/engine.js";
import { eachDatabase } from "../support/databases.js";
import { openBank } from "../workloads/transfers.js";
import { fakeEngine, lost } from "./fake-driver.js";
import {
  eachServer,
  eventually,
  failureOf,
  idsIn,
  items,
  killSessions,
  napOn,
  one,
  range,
  seeded,
  sessionsOf,
  useItems,
  watchConnections,
} from "./support.js";

const oops = new Error("oops");
const failing = (start: string, error: () => Error = () => new Error(`no ${start}`), times = 1) => {
  let left = times;
  return fakeEngine({
    answer: ({ sql }) => (sql.startsWith(start) && left-- > 0 ? Promise.reject(error()) : undefined),
  });
};

describe("on a pool of one", () => {
  afterEach(() => void vi.useRealTimers());

  it("a failed BEGIN runs no callback and discards the connection", async () => {
    const { db, releases } = failing("START");
    const work = vi.fn();
    await expect(db.transaction(work)).rejects.toThrow(/no START/);
    expect([work.mock.calls, [...releases], await db.scalar(one)]).toEqual([[], [true], 1]);
  });

  it("a failed COMMIT is rolled back, and its error is kept", async () => {
    const { db, sent, releases } = failing("COMMIT");
    await expect(db.transaction(() => {})).rejects.toThrow(/no COMMIT/);
    expect([sent.at(-1), [...releases], await db.scalar(one)]).toEqual(["ROLLBACK", [false], 1]);
  });

  it("a failed ROLLBACK keeps the first error, and nothing more is sent on that connection", async () => {
    const { db, releases } = failing("ROLLBACK");
    const connection = await db.connect();
    await expect(connection.transaction(() => Promise.reject(oops))).rejects.toBe(oops);
    await expect(connection.execute(one)).rejects.toThrow(ConnectionError);
    await connection.close();
    expect([[...releases], await db.scalar(one)]).toEqual([[true], 1]);
  });

  it("a savepoint that cannot be rolled back is never committed", async () => {
    const { db, sent } = failing("ROLLBACK TO");
    const swallowing = db.transaction((tx) => tx.transaction(() => Promise.reject(oops)).catch(() => {}));
    await expect(swallowing).rejects.toThrow(/nothing more can be done in it/);
    expect([sent.includes("COMMIT"), sent.at(-1)]).toEqual([false, "ROLLBACK"]);
  });

  it("a COMMIT that is not answered has an unknown outcome, and is not retried", async () => {
    const { db, releases } = failing("COMMIT", lost);
    const actions: string[] = [];
    db.on("transaction", ({ action }) => void actions.push(action));
    await expect(db.transaction(() => {}, { retry: true })).rejects.toThrow(CommitUnknownError);
    expect([actions, releases]).toEqual([["begin", "unknown"], [true]]);
  });

  it("a connection that is dead at BEGIN is replaced, a bounded number of times", async () => {
    const twice = failing("START", lost, 2);
    expect([await twice.db.transaction(() => 7), twice.releases]).toEqual([7, [true, true, false]]);
    const always = failing("START", lost, Infinity);
    await expect(always.db.transaction(() => 7)).rejects.toThrow(ConnectionError);
    expect(always.releases).toHaveLength(always.sent.length);
  });

  it("a statement that may have run is never sent again", async () => {
    const { db, sent } = failing("INSERT", lost);
    await expect(db.execute(insert(items).values({ id: 1 }))).rejects.toThrow(ConnectionError);
    expect(sent).toHaveLength(1);
  });

  it.for([
    ["fails", () => Promise.reject(new Error("refused"))],
    ["is ignored", async () => {}],
  ] as const)("a request to stop that %s drops the connection", async ([, cancel]) => {
    vi.useFakeTimers();
    const { db, releases } = fakeEngine({ answer: () => new Promise(() => {}), connection: { cancel } });
    const stuck = failureOf(db.execute(one, { timeoutMs: 10 }));
    await vi.advanceTimersByTimeAsync(20_000);
    expect([(await stuck).message, releases, vi.getTimerCount()]).toEqual([
      expect.stringMatching(/dropped/),
      [true],
      0,
    ]);
  });

  it("the next statement waits for a request to stop that is late", async () => {
    vi.useFakeTimers();
    const order: string[] = [];
    const finishIn = (ms: number, step: string) =>
      new Promise((resolve) => setTimeout(resolve, ms)).then(() => void order.push(step));
    const { db } = fakeEngine({
      answer: () => finishIn(30, "ran"),
      connection: { cancel: () => finishIn(150, "cancelled") },
    });
    await db.dialect();
    const write = db.execute(insert(items).values({ id: 1 }), { timeoutMs: 10 });
    await Promise.all([write, db.execute(one), vi.advanceTimersByTimeAsync(1000)]);
    expect(order).toEqual(["ran", "cancelled", "ran"]);
  });

  it("the time that a driver takes to load is no part of the wait for its server", async () => {
    vi.useFakeTimers();
    const never = new Promise<never>(() => {});
    const load = () => untimed(new Promise((resolve) => setTimeout(resolve, 5000))).then(() => never);
    const failed = vi.fn();
    engineFor(load, { pool: { timeoutMs: 100 } })
      .execute(one)
      .catch(failed);
    await vi.advanceTimersByTimeAsync(5099);
    expect(failed).not.toHaveBeenCalled();
    await vi.advanceTimersByTimeAsync(1);
    expect([failed.mock.calls[0]?.[0].name, vi.getTimerCount()]).toEqual(["PoolTimeoutError", 0]);
  });

  it("a driver that fails to open is opened again, once for all who wait", async () => {
    const open = vi.fn(() => Promise.reject(oops));
    const db = engineFor(open);
    await Promise.all(range(3).map(() => expect(db.execute(one)).rejects.toBe(oops)));
    await expect(db.execute(one)).rejects.toBe(oops);
    await db.close();
    expect(open).toHaveBeenCalledTimes(2);
  });
});

it("an embedded database opens, however short pool.timeoutMs is", async () => {
  await using db = createEngine("sqlite::memory:", { pool: { timeoutMs: 1 } });
  expect(await db.scalar(one)).toBe(1);
});

eachServer("a session that is ended", (target) => {
  useItems(target);

  it("in the pool is replaced", async () => {
    const { db } = target;
    for (const id of range(5)) {
      await Promise.all(range(3).map(() => db.execute(napOn(target.name, 0.01))));
      await killSessions(target);
      await db.execute(insert(items).values({ id }));
    }
    expect(await idsIn(db)).toEqual(range(5));
  });

  it("between a transaction's statements fails it for certain", async () => {
    const { db } = target;
    const error = await failureOf(
      db.transaction(async (tx) => {
        await tx.execute(insert(items).values({ id: 1 }));
        await killSessions(target);
        await expect(tx.execute(insert(items).values({ id: 2 }))).rejects.toThrow(ConnectionError);
      }),
    );
    expect([error.name, await idsIn(db)]).toEqual(["ConnectionError", []]);
  });

  it("during a statement fails it, and it is not run again", async () => {
    const running = failureOf(target.db.execute(napOn(target.name, 20)));
    await eventually(async () => (await sessionsOf(target)).some(({ running }) => running?.includes("sleep"))).toBe(
      true,
    );
    await killSessions(target);
    expect([(await running).name, await target.db.scalar(one)]).toEqual(["ConnectionError", 1]);
  });
});

eachDatabase("2,000 transfers by 50 tasks", (target) => {
  it("lose nothing when callbacks throw and connections are killed", { timeout: 240_000 }, async () => {
    const db = target.engine({ pool: { timeoutMs: 120_000 } });
    const connections = watchConnections(db);
    if (target.name === "sqlite") await db.execute(sql`PRAGMA synchronous = OFF`);
    const random = seeded(7);
    const killsSessions = target.name === "postgresql" || target.name === "mariadb";
    const bank = await openBank(db, killsSessions);
    const queue = range(2000);
    async function task() {
      for (let next = queue.pop(); next; next = queue.pop()) {
        if (killsSessions && next % 50 === 0) await killSessions(target, (ids) => ids.filter(() => random() < 0.3));
        await bank.transfer();
      }
    }
    await Promise.all(range(50).map(task));

    expect(bank.committed.length).toBeGreaterThan(1400);
    await bank.audit();
    expect([connections.held, connections.discarded > 0]).toEqual([0, killsSessions]);
    await db.close();
    if (killsSessions) await eventually(() => sessionsOf(target)).toEqual([]);
  });
});
