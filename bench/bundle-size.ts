import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import { build, type OutputChunk } from "rolldown";
import { drivers } from "../scripts/project.js";
import { type Library, libraries } from "./options.js";
import { benchDirectory } from "./paths.js";
import { printTable } from "./report.js";

/** A library's minimal program, bundled into one file and minified without its driver. */
export function bundled(library: Library): Uint8Array {
  const [{ contents }] = buildSync({
    absWorkingDir: benchDirectory,
    entryPoints: [`programs/${library}.ts`],
    // Without the aliases to src/, `tuplesql` is the built package.
    tsconfigRaw: {},
    bundle: true,
    minify: true,
    write: false,
    format: "esm",
    platform: "node",
    external: ["pg"],
  }).outputFiles;
  return contents;
}

/**
 * The bytes that the same program loads at its start, where the bundler splits it at each `import()`. This takes Vite's
 * bundler, since esbuild, when it splits, keeps all that an `import()` in dead code would need.
 */
async function loadedAtStart(library: Library): Promise<number> {
  const { output } = await build({
    cwd: benchDirectory,
    input: `programs/${library}.ts`,
    tsconfig: false,
    write: false,
    platform: "node",
    external: drivers,
    output: { minify: true },
  });
  const chunks = output.filter((file): file is OutputChunk => file.type === "chunk");
  const loaded = new Set(chunks.filter(({ isEntry }) => isEntry));
  for (const { imports } of loaded) for (const chunk of chunks) if (imports.includes(chunk.fileName)) loaded.add(chunk);
  return [...loaded].reduce((bytes, { code }) => bytes + Buffer.byteLength(code), 0);
}

export async function bundleSize(): Promise<void> {
  const rows = libraries.map(async (library) => {
    const contents = bundled(library);
    return [library, contents.length / 1000, gzipSync(contents).length / 1000, (await loadedAtStart(library)) / 1000];
  });
  const header = ["", "kB", "kB gzipped", "kB loaded at start, if split"];
  printTable("A minimal program, minified, driver aside", header, await Promise.all(rows));
}
