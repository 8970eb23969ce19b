// The process of one contender at one job. It checks its answer, then times the job whenever its parent asks.
import assert from "node:assert/strict";
import { mariadbBackend } from "../../test/support/backends/mariadb.js";
import { postgresqlBackend } from "../../test/support/backends/postgresql.js";
import { sqliteBackend } from "../../test/support/backends/sqlite.js";
import type { DatabaseName } from "../run-time/contender.js";
import { emptyNewItems, newItems } from "../run-time/data.js";
import { type ContenderName, contenders, type Item, type Job } from "./contender.js";

export interface Assignment {
  contender: ContenderName;
  job: Job;
  database: DatabaseName;
  url: string;
  rows: number;
}

const { contender, job, database, url, rows }: Assignment = JSON.parse(process.argv[2]);
const work = await (await contenders[contender]())(database, url);
const items = newItems(rows);

// Not the suite's `targets`, which looks for the checkout beside its own file and so cannot be bundled.
const backends = { sqlite: sqliteBackend, postgresql: postgresqlBackend, mariadb: mariadbBackend };
const raw = (sql: string) => backends[database].raw(url, sql);
const countOf = async (sql: string) => Number((await raw(`select count(*) from ${sql}`))[0][0]);

function assertAreItems(answer: Item[]): void {
  assert.deepEqual(
    answer.map(({ id, ownerId, quantity, name, note, active, createdAt, price }) => ({
      id,
      ownerId,
      quantity,
      name,
      note,
      active,
      createdAt,
      price,
    })),
    items.map((item, index) => ({ id: index + 1, ...item })),
  );
}

/** Each job prepares itself, untimed, and gives what is timed and a check of its answer. */
const setUps: Record<Job, () => Promise<{ run(): Promise<Item[]>; check(answer: Item[]): Promise<void> | void }>> = {
  load: async () => ({ run: work.load, check: assertAreItems }),

  async insert() {
    await raw(emptyNewItems[database]);
    return {
      run: () => work.insert(items),
      async check(answer) {
        assertAreItems(answer);
        const same = ["id", "name", "quantity", "active", "created_at", "price"].map((name) => `a.${name} = b.${name}`);
        assert.equal(await countOf(`items a join new_items b on ${same.join(" and ")}`), rows);
      },
    };
  },

  async update() {
    await raw("update items set quantity = 0, price = 0");
    // Otherwise each run pays for the dead rows of those before it, until autovacuum happens to come.
    if (database === "postgresql") await raw("vacuum analyze items");
    const edited = await work.edit?.();
    assert.ok(edited);
    return {
      async run() {
        for (const item of edited.items) {
          item.quantity = item.id;
          item.price = item.id + 0.5;
        }
        await edited.save();
        return edited.items;
      },
      check: async () => assert.equal(await countOf("items where quantity = id and price = id + 0.5"), rows),
    };
  },
};

/** Milliseconds for one call, over about `ms` of calls. */
async function time(ms: number): Promise<number> {
  let calls = 0;
  let elapsed = 0;
  for (; elapsed < ms; calls++) {
    const { run } = await setUps[job]();
    const start = performance.now();
    await run();
    elapsed += performance.now() - start;
  }
  return elapsed / calls;
}

const first = await setUps[job]();
await first.check(await first.run());
process.on("message", async (ms: number) => process.send?.(await time(ms)));
process.on("disconnect", () => process.exit());
process.send?.("ready");
