import { parseArgs } from "node:util";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: { type: "string", default: "15" },
    ms: { type: "string", default: "300" },
    work: { type: "string" },
    only: { type: "string" },
    "in-memory": { type: "boolean", default: false },
  },
});

export const options = {
  suites: positionals,
  rounds: Number(values.rounds),
  /** How long a contender runs in each round. */
  ms: Number(values.ms),
  /** Whether SQLite is read from a copy in memory, which leaves out the file locks that every contender pays alike. */
  inMemory: values["in-memory"],
};

/** Those of `names` that `--only` or `--work` leaves in. */
export function narrowed<Name extends string>(flag: "only" | "work", names: readonly Name[]): Name[] {
  return names.filter((name) => values[flag]?.split(",").includes(name) ?? true);
}

export const libraries = narrowed("only", ["kysely", "drizzle", "tuplesql"]);

export type Library = (typeof libraries)[number];
