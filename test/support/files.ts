import { existsSync, readdirSync } from "node:fs";
import { join, sep } from "node:path";
import { root } from "../../scripts/project.js";

/** Every file under a directory of the checkout whose name has this ending, as a path from the checkout's root. */
export function filesUnder(directory: string, ending: string): string[] {
  if (!existsSync(join(root, directory))) return [];
  return readdirSync(join(root, directory), { recursive: true, encoding: "utf8" })
    .filter((file) => file.endsWith(ending))
    .map((file) => `${directory}/${file.replaceAll(sep, "/")}`)
    .sort();
}
