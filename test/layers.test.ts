import { isBuiltin } from "node:module";
import { dirname } from "node:path/posix";
import ts from "typescript";
import { describe, expect, it } from "vitest";
import { groupBy } from "../src/util/collections.js";
import { filesUnder } from "./support/files.js";
import { describeNode, parseSource, type SourceFile } from "./support/source-files.js";

/** A file imports from its own layer and from those after it. */
const LAYERS = [
  "cli",
  "entry",
  "migrate",
  "snapshot",
  "validate",
  "orm",
  "extension",
  "ddl",
  "dialects",
  "reflection",
  "engine",
  "compiler",
  "schema",
  "sql",
  "types",
  "util",
];

const VENDOR = "sqlite|postgres(?:ql)?|mysql|mariadb|oracle";

/** They map URL schemes to drivers, and export the dialects to be built on. */
const VENDOR_TABLES = ["src/create-engine.ts", "src/dialect.ts"];

/** `Dialect.ddlCompiler` lets a third party return its own DDL compiler, so the class is named below its layer. */
const UPWARD_TYPE_IMPORTS = ["src/compiler/dialect.ts -> src/ddl/compiler/ddl-compiler.ts"];

/** Released classes that the files they are built from must name. Importing one as a type closes no cycle. */
const NAMED_BY_THEIR_PARTS = [
  // A dialect makes its compilers, and each of them has a `dialect`.
  "src/compiler/dialect.ts",
  // Oracle's compilers read the options of their own dialect.
  "src/dialects/oracle/dialect.ts",
  // A compiler calls overrides and the renderers of calls, and hands itself to them.
  "src/compiler/render/sql-compiler.ts",
];

const NODE_GLOBALS = ["Buffer", "process", "setImmediate", "clearImmediate", "global", "require", "NodeJS"];
/** The command line runs on Node. The others look for it, and do without. */
const MAY_NAME_NODE = /^src\/(?:cli\/|util\/(?:runtime|bytes)\.ts$)/;

const DIALECT_FOLDERS = ["compiler", "driver", "reflection", "types"];
const MOST_FILES_IN_A_FOLDER = 20;

const files = filesUnder("src", ".ts").map((path) => parseSource(path));

function layerOf(path: string): string {
  if (path === "src/errors.ts") return "util";
  const [, directory, ...rest] = path.split("/");
  return rest.length === 0 ? "entry" : directory;
}

function dialectOf(path: string): string | undefined {
  return /\/dialects\/([^/]+)\//.exec(path)?.[1];
}

function isVendorCode(path: string): boolean {
  return path.includes("/dialects/");
}

/** The imports between source files, of types too, that a rule picks out. */
function importsWhere(rule: (from: string, to: string) => boolean): string[] {
  return files.flatMap(({ path, imports }) =>
    imports
      .filter(({ target }) => target.startsWith("src/") && rule(path, target))
      .map(({ target }) => `${path} -> ${target}`),
  );
}

/** The imports of values that lie on a cycle, whose other imports may be of types. */
function valueImportsOnCycles(sources: SourceFile[]): string[] {
  const targetsOf = new Map(
    sources.map(({ path, imports }) => [
      path,
      imports.filter(({ target, typeOnly }) => !(typeOnly && NAMED_BY_THEIR_PARTS.includes(target))),
    ]),
  );
  const leadsTo = (from: string, to: string): boolean => {
    const reached = new Set([from]);
    for (const path of reached) for (const { target } of targetsOf.get(path) ?? []) reached.add(target);
    return reached.has(to);
  };
  return sources.flatMap(({ path, imports }) =>
    imports
      .filter(({ target, typeOnly }) => !typeOnly && leadsTo(target, path))
      .map(({ target }) => `${path} -> ${target}`),
  );
}

function generatesCode(node: ts.Node): boolean {
  if (!ts.isIdentifier(node)) return false;
  if (node.text === "Proxy" || node.text === "eval") return true;
  return node.text === "Function" && ts.isCallOrNewExpression(node.parent) && node.parent.expression === node;
}

/** Comments and the sentences of messages may name a vendor. A name in the code, a pattern or a bare string may not. */
function namesVendor(node: ts.Node): boolean {
  if (ts.isStringLiteralLike(node)) return new RegExp(`^(?:${VENDOR}):?$`, "i").test(node.text);
  return (ts.isMemberName(node) || ts.isRegularExpressionLiteral(node)) && new RegExp(VENDOR, "i").test(node.text);
}

/** `t.timestamp({ sqlite })` only carries the choice to the dialect that acts on it. */
function isTimestampStorageOption(node: ts.Node): boolean {
  const owner = (ancestor: ts.Node) =>
    /timestamp/i.test(ts.getNameOfDeclaration(ancestor as ts.Declaration)?.getText() ?? "");
  return /^"?sqlite/i.test(node.getText()) && ts.findAncestor(node, owner) !== undefined;
}

/** A name that only Node declares. As another object's member, or a member's name, it is something else. */
function isNodeGlobal(node: ts.Node): boolean {
  if (!ts.isIdentifier(node) || !NODE_GLOBALS.includes(node.text)) return false;
  const { parent } = node;
  if (ts.isPropertyAccessExpression(parent) && parent.expression.getText() === "globalThis") return true;
  return ts.isShorthandPropertyAssignment(parent) || !("name" in parent && parent.name === node);
}

