import { ConnectionError, column, createEngine, type Engine, insert, prepare, select, sql, t } from "tuplesql";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import {
  countIn,
  items,
  napOn,
  one,
  range,
  rowsUpTo,
  sessionsOf,
  useItems,
  watchConnections,
} from "../../engine/support.js";
import { onDatabase } from "../../support/databases.js";
import { hasIpv6, pgbouncerPath, startPgbouncer } from "./pgbouncer.js";

onDatabase("postgresql", "behind PgBouncer in transaction mode", (target) => {
  describe.runIf(pgbouncerPath || process.env.CI)("(skipped unless pgbouncer is installed)", () => {
    let bouncer: Awaited<ReturnType<typeof startPgbouncer>>;
    beforeAll(async () => {
      const [[name]] = await target.raw("SELECT current_database()");
      await target.raw(
        `ALTER DATABASE ${name} SET TimeZone = 'Asia/Tokyo'; ALTER DATABASE ${name} SET DateStyle = 'German'`,
      );
      bouncer = await startPgbouncer(target.url);
    });
    afterAll(() => bouncer?.stop());
    useItems(target);

    it.for([{}, { namedStatements: "all" }] as const)("two engines repeat their queries, given %j", async (options) => {
      await using first = createEngine(bouncer.url, options);
      await using second = createEngine(bouncer.url, options);
      await first.execute(insert(items).values(rowsUpTo(60)));
      const plus = (n: number) =>
        prepare({ id: t.integer() }, (p) =>
          select(items.c.id.add(sql`${n}`.as(t.integer()))).where(items.c.id.eq(p.id)),
        );
      const day = sql`SELECT timestamptz '2026-03-08 23:30Z'::date`.columns(column("day", t.date()));
      const work = (db: Engine, n: number, query = plus(n)) =>
        range(30).map(async (id) => {
          expect([await db.scalar(query, { id }), await db.scalar(day)]).toEqual([id + n, "2026-03-08"]);
          expect(await db.transaction((tx) => tx.scalar(query, { id }))).toBe(id + n);
        });
      await Promise.all([...work(first, 100), ...work(second, 200)]);
      const named = await first.scalar(sql`SELECT count(*) > 0 FROM pg_prepared_statements`);
      expect(named).toBe("namedStatements" in options);
    });

    it("stops naming statements unasked once a name has gone missing", async () => {
      await using db = createEngine(bouncer.url, { namedStatements: "auto", pool: { max: 2 } });
      const read = sql`SELECT 'wandering'`;
      await Promise.all(range(2).map(() => db.execute(napOn("postgresql", 0.2))));
      for (const _ of range(30))
        expect([await db.scalar(read), await db.transaction((tx) => tx.scalar(read))]).toEqual([
          "wandering",
          "wandering",
        ]);
      const left = sql`SELECT count(*)::int FROM pg_prepared_statements WHERE statement = ${"SELECT 'wandering'"}`;
      expect(Number(await db.scalar(left)) + Number(await db.scalar(left))).toBeLessThanOrEqual(2);
    });

    it("keeps an isolation level and a script's settings from other clients", async () => {
      await using strict = createEngine(bouncer.url, { isolation: "serializable" });
      await using plain = createEngine(bouncer.url);
      const read = sql`SELECT current_setting('transaction_isolation') || ', ' || current_setting('lock_timeout')`;
      const seenBy = async (db: Engine) => [...new Set(await Promise.all(range(8).map(() => db.scalar(read))))];
      const set = "SET lock_timeout = 777; BEGIN; SELECT 1 / (current_setting('lock_timeout') = '777ms')::int; COMMIT;";
      await strict.script(set);
      await expect(plain.script(`${set} SELECT nonsense`)).rejects.toMatchObject({ statement: 5, applied: 0 });
      expect([await seenBy(strict), await seenBy(plain)]).toEqual([["serializable, 0"], ["read committed, 0"]]);
    });

    it("streams", async () => {
      await using db = createEngine(bouncer.url);
      await db.execute(insert(items).values(rowsUpTo(9)));
      const counts = [];
      for await (const _ of db.stream(select(items), { batchSize: 2 })) counts.push(await countIn(db));
      expect(counts).toEqual(range(9).map(() => 9));
    });

    async function connectsAndCancels(url: string) {
      await using db = createEngine(url, { pool: { max: 1 } });
      const connections = watchConnections(db);
      await db.execute(one);
      await expect(db.execute(napOn("postgresql", 60), { timeoutMs: 100 })).rejects.toMatchObject({
        name: "TimeoutError",
      });
      expect((await sessionsOf(target)).filter(({ running }) => running?.includes("sleep"))).toEqual([]);
      expect([await db.scalar(one), connections.discarded]).toEqual([1, 0]);
    }

    it("cancels over TCP", () => connectsAndCancels(bouncer.url));
    it("cancels over TLS", () => connectsAndCancels(`${bouncer.url}?sslmode=require`));
    it("cancels over a socket", () =>
      connectsAndCancels(`postgresql://anyone@/app?host=${bouncer.directory}&port=${bouncer.port}`));
    it.runIf(hasIpv6)("cancels over IPv6", () => connectsAndCancels(`postgresql://anyone@[::1]:${bouncer.port}/app`));

    it.for([
      ["127.0.0.1", "sslmode=verify-full&sslrootcert=ROOT", true],
      ["localhost", "sslmode=verify-ca&sslrootcert=ROOT", true],
      ["localhost", "sslmode=verify-full&sslrootcert=ROOT", false],
      ["127.0.0.1", "sslmode=verify-full", false],
      ["127.0.0.1", "ssl=true", false],
      ["127.0.0.1", "sslmode=prefer", true],
    ] as const)("checks the certificate of %s for %s", async ([host, options, connects]) => {
      await using db = createEngine(
        `postgresql://anyone@${host}:${bouncer.port}/app?${options.replace("ROOT", `${bouncer.directory}/cert.pem`)}`,
      );
      if (connects) expect(await db.scalar(one)).toBe(1);
      else await expect(db.scalar(one)).rejects.toThrow(ConnectionError);
    });
  });
});
