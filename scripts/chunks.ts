// Which modules share a file in dist/. Node pays for each file that it loads, and for each byte.
import { join, relative } from "node:path";
import type { ChunkingContext, CodeSplittingGroup } from "rolldown";
import { root } from "./project.js";

const source = join(root, "src");

/** The layers that every query needs, and what the dialects' compilers share. */
const CORE = /^(?:errors\.ts|dialects[\\/]former-spelling\.ts|(?:util|types|sql|schema|compiler|engine)[\\/])/;

/**
 * The file that `createEngine` loads for each database. What it imports is one chunk. It stays out of that itself, since it
 * names a package that the users of the dialect's other drivers do not have.
 */
const DRIVERS = {
  postgresql: "dialects/postgresql/driver/driver.ts",
  mysql: "dialects/mysql/driver/driver.ts",
  sqlite: "dialects/sqlite/driver/open.ts",
};

/** Whether importing `entry` loads `file` at once, and not by `import()`. */
function loads(entry: string, file: string, context: ChunkingContext): boolean {
  const importers = new Set(context.getModuleInfo(file)?.importers);
  for (const importer of importers)
    for (const next of context.getModuleInfo(importer)?.importers ?? []) importers.add(next);
  return importers.has(join(source, entry));
}

function loadedBy(name: string, entry: string): CodeSplittingGroup {
  return { debugName: name, name: (file, context) => (loads(entry, file, context) ? name : null) };
}

/** A module goes in the first group that takes it. One in none shares a file with those that are loaded with it. */
export const chunkGroups: CodeSplittingGroup[] = [
  { name: "core", tags: ["$initial"], test: (file) => CORE.test(relative(source, file)) },
  loadedBy("main", "index.ts"),
  ...Object.entries(DRIVERS).map(([name, entry]) => loadedBy(name, entry)),
];
