import { execFileSync } from "node:child_process";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { root } from "../scripts/project.js";
import { benchDirectory } from "./paths.js";

execFileSync("npm", ["ci", "--prefer-offline", "--no-audit", "--no-fund", "--loglevel=error"], {
  cwd: benchDirectory,
  stdio: "inherit",
});

// A copy and not a link, so that the compiler and the bundler treat it as they treat the peers.
for (const entry of ["package.json", "dist"]) {
  cpSync(join(root, entry), join(benchDirectory, "node_modules/tuplesql", entry), { recursive: true });
}
