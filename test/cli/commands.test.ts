// @module-tag slow
import { existsSync, readFileSync } from "node:fs";
import nodeModule from "node:module";
import { join } from "node:path";
import { createAll, t, table } from "tuplesql";
import { beforeAll, describe, expect, it, vi } from "vitest";
import { root } from "../../scripts/project.js";
import { Terminal } from "../../src/cli/terminal.js";
import { eachDatabase, onDatabase } from "../support/databases.js";
import { installedPackage } from "./installed.js";

const project = installedPackage();

const users = table("users", { id: t.integer().primaryKey().identity(), full_name: t.string(50) });
const posts = table("posts", { user_id: t.integer().references(() => users.c.id) });

const USERS = `import { t, table } from "tuplesql";
export const users = table("users", { id: t.integer(), full_name: t.string(50) });`;

describe("the command", () => {
  it("prints its help and version", async () => {
    const { run } = project();
    expect(await run(["--help"])).toEqual({ status: 0, stdout: expect.stringContaining("tuplesql pull"), stderr: "" });
    const { version } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
    expect(await run(["--version"])).toEqual({ status: 0, stdout: `${version}\n`, stderr: "" });
  });

  it.for([[["generate", "--help"]], [["help", "generate"]]])("prints one command's help for %j", async ([args]) => {
    const { status, stdout } = await project().run(args);
    expect(status).toBe(0);
    expect(stdout).toMatch(/tuplesql generate <name>.*--rename.*--config/s);
    expect(stdout).not.toMatch(/pull|--camel-case/);
  });

  it.for([
    [["generate", "--check", "--empty"], "--check and --empty do not go together"],
    [[], "Expected a command"],
    [["pull"], "set DATABASE_URL"],
    [["pull", "sqlite:a.db", "--camel"], "Unknown option '--camel'"],
    [["pull", "sqlite:a.db", "--sample", "some"], "--sample takes a number"],
    [["pull", "postgres//me:secret@localhost/app"], "must look like"],
    [["diagram", "a.db", "schema.js"], "not both"],
    [["check", "a.db", "--module", "postgresql://me:secret@localhost"], "got a URL"],
    [["check", "postgresql://me:secret@localhost/app"], "needs the path of a schema module"],
    [["check", "sqlite:a.db", "schema.js", "--out", "x"], "--out is an option of pull"],
    [["check", "sqlite:a.db", "schema.js"], "There is no file schema.js"],
    [["pull", "nosql://me:secret@localhost/app"], 'scheme "nosql"'],
  ] as const)("fails with status 2 on %j", async ([args, message]) => {
    const { status, stdout, stderr } = await project().run([...args]);
    expect({ status, stdout, stderr }).toEqual({ status: 2, stdout: "", stderr: expect.stringContaining(message) });
    expect(stderr).not.toMatch(/secret|\n\s+at /);
  });

  it("never creates a SQLite file, nor writes its output after a failure", async () => {
    const { run, directory } = project({ "schema.js": USERS });
    for (const args of [
      ["pull", "sqlite:new.db", "--out", "out.ts"],
      ["pull", "sqlite:new.db?mode=rwc"],
      ["check", "SQLITE:new.db", "schema.js"],
    ]) {
      expect(await run(args)).toMatchObject({ status: 2, stderr: expect.stringContaining("new.db") });
    }
    expect(["new.db", "out.ts"].filter((file) => existsSync(join(directory, file)))).toEqual([]);
  });
});

eachDatabase("the command", (target) => {
  it("pulls a module that checks clean until the database drifts", async () => {
    await createAll(target.db, [users, posts]);
    const { run, directory } = project({}, ["esbuild"]);
    const printed = await run(["pull", target.url, "--camel-case"]);
    expect(printed).toEqual({
      status: 0,
      stdout: expect.stringContaining('fullName: t.string(50).named("full_name"),'),
      stderr: "",
    });

    const env = { DATABASE_URL: target.url };
    expect(await run(["pull", "--camel-case", "-o", "db/schema.ts"], env)).toEqual({
      status: 0,
      stdout: "",
      stderr: "Wrote db/schema.ts.\n",
    });
    expect(readFileSync(join(directory, "db/schema.ts"), "utf8")).toBe(printed.stdout);
    expect(await run(["check", "db/schema.ts"], env)).toEqual({ status: 0, stdout: "", stderr: "No differences.\n" });

    await target.raw("CREATE INDEX by_name ON users (full_name)");
    expect(await run(["check", "db/schema.ts", "--strict"], env)).toEqual({
      status: 1,
      stdout: "The index by_name of users is in the database, but not in the code\n",
      stderr: "1 difference.\n",
    });

    await target.raw("DROP TABLE posts");
    await target.raw("ALTER TABLE users RENAME COLUMN full_name TO label");
    expect(await run(["check", target.url, "db/schema.ts"])).toEqual({
      status: 1,
      stdout: [
        "posts is not in the database",
        "users.full_name is not in the database",
        "users.label must be given by every INSERT, but is not in the code\n",
      ].join("\n"),
      stderr: "3 differences.\n",
    });
  });
});

