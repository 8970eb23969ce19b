import { createPool } from "mysql2";
import { createPool as createPromisePool } from "mysql2/promise";
import {
  CheckViolationError,
  ConnectionError,
  createAll,
  DatabaseError,
  DeadlockError,
  deleteFrom,
  ForeignKeyViolationError,
  func,
  insert,
  literal,
  NotNullViolationError,
  parseUrl,
  select,
  sql,
  t,
  table,
  UniqueViolationError,
  UnsupportedError,
  update,
} from "tuplesql";
import { createEngine, mysqlTypes } from "tuplesql/mysql";
import { beforeAll, describe, expect, it } from "vitest";
import { urlOptions } from "../../../src/dialects/mysql/driver/url-options.js";
import { onDatabase } from "../../support/databases.js";

const things = table("things", {
  id: t.bigint().primaryKey(),
  name: t.string(20),
  price: t.decimal(20, 2),
  at: mysqlTypes.TIMESTAMP(3),
  doc: t.json(),
});
const thing = {
  id: 9007199254740993n,
  name: "é😀?:a",
  price: "12345678901234567.80",
  at: new Date("2024-03-10T02:30:00.250Z"),
  doc: "42",
} as const;
const counters = table("counters", { id: t.integer().primaryKey(), n: t.integer() });
const blobs = table("blobs", { body: t.text() });

