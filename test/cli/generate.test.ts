import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { installedPackage } from "./installed.js";

const project = installedPackage();

const schema = (columns: string) => `import { t, table } from "tuplesql";
export const users = table("users", { id: t.integer().primaryKey(), ${columns} });`;

// There is no DATABASE_URL, and standard input is no terminal.
it("generates with no database, and writes nothing until its questions are answered", async () => {
  const config = 'export default { module: "schema.js", dir: "db" };';
  const { run, directory } = project({ "schema.js": schema("name: t.text()"), "tuplesql.config.js": config }, [
    "esbuild",
  ]);
  const files = () => readdirSync(join(directory, "db"));
  const latest = () => readFileSync(join(directory, "db", String(files().at(-1))), "utf8");
  expect(await run(["generate", "first users"])).toMatchObject({ status: 0 });
  const [first] = files();
  expect(first).toMatch(/^\d{14}_first_users\.ts$/);

  writeFileSync(join(directory, "schema.js"), schema("fullName: t.string(9), tags: t.json()"));
  const asked = await run(["generate", "second"]);
  expect(asked).toMatchObject({ status: 1, stdout: "" });
  for (const flag of ["--rename users.name=fullName", "--drop users.name", "--fill users.tags=<JSON>"]) {
    expect(asked.stderr).toContain(flag);
  }
  const answers = ["--rename", "users.name=fullName", "--fill", "users.tags=[1, 2]"];
  expect(await run(["generate", "second", ...answers, "--drop", "users.id"])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("--drop users.id answers no question"),
  });
  expect(files()).toEqual([first]);

  expect(await run(["generate", "second", ...answers])).toMatchObject({
    status: 0,
    stderr: expect.stringContaining("Can fail: it stops if a value does not fit string(9)."),
  });
  expect(latest()).toBe(`import { migration } from "tuplesql/migrate";

export default migration({
  format: 1,
  id: "${files()[1].slice(0, -3)}",
  parents: ["${first.slice(0, -3)}"],
  steps: [
    { step: "renameColumn", table: "users", column: "name", to: "fullName" },
    // Locks the table, and may rewrite it.
    { step: "addColumn", table: "users", column: { name: "tags", type: "json" }, fill: { value: [1, 2] } },
    // Can fail: it stops if a value does not fit string(9).
    // Locks the table, and may rewrite it.
    { step: "alterColumn", table: "users", column: { name: "fullName", type: "string", length: 9 } },
  ],
});
`);

  await run(["generate", "slugs", "--data", "users"]);
  expect(latest()).toContain("fullName: t.string(9),");
  await run(["generate", "grants", "--empty"]);
  expect(latest()).toContain('{ step: "sql", statements: [] },');
  expect(await run(["generate", "third"])).toMatchObject({ status: 0, stderr: expect.stringContaining("Nothing has") });
  expect(files()).toHaveLength(4);
}, 120_000);

it("refuses a name that is a path", async () => {
  const { run, directory } = project();
  expect(await run(["generate", "../up", "--empty"])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("id"),
  });
  expect(existsSync(join(directory, "migrations"))).toBe(false);
});

it("tells with --check whether a change has no migration, and writes nothing", async () => {
  const config = 'export default { module: "schema.js", check: { strict: true } };';
  const { run, directory } = project({ "schema.js": schema("name: t.text()"), "tuplesql.config.js": config });
  const check = () => run(["generate", "--check"]);
  expect(await check()).toMatchObject({ status: 1, stderr: expect.stringContaining("create table users") });
  expect(existsSync(join(directory, "migrations"))).toBe(false);

  await run(["generate", "start"]);
  expect(await check()).toMatchObject({ status: 0, stderr: "The migrations are up to date.\n" });

  writeFileSync(join(directory, "schema.js"), schema("fullName: t.text()"));
  expect(await check()).toMatchObject({ status: 1, stderr: expect.stringContaining("users.name is no longer") });
  expect(readdirSync(join(directory, "migrations"))).toHaveLength(1);
});