onDatabase("sqlite", "the command", (target) => {
  beforeAll(async () => {
    await createAll(target.db, [users, posts]);
    await target.raw('CREATE TABLE places (at POINT, "\x1b[2J" POINT)');
  });

  it("keeps warnings on standard error, and a terminal's controls out of both", async () => {
    const { status, stdout, stderr } = await project().run([
      "pull",
      target.url,
      "--tables",
      "places,posts",
      "--schema",
      "main",
    ]);
    expect([status, stdout.match(/(?<=const )\w+/g)]).toEqual([0, ["places", "posts"]]);
    expect(stdout).toContain('at: t.unknown("POINT").nullable(),');
    expect(stderr).toContain("warning: places.at is unknown");
    expect(stderr).toContain("warning: posts: left out the foreign key from user_id to users");
    expect(stdout + stderr).not.toContain("\x1b");
  });

  it.for([
    ["--tables", "user"],
    ["--schema", "other"],
  ])("fails on %s %s", async (args) => {
    expect(await project().run(["pull", target.url, ...args])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(`"${args[1]}"`),
    });
  });

  /** Files that import each other in every way that TypeScript projects do. `absent` shows that all were read. */
  const TYPESCRIPT = {
    "db/schema.ts": 'export * from "./users.js"; export * from "./tables"; export { absent } from "./absent.ts";',
    "db/users.ts": `${USERS}\nexport interface Named { name: string }`,
    "db/tables/index.ts": `import { t, table } from "tuplesql"; import { users, Named } from "../users";
      enum Names { Posts = "posts" }
      export const named: Named = { name: Names.Posts };
      export const posts = table(Names.Posts, { user_id: t.integer().references(() => users.c.id) });`,
    "db/absent.ts": 'import { t, table } from "tuplesql"; export const absent = table("absent", { id: t.integer() });',
  };
  const cases = ["tsx", "esbuild", "typescript"].flatMap((loader) =>
    ["module", "commonjs"].map((type) => [loader, type]),
  );

  it.for(cases)("loads TypeScript with the project's %s, in a package of type %s", async ([loader, type]) => {
    const { run } = project({ ...TYPESCRIPT, "package.json": JSON.stringify({ type }) }, [loader]);
    expect(await run(["check", target.url, "db/schema.ts"])).toEqual({
      status: 1,
      stdout: "absent is not in the database\n",
      stderr: "1 difference.\n",
    });
  });

  it("with none of them, uses Node's own stripping or says what to install", async () => {
    const outcome = await project({ "schema.ts": `${USERS} const n: number = 1;` }).run([
      "check",
      target.url,
      "schema.ts",
    ]);
    const expected = "stripTypeScriptTypes" in nodeModule ? [0, "No differences."] : [2, "npm install --save-dev tsx"];
    expect(outcome).toMatchObject({ status: expected[0], stderr: expect.stringContaining(String(expected[1])) });
  });

  it.for([
    ["schema.js", `${USERS} setInterval(() => {}, 1000);`, 0, "No differences."],
    [
      "schema.cjs",
      'const { t, table } = require("tuplesql"); module.exports = { a: table("a", { n: t.text() }) };',
      1,
      "1 difference.",
    ],
    ["schema.js", "export const n = 1;", 2, "nothing to check"],
    ["schema.js", 'throw new Error("no config");', 2, "Could not load schema.js: no config"],
    [
      "schema.js",
      'Promise.reject(new Error("later")); await new Promise((resolve) => setTimeout(resolve, 500));',
      2,
      "later",
    ],
    ["schema.js", "await new Promise(() => {});", 2, "never finished loading"],
    ["schema.ts", "export const = ;", 2, "Could not load schema.ts"],
  ] as const)("checks %s: %s", async ([file, text, status, message]) => {
    const outcome = await project({ [file]: text }, ["typescript"]).run(["check", target.url, file]);
    expect(outcome).toMatchObject({ status, stderr: expect.stringContaining(message) });
  });
});

describe("progress", () => {
  function written(isTTY: boolean, workMs: number): string {
    vi.useFakeTimers();
    vi.stubEnv("TERM", "xterm");
    let text = "";
    const terminal = new Terminal({ isTTY, columns: 40, write: (more: string) => (text += more) } as never);
    terminal.progress("1/2 users");
    vi.advanceTimersByTime(workMs);
    terminal.say("warning");
    terminal.done();
    vi.useRealTimers();
    vi.unstubAllEnvs();
    return text;
  }

  it("is shown on a terminal for long work, and erased before a message", () => {
    expect(written(true, 1000).split("\r\x1b[K").slice(-2)).toEqual(["1/2 users (1 s)", "warning\n"]);
  });

  it("is not shown for short work, nor in a pipe", () => {
    expect([written(true, 200), written(false, 1000)]).toEqual(["warning\n", "warning\n"]);
  });
});
