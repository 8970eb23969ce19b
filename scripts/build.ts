import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { build, type Plugin, transformSync } from "esbuild";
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

const CORE_LAYERS = ["util", "types", "sql", "schema", "compiler", "engine"];

/**
 * Chunks are cut by which entry points reach a file, and Node pays for each chunk that it loads. When all of them reach
 * the whole core, it is one chunk.
 */
const keepCoreTogether: Plugin = {
  name: "keep-core-together",
  setup(bundler) {
    const core = CORE_LAYERS.flatMap((layer) =>
      readdirSync(join(root, "src", layer), { recursive: true, encoding: "utf8" })
        .filter((file) => file.endsWith(".ts"))
        .map((file) => `import ${JSON.stringify(join(root, "src", layer, file))};`),
    ).join("");
    // The entry points, and the modules that are imported lazily.
    bundler.onLoad({ filter: /[\\/](?:index|main|driver|inspector)\.ts$|src[\\/]dialect\.ts$/ }, ({ path }) =>
      CORE_LAYERS.some((layer) => path.startsWith(join(root, "src", layer)))
        ? undefined
        : { contents: `${readFileSync(path, "utf8")}\n${core}`, loader: "ts" },
    );
  },
};

rmSync(join(root, "dist"), { recursive: true, force: true });

const { outputFiles } = await build({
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
  write: false,
  plugins: [keepRootInPlace, keepCoreTogether],
  // The imports that keepCoreTogether adds are of modules with no side effects.
  logOverride: { "ignored-bare-import": "silent" },
});

// Doc comments live in the declarations. Here they only cost parsing, and one "…" makes Node decode a file as UTF-16.
for (const { path, text } of outputFiles) {
  mkdirSync(dirname(path), { recursive: true });
  const code = text.replace(/^ *\/\*\*[\s\S]*?\*\/\n/gm, "");
  const [before, after] = [text, code].map((source) => transformSync(source, { minifyWhitespace: true }).code);
  if (before !== after) throw new Error(`Taking the comments out of ${path} changed its code`);
  writeFileSync(path, code, { mode: code.startsWith("#!") ? 0o755 : 0o644 });
}

const declarations = spawnSync(process.execPath, [compilers["5.9"], "-p", join(root, "tsconfig.build.json")], {
  stdio: "inherit",
});
process.exitCode = declarations.status ?? 1;
