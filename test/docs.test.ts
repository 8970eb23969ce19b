import { execFile } from "node:child_process";
import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { promisify } from "node:util";
import { build } from "esbuild";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { root, scratchDirectory } from "../scripts/project.js";
import { type CompilerVersion, type TypeProblem, typeProblems } from "../scripts/type-check.js";
import { buildPackage } from "./support/built-package.js";
import { type DocPage, readPage } from "./support/doc-pages.js";
import { DocProjects, isProject } from "./support/doc-projects.js";
import { filesUnder } from "./support/files.js";
import { anchors, relativeLinks } from "./support/markdown.js";
import { freshDatabase, skipReason } from "./support/targets.js";

const RUN_TIMEOUT_MS = 60_000;

const pages = ["README.md", ...filesUnder("docs", ".md")].map(readPage);

describe("the code in", { timeout: 600_000 }, () => {
  let scratch: string;
  let projects: DocProjects;
  let compilation: Promise<TypeProblem[]> | undefined;

  beforeAll(async () => {
    scratch = scratchDirectory("docs");
    // With a manifest of its own, the directory finds the package here and not in the checkout's dist/.
    writeFileSync(join(scratch, "package.json"), JSON.stringify({ type: "module" }));
    await buildPackage(join(scratch, "node_modules/tuplesql"));
    projects = new DocProjects(scratch);
  });
  afterAll(() => rmSync(scratch, { recursive: true, force: true }));

  // A directory for each module, which is also where it runs: the files that it creates meet no other's.
  const fileOf = (page: DocPage, index: number) => join(scratch, page.path, String(index), "example.ts");

  async function compile(version: CompilerVersion, chosen: DocPage[]): Promise<TypeProblem[]> {
    const files = chosen.flatMap((page) =>
      page.modules.map(({ code }, index) => {
        const file = fileOf(page, index);
        mkdirSync(dirname(file), { recursive: true });
        writeFileSync(file, code);
        return file;
      }),
    );
    // Some of a project's files are written by its commands. One that fails is reported by its own test.
    for (const page of chosen.filter(isProject)) files.push(...(await projects.follow(page).catch(() => [])));
    const config = join(scratch, "tsconfig.pages.json");
    writeFileSync(config, JSON.stringify({ extends: join(root, "tsconfig.json"), include: [], files }));
    return files.length > 0 ? typeProblems(version, config) : [];
  }

  for (const page of pages.filter((page) => page.modules.length > 0 || isProject(page))) {
    it(page.path, { tags: isProject(page) ? ["slow"] : [] }, async ({ task, skip }) => {
      // One program holds all the pages that the command line left in: checking the library is most of the cost.
      const leftIn = task.suite!.tasks.filter(({ mode }) => mode === "run").map(({ name }) => name);
      compilation ??= compile(
        "7",
        pages.filter(({ path }) => leftIn.includes(path)),
      );

      const problems = (await compilation).flatMap(({ file, line, message }) => {
        const inScratch = relative(scratch, resolve(root, file));
        const owner = pages.find(({ path }) => inScratch.startsWith(join(path, "/")));
        if (owner && owner !== page) return [];
        return `${inScratch.endsWith("example.ts") ? page.path : file}:${line}: ${message}`;
      });
      expect(problems.join("\n")).toBe("");

      const reason = page.database && skipReason(page.database);
      if (reason) skip(`not run (${reason})`);
      if (isProject(page)) await projects.follow(page);
      for (const [index, { runs }] of page.modules.entries()) {
        if (runs) await run(page, fileOf(page, index));
      }
    });
  }

  it("every page compiles on TypeScript 5.9", { tags: ["slow"] }, async () => {
    expect(await compile("5.9", pages)).toEqual([]);
  });
});

async function run(page: DocPage, file: string): Promise<void> {
  const program = file.replace(/\.ts$/, ".js");
  await build({
    entryPoints: [file],
    outfile: program,
    target: "node20.19",
    sourcemap: "inline",
    tsconfig: join(root, "tsconfig.json"),
  });
  const database = page.database && (await freshDatabase(page.database));
  // An example never sees the reader's own DATABASE_URL.
  const env = { ...process.env, DATABASE_URL: database?.url };
  try {
    const options = { cwd: dirname(file), env, timeout: RUN_TIMEOUT_MS };
    await promisify(execFile)(process.execPath, ["--enable-source-maps", program], options);
  } catch (error) {
    const { killed, stderr } = error as { killed: boolean; stderr: string };
    throw new Error(killed ? `${page.path} did not end: is an engine left open?` : stderr.replaceAll(file, page.path));
  } finally {
    await database?.drop();
  }
}

describe("the links in", () => {
  it.for(pages.map((page) => [page.path, page] as const))("%s", ([, page]) => {
    const broken = relativeLinks(page).filter((link) => {
      const [path, anchor] = link.split("#").map(decodeURIComponent);
      const target = path ? join(dirname(page.path), path) : page.path;
      if (!existsSync(join(root, target))) return true;
      return anchor && target.endsWith(".md") && !anchors(readPage(target)).includes(anchor);
    });
    expect(broken).toEqual([]);
  });
});

it("the README's table of the manual lists every page", () => {
  const [readme, ...others] = pages;
  const listed = relativeLinks({ ...readme, prose: readme.prose.slice(readme.prose.indexOf("\n## Manual\n")) });
  expect(others.map(({ path }) => path).filter((path) => !listed.includes(path))).toEqual([]);
});
