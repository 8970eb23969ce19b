import { createPool } from "mysql2/promise";
import pg from "pg";
import { createAll, DatabaseError, deleteFrom, insert, select, sql, t, table, UnsupportedError } from "tuplesql";
import { createEngine as onMysql } from "tuplesql/mysql";
import { createEngine as onPostgresql } from "tuplesql/postgresql";
import { beforeEach, expect, it } from "vitest";
import { onDatabase, type Target } from "../support/databases.js";

// What one user of a connection leaves behind must not cost the next one a write, or a hang.

const notes = table("notes", { id: t.integer().primaryKey() });
const add = (id: number) => insert(notes).values({ id });

function withNotes(target: Target): () => Promise<number[]> {
  beforeEach(async () => {
    await createAll(target.db, [notes]);
    await target.db.execute(deleteFrom(notes).everyRow());
  });
  return () => target.db.scalars(select(notes.c.id).orderBy(notes.c.id));
}

onDatabase("mariadb", "a spoilt session", (target) => {
  const stored = withNotes(target);

  it.for(["BEGIN", "SET autocommit = 0"])("is dropped when the pool's owner released it after %s", async (opening) => {
    const pool = createPool({ uri: target.url.replace(/\?.*/, ""), connectionLimit: 1 });
    const db = onMysql(pool);
    await db.dialect();
    const theirs = await pool.getConnection();
    await theirs.query(opening);
    await theirs.query("INSERT INTO notes VALUES (7)");
    theirs.release();
    await db.execute(add(1));
    await db.close();
    await pool.end();
    expect(await stored()).toEqual([1]);
  });

  it("is dropped when raw SQL turned autocommit off", async () => {
    const db = target.engine({ pool: { max: 1 } });
    await db.execute(sql`SET autocommit = 0`);
    await db.execute(add(1));
    expect(await stored()).toEqual([1]);
  });

  it.for(["/* step 2 */ CREATE TABLE other (id INT)", "ANALYZE TABLE notes", "START TRANSACTION"])(
    "is not made by %s, which would commit the transaction",
    async (text) => {
      const work = target.db.transaction(async (tx) => {
        await tx.execute(add(1));
        await tx.execute(sql.raw(text));
      });
      await expect(work).rejects.toThrow(UnsupportedError);
      expect(await stored()).toEqual([]);
    },
  );

  it("runs nothing more once a procedure has ended the transaction", async () => {
    await target.db.execute(sql`CREATE PROCEDURE commits() COMMIT`);
    const work = target.db.transaction(async (tx) => {
      await expect(tx.execute(sql`CALL commits()`)).rejects.toThrow(/ended the open transaction/);
      await tx.execute(add(2));
    });
    await expect(work).rejects.toThrow(/nothing more can be done/);
    expect(await stored()).toEqual([]);
  });
});

onDatabase("postgresql", "a spoilt session", (target) => {
  const stored = withNotes(target);

  it("is not left by COPY FROM STDIN", async () => {
    const db = target.engine({ pool: { max: 1 } });
    await expect(db.execute(sql`COPY notes FROM STDIN`)).rejects.toThrow(DatabaseError);
    await db.execute(add(1), { timeoutMs: 10_000 });
    expect(await stored()).toEqual([1]);
  });

  it("cannot end the process in the moment between the pool and the engine", async () => {
    const pool = new pg.Pool({ connectionString: target.url });
    const db = onPostgresql(pool);
    await db.dialect();
    const client = await pool.connect();
    expect(client.emit("error", new Error("terminated"))).toBe(true);
    client.release(true);
    await db.close();
    await pool.end();
  });
});
