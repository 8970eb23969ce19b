import { spawnSync } from "node:child_process";
import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { build, type Plugin } from "esbuild";
import { commands, compilers, entryPoints, root } from "./project.js";

/**
 * The root entry point has the package's one side effect, and `sideEffects` names dist/index.js for it. An import of it
 * from another entry point would move that code to a shared chunk, which users' bundlers are free to drop.
 */
const keepRootInPlace: Plugin = {
  name: "keep-root-in-place",
  setup(bundler) {
    bundler.onResolve({ filter: /\/index\.js$/ }, ({ resolveDir, path }) =>
      join(resolveDir, path) === join(root, "src/index.js") ? { path: "tuplesql", external: true } : undefined,
    );
  },
};

rmSync(join(root, "dist"), { recursive: true, force: true });

await build({
  absWorkingDir: root,
  entryPoints: [...entryPoints.values(), ...commands].filter((file) => existsSync(file)),
  outbase: "src",
  outdir: "dist",
  chunkNames: "chunks/[hash]",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20.19",
  packages: "external",
  plugins: [keepRootInPlace],
});

const declarations = spawnSync(process.execPath, [compilers["5.9"], "-p", join(root, "tsconfig.build.json")], {
  stdio: "inherit",
});
process.exitCode = declarations.status ?? 1;
