import { build } from "esbuild";
import { createEngine, type Executor, inspect, sql } from "tuplesql";
import { registerCatalogue, SqliteDialect } from "tuplesql/dialect";
import { expect, it, onTestFinished } from "vitest";
import { root } from "../../scripts/project.js";

/** A SQLite database with one table, that says it has a dialect of these names. */
async function databaseCalled(...names: string[]): Promise<Executor> {
  const db = createEngine("sqlite::memory:");
  onTestFinished(() => db.close());
  await db.execute(sql`CREATE TABLE notes (id INTEGER PRIMARY KEY)`);
  class Own extends SqliteDialect {
    override readonly name = names[0];
    override get names() {
      return names;
    }
  }
  return {
    all: db.all.bind(db),
    scalars: db.scalars.bind(db),
    dialect: async () => new Own("3.50"),
  } as unknown as Executor;
}

it("a dialect inherits the catalogue of one that it stands in for", async () => {
  expect(await inspect(await databaseCalled("heir", "sqlite")).tableNames()).toEqual(["notes"]);
});

it("a dialect can register its own, and build it on the inherited one", async () => {
  registerCatalogue("changed", async (context, inherited) => ({
    ...(await inherited(context)),
    schemaNames: async () => ["only"],
  }));
  const inspector = inspect(await databaseCalled("changed", "sqlite"));
  expect([await inspector.schemaNames(), await inspector.tableNames()]).toEqual([["only"], ["notes"]]);
});

it("a dialect with no catalogue says how to give it one", async () => {
  await expect(inspect(await databaseCalled("stranger")).tableNames()).rejects.toThrow("registerCatalogue()");
});

it("a failure is not remembered", async () => {
  const db = await databaseCalled("sqlite");
  const { all } = db;
  const inspector = inspect(Object.assign(db, { all: () => Promise.reject(new Error("lost")) }));
  await expect(inspector.tableNames()).rejects.toThrow("lost");
  Object.assign(db, { all });
  expect(await inspector.tableNames()).toEqual(["notes"]);
});

it.for([
  ["createEngine, select, table", false],
  ["inspect", true],
] as const)("a program that imports %s bundles the catalogues: %s", async ([names, expected]) => {
  const { outputFiles } = await build({
    stdin: { contents: `export { ${names} } from "./src/index.ts";`, resolveDir: root },
    bundle: true,
    format: "esm",
    platform: "node",
    packages: "external",
    write: false,
  });
  const has = (text: string) => outputFiles[0].text.includes(text);
  expect(["pragma_table_xinfo", "pg_attribute", "all_tab_cols", "key_column_usage", "SchemaReader"].map(has)).toEqual(
    Array(5).fill(expected),
  );
});
