import { readFileSync } from "node:fs";
import { join, posix } from "node:path";
import ts from "typescript";
import { root } from "../../scripts/project.js";

export interface Import {
  /** A path from the checkout's root, or a package's name. */
  target: string;
  typeOnly: boolean;
}

export interface SourceFile {
  path: string;
  nodes: ts.Node[];
  imports: Import[];
}

export function parseSource(path: string, text = readFileSync(join(root, path), "utf8")): SourceFile {
  const nodes: ts.Node[] = [];
  const visit = (node: ts.Node): void => {
    nodes.push(node);
    node.forEachChild(visit);
  };
  visit(ts.createSourceFile(path, text, ts.ScriptTarget.Latest, true));

  const imports = nodes.flatMap((node) => {
    const [specifier, typeOnly = false] = importIn(node) ?? [];
    if (!specifier || !ts.isStringLiteralLike(specifier)) return [];
    const name = specifier.text;
    const target = name.startsWith(".") ? posix.join(posix.dirname(path), name).replace(/\.js$/, ".ts") : name;
    return [{ target, typeOnly }];
  });
  return { path, nodes, imports };
}

/** `import { type A }` counts as run-time: under `verbatimModuleSyntax` it still loads the module. */
function importIn(node: ts.Node): [specifier: ts.Node | undefined, typeOnly: boolean] | undefined {
  if (ts.isImportDeclaration(node)) {
    return [node.moduleSpecifier, node.importClause?.phaseModifier === ts.SyntaxKind.TypeKeyword];
  }
  if (ts.isExportDeclaration(node)) return [node.moduleSpecifier, node.isTypeOnly];
  if (ts.isImportTypeNode(node) && ts.isLiteralTypeNode(node.argument)) return [node.argument.literal, true];
  if (ts.isModuleDeclaration(node)) return [node.name, true];
  if (ts.isCallExpression(node) && node.expression.kind === ts.SyntaxKind.ImportKeyword)
    return [node.arguments[0], false];
  return undefined;
}

/** A node as `path:line: text`. */
export function describeNode(node: ts.Node): string {
  const file = node.getSourceFile();
  return `${file.fileName}:${file.getLineAndCharacterOfPosition(node.getStart()).line + 1}: ${node.getText()}`;
}