onDatabase("mariadb", "the driver", (target) => {
  const uri = () => target.url.split("?")[0]!;
  beforeAll(async () => {
    await createAll(target.db, [things, counters, blobs]);
    await target.db.execute(insert(things).values(thing));
    await target.db.execute(
      insert(counters).values([
        { id: 1, n: 0 },
        { id: 2, n: 0 },
      ]),
    );
  });

  describe("on a user's pool", () => {
    it("is right whatever the pool's options and session are, and leaves them as they were", async () => {
      const pool = createPromisePool({
        uri: uri(),
        connectionLimit: 1,
        charset: "latin1",
        timezone: "+09:00",
        decimalNumbers: true,
        nestTables: true,
        namedPlaceholders: true,
        flags: ["-FOUND_ROWS"],
        typeCast: (field, next) => (field.type === "TIMESTAMP" ? `${next()}!` : next()),
      });
      const session = async () =>
        (
          await pool.query({
            sql: "SELECT @@time_zone, @@sql_mode, @@autocommit, @@character_set_client, 'é'",
            rowsAsArray: true,
            nestTables: false,
          })
        )[0];
      const db = createEngine(pool);
      for (const zone of ["+05:00", "-03:00"]) {
        await pool.query(`SET time_zone = '${zone}', sql_mode = 'EMPTY_STRING_IS_NULL', autocommit = 0`);
        const before = await session();
        expect(await db.scalar(select(things).where(things.c.name.eq(thing.name)))).toEqual(thing);
        expect(await db.scalar(select(literal("")))).toBe("");
        expect((await db.execute(update(counters).set({ n: 0 }).everyRow())).rowCount).toBe(2);
        expect(await session()).toEqual(before);
      }
      await db.close();
      expect(await session()).toHaveLength(1);
      await pool.end();
    });

    it("puts back the collation of the user's own bound values", async () => {
      const pool = createPromisePool({ uri: uri(), connectionLimit: 1 });
      const collation = async () =>
        (await pool.execute("SELECT COLLATION(?) AS bound, COLLATION('a') AS written", ["a"]))[0];
      const before = await collation();
      const db = createEngine(pool);
      expect(await db.scalar(select(literal("a").eq("A")))).toBe(false);
      expect(await collation()).toEqual(before);
      await db.close();
      await pool.end();
    });

    it("changes the settings once for calls that follow each other, and gives the pool's other users a turn", async () => {
      const pool = createPromisePool({ uri: uri(), connectionLimit: 1 });
      await pool.query("SET time_zone = '+05:00'");
      const db = createEngine(pool);
      const sets = async () => Number(Object((await pool.query("SHOW STATUS LIKE 'Com_set_option'"))[0])[0].Value);
      await db.dialect();
      const before = await sets();
      let calls = 0;
      let isOver = false;
      const caller = async () => {
        for (; !isOver; calls++) expect(await db.record(select(things))).toEqual(thing);
      };
      const callers = Promise.all([caller(), caller(), caller()]);
      while (calls < 30) expect((await pool.query("SELECT @@time_zone AS zone"))[0]).toEqual([{ zone: "+05:00" }]);
      isOver = true;
      await callers;
      expect((await sets()) - before).toBeLessThan(2 * calls);
      await db.close();
      await pool.end();
    });

    it("does not pass a session that raw SQL has changed to the next call", async () => {
      const pool = createPromisePool({ uri: uri(), connectionLimit: 1 });
      const db = createEngine(pool);
      await db.execute(sql`SET time_zone = '+05:00'`);
      expect(await db.scalar(sql`SELECT @@time_zone`)).toBe("+00:00");
      await pool.end();
    });

    it("refuses every waiting call once the pool has ended", async () => {
      const pool = createPromisePool({ uri: uri(), connectionLimit: 1 });
      const db = createEngine(pool);
      await db.dialect();
      await pool.end();
      const calls = await Promise.allSettled([1, 2, 3].map(() => db.all(select(things))));
      expect(calls.map(({ status }) => status)).toEqual(["rejected", "rejected", "rejected"]);
    });

    it("does not send an upsert again when the connection closes just after it", async () => {
      const hits = table("hits", { id: t.integer().primaryKey(), n: t.integer() }, { implicitReturning: false });
      await createAll(target.db, [hits]);
      await target.db.execute(insert(hits).values({ id: 1, n: 0 }));
      const pool = createPool({ uri: uri() });
      pool.once("connection", (connection) => {
        const execute = connection.execute.bind(connection) as (command: unknown, done: unknown) => void;
        const closing = (command: unknown, done: (...answer: unknown[]) => void) =>
          execute(command, (...answer: unknown[]) => {
            done(...answer);
            connection.destroy();
          });
        Object.assign(connection, { execute: closing });
      });
      const upsert = insert(hits)
        .values({ id: 1, n: 0 })
        .onConflictDoUpdate({ target: hits.c.id, set: { n: hits.c.n.add(1) }, where: hits.c.n.lt(5) });
      await expect(createEngine(pool).execute(upsert)).rejects.toThrow(ConnectionError);
      await pool.promise().end();
      expect(await target.db.scalar(select(hits.c.n))).toBe(1);
    });

    it("reports a connection that is lost just after an error as lost, and not as that error", async () => {
      const pool = createPool({ uri: uri() });
      pool.once("connection", (connection) => {
        const execute = connection.execute.bind(connection) as (command: unknown, done: unknown) => void;
        const closing = (command: unknown, done: (error: unknown) => void) =>
          execute(command, (error: unknown) => {
            done(error);
            connection.destroy();
          });
        Object.assign(connection, { execute: closing });
      });
      const work = createEngine(pool).transaction(async (tx) => {
        await expect(tx.execute(insert(counters).values({ id: 1, n: 0 }))).rejects.toThrow(UniqueViolationError);
        await tx.execute(insert(counters).values({ id: 3, n: 0 }));
      });
      await expect(work).rejects.toThrow(ConnectionError);
      await pool.promise().end();
    });

    it("cancels a statement when the pool is full", async () => {
      const pool = createPool({ uri: uri(), connectionLimit: 1 });
      const db = createEngine(pool);
      await expect(db.all(sql`SELECT SLEEP(${30})`, { timeoutMs: 100 })).rejects.toThrow();
      expect(await db.scalar(select(literal(1)))).toBe(1);
      await db.close();
      await pool.promise().end();
    });
  });

  it.each([
    ["prepared", 100],
    ["none", 0],
  ] as const)("with namedStatements %s, keeps %i statements open", async (namedStatements, most) => {
    await using connection = await target.engine({ namedStatements }).connect();
    for (let index = 0; index < 500; index++) await connection.all(select(literal(1).label(`c${index}`)));
    const status = new Map((await connection.all(sql`SHOW SESSION STATUS LIKE 'Com_stmt_%'`)) as never);
    expect(Number(status.get("Com_stmt_prepare")) - Number(status.get("Com_stmt_close"))).toBe(most);
  });

  it("sends more than max_allowed_packet in batches, and refuses one row that is too large", async () => {
    const packet = Number((await target.raw("SELECT @@max_allowed_packet"))[0]![0]);
    const body = "é".repeat(packet / 32);
    await target.db.execute(insert(blobs).values(Array.from({ length: 20 }, () => ({ body }))));
    await target.db.transaction(async (tx) => {
      await expect(tx.execute(insert(blobs).values({ body: "a".repeat(packet + 1) }))).rejects.toThrow(
        /max_allowed_packet/,
      );
      expect(await tx.scalar(select(func.count()).from(blobs))).toBe(20);
    });
  }, 30_000);

  it("asks for warnings only when a nested result has left some", async () => {
    await using connection = await target.db.connect();
    const asked = async () => (await connection.one(sql`SHOW SESSION STATUS LIKE 'Com_show_warnings'`))[1];
    const query = select(select(counters.c.id).orderBy(counters.c.id).nested("all"));
    const before = await asked();
    expect(await connection.record(query)).toEqual({ all: [{ id: 1 }, { id: 2 }] });
    expect(await asked()).toBe(before);
    await connection.execute(sql`SET group_concat_max_len = 5`);
    await expect(connection.record(query)).rejects.toThrow(/cut short/);
    await connection.execute(sql`SET group_concat_max_len = @@max_allowed_packet`);
  });

  it("leaves a long stream early inside a transaction, which carries on", async () => {
    await target.db.transaction(async (tx) => {
      await tx.execute(update(counters).set({ n: 1 }).where(counters.c.id.eq(1)));
      for await (const row of tx.stream(sql`SELECT seq FROM seq_1_to_1000000000000`)) if (row[0] === 2500) break;
      expect(
        await tx.scalar(
          update(counters)
            .set({ n: counters.c.n.sub(1) })
            .where(counters.c.id.eq(1))
            .returning(counters.c.n),
        ),
      ).toBe(0);
    });
  });

  it("refuses further statements once a deadlock has ended the transaction", async () => {
    const touch = (id: number) =>
      update(counters)
        .set({ n: counters.c.n.add(1) })
        .where(counters.c.id.eq(id));
    const both = [await target.db.begin(), await target.db.begin()];
    for (const [index, tx] of both.entries()) await tx.execute(touch(index + 1));
    const outcomes = await Promise.allSettled(both.map((tx, index) => tx.execute(touch(2 - index))));
    const victim = outcomes.findIndex((outcome) => outcome.status === "rejected");
    await both[1 - victim]!.rollback();
    await expect(both[victim]!.execute(touch(1))).rejects.toThrow(DeadlockError);
    await expect(both[victim]!.commit()).rejects.toThrow(DeadlockError);
    expect(await target.db.scalar(select(func.sum(counters.c.n)))).toBe(0);
  });

  it("never lets DDL commit a transaction that is then rolled back", async () => {
    const tx = await target.db.begin();
    await tx.execute(deleteFrom(counters).everyRow());
    await expect(createAll(tx, [table("later", { id: t.integer() })])).rejects.toThrow(UnsupportedError);
    await tx.rollback();
    expect(await target.db.scalar(select(func.count()).from(counters))).toBe(2);
  });

  it("classifies errors, names the constraint and quotes no value", async () => {
    await target.raw(`CREATE TABLE guarded (
      a VARCHAR(99), b INT NOT NULL DEFAULT 1, c INT, CONSTRAINT one_a UNIQUE (a, b), CONSTRAINT positive CHECK (b > 0),
      CONSTRAINT to_counter FOREIGN KEY (c) REFERENCES counters (id));
      INSERT INTO guarded (a) VALUES ('secret'' for key ''x')`);
    const cases = [
      [sql`INSERT INTO guarded (a) VALUES (${"secret' for key 'x"})`, UniqueViolationError, "one_a"],
      [sql`INSERT INTO guarded (b) VALUES (0)`, CheckViolationError, "positive"],
      [sql`INSERT INTO guarded (c) VALUES (99)`, ForeignKeyViolationError, "to_counter"],
      [sql`INSERT INTO guarded (b) VALUES (NULL)`, NotNullViolationError, undefined],
      [sql`UPDATE guarded SET b = a`, DatabaseError, undefined],
      [sql`UPDATE guarded SET b = 1 WHERE a = 1`, DatabaseError, undefined],
    ] as const;
    for (const [statement, kind, constraint] of cases) {
      const error = await target.db.execute(statement).catch((thrown) => thrown);
      expect([error.constructor, error.constraint]).toEqual([kind, constraint]);
      expect(error.message).not.toContain("secret");
    }
  });

  it("gives the first result of a stored procedure", async () => {
    await target.raw("CREATE PROCEDURE twice(n INT) SELECT n * 2 AS doubled");
    expect((await target.db.execute(sql`CALL twice(${4})`)).mappings()).toEqual([{ doubled: 8 }]);
  });

  it("does not fall back to plain text when SSL is asked for, nor print a password", async () => {
    const { user, host, port } = parseUrl(target.url);
    const db = createEngine(`mysql://${user}:hunter2@${host}:${port}/?ssl-mode=VERIFY_IDENTITY`);
    const error = await db.all(sql`SELECT 1`).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(ConnectionError);
    expect(error.message).toMatch(/secure connection|certificate/);
    expect(error.message).not.toContain("hunter2");
    await db.close();
  });
});

