import { execFileSync } from "node:child_process";
import { type Library, libraries } from "./options.js";
import { benchDirectory } from "./paths.js";
import { printComparison } from "./report.js";
import { interleave } from "./statistics.js";

/** What a program on PostgreSQL imports. */
const modules: Record<Library, string[]> = {
  kysely: ["kysely"],
  drizzle: ["drizzle-orm", "drizzle-orm/pg-core", "drizzle-orm/node-postgres"],
  tuplesql: ["tuplesql", "tuplesql/postgresql"],
};

function importTime(library: Library): number {
  // The driver is loaded before the clock starts, since some libraries import it and others do not.
  const program = `import "pg";
    const start = performance.now();
    for (const name of ${JSON.stringify(modules[library])}) await import(name);
    process.stdout.write(String(performance.now() - start));`;
  return Number(execFileSync(process.execPath, ["--input-type=module", "--eval", program], { cwd: benchDirectory }));
}

export async function coldImport(): Promise<void> {
  const samples = await interleave(libraries.map((library) => [library, () => importTime(library)]));
  printComparison("Cold import, driver aside", "ms", samples);
}
