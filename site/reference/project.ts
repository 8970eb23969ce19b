// Reads the doc comments of every entry point into TypeDoc's model.
import { join, relative } from "node:path";
import {
  Application,
  type DeclarationReflection,
  type ProjectReflection,
  ReferenceReflection,
  ReflectionKind,
  type SignatureReflection,
  TSConfigReader,
} from "typedoc";
import { entryPoints, root } from "../../scripts/project.js";

/** The module in which TypeDoc puts the types that are mentioned but not exported. */
const UNEXPORTED = "<internal>";

/** TypeDoc, and the package as it sees it. Each module has the name that users import. */
export async function readProject(): Promise<{ app: Application; project: ProjectReflection }> {
  const app = await Application.bootstrapWithPlugins(
    {
      plugin: ["typedoc-plugin-markdown", "typedoc-plugin-missing-exports"],
      entryPoints: [...entryPoints.values()],
      tsconfig: join(root, "tsconfig.json"),
      displayBasePath: root,
      skipErrorChecking: true,
      excludeExternals: true,
      excludeInternal: true,
      disableGit: true,
      sourceLinkTemplate: "{path}",
      sort: ["source-order"],
      readme: "none",
      logLevel: "Warn",
    },
    [new TSConfigReader()],
  );
  const project = await app.convert();
  if (!project) throw new Error("TypeDoc could not read the package.");
  const names = new Map([...entryPoints].map(([name, file]) => [relative(root, file).replaceAll("\\", "/"), name]));
  for (const module of project.children ?? []) module.name = names.get(fileOf(module)) ?? module.name;
  return { app, project };
}

/** The file of a declaration, from the root of the repository. */
export function fileOf(declaration: DeclarationReflection): string {
  return declaration.sources?.[0]?.fileName ?? "";
}

/** Where a declaration is written. An inherited member has the place of the one that it inherits. */
export function placeOf(declaration: DeclarationReflection): string {
  return `${fileOf(declaration)}:${declaration.sources?.[0]?.line}`;
}

/** Whether a top-level declaration can be imported. */
export function isExported(declaration: DeclarationReflection): boolean {
  return declaration.parent?.name !== UNEXPORTED;
}

/** What a module exports, without what another one exported first. */
export function exportsOf(module: DeclarationReflection): DeclarationReflection[] {
  return (module.children ?? []).filter((child) => !child.kindOf(ReflectionKind.Module | ReflectionKind.Reference));
}

/** The declaration that spells out the type of a variable, a property or an alias, if one does. */
function shapeOf({ type }: DeclarationReflection): DeclarationReflection | undefined {
  if (type?.type === "reflection") return type.declaration;
  const target = type?.type === "reference" ? type.reflection : undefined;
  if (!target?.isDeclaration()) return undefined;
  const shape = shapeOf(target) ?? target;
  return shape.signatures || !isExported(target) ? shape : undefined;
}

/** The ways to call something. A constant such as `union` has those of its type. */
export function signaturesOf(declaration: DeclarationReflection): SignatureReflection[] {
  if (declaration.kindOf(ReflectionKind.TypeAlias)) return [];
  return declaration.signatures ?? shapeOf(declaration)?.signatures ?? [];
}

/** Whether its members are reached through its own name, as those of `t` and `pgTypes` are. */
export function isNamespace(declaration: DeclarationReflection): boolean {
  return declaration.kindOf(ReflectionKind.Variable | ReflectionKind.Namespace);
}

/** The nearest exported types that a type extends. Their members are described there. */
function exportedBases({ extendedTypes = [] }: DeclarationReflection): DeclarationReflection[] {
  return extendedTypes.flatMap((type) => {
    const base = type.type === "reference" ? type.reflection : undefined;
    if (!base?.isDeclaration()) return [];
    return isExported(base) ? [base] : exportedBases(base);
  });
}

/** The members to describe. Those with a symbol for a key exist only for the type checker. */
export function membersOf(declaration: DeclarationReflection): DeclarationReflection[] {
  const owner = declaration.kindOf(ReflectionKind.Variable) ? shapeOf(declaration) : declaration;
  const inherited = new Set(exportedBases(declaration).flatMap(({ children = [] }) => children.map(placeOf)));
  return (owner?.children ?? [])
    .filter((member) => !member.name.startsWith("[") && !inherited.has(placeOf(member)))
    .filter((member) => fileOf(member).startsWith("src/"));
}

/** What a re-export stands for. */
export function resolved(declaration: DeclarationReflection): DeclarationReflection {
  const target = declaration instanceof ReferenceReflection ? declaration.getTargetReflectionDeep() : declaration;
  return target.isDeclaration() ? target : declaration;
}
