import { exec } from "node:child_process";
import { chmodSync, cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join, posix } from "node:path";
import { createEngine } from "tuplesql";
import { expect } from "vitest";
import { root } from "../../scripts/project.js";
import { type DocPage, readPage } from "./doc-pages.js";
import type { CodeBlock } from "./markdown.js";
import { freshDatabase } from "./targets.js";

const COMMAND_TIMEOUT_MS = 120_000;

/** Whether a page has files for its reader to write. */
export function isProject({ blocks }: DocPage): boolean {
  return blocks.some(({ flags }) => flags[0] === "file");
}

/**
 * Does what a guide tells its reader to do, block by block, in a directory of its own:
 * - a block with `file` after its language is written to the path in the comment on its first line;
 * - a `diff file` block changes that file;
 * - a `sql database` block is run on the page's database;
 * - in a `console` block, each line after `$ ` is run and must print the lines below it, of which `…` stands for any;
 * - `<!-- continues: other.md -->` starts from the directory as that page leaves it.
 */
export class DocProjects {
  readonly #followed = new Map<string, Promise<string[]>>();

  /** The scratch directory has the built package in its node_modules. */
  constructor(private readonly scratch: string) {
    // Tools look upwards for their settings, and must not find the checkout's.
    writeFileSync(join(scratch, "tsconfig.json"), "{}");
    writeFileSync(join(scratch, "vitest.config.js"), "export default {};");
    const command = join(scratch, "node_modules/tuplesql/dist/cli/main.js");
    chmodSync(command, 0o755);
    mkdirSync(join(scratch, "node_modules/.bin"));
    symlinkSync(command, join(scratch, "node_modules/.bin/tuplesql"));
  }

  /** Follows a page, once, and gives the TypeScript files that it leaves. */
  follow(page: DocPage): Promise<string[]> {
    const files = this.#followed.get(page.path) ?? this.#walk(page);
    this.#followed.set(page.path, files);
    return files;
  }

  #directoryOf(page: DocPage): string {
    return join(this.scratch, page.path, "project");
  }

  async #walk(page: DocPage): Promise<string[]> {
    const directory = this.#directoryOf(page);
    mkdirSync(directory, { recursive: true });
    const continues = /<!-- continues: (\S+) -->/.exec(page.prose)?.[1];
    if (continues) {
      const earlier = readPage(posix.join(posix.dirname(page.path), continues));
      await this.follow(earlier);
      cpSync(this.#directoryOf(earlier), directory, { recursive: true });
    }

    const database = page.database && (await freshDatabase(page.database));
    // Nothing of the reader's own environment, such as a DATABASE_URL, reaches a command.
    const bins = [this.scratch, root].map((base) => join(base, "node_modules/.bin"));
    const env = { PATH: [...bins, process.env.PATH].join(delimiter), NO_COLOR: "1", DATABASE_URL: database?.url };
    try {
      for (const block of page.blocks) {
        const place = `${page.path}:${block.start}`;
        if (block.flags[0] === "file") write(block, directory, place);
        else if (block.language === "console") await runCommands(block, { cwd: directory, env }, place);
        else if (block.flags[0] === "database") {
          await using db = createEngine(database!.url);
          await db.script(block.lines.join("\n"));
        }
      }
    } finally {
      await database?.drop();
    }
    return readdirSync(directory, { recursive: true, encoding: "utf8" })
      .filter((file) => file.endsWith(".ts"))
      .map((file) => join(directory, file));
  }
}

function write({ language, lines }: CodeBlock, directory: string, place: string): void {
  const name = /^ ?(?:\/\/|#) (\S+)$/.exec(lines[0])?.[1];
  if (!name) throw new Error(`${place}: expected a comment with the file's path, got "${lines[0]}"`);
  const file = join(directory, name);
  mkdirSync(dirname(file), { recursive: true });
  if (language !== "diff") {
    writeFileSync(file, `${lines.join("\n")}\n`);
    return;
  }
  const [before, after] = ["+", "-"].map((otherSide) =>
    lines
      .slice(1)
      .flatMap((line) => (line.startsWith(otherSide) ? [] : line.slice(1)))
      .join("\n"),
  );
  const parts = readFileSync(file, "utf8").split(before);
  if (parts.length !== 2) throw new Error(`${place}: ${name} has these lines ${parts.length - 1} times:\n${before}`);
  writeFileSync(file, parts.join(after));
}

async function runCommands({ lines }: CodeBlock, options: { cwd: string; env: NodeJS.ProcessEnv }, place: string) {
  for (const entry of lines.join("\n").split(/^\$ /m).slice(1)) {
    const [command, ...shown] = entry.trimEnd().split("\n");
    // npx would fetch a command that is not installed. The path has the installed ones.
    const line = `${command.replaceAll("npx ", "")} 2>&1`;
    const { failed, printed } = await new Promise<{ failed: boolean; printed: string }>((resolve) => {
      exec(line, { ...options, timeout: COMMAND_TIMEOUT_MS }, (error, output) =>
        resolve({ failed: error !== null, printed: withoutTimes(output.trimEnd()) }),
      );
    });
    const expected = withoutTimes(shown.join("\n"));
    const parts = expected.split(/^ *…$\n?/m);
    // A command may fail, as `status` does when something is pending, only if the page shows all that it says.
    if (parts.length === 1 || failed) expect(printed, `${place}: ${command}`).toBe(expected);
    else for (const part of parts) expect(printed, `${place}: ${command}`).toContain(part.trimEnd());
  }
}

/** The present time is in the names of migrations, and in rows. */
function withoutTimes(text: string): string {
  return text.replace(/\b\d{14}(?=_)|\b\d{4}-\d\d-\d\dT[\d:.]+Z/g, "<time>");
}
