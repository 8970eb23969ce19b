// The playground's page, and what its workers load: the built package, its declarations, TypeScript and PGlite.
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { PGlite } from "@electric-sql/pglite";
import { build } from "esbuild";
import { drivers, exported, root } from "../../scripts/project.js";
import { contentDirectory, siteDirectory } from "../paths.js";
import { writePage } from "./manual.js";

const PAGE = `---
title: Playground
layout: page
sidebar: false
search: false
---

<ClientOnly><Playground /></ClientOnly>
`;

const PGLITE = "@electric-sql/pglite";
const assets = join(contentDirectory, "public/workers");
const { resolve } = createRequire(import.meta.url);

/** The files that the language service sees, as if the package were installed. */
function declarations(): Record<string, string> {
  const files: Record<string, string> = {};
  const installed = readdirSync(join(root, "dist"), { recursive: true, encoding: "utf8" })
    .filter((path) => path.endsWith(".d.ts"))
    .map((path) => `dist/${path.replaceAll("\\", "/")}`);
  for (const path of [...installed, "package.json"]) {
    files[`/node_modules/tuplesql/${path}`] = readFileSync(join(root, path), "utf8");
  }
  const libraries = dirname(resolve("typescript"));
  for (const name of readdirSync(libraries).filter((name) => /^lib\.(?:es|decorators)/.test(name))) {
    files[`/${name}`] = readFileSync(join(libraries, name), "utf8");
  }
  return files;
}

/** An empty database. PGlite starts from one in a third of the time that it takes to make one. */
async function emptyDatabase(): Promise<Uint8Array> {
  const database = await PGlite.create();
  const archive = await database.dumpDataDir("gzip");
  await database.close();
  return new Uint8Array(await archive.arrayBuffer());
}

/** Writes them. The workers are bundled here because Vite's bundler takes far longer over TypeScript's compiler. */
export async function writePlayground(): Promise<void> {
  writePage("playground.md", PAGE);
  await build({
    entryPoints: ["language", "runner"].map((name) => join(siteDirectory, `playground/workers/${name}.ts`)),
    outdir: assets,
    bundle: true,
    minify: true,
    // Errors and mapped classes are shown by their names.
    keepNames: true,
    format: "esm",
    logLevel: "error",
    tsconfigRaw: {},
    alias: Object.fromEntries([...exported].map(([name, target]) => [name, join(root, target.default)])),
    external: ["node:*", ...drivers.filter((name) => name !== PGLITE)],
  });
  writeFileSync(join(assets, "declarations.json"), JSON.stringify(declarations()));
  writeFileSync(join(assets, "database.tgz"), await emptyDatabase());
  // PGlite looks for these beside its own code.
  const pglite = dirname(resolve(PGLITE));
  for (const name of readdirSync(pglite).filter((name) => /\.(?:wasm|data)$/.test(name))) {
    cpSync(join(pglite, name), join(assets, name));
  }
}
