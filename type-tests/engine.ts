import { expectTypeOf } from "expect-type";
import {
  beginTwoPhase,
  createEngine,
  type Executor,
  insert,
  prepare,
  type Result,
  type Row,
  type RowOf,
  select,
  t,
  table,
} from "tuplesql";

const users = table("users", { id: t.integer().primaryKey(), name: t.text().nullable() });
const query = select(users.c.id, users.c.name);
const byId = prepare({ id: t.integer() }, (p) => query.where(users.c.id.eq(p.id)));
const add = prepare({ id: t.integer() }, (p) => insert(users).values({ id: p.id }).returning(users.c.id));
const db = createEngine("sqlite::memory:");

export async function results() {
  const result = await db.execute(query);
  expectTypeOf(result).toExtend<Result<[number, string | null]>>();
  expectTypeOf(result.one()).toEqualTypeOf<RowOf<typeof query>>();
  expectTypeOf(result.one()).toExtend<Row<[number, string | null]>>();
  expectTypeOf(result.first()?.id).toEqualTypeOf<number | undefined>();
  expectTypeOf(result.mappings()[0].name).toEqualTypeOf<string | null>();
  expectTypeOf(await db.scalar(byId, { id: 1 }, { timeoutMs: 5 })).toEqualTypeOf<number>();
  expectTypeOf(await db.scalars(query)).toEqualTypeOf<number[]>();
  expectTypeOf((await db.executeMany(add, new Set([{ id: 1 }]))).scalars()).toEqualTypeOf<number[]>();
  for await (const row of db.stream(byId, { id: 1 }, { batchSize: 5 }))
    expectTypeOf(row.name).toEqualTypeOf<string | null>();

  // @ts-expect-error rows are read-only
  result.one()[0] = 1;
  // @ts-expect-error not selected
  result.one().email;
  // @ts-expect-error a prepared statement needs its parameters
  await db.one(byId);
  // @ts-expect-error all of them
  await db.one(byId, {});
  // @ts-expect-error and no other statement takes any
  await db.one(query, { id: 1 });
  // @ts-expect-error of the right types
  await db.executeMany(add, [{ id: "1" }]);
  // @ts-expect-error executeMany takes a prepared statement
  await db.executeMany(query, [{}]);
  // @ts-expect-error only a stream has batches
  await db.all(query, { batchSize: 5 });
}

export async function transactions() {
  const count = (executor: Executor) => executor.scalar(query);
  expectTypeOf(await db.transaction(count, { isolation: "serializable", retry: true })).toEqualTypeOf<number>();
  await using twoPhase = await beginTwoPhase(db, "id");
  await count(twoPhase);
  db.on("query", (event) => expectTypeOf(event.durationMs).toEqualTypeOf<number>());

  // @ts-expect-error the callback's end is what commits
  await db.transaction((tx) => tx.commit());
  // @ts-expect-error not a level
  await db.begin({ isolation: "snapshot" });
  // @ts-expect-error only a callback can be run again
  await db.begin({ retry: true });
  // @ts-expect-error two-phase transactions do not nest
  await beginTwoPhase(twoPhase, "inner");
  // @ts-expect-error not an event
  db.on("error", () => {});
}
