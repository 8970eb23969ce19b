import Database from "better-sqlite3";
import { createAll, insert, select, sql, t, table } from "tuplesql";
import { createEngine } from "tuplesql/sqlite";
import { afterEach, expect, it, vi } from "vitest";
import { range } from "../../engine/support.js";
import { onDatabase } from "../../support/databases.js";

const jobs = table("jobs", { id: t.integer().primaryKey(), owner: t.integer(), state: t.text() });
const rows = range(200).map((id) => ({ id, owner: id % 10, state: id % 50 === 0 ? "= ?" : "done" }));
const idsWhere = (test: (row: (typeof rows)[number]) => boolean) => rows.filter(test).map(({ id }) => id);
const ids = select(jobs.c.id).orderBy(jobs.c.id);

/** An engine on the jobs, and the SQL of each query of them that it has run. */
async function open(setUp: string) {
  const database = new Database(":memory:");
  const db = createEngine(database);
  await createAll(db, [jobs]);
  await db.execute(insert(jobs).values(rows));
  database.exec(setUp);
  const ran: string[] = [];
  const prepare = database.prepare.bind(database);
  vi.spyOn(database, "prepare").mockImplementation((text) => {
    const statement = prepare(text);
    const all = statement.all.bind(statement);
    if (text.startsWith('SELECT "jobs"')) statement.all = (...params) => (ran.push(text) ? all(...params) : []);
    return statement;
  });
  // No run takes any time until a test says so.
  const clock = vi.spyOn(Date, "now").mockReturnValue(0);
  return { db, ran, clock };
}

onDatabase("sqlite", "a query that keeps coming", () => {
  afterEach(() => void vi.restoreAllMocks());

  it("is planned once for all values after ANALYZE, and gives the same rows", async () => {
    const { db, ran } = await open("CREATE INDEX by_owner ON jobs (owner); ANALYZE");
    for (const run of range(100)) {
      const query = ids.where(jobs.c.owner.eq(run % 10)).where(sql`${jobs.c.state} <> '= ?'`.as(t.boolean()));
      expect(await db.scalars(query)).toEqual(idsWhere(({ owner, state }) => owner === run % 10 && state === "done"));
    }
    expect([ran[0], ran.at(-1)].map((text) => text?.includes("+?"))).toEqual([false, true]);
  });

  it("is planned for each value again once it turns out slow", async () => {
    const { db, ran, clock } = await open("CREATE INDEX by_owner ON jobs (owner); ANALYZE");
    const query = ids.where(jobs.c.owner.eq(1));
    for (const _ of range(70)) await db.all(query);
    clock.mockReturnValueOnce(-50);
    for (const _ of range(2)) await db.all(query);
    expect(ran.slice(-2).map((text) => text.includes("+?"))).toEqual([true, false]);
  });

  it.each([
    ["its value chooses a partial index", "CREATE INDEX odd ON jobs (id) WHERE state = '= ?'; ANALYZE"],
    ["the database has no samples", "CREATE INDEX by_state ON jobs (state)"],
  ])("stays as it was written where %s", async (_, setUp) => {
    const { db, ran } = await open(setUp);
    for (const _ of range(100))
      expect(await db.scalars(ids.where(jobs.c.state.eq("= ?")))).toEqual([50, 100, 150, 200]);
    expect(new Set(ran).size).toBe(1);
  });
});
