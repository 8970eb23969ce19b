// @module-tag slow
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { checkSchema, inspect } from "tuplesql";
import { expect, it } from "vitest";
import { onDatabase } from "../support/databases.js";
import { loadable } from "../support/sample-dump.js";
import { chosenTargets } from "../support/targets.js";
import { pulledModules } from "./modules.js";
import { expectValuesToFindRows } from "./own-rows.js";

const { pull, itCompilesThem } = pulledModules();
const directory = process.env.SCHEMAS_DIR;

const DUMPS = [
  ["postgresql", "pagila.postgresql.sql", true],
  ["mariadb", "sakila.mysql.sql", true],
  ["mariadb", "employees.mysql.sql", false],
  ["sqlite", "sakila.sqlite.sql", false],
] as const;

if (!directory) it.skip("sample databases (skipped: set SCHEMAS_DIR)", () => {});
else {
  for (const [name, file, hasRows] of DUMPS.filter(([name]) => chosenTargets.includes(name))) {
    onDatabase(name, file, (target) => {
      it("checks clean once pulled, and every value that is read finds its row", { timeout: 120_000 }, async () => {
        await target.db.script(loadable(await readFile(join(directory, file), "utf8")));
        const tables = await inspect(target.db).tableNames();
        const { module } = await pull(target.db, { tables, sample: 200 });
        expect(await checkSchema(target.db, module, { sample: 200, onWarning() {} })).toEqual([]);
        const pulled = Object.values<never>(module).filter((each) => "c" in Object(each));
        expect(pulled).toHaveLength(tables.length);
        const tried = await expectValuesToFindRows(target.db, pulled);
        if (hasRows) expect(tried).toBeGreaterThan(500);
      });
    });
  }
  itCompilesThem();
}
