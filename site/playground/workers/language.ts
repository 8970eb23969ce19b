// TypeScript's language service, over the user's files and the built package's declarations.
import ts from "typescript";
import { FILE_NAMES, type FileName, type Files, type Language, type Problem } from "../protocol.js";
import { answerCalls } from "./answer.js";

const OPTIONS: ts.CompilerOptions = {
  target: ts.ScriptTarget.ES2022,
  lib: ["lib.es2023.d.ts", "lib.esnext.disposable.d.ts"],
  module: ts.ModuleKind.ESNext,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  moduleDetection: ts.ModuleDetectionKind.Force,
  strict: true,
  skipLibCheck: true,
  types: [],
};

/** The little of a runtime that the code is given or that the declarations mention. */
const GLOBALS = `
declare const console: Record<"log" | "info" | "warn" | "error", (...values: unknown[]) => void>;
declare function setTimeout(callback: (value?: never) => void, delayMs?: number): number;
interface AbortSignal { readonly aborted: boolean }
`;

function createLanguage(declarations: Record<string, string>): Language {
  const texts = new Map([...Object.entries(declarations), ["/globals.d.ts", GLOBALS]]);
  const versions = new Map<string, number>();
  const service = ts.createLanguageService({
    getCompilationSettings: () => OPTIONS,
    getScriptFileNames: () => ["/globals.d.ts", ...FILE_NAMES.map((file) => `/${file}`)],
    getScriptVersion: (path) => String(versions.get(path) ?? 0),
    getScriptSnapshot: (path) => (texts.has(path) ? ts.ScriptSnapshot.fromString(texts.get(path) ?? "") : undefined),
    getCurrentDirectory: () => "/",
    getDefaultLibFileName: () => "/lib.es2023.d.ts",
    fileExists: (path) => texts.has(path),
    readFile: (path) => texts.get(path),
  });

  function update(files: Files): void {
    for (const file of FILE_NAMES) {
      const path = `/${file}`;
      if (texts.get(path) === files[file]) continue;
      texts.set(path, files[file]);
      versions.set(path, (versions.get(path) ?? 0) + 1);
    }
  }

  function problemsIn(file: FileName, text: string): Problem[] {
    const syntax = service.getSyntacticDiagnostics(`/${file}`);
    const diagnostics = syntax.length > 0 ? syntax : service.getSemanticDiagnostics(`/${file}`);
    return diagnostics.map(({ start = 0, length = 0, messageText }) => ({
      file,
      line: text.slice(0, start).split("\n").length,
      from: start,
      to: start + length,
      message: ts.flattenDiagnosticMessageText(messageText, "\n"),
    }));
  }

  /** A CommonJS module, in which a top-level `await` stays. The runner makes it the body of an async function. */
  const toScript = (text: string): string =>
    ts.transpile(text, {
      target: ts.ScriptTarget.ES2022,
      module: ts.ModuleKind.CommonJS,
      moduleDetection: ts.ModuleDetectionKind.Force,
    });

  return {
    check(files) {
      update(files);
      return {
        problems: FILE_NAMES.flatMap((file) => problemsIn(file, files[file])),
        scripts: { "query.ts": toScript(files["query.ts"]), "schema.ts": toScript(files["schema.ts"]) },
      };
    },
    hover(files, file, position) {
      update(files);
      const info = service.getQuickInfoAtPosition(`/${file}`, position, 1000);
      if (!info) return undefined;
      return {
        from: info.textSpan.start,
        to: info.textSpan.start + info.textSpan.length,
        type: ts.displayPartsToString(info.displayParts),
        documentation: ts.displayPartsToString(info.documentation),
      };
    },
    complete(files, file, position) {
      update(files);
      const entries = service.getCompletionsAtPosition(`/${file}`, position, {})?.entries ?? [];
      return entries.map(({ name, kind }) => ({ label: name, kind }));
    },
  };
}

answerCalls(async () => {
  const response = await fetch(new URL("declarations.json", import.meta.url));
  return createLanguage(await response.json());
});
