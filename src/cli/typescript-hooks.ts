import { readFileSync, statSync } from "node:fs";
import nodeModule from "node:module";
import { fileURLToPath } from "node:url";

// Module hooks that load a user's TypeScript. They await nothing, so they serve both `register` and `registerHooks`.

/** Matches the path of a TypeScript file. */
export const TYPESCRIPT_FILE = /\.[cm]?ts$/;

type Transpile = (source: string, path: string) => string;

let transpile: Transpile | undefined;

/** The main file of a package as the file at `from` would get it, if it is installed. */
export function findPackage(from: string, name: string): string | undefined {
  try {
    return nodeModule.createRequire(from).resolve(name);
  } catch {
    return undefined;
  }
}

function exportOf(from: string, name: string, member: string): unknown {
  const path = findPackage(from, name);
  return path && nodeModule.createRequire(from)(path)[member];
}

/** The first of the project's esbuild, its TypeScript, and Node's own stripping, which understands the least. */
export function findTranspiler(from: string): Transpile | undefined {
  const esbuild = exportOf(from, "esbuild", "transformSync");
  if (typeof esbuild === "function") {
    return (source, sourcefile) => esbuild(source, { loader: "ts", target: "es2022", sourcefile }).code;
  }
  // TypeScript 7 has no such function.
  const typescript = exportOf(from, "typescript", "transpileModule");
  if (typeof typescript === "function") {
    const compilerOptions = { module: "esnext", target: "es2022" };
    return (source, path) => {
      // Under its own name a .cts file would become CommonJS.
      const fileName = path.replace(TYPESCRIPT_FILE, ".ts");
      const { outputText, diagnostics } = typescript(source, { fileName, compilerOptions, reportDiagnostics: true });
      if (diagnostics.length > 0) throw new SyntaxError(`${path}: ${diagnostics[0].messageText}`);
      return outputText;
    };
  }
  const strip: unknown = Reflect.get(nodeModule, "stripTypeScriptTypes");
  return typeof strip === "function" ? (source) => strip(source) : undefined;
}

/** Chooses the transpiler of the project that holds the file at `from`. */
export function initialize(from: string): void {
  transpile = findTranspiler(from);
}

function isFile(url: URL): boolean {
  return statSync(url, { throwIfNoEntry: false })?.isFile() ?? false;
}

/** Finds `./users.ts` by any of the names that TypeScript projects use: `./users.js`, `./users`, or its folder's. */
export function resolve<Context extends { parentURL?: string | undefined }, Resolved>(
  specifier: string,
  context: Context,
  next: (specifier: string, context: Context) => Resolved,
): Resolved {
  const { parentURL = "" } = context;
  if (!TYPESCRIPT_FILE.test(parentURL) || !/^\.\.?(?:\/|$)/.test(specifier)) return next(specifier, context);
  const guesses = [
    specifier.replace(/\.([cm]?)js$/, ".$1ts"),
    specifier,
    ...[".ts", ".js", "/index.ts", "/index.js"].map((end) => specifier + end),
  ];
  return next(guesses.find((guess) => isFile(new URL(guess, parentURL))) ?? specifier, context);
}

/** Loads a TypeScript file as an ES module, whatever its package's type. */
export function load<Context, Loaded>(url: string, context: Context, next: (url: string, context: Context) => Loaded) {
  if (!transpile || !url.startsWith("file:") || !TYPESCRIPT_FILE.test(url)) return next(url, context);
  const path = fileURLToPath(url);
  return { format: "module", source: transpile(readFileSync(path, "utf8"), path), shortCircuit: true };
}
