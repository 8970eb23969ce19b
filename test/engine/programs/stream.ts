// Streams `rows` rows of about 200 bytes each, and prints what it saw.
import { setTimeout as sleep } from "node:timers/promises";
import { createAll, createEngine, insert, select, t, table } from "tuplesql";

const [url, rows] = process.argv.slice(2);
const seeds = table("seeds", { id: t.integer().primaryKey(), text: t.string(200) });
const [hundreds, copies] = [seeds.alias("hundreds"), seeds.alias("copies")];

const db = createEngine(url);
await createAll(db, [seeds]);
await db.execute(
  insert(seeds).values(Array.from({ length: 1000 }, (_, id) => ({ id, text: `${id}`.padEnd(200, "x") }))),
);
const query = select(seeds.c.id, seeds.c.text)
  .from(seeds, hundreds, copies)
  .where(hundreds.c.id.lt(100))
  .where(copies.c.id.lt(Number(rows) / 100_000));

const start = performance.now();
let count = 0;
let sum = 0;
for await (const row of db.stream(query)) {
  // A driver without back-pressure would go on reading meanwhile.
  if (count++ === 0) await sleep(500);
  sum += row.id;
}
const seconds = (performance.now() - start) / 1000;
console.log(JSON.stringify({ count, sum, seconds, peakMb: process.resourceUsage().maxRSS >> 10 }));
await db.close();
