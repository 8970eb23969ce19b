import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { benchDirectory } from "../paths.js";

const directory = join(benchDirectory, "orm");

execFileSync("npm", ["ci", "--prefer-offline", "--no-audit", "--no-fund", "--loglevel=error"], {
  cwd: directory,
  stdio: "inherit",
});

// MikroORM brings copies of its own. Without them every contender finds the same drivers, further up.
for (const driver of ["better-sqlite3", "pg"])
  rmSync(join(directory, "node_modules", driver), { recursive: true, force: true });
