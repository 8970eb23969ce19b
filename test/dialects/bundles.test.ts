import { relative } from "node:path";
import { buildSync } from "esbuild";
import { expect, it } from "vitest";
import { drivers, entryPoints, root } from "../../scripts/project.js";

function inputsOf(entryPoint: string) {
  const entry = [entryPoints.get(entryPoint)!];
  const options = { bundle: true, write: false, metafile: true, format: "esm", external: drivers } as const;
  return buildSync({ entryPoints: entry, ...options }).metafile.inputs;
}

it.for([
  ["tuplesql/postgresql", /pglite|neon|sqlite|libsql/],
  ["tuplesql/sqlite", /libsql|postgresql/],
] as const)("%s reaches no further driver", ([entryPoint, others]) => {
  const files = Object.keys(inputsOf(entryPoint));
  expect(files.filter((file) => /driver\/driver\.ts$/.test(file))).toHaveLength(1);
  expect(files.filter((file) => others.test(file))).toEqual([]);
});

it.for([
  [
    "tuplesql",
    [
      "src/dialects/sqlite/driver/open.ts",
      "src/reflection/schema-reader.ts",
      "src/reflection/declare/tables.ts",
      "src/reflection/compare/compare.ts",
      "src/reflection/codegen/write-module.ts",
      "src/ddl/dialects/counters.ts",
      "src/engine/script/run.ts",
    ],
  ],
  ["tuplesql/postgresql", ["src/engine/cluster/cluster.ts", "src/engine/cluster/replication.ts"]],
] as const)("%s loads what few programs need only when it is needed", ([entryPoint, rare]) => {
  const inputs = inputsOf(entryPoint);
  const loaded = new Set([relative(root, entryPoints.get(entryPoint)!)]);
  for (const importer of loaded) {
    for (const { path, kind } of inputs[importer]?.imports ?? []) if (kind === "import-statement") loaded.add(path);
  }
  expect(loaded).toContain("src/engine/engine.ts");
  expect(rare.filter((file) => file in inputs && !loaded.has(file))).toEqual(rare);
});
