import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import { type Library, libraries } from "./options.js";
import { benchDirectory } from "./paths.js";
import { printTable } from "./report.js";

/** A library's minimal program, bundled and minified without its driver. */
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

export function bundleSize(): void {
  const rows = libraries.map((library) => {
    const contents = bundled(library);
    return [library, contents.length / 1000, gzipSync(contents).length / 1000];
  });
  printTable("A minimal program, minified, driver aside", ["", "kB", "kB gzipped"], rows);
}
