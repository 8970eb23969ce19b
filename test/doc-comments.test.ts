import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { entryPoints, root, scratchDirectory } from "../scripts/project.js";
import { typeProblems } from "../scripts/type-check.js";
import { asFunction, type Example, examplesIn } from "./support/doc-comments.js";
import { filesUnder } from "./support/files.js";

const SCOPE = join(root, "test/support/example-scope.ts");

/** Imports all that an example may take for granted. Where entry points share a name, the first has it. */
async function preamble(): Promise<string> {
  const declared = readFileSync(SCOPE, "utf8").matchAll(/^export (?:declare )?(?:const|class) (\w+)/gm);
  const modules = new Map([...declared].map(([, name]) => [name, SCOPE.replace(/\.ts$/, ".js")]));
  for (const [entryPoint, source] of entryPoints) {
    for (const name of Object.keys(await import(source))) if (!modules.has(name)) modules.set(name, entryPoint);
  }
  return [
    ...[...modules].map(([name, module]) => `import { ${name} } from ${JSON.stringify(module)};`),
    'import type { ColumnKeyOf, Config, QueryEvent, Table, TableWith, TestTransaction } from "tuplesql";',
    'import { afterEach, beforeEach } from "vitest";',
  ].join("\n");
}

/** The compiler's complaints, each with the place of its example. All are checked in one program. */
async function problemsIn(examples: Example[]): Promise<string[]> {
  const scratch = scratchDirectory("doc-comments");
  onTestFinished(() => rmSync(scratch, { recursive: true, force: true }));
  const parts = [{ place: "the preamble", code: await preamble() }];
  for (const example of examples) parts.push({ place: example.place, code: asFunction(example) });
  const placeOfLine = parts.flatMap(({ place, code }) => code.split("\n").map(() => place));

  writeFileSync(join(scratch, "examples.ts"), parts.map(({ code }) => code).join("\n"));
  const config = join(scratch, "tsconfig.json");
  writeFileSync(config, JSON.stringify({ extends: join(root, "tsconfig.json"), include: ["examples.ts"] }));
  return (await typeProblems("7", config)).map(
    ({ file, line, message }) =>
      `${file.endsWith("/examples.ts") ? placeOfLine[line - 1] : `${file}:${line}`}: ${message}`,
  );
}

it("every @example in a doc comment compiles", { timeout: 600_000, tags: ["slow"] }, async () => {
  const examples = filesUnder("src", ".ts").flatMap(examplesIn);
  expect(examples.length).toBeGreaterThan(0);
  expect(examples.filter(({ code }) => code === "")).toEqual([]);

  // That this one is found shows that the others were checked.
  const wrong = { place: "wrong", code: "select(users.c.missing)" };
  const problems = await problemsIn([...examples, wrong]);
  expect(problems).toEqual([expect.stringMatching(/^wrong: .*'missing' does not exist/)]);
});
