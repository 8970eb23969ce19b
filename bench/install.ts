import { execFileSync } from "node:child_process";
import { installBuiltPackage } from "./built-package.js";
import { benchDirectory } from "./paths.js";

execFileSync("npm", ["ci", "--prefer-offline", "--no-audit", "--no-fund", "--loglevel=error"], {
  cwd: benchDirectory,
  stdio: "inherit",
});

installBuiltPackage();
