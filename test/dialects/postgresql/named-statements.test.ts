import { column, createAll, type Engine, type Executor, func, insert, prepare, select, sql, t, table } from "tuplesql";
import { afterEach, beforeEach, expect, it, vi } from "vitest";
import { one, range } from "../../engine/support.js";
import { onDatabase } from "../../support/databases.js";

const namedOn = (db: Executor) =>
  db.scalars(sql`SELECT statement FROM pg_prepared_statements`.columns(column("s", t.text())));

onDatabase("postgresql", "named statements", (target) => {
  const notes = table("notes", { id: t.bigint({ as: "number" }), text: t.text() });
  const textOf = prepare({ id: t.integer() }, (p) => select(notes.c.text).where(notes.c.id.eq(p.id)));
  const add = prepare({ id: t.bigint({ as: "number" }) }, (p) => insert(notes).values({ id: p.id, text: "b" }));
  const pool = { max: 1 };
  beforeEach(async () => {
    await target.raw(
      "DROP TABLE IF EXISTS notes; CREATE TABLE notes (id int, text varchar(5)); INSERT INTO notes VALUES (1, 'a')",
    );
  });

  it.for([
    [undefined, 1],
    ["prepared", 1],
    ["none", 0],
    ["all", 3],
  ] as const)("are kept for namedStatements: %s", async ([namedStatements, count]) => {
    const db = target.engine({ pool, ...(namedStatements && { namedStatements }) });
    for (const _ of range(3)) expect([await db.scalar(textOf, { id: 1 }), await db.scalar(one)]).toEqual(["a", 1]);
    expect(await namedOn(db)).toHaveLength(count);
  });

  it("survive changes to the types of columns and parameters", async () => {
    const db = target.engine({ pool });
    await db.scalar(textOf, { id: 1 });
    await db.execute(add, { id: 2 });
    await target.raw("ALTER TABLE notes ALTER text TYPE text, ALTER id TYPE bigint");
    await db.execute(add, { id: 3e9 });
    expect([await db.scalar(textOf, { id: 3e9 }), (await namedOn(db)).length]).toEqual(["b", 2]);
  });

  it("survive a change before a transaction or inside it, and DEALLOCATE", async () => {
    const db = target.engine({ pool });
    const read = async (executor: Executor) => expect(await executor.scalar(textOf, { id: 1 })).toBe("a");
    await read(db);
    await db.execute(sql`DISCARD ALL`);
    await read(db);
    await target.raw("ALTER TABLE notes ALTER text TYPE text");
    await db.transaction(async (tx) => {
      for (const change of [one, sql`ALTER TABLE notes ALTER text TYPE varchar(9)`, sql`DEALLOCATE ALL`, one]) {
        await tx.execute(change as typeof one);
        await read(tx);
      }
    });
    expect(await namedOn(db)).toHaveLength(1);
  });

  it("are bounded, and closed when they are dropped", async () => {
    const db = target.engine({ pool, namedStatements: "all" });
    for (const n of range(450)) await db.execute(select(notes.c.id.label(`n${n % 300}`)));
    expect(await namedOn(db)).toHaveLength(200);
  });
});

