import assert from "node:assert/strict";
import { createAll, createEngine, func, insert, type Select, select, t, table } from "tuplesql";

const users = table("users", {
  id: t.integer().primaryKey().identity(),
  name: t.string(50),
  email: t.text().nullable(),
  createdAt: t.timestamp().named("created_at").default(func.now()),
});

// No top-level await, so that the same text is a CommonJS module too.
async function main(): Promise<void> {
  const db = createEngine("sqlite::memory:");
  await createAll(db, [users]);
  const row = await db.one(
    insert(users).values({ name: "Ada", email: undefined }).returning(users.c.id, users.c.createdAt),
  );
  const id: number = row[0];
  const createdAt: Date = row.createdAt;
  assert.ok(createdAt instanceof Date);

  const query: Select<[string, string | null]> = select(users.c.name, users.c.email).where(users.c.id.eq(id));
  assert.deepEqual([...(await db.one(query))], ["Ada", null]);
  assert.match(String(query), /^SELECT users\.name/);
  // @ts-expect-error the types are real ones, not `any`
  assert.throws(() => users.c.id.eq(undefined));
  await db.close();
}

void main();
