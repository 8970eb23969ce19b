import { readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../../scripts/project.js";

export interface Example {
  /** `path:line` of its tag. */
  place: string;
  code: string;
}

/** The code under each `@example` of a file. It ends with its comment, or at the next tag. */
export function examplesIn(path: string): Example[] {
  const text = readFileSync(join(root, path), "utf8");
  return [...text.matchAll(/\* @example\b(.*?)(?=\*\/|\* @\w)/gs)].map(({ 1: body, index }) => ({
    place: `${path}:${text.slice(0, index).split("\n").length}`,
    code: body.replace(/^ *\* ?/gm, "").trim(),
  }));
}

/** An example as a function of a larger module, in which it may declare any name again. */
export function asFunction({ code }: Example): string {
  const body = code
    .replace(/^import (\{.*\}) from (".*");$/gm, "const $1 = await import($2);")
    .replace(/^export default /gm, "const exported = ")
    .replace(/^export /gm, "");
  return `void (async () => {\n${body}\n});`;
}
