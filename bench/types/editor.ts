import assert from "node:assert/strict";
import { join } from "node:path";
import ts from "typescript";
import { type Library, libraries } from "../options.js";
import { printComparison } from "../report.js";
import { interleave } from "../statistics.js";
import { generateProject, STANDARD_SIZE, syntaxes } from "./project.js";

/** Asks the language service something at a position of a file, and checks the answer. */
type Request = (service: ts.LanguageService, file: string, position: number) => void;

const completion: Request = (service, file, position) => {
  const entries = service.getCompletionsAtPosition(file, position, {})?.entries ?? [];
  assert(
    entries.some(({ name }) => name.endsWith("t2Code")),
    "the columns are offered",
  );
};

const hover: Request = (service, file, position) => {
  const text = ts.displayPartsToString(service.getQuickInfoAtPosition(file, position)?.displayParts);
  assert.match(text, /number \| null/);
};

export async function editorLatency(): Promise<void> {
  const measure = async (title: string, request: Request, code: (library: Library) => string) => {
    const samples = await interleave(libraries.map((library) => [library, timer(library, code(library), request)]));
    printComparison(`${title} after an edit, ${STANDARD_SIZE.tables} tables`, "ms", samples);
  };
  await measure("Completion", completion, (library) => syntaxes[library].unfinished);
  await measure(
    "Hover",
    hover,
    (library) => `const ro|ws = await ${syntaxes[library].queries.join("t1", "t2", "t3")};`,
  );
}

/** Times a request at the `|` in `code`. An edit comes first each time, as it makes the service start its checking anew. */
function timer(library: Library, code: string, request: Request): () => number {
  const { directory, header } = generateProject(library, STANDARD_SIZE);
  const { config } = ts.readConfigFile(join(directory, "tsconfig.json"), ts.sys.readFile);
  const { fileNames, options } = ts.parseJsonConfigFileContent(config, ts.sys, directory);
  const edited = join(directory, "edited.ts");
  const [before, after] = `${header}\n${code}`.split("|");
  let edits = 0;

  const readFile = (file: string) => (file === edited ? `${before}${after}\n// ${edits}` : ts.sys.readFile(file));
  const service = ts.createLanguageService({
    getCompilationSettings: () => options,
    getScriptFileNames: () => [...fileNames, edited],
    getScriptVersion: (file) => String(file === edited ? edits : 0),
    getScriptSnapshot: (file) => ts.ScriptSnapshot.fromString(readFile(file) ?? ""),
    getCurrentDirectory: () => directory,
    getDefaultLibFileName: ts.getDefaultLibFilePath,
    fileExists: (file) => file === edited || ts.sys.fileExists(file),
    readFile,
  });

  const measure = () => {
    edits++;
    const start = performance.now();
    request(service, edited, before.length);
    return performance.now() - start;
  };
  // The first request reads and parses the whole project.
  measure();
  return measure;
}
