// Bundles the entry points into dist/, and writes the declarations beside them.
import { spawnSync } from "node:child_process";
import { join, relative } from "node:path";
import { build, type OutputOptions } from "rolldown";
import { chunkGroups } from "./chunks.js";
import { commands, compilers, drivers, entryPoints, root } from "./project.js";
import { COMMONJS, writeRequireEntries } from "./require-entries.js";
import { serverDrivers } from "./server-drivers.js";

const source = join(root, "src");

function bundle(files: string[], output: OutputOptions): Promise<unknown> {
  return build({
    cwd: root,
    input: Object.fromEntries(files.map((file) => [relative(source, file).replace(/\.ts$/, ""), file])),
    external: drivers,
    platform: "node",
    transform: { target: "node20.19" },
    preserveEntrySignatures: "strict",
    output: {
      cleanDir: true,
      codeSplitting: { groups: chunkGroups },
      // Doc comments live in the declarations. Here they only cost parsing, and one "…" makes Node decode a file as UTF-16.
      comments: { jsdoc: false },
      charset: "ascii",
      ...output,
    },
  });
}

await bundle([...entryPoints.values(), ...commands], {
  dir: "dist",
  chunkFileNames: "chunks/[name]-[hash].js",
  plugins: [serverDrivers],
});
await bundle([...entryPoints.values()], {
  dir: COMMONJS,
  format: "cjs",
  entryFileNames: "[name].cjs",
  chunkFileNames: "chunks/[name]-[hash].cjs",
  // Jest has no import() in its default mode.
  dynamicImportInCjs: false,
});
writeRequireEntries(root);

const declarations = spawnSync(process.execPath, [compilers["5.9"], "-p", join(root, "tsconfig.build.json")], {
  stdio: "inherit",
});
process.exitCode = declarations.status ?? 1;
