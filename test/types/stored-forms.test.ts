import { readFileSync } from "node:fs";
import { compileType, insert, type NewColumn, select, sql, t, UnsupportedError } from "tuplesql";
import { oracle } from "tuplesql/oracle";
import { expect, it } from "vitest";
import { onDatabase } from "../support/databases.js";
import { oneColumn } from "./cell.js";

const UUID = "123e4567-e89b-12d3-a456-426614174000";
const WHOLE = new Date("2026-03-08T02:30:00Z");
const AT = new Date("2026-03-08T02:30:00.250Z");

/** The rows of the table in docs/types.md, in order. */
const EXAMPLES: [string, NewColumn<unknown>, unknown][] = [
  ["smallint()", t.smallint(), 7],
  ["integer()", t.integer(), 7],
  ["bigint()", t.bigint(), 7n],
  ["float()", t.float(), 0.5],
  ["decimal(10, 2)", t.decimal(10, 2), "12.50"],
  ["decimal()", t.decimal(), "12.5"],
  ["string(50)", t.string(50), "Ada"],
  ["text()", t.text(), "Ada"],
  ["uuid()", t.uuid(), UUID],
  ["boolean()", t.boolean(), true],
  ["timestamp()", t.timestamp(), AT],
  ["timestamp()", t.timestamp(), WHOLE],
  ['timestamp({ sqlite: "iso" })', t.timestamp({ sqlite: "iso" }), WHOLE],
  ['timestamp({ sqlite: "unix" })', t.timestamp({ sqlite: "unix" }), AT],
  ['timestamp({ sqlite: "unixMs" })', t.timestamp({ sqlite: "unixMs" }), AT],
  ['timestamp({ sqlite: "django" })', t.timestamp({ sqlite: "django" }), AT],
  ['timestamp({ sqlite: "sqlalchemy" })', t.timestamp({ sqlite: "sqlalchemy" }), WHOLE],
  ['timestamp({ as: "string" })', t.timestamp({ as: "string" }), "2026-03-08T02:30:00.000001Z"],
  ["date()", t.date(), "2026-03-08"],
  ["time()", t.time(), "02:30:00.25"],
  ["interval()", t.interval(), 90_000_500],
  ['enum("size", ["s", "xl"])', t.enum("size", ["s", "xl"]), "xl"],
  ["json()", t.json(), { a: [1] }],
  ["binary()", t.binary(), Uint8Array.of(65, 66)],
  ["array(t.integer())", t.array(t.integer()), [1, 2]],
];

const page = readFileSync(new URL("../../docs/types.md", import.meta.url), "utf8");
const documented = page
  .slice(page.indexOf("## Stored forms"))
  // The formatter pads the cells.
  .replace(/ +\|/g, " |")
  .replace(/^\| -.*\n/m, "")
  .split("\n")
  .filter((line) => line.startsWith("| "))
  .slice(1)
  .map((line) => line.slice(2, -2).replaceAll("`", "").replaceAll("123e4567-…", UUID).split(" | "));

const DATABASES = {
  sqlite: { column: 3, asText: "quote(v)" },
  postgresql: { column: 4, asText: "CAST(v AS TEXT)" },
  mariadb: { column: 5, asText: "CAST(v AS CHAR)" },
};
const ORACLE_COLUMN = 6;

it("the documented table has every generic type", () => {
  expect(documented.map(([name]) => name)).toEqual(EXAMPLES.map(([name]) => name));
  const names = new Set(EXAMPLES.map(([name]) => name.split("(")[0]));
  expect(Object.keys(t).filter((name) => !names.has(name))).toEqual(["tuple", "unknown"]);
});

it("Oracle's declared types are the documented ones", () => {
  for (const [index, [, type]] of EXAMPLES.entries()) {
    const cell = documented[index][ORACLE_COLUMN];
    if (cell === "none") expect(() => compileType(type, oracle())).toThrow(UnsupportedError);
    else
      expect.soft(compileType(type, oracle())).toBe(cell === "as above" ? compileType(t.timestamp(), oracle()) : cell);
  }
});

for (const name of ["sqlite", "postgresql", "mariadb"] as const) {
  onDatabase(name, "the stored form is the documented one", (target) => {
    const { column, asText } = DATABASES[name];
    const storedForm = async (type: NewColumn<unknown>, v: unknown) => {
      const { cells } = await oneColumn(target, type);
      await target.db.execute(insert(cells).values({ v }));
      const text = await target.db.scalar(select(sql.raw(asText).as(t.text())).from(cells));
      return `${compileType(type, target.dialect)}<br>${text}`;
    };

    for (const [index, [title, type, value]] of EXAMPLES.entries()) {
      it(title, async () => {
        const cell = documented[index][column];
        if (cell === "none") return expect(storedForm(type, value)).rejects.toThrow(UnsupportedError);
        expect(await storedForm(type, value)).toBe(cell === "as above" ? await storedForm(t.timestamp(), value) : cell);
      });
    }
  });
}
