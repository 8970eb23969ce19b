import pg from "pg";
import { DatabaseError, type EngineOptions, type Executor, insert, select, sql, withTestTransaction } from "tuplesql";
import { createEngine } from "tuplesql/postgresql";
import { afterEach, expect, it } from "vitest";
import { firstValues, idsIn, items, killSessions, one, statementsOf, useItems } from "../../engine/support.js";
import { onDatabase } from "../../support/databases.js";

const add = (id: number) => insert(items).values({ id });
const oops = new Error("oops");

onDatabase("postgresql", "a BEGIN that goes with the first statement", (target) => {
  useItems(target);
  let pool: pg.Pool;
  afterEach(() => pool.end());

  /** An engine whose one connection has had a transaction. `change` can alter each write to its socket. */
  async function open(change = (bytes: Buffer) => bytes, options: EngineOptions = {}) {
    pool = new pg.Pool({ connectionString: target.url, max: 1 });
    const db = createEngine(pool, options);
    await db.transaction((tx) => tx.execute(one));
    const client = await pool.connect();
    client.release();
    const { stream } = client.connection;
    const write = stream.write.bind(stream);
    Object.assign(stream, { write: (bytes: Buffer, done?: () => void) => write(change(bytes), done) });
    return { db, stream };
  }

  const spoilBegin = (times: number) => {
    let left = times;
    return (bytes: Buffer) => {
      if (bytes.includes("START") && left-- > 0) bytes.write("STARK", bytes.indexOf("START"));
      return bytes;
    };
  };

  it("costs no write of its own, and is still an event", async () => {
    let writes = 0;
    const { db } = await open((bytes) => {
      writes++;
      return bytes;
    });
    const sent = await statementsOf(db, () => db.transaction((tx) => tx.execute(add(1))));
    expect([sent.map((text) => text.split(" ")[0]), writes]).toEqual([["START", "INSERT", "COMMIT"], 2]);
  });

  it.for<[string, (tx: Executor) => Promise<unknown>]>([
    ["a write", (tx) => tx.execute(add(1))],
    ["a savepoint", (tx) => tx.transaction((inner) => inner.execute(add(1)))],
    ["a stream", (tx) => firstValues(tx.stream(select(items)))],
    ["a script", (tx) => tx.script("INSERT INTO items VALUES (1)")],
    ["nothing", async () => {}],
  ])("holds when the first is %s", async ([, first]) => {
    const { db } = await open();
    const undone = db.transaction(async (tx) => {
      await first(tx);
      await tx.execute(add(2));
      throw oops;
    });
    await expect(undone).rejects.toBe(oops);
    expect(await idsIn(target.db)).toEqual([]);
  });

  it("leaves nothing open after a transaction with no statement", async () => {
    const { db } = await open();
    await using connection = await db.connect();
    await connection.transaction(() => {});
    await expect(connection.transaction(() => Promise.reject(oops))).rejects.toBe(oops);
    await connection.execute(add(1));
    expect(await idsIn(target.db)).toEqual([1]);
  });

  it.for([1, Infinity])("lets nothing run if it fails, %d times", async (times) => {
    const { db } = await open(spoilBegin(times));
    const work = db.transaction(async (tx) => {
      await expect(tx.execute(add(1))).rejects.toThrow(/STARK/);
      await expect(tx.execute(add(2))).rejects.toThrow(/nothing more can be done/);
    });
    await expect(work).rejects.toThrow(DatabaseError);
    await db.execute(add(3));
    expect(await idsIn(target.db)).toEqual([3]);
  });

  it("does not linger after it has failed for a lone statement or a stream", async () => {
    const { db } = await open(spoilBegin(4), { isolation: "serializable" });
    await using connection = await db.connect();
    await expect(connection.execute(add(1))).rejects.toThrow(/STARK/);
    await expect(firstValues(connection.stream(select(items)))).rejects.toThrow(/STARK/);
    await connection.execute(add(2));
    expect(await idsIn(target.db)).toEqual([2]);
  });

  it("is sent by itself in a mode that the connection has not had, whose error comes before the callback", async () => {
    const { db } = await open(spoilBegin(1));
    await expect(db.transaction(() => Promise.reject(oops), { readOnly: true })).rejects.toThrow(/STARK/);
  });

  it.for(["ended", "cut"])("is sent again, after onConnect, when the connection was %s", async (how) => {
    let setUps = 0;
    const onConnect = (connection: Executor) => connection.transaction((tx) => tx.execute(add(100 + ++setUps)));
    const { db, stream } = await open(undefined, { onConnect });
    const undone = db.transaction(async (tx) => {
      if (how === "ended") await killSessions(target);
      else process.nextTick(() => stream.destroy());
      await tx.execute(add(1));
      expect(await idsIn(tx)).toEqual([1, 101, 102]);
      throw oops;
    });
    await expect(undone).rejects.toBe(oops);
    expect(await idsIn(target.db)).toEqual([101, 102]);
  });

  it("lets nothing run if it fails on the connection that replaces a dead one", async () => {
    const { db } = await open();
    pool.once("connect", ({ connection: { stream } }) => {
      const [write, spoil] = [stream.write.bind(stream), spoilBegin(1)];
      Object.assign(stream, { write: (bytes: Buffer, done?: () => void) => write(spoil(bytes), done) });
    });
    const work = db.transaction(async (tx) => {
      await killSessions(target);
      await expect(tx.execute(add(1))).rejects.toThrow(/STARK/);
      await expect(tx.execute(add(2))).rejects.toThrow(/was lost/);
    });
    await expect(work).rejects.toThrow(/was lost/);
    expect(await idsIn(target.db)).toEqual([]);
  });

  it("is not sent again once its statement has started", async () => {
    const { db } = await open();
    await target.raw("CREATE SEQUENCE runs");
    const work = db.transaction((tx) =>
      tx.execute(sql`SELECT nextval('runs'), pg_terminate_backend(pg_backend_pid())`),
    );
    await expect(work).rejects.toMatchObject({ name: "ConnectionError" });
    expect(await target.raw("SELECT nextval('runs')::int")).toEqual([[2]]);
  });

  it("is not kept back for a test transaction", async () => {
    const { db } = await open();
    const counting =
      "SELECT count(*)::int FROM pg_stat_activity WHERE datname = current_database() AND state ~ 'in trans'";
    expect(await withTestTransaction(db, () => target.raw(counting))).toEqual([[1]]);
  });
});
