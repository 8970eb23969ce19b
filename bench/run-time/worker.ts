// The process of one contender on one database.
import assert from "node:assert/strict";
import { obey, type ProfilerCommands, runAside } from "../harness/commands.js";
import type { Assignment } from "../harness/workers.js";
import { type ContenderName, contenders, type Work } from "./contender.js";
import { emptyNewItems, newItems } from "./data.js";

/** What the suites can ask of this process. */
export type JobCommands = typeof commands & ProfilerCommands;

const assignment: Assignment<ContenderName> & { rows: number } = JSON.parse(process.argv[2]);
const { contender, database, url, rows } = assignment;
const work = await (await contenders[contender]())(database, url);

/** Reading the clock would show in the quickest jobs. */
const callsPerReading = { compileById: 100, compileJoin: 100, selectByKey: 20, fetch: 1, insert: 1 };

/** A call of a job, whose argument varies with the turn. */
function callOf(job: keyof Work): (turn: number) => unknown {
  if (job === "fetch") return () => work.fetch?.();
  if (job === "insert") {
    const items = newItems(rows);
    return () => work.insert?.(items);
  }
  const run = work[job];
  return (turn) => run?.((turn % rows) + 1);
}

/** Booleans and timestamps as numbers, since not every contender converts them. */
function comparable(row: object): unknown[] {
  return Object.values(row).map((value) => (typeof value === "boolean" || value instanceof Date ? +value : value));
}

async function assertRight(job: keyof Work): Promise<void> {
  const expected = newItems(rows).map((item, index) => comparable({ id: index + 1, ...item }));
  if (job === "insert") await runAside(assignment, emptyNewItems[database]);
  const answer = await callOf(job)(7);
  if (job === "selectByKey") {
    assert.deepEqual(comparable(answer as object), expected[7]);
  } else if (job === "fetch") {
    assert.deepEqual((answer as object[]).map(comparable), expected);
  } else if (job === "insert") {
    assert.equal(new Set((answer as object[]).flatMap(comparable)).size, rows);
    const same = ["owner_id", "quantity", "active", "created_at", "price"].map((name) => `a.${name} = b.${name}`);
    const matching = `select count(*) from items a join new_items b on a.id = b.id
      where a.name = b.name and coalesce(a.note, '') = coalesce(b.note, '') and ${same.join(" and ")}`;
    assert.equal(Number((await runAside(assignment, matching))[0][0]), rows);
  } else {
    assert.match((answer as { sql: string }).sql, job === "compileJoin" ? /join.+join.+group by/is : /where/i);
  }
}

const commands = {
  /** Whether the contender does this job. A wrong answer ends the run. */
  async check(job: keyof Work): Promise<boolean> {
    if (work[job]) await assertRight(job);
    return job in work;
  },

  /** Microseconds for one call, over about `ms` of calls. */
  async time(job: keyof Work, ms: number): Promise<number> {
    const call = callOf(job);
    let calls = 0;
    let elapsed = 0;
    while (elapsed < ms) {
      if (job === "insert") await runAside(assignment, emptyNewItems[database]);
      const start = performance.now();
      for (let i = 0; i < callsPerReading[job]; i++) {
        const answer = call(calls++);
        // A synchronous contender does not pay for an await.
        if (answer instanceof Promise) await answer;
      }
      elapsed += performance.now() - start;
    }
    return (elapsed * 1000) / calls;
  },

  /** What one call adds, in MB, to the peak of a new process, and to the heap while its answer is held. */
  async memory(job: keyof Work): Promise<{ peak: number; held: number }> {
    const call = callOf(job);
    if (job === "insert") await runAside(assignment, emptyNewItems[database]);
    await work.selectByKey?.(1);
    globalThis.gc?.();
    const before = process.memoryUsage();
    const answer = await call(0);
    const peak = process.resourceUsage().maxRSS * 1024 - before.rss;
    globalThis.gc?.();
    const held = process.memoryUsage().heapUsed - before.heapUsed;
    assert.equal((answer as object[]).length, rows);
    return { peak: peak / 1e6, held: held / 1e6 };
  },
};

obey(commands);
