// @module-tag slow
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { createEngine, inspect, select } from "tuplesql";
import { expect, it } from "vitest";
import { root } from "../scripts/project.js";
import { eachChinook } from "../test/support/chinook.js";
import { freshDatabase, skipReason, type TargetName } from "../test/support/databases.js";

/** Every table's keys and rows, read through that database's own reflection. */
async function contents(url: string) {
  await using db = createEngine(url);
  const inspector = inspect(db);
  const found: Record<string, unknown> = {};
  for (const [name, table] of Object.entries(await inspector.tables())) {
    const { primaryKey, foreignKeys } = await inspector.describe(name);
    const key = primaryKey?.columns ?? [];
    const rows = await db.scalars(select(table).orderBy(...key.map((column) => table.c[column])));
    const references = foreignKeys.map(({ columns, target }) => `${columns} ${target.table} ${target.columns}`);
    found[name] = { key, references: references.sort(), rows };
  }
  return found;
}

const DESTINATIONS: Partial<Record<TargetName, TargetName>> = { mariadb: "postgresql", sqlite: "mariadb" };

eachChinook("the example that copies a database", (target) => {
  const destination = DESTINATIONS[target.name] ?? "sqlite";
  it(`copies Chinook to ${destination}, with equal data`, { timeout: 120_000 }, async ({ skip, onTestFinished }) => {
    const reason = skipReason(destination);
    if (reason) skip(reason);
    const copy = await freshDatabase(destination);
    onTestFinished(() => copy.drop());

    const args = ["--import", "tsx", "examples/copy-database.ts", target.url, copy.url];
    const { stdout, stderr } = await promisify(execFile)(process.execPath, args, { cwd: root });
    expect(stderr).toBe("");
    expect(stdout).toMatch(/^track: 3503 rows$/im);
    const original = await contents(target.url);
    expect(Object.keys(original)).toHaveLength(11);
    expect(await contents(copy.url)).toEqual(original);
  });
});
