import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import {
  beginTwoPhase,
  CompileError,
  ConnectionError,
  commitPrepared,
  createAll,
  createEngine,
  DatabaseError,
  deleteFrom,
  type Engine,
  insert,
  PoolTimeoutError,
  recoverTwoPhase,
  rollbackPrepared,
  UnsupportedError,
} from "tuplesql";
import { afterAll, beforeAll, beforeEach, describe, expect, it } from "vitest";
import { skipReason } from "../support/databases.js";
import { startMariadb } from "../support/servers/mariadb.js";
import { startPostgresql } from "../support/servers/postgresql.js";
import type { Server } from "../support/servers/server.js";
import { idsIn, items, one, range, watchConnections } from "./support.js";

const add = (id: number) => insert(items).values({ id });

// A restart, and a prepared transaction that a failed test leaves, must not reach a server that others use.
for (const [name, start] of [
  ["postgresql", startPostgresql],
  ["mariadb", startMariadb],
] as const) {
  describe.skipIf(skipReason(name))(`on a server of its own [${name}]`, { timeout: 120_000 }, () => {
    let server: Server;
    let db: Engine;
    let connections: ReturnType<typeof watchConnections>;
    beforeAll(async () => {
      server = await start();
      db = createEngine(server.url);
      connections = watchConnections(db);
      await createAll(db, [items]);
    }, 180_000);
    beforeEach(async () => {
      expect([connections.held, await recoverTwoPhase(db)]).toEqual([0, []]);
      await db.execute(deleteFrom(items).everyRow());
    });
    afterAll(async () => {
      await db?.close();
      await server?.stop();
    });

    async function prepared(id: string, row: number) {
      const tx = await beginTwoPhase(db, id);
      await tx.execute(add(row));
      await tx.prepare();
      return tx;
    }

    it("two-phase commit ends either way, before or after preparing", async () => {
      const [kept, undone] = [await prepared("it's \\ é", 1), await prepared("undone", 2)];
      expect([(await recoverTwoPhase(db)).sort(), await idsIn(db)]).toEqual([[kept.id, "undone"], []]);
      await expect(kept.execute(one)).rejects.toThrow(/is prepared/);
      await Promise.all([kept.commit(), undone.rollback()]);
      for (const id of [3, 4]) {
        await using tx = await beginTwoPhase(db, "unprepared", { isolation: "serializable" });
        await tx.transaction((inner) => inner.execute(add(id)));
        if (id === 3) await tx.commit();
      }
      expect(await idsIn(db)).toEqual([1, 3]);
    });

    it("two-phase commit refuses an id that is in use, and leaves that transaction alone", async () => {
      const first = await prepared("same", 1);
      await expect(prepared("same", 2)).rejects.toThrow(DatabaseError);
      await first.commit();
      await expect(commitPrepared(db, "same")).rejects.toThrow(DatabaseError);
      await expect(beginTwoPhase(db, "x".repeat(65))).rejects.toThrow(CompileError);
      await db.transaction((tx) => expect(beginTwoPhase(tx as Engine, "inner")).rejects.toThrow(/inside another/));
      expect(await idsIn(db)).toEqual([1]);
    });

    if (name === "postgresql") {
      it("two-phase commit cannot prepare after a failed statement", async () => {
        const tx = await beginTwoPhase(db, "failed");
        await tx.execute(add(1));
        await tx.execute(add(1)).catch(() => {});
        await expect(tx.prepare()).rejects.toThrow(/rolled back/);
        await expect(tx.commit()).rejects.toThrow(/has ended/);
      });

      it("sslmode=prefer does without SSL, and sslmode=require does not", async () => {
        await using lax = createEngine(`${server.url}?sslmode=prefer`);
        expect(await lax.scalar(one)).toBe(1);
        await expect(createEngine(`${server.url}?sslmode=require`).execute(one)).rejects.toThrow(
          /does not support SSL/,
        );
      });
    }

    it("a restart fails what was open, keeps what was prepared, and the next call works", async () => {
      await Promise.all(range(5).map((id) => db.execute(add(id))));
      const open = await db.begin();
      await open.execute(add(6));
      await (await prepared("left", 7))[Symbol.asyncDispose]();
      const cutOff = await prepared("cut off", 8);
      await using late = createEngine(server.url);

      await server.restart(async () => {
        for (const engine of [db, late]) await expect(engine.execute(one)).rejects.toThrow(ConnectionError);
      });

      expect([await db.scalar(one), await late.scalar(one)]).toEqual([1, 1]);
      await expect(open.commit()).rejects.toThrow(ConnectionError);
      await expect(cutOff.commit()).rejects.toThrow(ConnectionError);
      expect((await recoverTwoPhase(db)).sort()).toEqual(["cut off", "left"]);
      await commitPrepared(late, "cut off");
      await rollbackPrepared(late, "left");
      expect([await idsIn(db), connections.held]).toEqual([[...range(5), 8], 0]);
    });
  });
}

it("two-phase commit is unsupported on SQLite, and costs no connection", async () => {
  await using db = createEngine("sqlite::memory:");
  await expect(beginTwoPhase(db, "a")).rejects.toThrow(UnsupportedError);
  await expect(recoverTwoPhase(db)).rejects.toThrow(UnsupportedError);
  expect(await db.scalar(one)).toBe(1);
});

it("a server that never answers hangs neither a call nor close()", async () => {
  const sockets: Socket[] = [];
  const silent = createServer((socket) => sockets.push(socket)).listen(0, "127.0.0.1");
  await once(silent, "listening");
  const db = createEngine(`postgresql://127.0.0.1:${(silent.address() as AddressInfo).port}`, {
    pool: { timeoutMs: 200 },
  });
  await expect(db.execute(one)).rejects.toThrow(PoolTimeoutError);
  await db.close();
  for (const socket of sockets) socket.destroy();
  silent.close();
});
