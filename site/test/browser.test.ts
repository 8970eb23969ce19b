import assert from "node:assert/strict";
import { after, afterEach, before, describe, it } from "node:test";
import { DIALECT_NAMES, type FileName } from "../playground/protocol.js";
import { hover, outcome, visitSite } from "./browser.js";

const { page, faults, close } = await visitSite();
after(close);
afterEach(() => assert.deepEqual(faults.splice(0), []));

const press = (name: string) => page.getByRole("button", { name, exact: true }).click();

async function search(words: string, result: RegExp) {
  await page.getByRole("button", { name: "Search" }).click();
  await page.locator("#localsearch-input").fill(words);
  await page.locator(".VPLocalSearchBox").getByRole("link", { name: result }).first().click();
}

describe("the manual", () => {
  it("opens with the README, and has its table as the sidebar", async () => {
    await page.goto("/");
    assert.match(await page.locator("h1").innerText(), /^tuplesql/);
    const topics = await page.locator("#manual ~ table").first().locator("td:first-child").allInnerTexts();
    assert.ok(topics.length > 0);
    assert.deepEqual(await page.locator(".VPSidebar h2").allInnerTexts(), topics);
  });

  it("finds a page by a word in it", async () => {
    await search("workerd", /Runtimes/);
    await page.waitForURL(/\/docs\/runtimes\.html/);
  });

  it("finds a method in the reference, with a short signature", async () => {
    await search("leftJoin", /Select > leftJoin\(\)/);
    const signature = await page.locator('[id="Select.leftJoin"] + div code').innerText();
    assert.equal(signature, "leftJoin(right: FromItem, on?: Condition): Select<…>");
  });

  it("has the members of t and func", async () => {
    await page.goto("/reference/t.html");
    assert.match(await page.locator('[id="t.string"] + div code').innerText(), /^t\.string\(length\?: number\)/);
    await page.goto("/reference/func.html");
    assert.match(await page.locator('[id="func.lower"] + div code').innerText(), /: ColumnExpression<string>$/);
  });
});

