// Builds the site into dist/, from the manual, the doc comments and the built package.
import { rmSync } from "node:fs";
import { join } from "node:path";
import { build } from "vitepress";
import { copyManual } from "./pages/manual.js";
import { writePlayground } from "./pages/playground.js";
import { contentDirectory, siteDirectory } from "./paths.js";
import { writeReference } from "./reference/write.js";

rmSync(contentDirectory, { recursive: true, force: true });
copyManual();
const [missing] = await Promise.all([writeReference(join(contentDirectory, "reference")), writePlayground()]);
await build(siteDirectory);

if (missing.length > 0) {
  console.warn(`${missing.length} functions have no @example. \`npm run examples --prefix site\` lists them.`);
  if (process.argv.includes("--strict")) process.exitCode = 1;
}
