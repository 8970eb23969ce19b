// Which modules share a file in dist/. Node pays for each file that it loads, and for each byte.
import { join, relative } from "node:path";
import type { ChunkingContext, CodeSplittingGroup } from "rolldown";
import { root } from "./project.js";

const source = join(root, "src");

/** The layers that every query needs, and what the dialects' compilers share. */
const CORE = /^(?:errors\.ts|dialects[\\/]former-spelling\.ts|(?:util|types|sql|schema|compiler|engine)[\\/])/;

/** Whether importing `entry` loads `file` at once, and not by `import()`. */
function loads(entry: string, file: string, context: ChunkingContext): boolean {
  const importersOf = (id: string): string[] => context.getModuleInfo(id)?.importers ?? [];
  const importers = new Set(importersOf(file));
  for (const importer of importers) for (const next of importersOf(importer)) importers.add(next);
  return importers.has(join(source, entry));
}

/** A chunk of the modules that every one of the entries loads. The entries themselves stay out of it. */
function loadedBy(name: string, ...entries: string[]): CodeSplittingGroup {
  return {
    debugName: name,
    name: (file, context) => (entries.every((entry) => loads(entry, file, context)) ? name : null),
  };
}

/** `driver` names a package, which the users of the dialect's other drivers do not have. */
function dialect(name: string, driver: string): CodeSplittingGroup[] {
  const entry = `dialects/${name}/driver/${driver}`;
  return [
    // Every catalogue is in a bundle that reflects, and must not bring its dialect's compiler along.
    loadedBy(`${name}-types`, entry, `dialects/${name}/reflection/catalogue.ts`),
    loadedBy(name, entry),
  ];
}

/** A module goes in the first group that takes it. One in none shares a file with those that are loaded with it. */
export const chunkGroups: CodeSplittingGroup[] = [
  { name: "core", tags: ["$initial"], test: (file) => CORE.test(relative(source, file)) },
  loadedBy("main", "index.ts"),
  ...dialect("postgresql", "driver.ts"),
  ...dialect("mysql", "driver.ts"),
  ...dialect("sqlite", "open.ts"),
];