describe("the playground", () => {
  const IMPORTS = 'import { func, insert, select, sql } from "tuplesql";\nimport { db, growers } from "./schema.js";\n';

  const rows = async () => (await page.locator(".rows tr").allInnerTexts()).map((row) => row.split("\t"));

  async function type(file: FileName, code: string) {
    await press(file);
    await page.getByRole("textbox", { name: file }).click();
    await page.keyboard.press("ControlOrMeta+A");
    await page.keyboard.insertText(code);
  }

  async function start(code: string) {
    await type("query.ts", IMPORTS + code);
    await page.keyboard.press("ControlOrMeta+Enter");
  }

  async function run(code: string) {
    await start(code);
    return outcome(page);
  }

  before(async () => {
    await page.goto("/playground.html");
    await outcome(page);
  });

  it("shows the rows from PGlite", async () => {
    assert.deepEqual(await rows(), [
      ["name", "label", "sun"],
      ['"Ada"', '"Greenhouse"', '"full"'],
      ['"Ada"', '"North bed"', '"partial"'],
      ['"Cleo"', '"Long row"', '"full"'],
      ['"Dev"', "null", "null"],
    ]);
  });

  it("shows the row's type on hover", async () => {
    const type = await hover(page, "rows");
    assert.match(type, /^const rows: \{ name: string; label: string \| null; sun: ("\w+" \| ){3}null; \}\[\]$/);
  });

  it("shows the SQL and the bound values for each dialect", async () => {
    await run('await db.all(select(growers.c.id).where(growers.c.name.eq("Bo")));');
    const expected = {
      PostgreSQL: 'SELECT "growers"."id"\nFROM "growers"\nWHERE "growers"."name" = $1',
      SQLite: 'SELECT "growers"."id"\nFROM "growers"\nWHERE "growers"."name" = ?',
      MySQL: "SELECT `growers`.`id`\nFROM `growers`\nWHERE `growers`.`name` = ?",
      Oracle: 'SELECT "GROWERS"."ID"\nFROM "GROWERS"\nWHERE "GROWERS"."NAME" = :p1',
    };
    for (const dialect of DIALECT_NAMES) {
      await press(dialect);
      assert.equal(await page.locator(".sql").innerText(), expected[dialect]);
      assert.equal(await page.locator(".params code").innerText(), '["Bo"]');
    }
  });

  it("shows why a dialect refuses a statement", async () => {
    await run('await db.all(select(select(growers.c.id).lateral("each")));');
    await press("SQLite");
    assert.match(await page.locator(".refusal").innerText(), /^UnsupportedError: .*lateral/i);
    await press("PostgreSQL");
  });

  it("runs each example", async () => {
    const titles = await page.locator(".playground > header button").allInnerTexts();
    assert.ok(titles.length >= 5);
    for (const title of titles) {
      await press(title);
      assert.match(await outcome(page), /[1-9]\d* rows? from PGlite/, title);
      assert.equal(await page.getByRole("alert").count(), 0, title);
    }
  });

  it("runs what is typed when the typing pauses", async () => {
    await type("query.ts", `${IMPORTS}await db.scalar(select(func.upper(func.max(growers.c.name))));`);
    await page.getByRole("cell", { name: '"DEV"' }).waitFor();
  });

  it("names the columns of tuples, and shows the objects of a mapped class", async () => {
    await run(`import { mapped, Session } from "tuplesql/orm";
      class Grower extends mapped(growers) {}
      const session = new Session(db);
      console.log(await session.get(Grower, 2));
      await session.close();`);
    assert.equal(await page.locator(".logs pre").innerText(), '{ id: 2, name: "Bo", mentorId: 1 }');
    await run("await db.one(select(growers.c.id, growers.c.name).where(growers.c.id.eq(2)));");
    assert.deepEqual((await rows()).flat(), ["id", "name", "2", '"Bo"']);
  });

  it("completes a column's name", async () => {
    await type("query.ts", `${IMPORTS}growers.c`);
    await page.keyboard.type(".");
    await page.getByRole("option", { name: "mentorId" }).waitFor();
    await page.keyboard.press("Escape");
  });

  it("starts each run from the data in schema.ts, which can be edited", async () => {
    await type(
      "schema.ts",
      `import { createAll, createEngine, t, table } from "tuplesql";
      export const growers = table("growers", { age: t.bigint() });
      export const db = createEngine("pglite::memory:");
      await createAll(db, [growers]);`,
    );
    for (const age of ["7n", "8n"]) {
      await run(`await db.execute(insert(growers).values({ age: ${age} }));\nawait db.records(select(growers));`);
      assert.deepEqual(await rows(), [["age"], [age]]);
    }
    await press("Reset");
    assert.match(await outcome(page), /from PGlite/);
  });

  it("shows and underlines a type error", async () => {
    assert.match(await run("select(growers.c.nmae);"), /query\.ts, line 3\s+Property 'nmae' does not exist/);
    assert.equal(await page.locator(".cm-lintRange-error").innerText(), "nmae");
  });

  it("shows the database's error", async () => {
    assert.match(await run("await db.all(sql`SELECT 1 / 0`);"), /query\.ts threw DatabaseError: .*division by zero/);
  });

  it("stays responsive while code never ends, and stops it", async () => {
    await start("while (true) {}");
    await page.getByRole("button", { name: "Stop" }).waitFor();
    await press("Oracle");
    assert.match(await outcome(page), /stopped after 10 seconds/);
  });

  it("runs again after that, and after a transaction that was left open", async () => {
    assert.match(await run('await db.begin();\nconsole.log("begun");'), /begun/);
    await run("await db.scalar(select(func.count()).from(growers));");
    assert.deepEqual(await rows(), [["value"], ["4"]]);
  });
});
