import { subscribe, unsubscribe } from "node:diagnostics_channel";
import {
  CompileError,
  createEngine,
  deleteFrom,
  insert,
  prepare,
  type QueryEvent,
  select,
  t,
  UnsupportedError,
} from "tuplesql";
import { describe, expect, it, vi } from "vitest";
import { eachDatabase, onDatabase } from "../support/databases.js";
import { countIn, failureOf, idsIn, items, one, rowsUpTo, useItems } from "./support.js";

eachDatabase("watching an engine", (target) => {
  useItems(target);
  const add = insert(items).values({ id: 1, name: "Ada" });

  it("echoes to a function or the console, as changed at any time", async () => {
    const lines: string[] = [];
    const db = target.engine({ showValues: true });
    await using connection = await db.connect();
    db.echo = (line) => lines.push(line);
    await connection.execute(add);
    const log = vi.spyOn(console, "log").mockImplementation(() => {});
    db.echo = true;
    await connection.execute(one);
    db.echo = false;
    await connection.execute(one);
    expect([lines, log.mock.calls]).toEqual([
      [expect.stringMatching(/^INSERT.* -- .*'Ada'/s)],
      [[expect.stringMatching(/^SELECT/)]],
    ]);
    log.mockRestore();
  });

  it("tells of queries, failed and streamed ones too, until the listener is removed", async () => {
    const { db } = target;
    const events: QueryEvent[] = [];
    const listener = (event: QueryEvent) => void events.push(event);
    db.on("query", listener);
    await db.execute(add);
    const error = await failureOf(db.execute(add));
    for await (const _ of db.stream(select(items)));
    db.off("query", listener);
    await db.execute(one);
    const inserting = { sql: expect.stringMatching(/^INSERT/), params: undefined, durationMs: expect.any(Number) };
    expect(events).toMatchObject([
      { ...inserting, rowCount: 1 },
      { ...inserting, rowCount: undefined, error },
      { rowCount: 1 },
    ]);
  });

  it("tells of connections and transactions, and publishes all on diagnostics channels", async () => {
    const db = target.engine();
    const [heard, published]: object[][] = [[], []];
    const names = ["query", "connection", "transaction"] as const;
    const subscriber = (event: unknown) => void published.push(event as object);
    for (const name of names) {
      db.on(name, (event) => void heard.push(event));
      subscribe(`tuplesql:${name}`, subscriber);
    }
    await db.transaction((tx) => tx.transaction(() => Promise.reject()).catch(() => tx.execute(one)));
    for (const name of names) unsubscribe(`tuplesql:${name}`, subscriber);
    expect(published).toEqual(heard);
    expect(heard.filter((event) => "action" in event).map((event) => Object.values(event).join(" "))).toEqual([
      "acquire",
      "begin 1",
      "begin 2",
      "rollback 2",
      "commit 1",
      "release",
    ]);
  });

  it("is not failed by a listener that throws", async () => {
    const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
    const broken = () => {
      throw new Error("broken");
    };
    const db = target.engine({ echo: broken });
    db.on("query", broken);
    db.on("connection", async () => broken());
    await db.transaction((tx) => tx.execute(add));
    expect(warn).toHaveBeenCalledWith(new Error("broken"));
    warn.mockRestore();
    expect(await idsIn(target.db)).toEqual([1]);
  });

  it("explains a statement without leaving its effects", async () => {
    const { db } = target;
    await db.execute(insert(items).values(rowsUpTo(5)));
    const above = prepare({ least: t.integer() }, (p) => select(items).where(items.c.id.gt(p.least)));
    expect(await db.explain(above, { least: 1 })).toMatch(/items/i);
    const wipe = deleteFrom(items).where(items.c.id.gt(1));
    expect(await db.explain(wipe)).toMatch(/items/i);
    const analysed = db.explain(wipe, { analyze: true });
    if (target.name === "sqlite") await expect(analysed).rejects.toThrow(UnsupportedError);
    else expect(await analysed).toMatch(/actual|r_rows/);
    expect(await countIn(db)).toBe(5);
  });
});

onDatabase("postgresql", "a schema map", (target) => {
  it("gives each tenant's engine its own tables, for one prepared statement", async () => {
    const add = prepare({ id: t.integer() }, (p) => insert(items).values({ id: p.id }));
    const schemaMap = { "": "" };
    const tenants = [];
    for (const [id, schema] of ["north", "south"].entries()) {
      await target.raw(`CREATE SCHEMA ${schema}; CREATE TABLE ${schema}.items (id int PRIMARY KEY, name text)`);
      schemaMap[""] = schema;
      const db = target.engine({ schemaMap });
      await db.execute(add, { id });
      await db.executeMany(add, [{ id: id + 10 }, { id: id + 20 }]);
      tenants.push(db);
    }
    expect(await Promise.all(tenants.map(idsIn))).toEqual([
      [0, 10, 20],
      [1, 11, 21],
    ]);
  });
});

describe("createEngine", () => {
  it.for([
    { poolSize: 1 },
    { pool: { max: 0 } },
    { pool: { min: 1 } },
    { pool: { timeoutMs: "5" } },
    { echo: "yes" },
    { showValues: "false" },
    { namedStatements: true },
    { schemaMap: new Map() },
    { schemaMap: { "": undefined } },
  ])("refuses %j", (options) => {
    expect(() => createEngine("sqlite::memory:", options as never)).toThrow(CompileError);
  });

  it("refuses an event that does not exist", () => {
    expect(() => createEngine("sqlite::memory:").on("queries" as never, () => {})).toThrow(
      /query, connection, transaction/,
    );
  });
});
