import { readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../../scripts/project.js";
import { type CodeBlock, type Markdown, parseMarkdown } from "./markdown.js";
import { type TargetName, targetNamed } from "./targets.js";

/**
 * A page of the manual, and the programs in it:
 * - its `ts` blocks, joined in order, are one module;
 * - a `ts alone` block is a module of its own;
 * - a `ts no-run` block is one too, compiled but not run;
 * - `<!-- database: postgresql -->` gives each module an empty database in `process.env.DATABASE_URL`.
 *
 * Blocks that are the files and commands of a project are not modules: `doc-projects.ts` has those.
 */
export interface DocPage extends Markdown {
  path: string;
  database: TargetName | undefined;
  modules: DocModule[];
}

export interface DocModule {
  /** Each line of code is at the same line as in the page, so that errors point into the page. */
  code: string;
  runs: boolean;
}

export function readPage(path: string): DocPage {
  const markdown = parseMarkdown(readFileSync(join(root, path), "utf8"));
  const database = /<!-- database: (\S+) -->/.exec(markdown.prose)?.[1];
  const blocks = markdown.blocks.filter(
    ({ language, flags }) => (language === "ts" || language === "typescript") && flags[0] !== "file",
  );
  const joined = blocks.filter(({ flags }) => flags.length === 0);
  const modules = joined.length > 0 ? [{ code: inPlace(joined), runs: true }] : [];
  for (const block of blocks.filter(({ flags }) => flags.length > 0)) {
    const flag = block.flags.join(" ");
    if (flag !== "alone" && flag !== "no-run") {
      throw new Error(`${path}:${block.start}: expected "alone", "no-run" or "file" after the language, got "${flag}"`);
    }
    modules.push({ code: inPlace([block]), runs: flag === "alone" });
  }
  return { ...markdown, path, database: database ? targetNamed(database) : undefined, modules };
}

function inPlace(blocks: CodeBlock[]): string {
  const lines: string[] = [];
  for (const block of blocks) {
    lines.length = block.start;
    lines.push(...block.lines);
  }
  return lines.join("\n");
}
