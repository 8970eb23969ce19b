import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { entryPoints, root } from "./project.js";

function run(cwd: string, command: string, ...args: string[]): void {
  execFileSync(command, args, { cwd, stdio: "inherit" });
}

// Outside the checkout, so that no driver is within reach: an entry point must load without one.
const consumer = mkdtempSync(join(tmpdir(), "tuplesql-package-"));
try {
  run(root, "npm", "pack", "--loglevel=warn", "--pack-destination", consumer);
  const tarball = join(consumer, ...readdirSync(consumer));

  run(root, "publint", "run", tarball, "--strict");
  run(root, "attw", tarball, "--profile", "esm-only", "--format", "table-flipped");

  writeFileSync(join(consumer, "package.json"), "{}");
  run(consumer, "npm", "install", "--no-audit", "--no-fund", tarball);
  for (const name of entryPoints.keys()) {
    const check = `const required = require("${name}");
      import("${name}").then((imported) => assert.deepStrictEqual({ ...required }, { ...imported }));`;
    run(consumer, process.execPath, "--eval", check);
    console.log(`${name}: require and import give the same module`);
  }
} finally {
  rmSync(consumer, { recursive: true, force: true });
}