describe("a URL's options", () => {
  const poolOf = (rest: string) => urlOptions(parseUrl(`mysql://u@${rest}`)).pool;

  it("name a socket", () => {
    for (const rest of ["h/d?socket=/run/m.sock", "h/d?unix_socket=/run/m.sock", "%2Frun%2Fm.sock/d"]) {
      expect(poolOf(rest)).toMatchObject({ socketPath: "/run/m.sock", database: "d" });
    }
  });

  it("say how much of a certificate to check", () => {
    expect(poolOf("h/d").ssl).toBeUndefined();
    expect(poolOf("h/d?sslmode=required").ssl).toMatchObject({ rejectUnauthorized: false });
    expect(poolOf("h/d?ssl-mode=VERIFY_CA").ssl).toMatchObject({ rejectUnauthorized: true, verifyIdentity: true });
    expect(poolOf("h/d?ssl_ca=package.json").ssl).toMatchObject({
      rejectUnauthorized: true,
      verifyIdentity: true,
      ca: expect.any(Buffer),
    });
  });

  it("are refused when they are not understood", () => {
    expect(() => poolOf("h/d?sslmod=required")).toThrow(/takes only the options/);
    expect(() => poolOf("h/d?sslmode=preferred")).toThrow(/sslmode/);
    expect(() => poolOf("h/d?sslca=no-such.pem")).toThrow(/cannot be read/);
  });
});
