import { join, relative } from "node:path";
import ts from "typescript";
import { expect, it } from "vitest";
import { root } from "../../scripts/project.js";

/** The files that read a bind's value directly, none of them while SQL that may be cached is written. */
const READERS = [
  "compiler/cache/compile-cache.ts",
  "compiler/cache/statement-key.ts",
  // When a statement is run.
  "compiler/compiled.ts",
  "dialects/mysql/compiler/returning-insert.ts",
  // For DDL.
  "compiler/custom-nodes.ts",
  // To look up an equal value, about which it then asks.
  "compiler/render/bind-collector.ts",
  "sql/assumptions.ts",
  // When a statement is built.
  "sql/coerce.ts",
  "sql/sources/join.ts",
];

it("writes SQL from a bound value only through ask(), so that the cache knows of it", { tags: ["slow"] }, () => {
  const source = join(root, "src");
  const files = ts.sys.readDirectory(source, [".ts"], ["dialects/oracle"], ["sql", "compiler", "dialects"]);
  const program = ts.createProgram(files, { strict: true, module: ts.ModuleKind.NodeNext, types: [] });
  const checker = program.getTypeChecker();
  const readsValue = (node: ts.Node): boolean => {
    const owner = ts.isPropertyAccessExpression(node) ? node.expression : ts.isBindingElement(node) && node.parent;
    const { propertyName, name } = node as ts.BindingElement;
    if (owner && (propertyName ?? name).getText() === "value") {
      const member = checker.getNonNullableType(checker.getTypeAtLocation(owner)).getProperty("value");
      if (
        member?.declarations?.some(({ parent }) => ts.isInterfaceDeclaration(parent) && parent.name.text === "BindNode")
      )
        return true;
    }
    return ts.forEachChild(node, readsValue) === true;
  };
  const readers = files.filter((file) => readsValue(program.getSourceFile(file)!));
  expect(readers.map((file) => relative(source, file)).sort()).toEqual(READERS.toSorted());
});
