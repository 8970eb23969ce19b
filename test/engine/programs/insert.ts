// Inserts `rows` rows in one call, and prints what it cost. Given `dieAfter`, it kills itself after that many statements.
import { createAll, createEngine, insert, sql, t, table } from "tuplesql";

const [url, rows, dieAfter] = process.argv.slice(2);
const events = table("events", {
  id: t.integer().primaryKey().identity(),
  n: t.integer(),
  name: t.string(40),
  at: t.timestamp(),
  flag: t.boolean(),
});

const db = createEngine(url);
await createAll(db, [events]);
if (dieAfter) {
  // With a small cache, SQLite writes to the file long before the commit.
  await db.execute(sql`PRAGMA cache_size = 10`);
  let left = Number(dieAfter);
  db.on("query", (event) => {
    if (--left === 0 || event.sql === "COMMIT") process.kill(process.pid, "SIGKILL");
  });
}

const baseKb = process.resourceUsage().maxRSS;
const values = Array.from({ length: Number(rows) }, (_, n) => ({
  n,
  name: `event ${n}`,
  at: new Date(n * 1001),
  flag: n % 2 === 0,
}));
const [start, startCpu] = [performance.now(), process.cpuUsage()];
const returned = await db.scalars(insert(events).values(values).returning(events.c.n));
const seconds = (performance.now() - start) / 1000;
const { user, system } = process.cpuUsage(startCpu);
const isInOrder = returned.every((n, index) => n === index);
const addedMb = (process.resourceUsage().maxRSS - baseKb) >> 10;
console.log(JSON.stringify({ count: returned.length, isInOrder, seconds, cpuSeconds: (user + system) / 1e6, addedMb }));
await db.close();
