import pg from "pg";
import { ConnectionError, column, type Executor, insert, select, sql, t } from "tuplesql";
import { createEngine } from "tuplesql/postgresql";
import { afterEach, beforeEach, expect, it } from "vitest";
import { idsIn, items, killSessions, one, range, statementsOf, useItems } from "../../engine/support.js";
import { onDatabase } from "../../support/databases.js";

onDatabase("postgresql", "a pool that is handed over", (target) => {
  useItems(target);
  let pool: pg.Pool;
  beforeEach(() => {
    pool = new pg.Pool({ connectionString: target.url, max: 1, options: "-c DateStyle=German -c TimeZone=Asia/Tokyo" });
  });
  afterEach(() => pool.end());

  it("keeps the settings that decoding needs, whoever changes them", async () => {
    await using db = createEngine(pool);
    const values =
      sql`SELECT timestamptz '2026-03-08 02:30Z', timestamptz '2026-03-08 23:30Z'::date, interval '1 day 1 s', 0.1::float8 + 0.2, 'é'`.columns(
        column("at", t.timestamp()),
        column("day", t.date()),
        column("span", t.interval()),
        column("sum", t.float()),
        column("text", t.text()),
      );
    const check = async (executor: Executor) =>
      expect(await executor.one(values)).toEqual([
        new Date("2026-03-08T02:30Z"),
        "2026-03-08",
        86_401_000,
        0.1 + 0.2,
        "é",
      ]);
    await check(db);
    const changes = [
      "RESET ALL",
      "SET IntervalStyle = sql_standard",
      "SET extra_float_digits = 0",
      "SET NAMES 'LATIN1'",
      "SELECT set_config('TimeZone', 'Asia/Tokyo', false)",
    ];
    for (const change of changes) {
      await pool.query(change);
      await check(db);
      await db.execute(sql.raw(change));
      await check(db);
    }
    await pool.query("RESET ALL");
    await db.transaction(async (tx) => {
      await tx.execute(sql`SET LOCAL DateStyle = 'SQL'`);
      await check(tx);
    });
    await check(db);
  });

  it("shows each statement's text to what wraps the client's query, and calls its callback", async () => {
    await using db = createEngine(pool);
    const client = await pool.connect();
    client.release();
    const ended: string[] = [];
    const original = client.query.bind(client) as (query: unknown) => unknown;
    const query = (given: { text: string; callback?: (...answer: unknown[]) => void }) => {
      const { callback, text } = given;
      if (callback) given.callback = (...answer) => callback(...answer, ended.push(text));
      return original(given);
    };
    Object.assign(client, { query });
    const sent = await statementsOf(db, async () => {
      for (const _ of range(7)) await idsIn(db);
    });
    expect([ended.length, ended]).toEqual([7, sent]);
  });

  it("may be in pg's pipeline mode", async () => {
    const options = { connectionString: target.url, max: 1, pipeline: true };
    const pipelined = new pg.Pool(options);
    await using db = createEngine(pipelined);
    for (const id of range(7)) {
      await db.transaction((tx) => tx.execute(insert(items).values({ id })));
      await expect(db.transaction((tx) => tx.execute(insert(items).values({ id })))).rejects.toThrow(/duplicate/);
    }
    expect(await idsIn(db)).toEqual(range(7));
    await pipelined.end();
  });

  it("never joins a transaction that its owner left open", async () => {
    await using db = createEngine(pool);
    for (const id of [1, 2]) {
      const client = await pool.connect();
      await client.query("BEGIN; INSERT INTO items VALUES (9)");
      client.release();
      await db.execute(insert(items).values({ id }));
    }
    expect(await idsIn(target.db)).toEqual([1, 2]);
  });

  it("gains no listeners with use or with tenants, survives a killed session, and stays open", async () => {
    const client = await pool.connect();
    client.release();
    const listeners = () => [
      pool.listenerCount("error"),
      client.listenerCount("error"),
      client.connection.listenerCount("bindComplete"),
    ];
    const tenants = range(30).map(() => createEngine(pool));
    for (const db of tenants) await db.execute(one);
    expect(listeners()).toEqual([1, 1, 1]);
    await killSessions(target);
    expect(await tenants[0].scalar(one)).toBe(1);
    await Promise.all(tenants.map((db) => db.close()));
    expect([pool.listenerCount("error"), (await pool.query("SELECT 1")).rowCount]).toEqual([0, 1]);
  });
});

onDatabase("postgresql", "connecting", (target) => {
  useItems(target);
  const withOptions = (options: string) =>
    createEngine(`${target.url}${target.url.includes("?") ? "&" : "?"}${options}`);

  it("passes on the URL's settings", async () => {
    await using db = withOptions("application_name=a+b&statement_timeout=7000&options=-c%20work_mem=5MB");
    const shown = await db.one(
      sql`SELECT current_setting('application_name'), current_setting('statement_timeout'), current_setting('work_mem')`,
    );
    expect(shown).toEqual(["a+b", "7s", "5MB"]);
  });

  it("fails with a ConnectionError for a database that does not exist", async () => {
    await expect(withOptions("dbname=tuplesql_missing").execute(one)).rejects.toThrow(ConnectionError);
  });

  it("sends a statement again on a new connection when it has not yet heard that the old one was ended", async () => {
    const pool = new pg.Pool({ connectionString: target.url, max: 1 });
    await using db = createEngine(pool);
    await db.execute(one);
    const client = await pool.connect();
    client.release();
    client.connection.stream.pause();
    await killSessions(target);
    pool.once("acquire", () => setImmediate(() => client.connection.stream.resume()));
    await db.execute(insert(items).values({ id: 1 }));
    expect(await idsIn(db)).toEqual([1]);
    await pool.end();
  });

  it("streams a query whose WITH writes, whole", async () => {
    const added = insert(items)
      .values([{ id: 1 }, { id: 2 }])
      .returning(items.c.id)
      .cte("added");
    for await (const _ of target.db.stream(select(added.c.id), { batchSize: 1 })) break;
    expect(await idsIn(target.db)).toEqual([1, 2]);
  });
});

onDatabase("postgresql", "a pool that reads binary values", (target) => {
  it("is refused", async () => {
    const options = { connectionString: target.url, binary: true };
    const pool = new pg.Pool(options);
    await expect(createEngine(pool).execute(one)).rejects.toThrow("binary: true");
    await pool.end();
  });
});
