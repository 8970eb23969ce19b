import { cpSync, rmSync } from "node:fs";
import { join } from "node:path";
import { root } from "../scripts/project.js";
import { benchDirectory } from "./paths.js";

/** A copy and not a link, so that the compiler and the bundler treat it as they treat the peers. */
export function installBuiltPackage(directory = benchDirectory): void {
  const target = join(directory, "node_modules/tuplesql");
  rmSync(target, { recursive: true, force: true });
  for (const entry of ["package.json", "dist"]) cpSync(join(root, entry), join(target, entry), { recursive: true });
}
