// Finds the functions that have no @example.
import { type DeclarationReflection, ReflectionKind } from "typedoc";
import { fileOf, isNamespace, membersOf, placeOf, resolved, signaturesOf } from "./project.js";
import type { Page } from "./topics.js";

/** The types whose methods the library calls: those of drivers, dialects and the hooks that users write. */
function isImplementedByUsers(type: DeclarationReflection): boolean {
  return (
    type.parent?.name === "tuplesql/dialect" ||
    /\/driver(?:\/|\.ts$)/.test(fileOf(type)) ||
    /^(?:DataStep|Dialect|ScratchType|Serializer|Transform|\w*(?:Hooks|Options))$/.test(type.name)
  );
}

function* functionsIn(declaration: DeclarationReflection): Generator<[name: string, DeclarationReflection]> {
  if (declaration.kindOf(ReflectionKind.Function | ReflectionKind.Variable) && signaturesOf(declaration).length > 0) {
    yield [declaration.name, declaration];
  }
  for (const member of membersOf(declaration).map(resolved)) {
    const isCalled = isNamespace(declaration)
      ? signaturesOf(member).length > 0
      : member.kindOf(ReflectionKind.Method) && member.name !== "toString" && !isImplementedByUsers(declaration);
    if (isCalled) yield [`${declaration.name}.${member.name}`, member];
  }
}

function hasExample(declaration: DeclarationReflection): boolean {
  return [declaration, ...signaturesOf(declaration)].some(({ comment }) => comment?.getTag("@example"));
}

/** Each function or method that users call and that has no example, as `file:line name`. One for any overload will do. */
export function missingExamples(pages: readonly Page[]): string[] {
  const missing = new Map<string, string>();
  for (const entry of pages.flatMap((page) => page.entries)) {
    for (const [name, declaration] of functionsIn(entry)) {
      if (!hasExample(declaration) && !missing.has(placeOf(declaration))) missing.set(placeOf(declaration), name);
    }
  }
  return [...missing]
    .map(([place, name]) => `${place} ${name}`)
    .sort((one, other) => one.localeCompare(other, "en", { numeric: true }));
}
