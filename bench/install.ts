import { execFileSync } from "node:child_process";
import { parseArgs } from "node:util";
import { installBuiltPackage } from "./built-package.js";
import { beforeDirectory, benchDirectory } from "./paths.js";

const { values } = parseArgs({ options: { "skip-peers": { type: "boolean" }, before: { type: "boolean" } } });

if (!values["skip-peers"]) {
  execFileSync("npm", ["ci", "--prefer-offline", "--no-audit", "--no-fund", "--loglevel=error"], {
    cwd: benchDirectory,
    stdio: "inherit",
  });
}

installBuiltPackage();
if (values.before) installBuiltPackage(beforeDirectory);
