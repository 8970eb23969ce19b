import { AsyncLocalStorage } from "node:async_hooks";
import { bundle, DecodeError, func, prepare, type Statement, select, sql, t } from "tuplesql";
import { mapped } from "tuplesql/orm";
import { afterEach, describe, expect, it, vi } from "vitest";
import { comments, posts, seedBlog, users } from "../sql/blog.js";
import { eachDatabase } from "../support/databases.js";

class User extends mapped(users) {}

/** More runs than it takes for a reader to be generated. */
const RUNS = 100;
const ODD_KEYS = ["__proto__", "constructor", "row", '": 1 }; throw 1; //', "a\\", "\u2028", "7"];

const own = () => sql`1`.as(t.integer()).label("own");
const refusing = t.integer().transform({
  encode: (value: number) => value,
  decode(value): number {
    if (value === 11) throw new RangeError("eleven");
    return value;
  },
});
const ofPost = () => select(comments.c.at, comments.c.body).where(comments.c.postId.eq(posts.c.id));

const GOOD = {
  columns: () => select(posts.c.id, posts.c.price, posts.c.views, posts.c.score, own()).orderBy(posts.c.id),
  "a table": () => select(users.alias("u")).limit(5),
  "an outer-joined table": () => select(posts, users, own()).from(posts).leftJoin(users).orderBy(posts.c.id),
  "a missing bundle": () =>
    select(bundle("card", { name: func.upper(users.c.name), boss: users.c.bossId }))
      .from(posts)
      .leftJoin(users)
      .orderBy(posts.c.id),
  "objects of a class": () => select(User, own()).orderBy(users.c.id),
  "objects inside objects": () => select({ id: posts.c.id, more: { price: posts.c.price } }).orderBy(posts.c.id),
  "nested results": () => select(posts.c.id, ofPost().orderBy(comments.c.id).nested("comments")).orderBy(posts.c.id),
  "any name": () => select(Object.fromEntries(ODD_KEYS.map((key) => [key, users.c.name]))).orderBy(users.c.id),
};

const BAD = {
  "a NULL": () => select(posts.c.price, sql`${posts.c.userId}`.as(t.integer()).label("n")).orderBy(posts.c.id),
  "a value after a timestamp": () => select(comments.c.at, sql`${comments.c.body}`.as(t.integer()).label("n")),
  "a value of a bundle": () =>
    select(bundle("note", { at: comments.c.at, n: sql`${comments.c.body}`.as(t.integer()) })),
  "another type": () => select({ id: posts.c.id, more: { n: sql`${posts.c.title}`.as(t.integer()) } }),
  "what a transform refuses": () =>
    select(own(), sql`${posts.c.id}`.as(refusing).label("n")).from(posts).orderBy(posts.c.id),
  "a nested value": () => select(select(sql`${comments.c.body}`.as(t.integer()).label("n")).nested("all")),
};

/** Counts the readers that are generated, or refused. */
function watchGeneration(isAllowed: boolean) {
  const Original = Function;
  const seen = { readers: 0 };
  vi.stubGlobal("Function", function Watched(...texts: string[]) {
    // mysql2 generates code too.
    const isReader = texts[0]?.startsWith("columns");
    if (isReader) seen.readers++;
    if (isAllowed || !isReader) return new Original(...texts);
    throw new EvalError("Code generation from strings disallowed for this context");
  });
  return seen;
}

eachDatabase("a statement that keeps coming", (target) => {
  seedBlog(target);
  afterEach(() => void vi.unstubAllGlobals());

  it("runs a transform in its caller's async context", async () => {
    const context = new AsyncLocalStorage<number>();
    const tagged = t.integer().transform({ encode: Number, decode: () => context.getStore() });
    const query = select(sql`1`.as(tagged).label("tag"));
    for (const tag of [1, 2]) expect(await context.run(tag, () => target.db.record(query))).toEqual({ tag });
  });

  describe.each([
    ["generated", true],
    ["where generated code is forbidden", false],
  ])("%s", (_, isAllowed) => {
    /** What the first run and the last give, as rows and as records. */
    async function firstAndLast(build: () => unknown, settle: (run: Promise<unknown>) => Promise<unknown>) {
      const seen = watchGeneration(isAllowed);
      const query = prepare({}, build as () => Statement<unknown[], ["a"]>);
      // An engine keeps the readers of the statements that it has seen.
      await using db = target.engine();
      const run = async () => [await settle(db.all(query, {})), await settle(db.records(query, {}))];
      const first = await run();
      for (let count = 0; count < RUNS; count++) await run();
      expect(seen.readers).toBeGreaterThanOrEqual(2);
      return [first, await run()];
    }

    it.each(Object.entries(GOOD))("reads %s as it did at first", async (_, build) => {
      const [first, last] = await firstAndLast(build, (run) => run);
      expect(last).toEqual(first);
      const asText = (value: unknown) => JSON.stringify(value, (_, it) => (typeof it === "bigint" ? `${it}n` : it));
      expect(asText(last)).toBe(asText(first));
    });

    it.each(Object.entries(BAD))("refuses %s as it did at first", async (_, build) => {
      const [first, last] = await firstAndLast(build, (run) => run.catch((error) => error));
      expect(first).toEqual([expect.any(DecodeError), expect.any(DecodeError)]);
      const details = (error: unknown) => [String(error), { ...(error as object) }, String((error as Error).cause)];
      expect(last.map(details)).toEqual(first.map(details));
    });
  });
});
