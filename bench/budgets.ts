// The two costs that are the same on every machine, and so can be held in CI. It needs none of the peers.
import { installBuiltPackage } from "./built-package.js";
import { bundled } from "./bundle-size.js";
import { check } from "./types/instantiations.js";
import { STANDARD_SIZE } from "./types/project.js";

/** Drizzle 1.0.0-rc.6 takes 441,870 on the same project, of which a third is 147,290. */
const MOST_INSTANTIATIONS = { rows: 147_000, records: 156_000 };
const MOST_BUNDLE_BYTES = 270_000;

installBuiltPackage();
const costs = [
  ["type instantiations with rows", (await check("tuplesql", STANDARD_SIZE)).count, MOST_INSTANTIATIONS.rows],
  [
    "type instantiations with records",
    (await check("tuplesql-records", STANDARD_SIZE)).count,
    MOST_INSTANTIATIONS.records,
  ],
  ["bytes in the minimal bundle", bundled("tuplesql").length, MOST_BUNDLE_BYTES],
] as const;

for (const [name, cost, budget] of costs) {
  console.log(`${cost.toLocaleString("en")} ${name}, of a budget of ${budget.toLocaleString("en")}`);
  if (!(cost <= budget)) process.exitCode = 1;
}
