import { existsSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { beforeDirectory } from "./paths.js";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: { type: "string", default: "9" },
    ms: { type: "string", default: "300" },
    work: { type: "string" },
    only: { type: "string" },
    "in-memory": { type: "boolean", default: false },
    profile: { type: "boolean", default: false },
  },
});

export const options = {
  suites: positionals,
  rounds: Number(values.rounds),
  /** How long a contender runs in each round. */
  ms: Number(values.ms),
  /** Whether SQLite is read from a copy in memory, which leaves out the file locks that every contender pays alike. */
  inMemory: values["in-memory"],
  profile: values.profile,
};

/** Those of `names` that `--only` or `--work` leaves in. */
export function narrowed<Name extends string>(flag: "only" | "work", names: readonly Name[]): Name[] {
  return names.filter((name) => values[flag]?.split(",").includes(name) ?? true);
}

/** Ends the name of a contender that runs on the build that `install.ts --before` kept. */
export const BEFORE = "@before";

/** The contenders that `--only` names, or else the usual ones. */
export function chosenContenders(known: string[], usual = known): string[] {
  const chosen = values.only?.split(",").filter((name) => known.includes(name.replace(BEFORE, ""))) ?? usual;
  if (chosen.length === 0) throw new Error(`Expected --only to name some of ${known.join(", ")}`);
  if (chosen.some((name) => name.endsWith(BEFORE)) && !existsSync(join(beforeDirectory, "node_modules"))) {
    throw new Error(`No build has been kept for ${BEFORE}: run bench/install.ts --before`);
  }
  return chosen;
}

export const libraries = narrowed("only", ["kysely", "drizzle", "tuplesql"]);

export type Library = (typeof libraries)[number];
