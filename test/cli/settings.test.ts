// @module-tag slow
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createAll, parseUrl, t, table } from "tuplesql";
import { beforeAll, expect, it } from "vitest";
import { eachDatabase, onDatabase } from "../support/databases.js";
import { installedPackage } from "./installed.js";

const project = installedPackage();

const tables = ["users", "log_1", "log_2"].map((name) => table(name, { full_name: t.string(50) }));
const exported = ({ stdout }: { stdout: string }) => stdout.match(/(?<=const )\w+/g);
const config = (text: string) => ({ "tuplesql.config.js": `export default ${text};` });

eachDatabase("the command's settings", (target) => {
  beforeAll(() => createAll(target.db, tables));

  it("come from a .env that Windows saved, and leave out what is excluded", async () => {
    const { run, directory } = project();
    writeFileSync(join(directory, ".env"), `\ufeffDATABASE_URL="jdbc:${target.url}"\r\n`, "utf16le");
    const outcome = await run(["pull", "--exclude", "log_*,usres"]);
    expect([exported(outcome), outcome.stderr]).toEqual([
      ["users"],
      'warning: There is no table "usres" to exclude.\n',
    ]);
  });
});

onDatabase("postgresql", "an empty result", (target) => {
  it("names the schemas that have tables, which the URL can then choose", async () => {
    await target.raw("CREATE SCHEMA bare; CREATE SCHEMA app; CREATE TABLE app.a (n int); CREATE TABLE app.b (n int)");
    const { run } = project();
    const inSchema = (name: string) => `${target.url}${target.url.includes("?") ? "&" : "?"}schema=${name}`;
    const stderr = "warning: The schema has no tables. These schemas have some: app.\n";
    expect(await run(["pull", target.url])).toEqual({ status: 0, stdout: "export {};\n", stderr });
    expect(await run(["diagram", inSchema("misspelt")])).toEqual({ status: 0, stdout: "erDiagram\n", stderr });
    expect(exported(await run(["pull", inSchema("app"), "--exclude", "app.b"]))).toEqual(["a"]);
  });
});

onDatabase("sqlite", "the command's settings", (target) => {
  beforeAll(() => createAll(target.db, tables));

  it("take a file by its path, and create none", async () => {
    const { run, directory } = project();
    for (const name of ["app.db", "Chinook"]) copyFileSync(String(parseUrl(target.url).path), join(directory, name));
    const before = readdirSync(directory);
    for (const url of ["file:./app.db", "Chinook"]) expect(exported(await run(["pull", url]))).toHaveLength(3);
    for (const url of ["ap.db", "file:ap.db", " jdbc:sqlite:ap.db"]) {
      expect(await run(["diagram", url])).toMatchObject({ status: 2, stderr: expect.stringContaining("ap.db") });
    }
    expect(readdirSync(directory)).toEqual(before);
  });

  it("prefer the environment to .env, and pass over a folder of that name", async () => {
    for (const files of [{ ".env": "DATABASE_URL=missing.db" }, { ".env/bin/python": "" }] as Record<
      string,
      string
    >[]) {
      expect(await project(files).run(["pull"], { DATABASE_URL: target.url })).toMatchObject({ status: 0, stderr: "" });
    }
  });

  it.for([
    ["tsx", "commonjs"],
    ["esbuild", "module"],
  ])("come from a typed config, under the flags, with %s in a package of type %s", async ([loader, type]) => {
    const files = {
      "package.json": JSON.stringify({ type }),
      "local.env": `SHOP=${target.url}`,
      "db/tuplesql.config.ts": `import type { Config } from "tuplesql";
        export default {
          url: process.env.SHOP, module: "schema.ts", camelCase: true, exclude: "users",
          pull: { out: "schema.ts", exclude: ["log_1"] },
        } satisfies Config;`,
    };
    const { run, directory } = project(files, [loader]);
    const given = ["--config", "db/tuplesql.config.ts", "--dotenv", "local.env"];
    const written = (path: string) => readFileSync(join(directory, path), "utf8").match(/(?<=const )\w+|full\w+(?=:)/g);
    await run(["pull", ...given], { DATABASE_URL: "missing.db" });
    expect(written("db/schema.ts")).toEqual(["log2", "fullName", "users", "fullName"]);
    await run(["pull", ...given, "--no-camel-case", "--exclude", "log*", "-o", "other.ts"]);
    expect(written("other.ts")).toEqual(["users", "full_name"]);
    expect(await run(["check", ...given])).toEqual({ status: 0, stdout: "", stderr: "No differences.\n" });
  });

  it("choose between a module and a database by the place that counts most", async () => {
    const schema =
      'import { t, table } from "tuplesql"; export default [table("a", { n: t.text() }), table("users", { full_name: t.text() })];';
    const { run } = project({
      ...config(`{ module: "schema.js", url: ${JSON.stringify(target.url)} }`),
      "schema.js": schema,
    });
    expect((await run(["diagram"])).stdout).toContain('"a" {');
    expect((await run(["diagram", target.url])).stdout).toContain('"log_1" {');
    expect(await run(["check", "--exclude", "a"])).toMatchObject({ status: 0 });
  });

  it.for([
    ["{ exlude: [] }", "exlude in tuplesql.config.js is not an option there. It takes: url,"],
    ['{ out: "a.ts" }', "Put it under the name of its command"],
    ["{ check: { camelCase: true } }", "check.camelCase in"],
    ['{ camelCase: "yes" }', "takes true or false"],
    ["{ url: process.env.NOT_SET }", "Is its variable set?"],
    ['"postgresql://me:secret@localhost"', "must be an object"],
  ])("refuse the config %s", async ([text, message]) => {
    const { status, stderr } = await project(config(text)).run(["pull"], { DATABASE_URL: target.url });
    expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
    expect(stderr).not.toContain("secret");
  });
});
