// Compares the built package's public API with api-report.txt. With --update, rewrites that file.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { entryPoints, root } from "./project.js";

const reportFile = join(root, "api-report.txt");
const dist = join(root, "dist").replaceAll("\\", "/");
const declarationFile = (source: string): string => source.replace(join(root, "src"), dist).replace(/\.ts$/, ".d.ts");

const program = ts.createProgram([...entryPoints.values()].map(declarationFile), {
  module: ts.ModuleKind.NodeNext,
  skipLibCheck: true,
});
const checker = program.getTypeChecker();
const printer = ts.createPrinter({ removeComments: true });

const resolved = (symbol: ts.Symbol): ts.Symbol =>
  symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;

/** A symbol's top-level declarations in the package. */
function declarationsOf(symbol: ts.Symbol): ts.Node[] {
  return (symbol.declarations ?? [])
    .map((declaration) => (ts.isVariableDeclaration(declaration) ? declaration.parent.parent : declaration))
    .filter((node) => node.parent && ts.isSourceFile(node.parent) && node.parent.fileName.startsWith(dist));
}

const reached = new Set<ts.Symbol>();

/** Notes a symbol and every type it mentions, since a change to any of them is a change to it. */
function reach(symbol: ts.Symbol): void {
  if (symbol.flags & ts.SymbolFlags.ValueModule) checker.getExportsOfModule(symbol).map(resolved).forEach(reach);
  if (reached.has(symbol) || declarationsOf(symbol).length === 0) return;
  reached.add(symbol);
  const visit = (node: ts.Node): void => {
    const mentioned = ts.isIdentifier(node) ? checker.getSymbolAtLocation(node) : undefined;
    if (mentioned) reach(resolved(mentioned));
    node.forEachChild(visit);
  };
  declarationsOf(symbol).forEach(visit);
}

function print(symbol: ts.Symbol): string {
  return declarationsOf(symbol)
    .map((node) => printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile()))
    .join("\n")
    .replace(/^(?:export )?(?:declare )?/gm, "")
    .replace(/^ +private .*\n/gm, "");
}

/** A namespace has its comment on the statement that exports it. */
function isDocumented(symbol: ts.Symbol): boolean {
  const [declaration] = symbol.declarations ?? [];
  if (declaration && ts.isNamespaceExport(declaration)) return declaration.parent.getFullText().includes("/**");
  return resolved(symbol).getDocumentationComment(checker).length > 0;
}

const byName = (a: ts.Symbol, b: ts.Symbol): number => (a.name === b.name ? 0 : a.name < b.name ? -1 : 1);
const undocumented: string[] = [];
const lists = [...entryPoints].map(([name, source]) => {
  const file = program.getSourceFile(declarationFile(source));
  const entry = file && checker.getSymbolAtLocation(file);
  if (!entry) throw new Error(`${name} has not been built`);
  const exported = checker.getExportsOfModule(entry).sort(byName);
  for (const symbol of exported) {
    reach(resolved(symbol));
    if (!isDocumented(symbol)) undocumented.push(`${name}: ${symbol.name}`);
  }
  return `## ${name}\n\n${exported.map((symbol) => symbol.name).join("\n")}`;
});
const report = `${lists.join("\n\n")}\n\n## Declarations of these, and of the types they mention\n\n${[...reached].sort(byName).map(print).join("\n")}\n`;

if (undocumented.length > 0) throw new Error(`These exports have no doc comment:\n${undocumented.join("\n")}`);
if (process.argv.includes("--update")) writeFileSync(reportFile, report);
else if (readFileSync(reportFile, "utf8") === report) console.log("The public API matches api-report.txt");
else
  throw new Error(
    "The public API has changed. If that is meant, run `npm run check:api -- --update` and commit the difference.",
  );
