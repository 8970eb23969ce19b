// @module-tag slow
import { pathToFileURL } from "node:url";
import { expect, it } from "vitest";
import { checkData } from "../../scripts/compat/data/check.js";
import { entryPoints } from "../../scripts/project.js";
import { fixtures } from "./fixtures.js";

const { project } = fixtures();

const VENDORS = ["sqlite", "postgresql", "mysql"];
const sourceOf = (name: string) => JSON.stringify(pathToFileURL(entryPoints.get(name)!));

/** The source as a package, with other members in `t`. */
function withTypes(members: string): string {
  const index = `export * from ${sourceOf("tuplesql")}; import { t as real } from ${sourceOf("tuplesql")};
    export const t = { ...real, ${members} };`;
  const vendors = VENDORS.map((name) => [`${name}.js`, `export * from ${sourceOf(`tuplesql/${name}`)};`]);
  return project({ "index.js": index, ...Object.fromEntries(vendors) }, VENDORS);
}

it("refuses a build that reads, filters or writes a type differently", { timeout: 120_000 }, async () => {
  const today = withTypes(`
    boolean: () => real.boolean().transform({ encode: (on) => !on, decode: (on) => !on }),
    timestamp: (options) => real.timestamp(options ?? { sqlite: "iso" })`);
  const found = (await checkData(withTypes("later: real.text"), today, ["sqlite"])).map(({ subject }) => subject);

  expect(found).toContain("sqlite: t.boolean(), read");
  expect(found).toContain("sqlite: t.timestamp(), eq");
  expect(found).toContain("sqlite: t.timestamp(), stored form");
  expect(found).toContain("sqlite: t.later has no sample");
  // Either form of a timestamp is read.
  expect(found.filter((subject) => !/t\.boolean\(\)|t\.timestamp\(\), (?!read)|no sample/.test(subject))).toEqual([]);
});
