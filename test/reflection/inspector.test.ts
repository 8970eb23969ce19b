import { alterTable, createAll, insert, inspect, pullSchema, select, t, table } from "tuplesql";
import { beforeAll, expect, it } from "vitest";
import { eachDatabase } from "../support/databases.js";

const authors = table("authors", { id: t.integer().primaryKey(), full_name: t.string(20), seen_at: t.timestamp() });
const books = table("books", {
  id: t.integer().primaryKey(),
  author_id: t.integer().references(() => authors.c.id),
  price: t.decimal(6, 2),
});
const seenAt = new Date("2026-03-08T02:30:00.250Z");

eachDatabase("an inspector", (target) => {
  beforeAll(async () => {
    await createAll(target.db, [authors, books, table("loose", { n: t.integer() })]);
    await target.db.execute(insert(authors).values({ id: 1, full_name: "Ada", seen_at: seenAt }));
    await target.db.execute(insert(books).values({ id: 1, author_id: 1, price: "9.50" }));
  });

  async function countQueries(work: () => Promise<unknown>): Promise<number> {
    let count = 0;
    const off = target.db.on("query", () => count++);
    await work().finally(off);
    return count;
  }

  it("gives tables that decode, bind and join by their foreign keys", async () => {
    const inspector = inspect(target.db);
    const [author, book] = [await inspector.table("authors"), await inspector.table("books")];
    const row = await target.db.one(select(author, book.c.price).join(book).where(author.c.seen_at.eq(seenAt)));
    expect([...row]).toEqual([{ id: 1, full_name: "Ada", seen_at: seenAt }, "9.50"]);
    await expect(target.db.execute(insert(book).values({ id: "two" }))).rejects.toThrow(/books.id/);
  });

  it("gives the tables that are named, and those they refer to", async () => {
    const tables = await inspect(target.db).tables({ only: ["books"], camelCase: true });
    expect(Object.keys(tables)).toEqual(["books", "authors"]);
    expect(await target.db.scalar(select(tables.books))).toEqual({ id: 1, authorId: 1, price: "9.50" });
  });

  it("lets explicit columns override, and keeps their constraints", async () => {
    const inspector = inspect(target.db);
    const cents = t
      .decimal(6, 2)
      .transform({ encode: (n: number) => `${n / 100}` as const, decode: (text) => Number(text) * 100 });
    const book = await inspector.table("books", { columns: { price: cents, writer: t.integer().named("author_id") } });
    const author = await inspector.table("authors");
    expect(await target.db.scalar(select(book).join(author))).toEqual({ id: 1, writer: 1, price: 950 });
    expect(await target.db.scalar(select((await inspector.table("books")).c.price))).toBe("9.50");
    await expect(inspector.table("books", { columns: { cost: cents } })).rejects.toThrow('no column "cost"');
  });

  it("asks onColumn about each column", async () => {
    const seen: string[] = [];
    const author = await inspect(target.db).table("authors", {
      onColumn({ table, column, definition }) {
        seen.push(`${table.name}.${column.name}`);
        return column.name === "full_name"
          ? definition.asGeneric().transform({ encode: String, decode: (name) => `${name}!` })
          : undefined;
      },
    });
    expect(seen).toEqual(["authors.id", "authors.full_name", "authors.seen_at"]);
    expect(await target.db.scalar(select(author.c.full_name))).toBe("Ada!");
  });

  it("remembers its answers until it is told to forget", async () => {
    const inspector = inspect(target.db);
    await inspector.describeAll();
    expect(await countQueries(() => Promise.all([inspector.describe("books"), inspector.tables()]))).toBeLessThan(2);
    await target.db.execute(alterTable(table("loose", { n: t.integer(), m: t.integer().nullable() })).addColumn("m"));
    expect((await inspector.describe("loose")).columns).toHaveLength(1);
    inspector.clearCache();
    expect((await inspector.describe("loose")).columns).toHaveLength(2);
  });

  it("reads a schema in a number of queries that does not grow with it", async () => {
    const few = await countQueries(() => inspect(target.db).tables());
    const more = Array.from({ length: 15 }, (_, n) =>
      table(`extra${n}`, {
        id: t.integer().primaryKey(),
        book: t
          .integer()
          .references(() => books.c.id)
          .index(),
        code: t.string(5).unique(),
      }),
    );
    await createAll(target.db, more);
    expect(await countQueries(() => inspect(target.db).tables())).toBe(few);
    expect(few).toBeGreaterThan(0);
    expect(few).toBeLessThan(12);
  });

  it("works inside a transaction", async () => {
    expect(await target.db.transaction((tx) => inspect(tx).hasTable("books"))).toBe(true);
  });

  it("refuses what it cannot find or understand", async () => {
    const inspector = inspect(target.db);
    await expect(inspector.table("nothing")).rejects.toThrow('no table or view "nothing"');
    await expect(inspector.tables({ only: ["books", "nothing"] })).rejects.toThrow('"nothing"');
    await expect(inspector.tables({ schema: "nowhere" })).rejects.toThrow('no schema "nowhere"');
    await expect(inspector.tables({ generic: true } as never)).rejects.toThrow('no option "generic"');
    await expect(inspector.hasTable(undefined as never)).rejects.toThrow("needs a non-empty name");
    await expect(pullSchema(target.db, { sample: -1 })).rejects.toThrow("sample must be a whole number");
    expect(await inspector.hasTable("books", { schema: "nowhere" })).toBe(false);
    expect(() => inspect("sqlite::memory:" as never)).toThrow("takes an engine");
  });

  it("follows the database's rules of case and quoting", async () => {
    const inspector = inspect(target.db);
    const found = [
      await inspector.hasTable("BOOKS", { quote: false }),
      await inspector.hasTable("Books", { quote: true }),
    ];
    expect(found).toEqual([target.name !== "mariadb", target.name === "sqlite"]);
  });
});