describe("the source", () => {
  it("has every file in a layer", () => {
    expect(files.map(({ path }) => path).filter((path) => !LAYERS.includes(layerOf(path)))).toEqual([]);
  });

  it("imports only downwards", () => {
    const upward = importsWhere((from, to) => LAYERS.indexOf(layerOf(to)) < LAYERS.indexOf(layerOf(from)));
    expect(upward).toEqual(UPWARD_TYPE_IMPORTS);
  });

  it("has no folder too full to take in at a glance", () => {
    const folders = [...groupBy(files, ({ path }) => dirname(path))];
    expect(folders.filter(([, held]) => held.length > MOST_FILES_IN_A_FOLDER).map(([folder]) => folder)).toEqual([]);
  });

  it("has the same folders in every dialect", () => {
    const inFolders = files.flatMap(({ path }) => /^src\/dialects\/\w+\/\w+(?=\/)/.exec(path) ?? []);
    const dialects = [...new Set(inFolders.map((folder) => dirname(folder)))];
    const expected = dialects.flatMap((dialect) => DIALECT_FOLDERS.map((folder) => `${dialect}/${folder}`));
    expect(new Set(inFolders)).toEqual(new Set(expected));
  });

  it("imports no value on a cycle of imports", () => {
    expect(valueImportsOnCycles(files)).toEqual([]);
  });

  it("keeps dialects from importing each other", () => {
    const crosses = (from?: string, to?: string) => from !== undefined && to !== undefined && from !== to;
    expect(importsWhere((from, to) => crosses(dialectOf(from), dialectOf(to)))).toEqual([]);
  });

  // The other layers that must know no dialect are below them already.
  it("keeps dialects out of the ORM", () => {
    expect(importsWhere((from, to) => layerOf(from) === "orm" && isVendorCode(to))).toEqual([]);
  });

  it("imports no package outside the dialects", () => {
    const packages = files
      .filter(({ path }) => layerOf(path) !== "dialects")
      .flatMap(({ path, imports }) => imports.map(({ target }) => ({ path, target })))
      .filter(({ target }) => !target.startsWith("src/") && !isBuiltin(target));
    expect(packages).toEqual([]);
  });

  it("reaches Node only through util/runtime.ts and util/bytes.ts", () => {
    const found = files
      .filter(({ path }) => !MAY_NAME_NODE.test(path))
      .flatMap(({ path, nodes, imports }) => [
        ...nodes.filter(isNodeGlobal).map(describeNode),
        ...imports.filter(({ target }) => isBuiltin(target)).map(({ target }) => `${path} -> ${target}`),
      ]);
    expect(found).toEqual([]);
  });

  it("uses no Proxy, and generates code in one place only", () => {
    const found = files.flatMap(({ nodes }) => nodes.filter(generatesCode).map(describeNode));
    expect(found).toEqual([expect.stringMatching(/^src\/util\/object-maker\.ts:\d+: Function$/)]);
  });

  it("decides nothing by a vendor's name outside the dialects and the table of URL schemes", () => {
    const named = files
      .filter(({ path }) => !isVendorCode(path) && !VENDOR_TABLES.includes(path))
      .flatMap(({ nodes }) => nodes.filter((node) => namesVendor(node) && !isTimestampStorageOption(node)));
    expect(named.map(describeNode)).toEqual([]);
  });
});

describe("the checks themselves", () => {
  it("see a value on a cycle, whatever the cycle's other imports are", () => {
    const found = (...texts: string[]) =>
      valueImportsOnCycles(texts.map((text, at) => parseSource(`src/${"abc"[at]}.ts`, text)));
    const value = (name: string) => `import { x } from "./${name}.js";`;
    const type = (name: string) => `import type { X } from "./${name}.js";`;
    expect(found(value("b"), `export * from "./a.js";`)).toEqual(["src/a.ts -> src/b.ts", "src/b.ts -> src/a.ts"]);
    expect(found(type("b"), value("c"), type("a"))).toEqual(["src/b.ts -> src/c.ts"]);
    expect(found(type("b") + value("c"), type("a"), "")).toEqual([]);
  });

  it("let a dialect's parts name it, but not load it", () => {
    const dialect = parseSource("src/compiler/dialect.ts", `import { part } from "./part.js";`);
    const foundWith = (text: string) => valueImportsOnCycles([dialect, parseSource("src/compiler/part.ts", text)]);
    expect(foundWith(`import type { Dialect } from "./dialect.js";`)).toEqual([]);
    expect(foundWith(`import { Dialect } from "./dialect.js";`)).toHaveLength(2);
  });

  it.for([
    ["Buffer.from(text)", true],
    ["globalThis.process?.env", true],
    ["let timer: NodeJS.Timeout", true],
    ["this.require(feature)", false],
  ] as const)("tell whether %s needs Node", ([text, expected]) => {
    expect(parseSource("src/a.ts", text).nodes.some(isNodeGlobal)).toBe(expected);
  });

  it.for([
    [`name === "mysql"`, true],
    ["dialect.isSqlite", true],
    ["/oracle/.test(name)", true],
    [`new Error("SQLite holds 15 digits") // as on Oracle`, false],
  ] as const)("tell whether %s names a vendor", ([text, expected]) => {
    expect(parseSource("src/a.ts", text).nodes.some(namesVendor)).toBe(expected);
  });
});