onDatabase("postgresql", "statements that keep coming", (target) => {
  const parts = table("parts", { id: t.integer(), code: t.text(), weight: t.float().nullable() });
  const codeOf = (id: number) => select(parts.c.code).where(parts.c.id.eq(id));
  const add = (id: number) => insert(parts).values({ id, code: "b" });
  const widen = () => target.raw("ALTER TABLE parts ALTER code TYPE text");
  const ids = () => target.db.scalars(select(parts.c.id).orderBy(parts.c.id));
  const repeat = async (work: (turn: number) => Promise<unknown>) => {
    for (const turn of range(7)) await work(turn);
  };
  let db: Engine;
  let clock = 0;
  beforeEach(async () => {
    await target.raw(`DROP TABLE IF EXISTS parts; CREATE TABLE parts (id int, code varchar(5), weight real);
      INSERT INTO parts VALUES (1, 'a')`);
    db = target.engine({ pool: { max: 1 } });
    vi.spyOn(performance, "now").mockImplementation(() => clock);
  });
  afterEach(() => void vi.restoreAllMocks());
  const namesLike = (pattern: string) =>
    db.scalars(sql`SELECT name FROM pg_prepared_statements WHERE statement LIKE ${pattern} ORDER BY name`);

  it("are named at their fifth use, by default only", async () => {
    const modest = target.engine({ pool: { max: 1 }, namedStatements: "prepared" });
    for (const engine of [db, modest]) for (const id of range(4)) await engine.all(codeOf(id));
    expect(await namedOn(db)).toEqual([]);
    for (const engine of [db, modest]) await engine.all(codeOf(5));
    expect([await namedOn(db), await namedOn(modest)]).toEqual([[expect.stringContaining("parts")], []]);
  });

  it("keep their names from one transaction to the next", async () => {
    const buy = (id: number) => db.transaction(async (tx) => [await tx.all(codeOf(id)), await tx.execute(add(id))]);
    await repeat(buy);
    const names = await namesLike("%parts%");
    await repeat(buy);
    expect([names.length, await namesLike("%parts%")]).toEqual([2, names]);
  });

  it("start over unseen when a transaction's first has gone stale, in the same mode", async () => {
    const work = () =>
      db.transaction(async (tx) => [await tx.scalar(codeOf(1)), await tx.scalar(sql`SHOW transaction_isolation`)], {
        isolation: "repeatable read",
      });
    await repeat(work);
    await widen();
    expect(await work()).toEqual(["a", "repeatable read"]);
  });

  it("leave a write that started over inside its transaction", async () => {
    const work = (id: number) =>
      db.transaction(async (tx) => {
        throw new Error(await tx.scalar(add(id).returning(parts.c.code)));
      });
    await repeat((id) => expect(work(id)).rejects.toThrow(/^b$/));
    await widen();
    await expect(work(8)).rejects.toThrow(/^b$/);
    expect(await ids()).toEqual([1]);
  });

  it("do not fail a transaction that is under way when another session changes their table", async () => {
    await repeat(() => db.scalar(codeOf(1)));
    await db.transaction(async (tx) => {
      await tx.execute(one);
      await widen();
      await repeat(async () => expect(await tx.scalar(codeOf(1))).toBe("a"));
    });
  });

  it.for([
    ["real", "numeric", t.decimal(), "1", "1234567.123456789"],
    ["date", "timestamptz", t.timestamp(), new Date(0), new Date(36e5)],
    ["int", "text", t.text(), "1", "007"],
    ["char(3)", "text", t.text(), "a", "a "],
    ["int", "bigint", t.bigint(), 1n, 2n ** 40n],
    ["real", "int", t.integer(), 1, 16_777_217],
  ] as const)(
    "keep values whole when a column goes from %s to its declared %s",
    async ([from, to, type, old, wide]) => {
      const cells = table("cells", { value: type as ReturnType<typeof t.text> });
      const put = (value: unknown) => insert(cells).values({ value: value as string });
      const prepared = prepare({ value: type as ReturnType<typeof t.text> }, (p) =>
        put(p.value).returning(sql`1`.as(t.integer())),
      );
      await target.raw(`DROP TABLE IF EXISTS cells; CREATE TABLE cells (value ${from})`);
      await repeat(() => db.execute(put(old)));
      await db.execute(prepared, { value: old as string });
      await target.raw(`TRUNCATE cells; ALTER TABLE cells ALTER value TYPE ${to}`);
      await db.transaction(async (tx) => [await tx.execute(put(old)), await tx.execute(put(wide))]);
      await db.execute(prepared, { value: wide as string });
      expect(await db.scalars(select(cells.c.value))).toEqual([old, wide, wide]);
    },
  );

  it("run under their names with every usual type of value", async () => {
    const values = { a: 1, b: 1n, c: "1.5", d: "x", e: "y", f: new Date(0) } as const;
    const columns = { a: t.integer(), b: t.bigint(), c: t.decimal(), d: t.string(5), e: t.text(), f: t.timestamp() };
    const kinds = table("kinds", columns);
    await createAll(db, [kinds]);
    await repeat(() => db.execute(insert(kinds).values(values)));
    const runs = sql`SELECT (generic_plans + custom_plans)::int FROM pg_prepared_statements WHERE statement LIKE 'INSERT%'`;
    expect(await db.scalars(runs)).toEqual([3]);
  });

  it.for([
    "set_config('search_path', 'other', true)",
    "(SELECT SET_CONFIG('search_path', 'other', true) FROM parts)",
    "other.enter()",
  ])("follow the search path inside a transaction, after %s", async (call) => {
    await target.raw(`DROP SCHEMA IF EXISTS other CASCADE; CREATE SCHEMA other;
      CREATE TABLE other.parts AS SELECT 1 AS id, 'z'::text AS code;
      CREATE FUNCTION other.enter() RETURNS text AS $$ SELECT set_config('search_path', 'other', true) $$ LANGUAGE sql`);
    await db.transaction(async (tx) => {
      await repeat(() => tx.scalar(codeOf(1)));
      await tx.execute(select(sql.raw(call).as(t.text()).label("path")));
      expect(await tx.scalar(codeOf(1))).toBe("z");
    });
  });

  it("do not round a float after its column is widened", async () => {
    const weigh = (id: number) => db.execute(insert(parts).values({ id, code: "c", weight: 0.1234567891234 }));
    await repeat(weigh);
    await target.raw("ALTER TABLE parts ALTER weight TYPE float8");
    await weigh(9);
    expect(await db.scalar(select(parts.c.weight).where(parts.c.id.eq(9)))).toBe(0.1234567891234);
  });

  it("compare text as its column now does", async () => {
    const find = async () => [
      await db.scalars(select(parts.c.id).where(parts.c.code.eq("A"))),
      await db.scalars(select(parts.c.id, parts.c.code).where(parts.c.code.eq("A"))),
    ];
    await repeat(find);
    expect(await namesLike("%parts%")).toHaveLength(1);
    await target.raw("CREATE EXTENSION citext; ALTER TABLE parts ALTER code TYPE citext");
    expect(await find()).toEqual([[1], [1]]);
  });

  it("do not share a name between two declarations of a table", async () => {
    const [days, moments] = [table("events", { at: t.date() }), table("events", { at: t.timestamp() })];
    await target.raw("CREATE TABLE events (at date)");
    await repeat(() => db.execute(insert(days).values({ at: "2026-03-08" })));
    await target.raw("TRUNCATE events; ALTER TABLE events ALTER at TYPE timestamptz");
    const at = new Date("2026-03-08T02:30Z");
    await db.execute(insert(moments).values({ at }));
    expect(await db.scalars(select(moments.c.at))).toEqual([at]);
  });

  it("survive the replacement of a parameter's enum", async () => {
    const moods = table("moods", { mood: t.enum("mood", ["up", "down"]) });
    await target.raw("CREATE TYPE mood AS ENUM ('up', 'down', 'odd'); CREATE TABLE moods (mood mood)");
    await repeat(() => db.execute(insert(moods).values({ mood: "up" })));
    await target.raw(`ALTER TYPE mood RENAME TO old; CREATE TYPE mood AS ENUM ('up', 'down');
      ALTER TABLE moods ALTER mood TYPE mood USING mood::text::mood; DROP TYPE old`);
    await db.execute(insert(moods).values({ mood: "up" }));
    expect(await db.scalar(select(func.count()).from(moods))).toBe(8);
  });

  it("do not freeze the literal 'now'", async () => {
    await repeat(async () => expect(await db.scalar(sql`SELECT 'now'::timestamptz = now()`)).toBe(true));
  });

  it("see a table that hides theirs: their session's at once, and another's after ten seconds", async () => {
    await db.execute(sql`CREATE TEMP TABLE first (id int)`);
    await target.raw("CREATE SCHEMA front");
    await db.execute(sql`SET search_path = front, public`);
    await repeat(() => db.scalar(codeOf(1)));
    await target.raw("CREATE TABLE front.parts AS SELECT 1 AS id, 'f'::varchar(5) AS code");
    clock += 10_000;
    expect(await db.scalar(codeOf(1))).toBe("f");
    await db.execute(sql`CREATE TEMP TABLE parts AS SELECT 1 AS id, 't'::varchar(5) AS code`);
    expect([await db.scalar(codeOf(1)), (await namesLike("SELECT%parts%")).length]).toEqual(["t", 1]);
  });

  it("are named again after DISCARD ALL, and after a failure to parse", async () => {
    await repeat(() => db.scalar(codeOf(1)));
    await db.execute(sql`DISCARD ALL`);
    await target.raw("ALTER TABLE parts RENAME TO away");
    await repeat(() => expect(db.scalar(codeOf(1))).rejects.toThrow(/does not exist/));
    await target.raw("ALTER TABLE away RENAME TO parts");
    expect([await db.scalar(codeOf(1)), (await namesLike("%parts%")).length]).toEqual(["a", 1]);
  });
});
