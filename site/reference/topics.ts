// Decides which page of the reference describes each declaration.
import { type DeclarationReflection, type ProjectReflection, ReflectionKind } from "typedoc";
import { exportsOf, fileOf, isExported, isNamespace, membersOf, resolved } from "./project.js";
import { Shortener } from "./shorten.js";

/** A page of the reference. */
export interface Page {
  readonly slug: string;
  readonly title: string;
  /** The name that its entries are imported from. */
  readonly entryPoint: string;
  readonly entries: DeclarationReflection[];
}

const MAIN = "tuplesql";

/** The main entry point is too long for a page. A declaration goes with the first of these paths under src/ that fits. */
const TOPICS: readonly (readonly [slug: string, title: string, paths: readonly string[]])[] = [
  ["select", "Select and unions", ["sql/statements/select", "sql/statements/query", "sql/statements/compound"]],
  ["writes", "Insert, update and delete", ["sql/statements/insert", "sql/statements/update", "sql/statements/write"]],
  ["expressions", "Expressions", ["sql/expressions/"]],
  ["func", "SQL functions: func", ["sql/functions/func", "sql/functions/"]],
  ["sql", "Raw SQL, prepare and compile", ["sql/raw", "sql/statements/prepare", "compiler/compile."]],
  [
    "t",
    "Column types: t",
    ["schema/t.", "schema/column", "schema/custom", "schema/ser", "schema/bor", "schema/exact", "types/"],
  ],
  ["tables", "Tables and other sources", ["schema/table", "schema/", "sql/sources/"]],
  ["ddl", "Schema statements", ["ddl/"]],
  ["errors", "Errors", ["errors", "engine/errors", "engine/script/script-error"]],
  ["engine", "Engine and results", ["create-engine", "engine/engine", "engine/results/", "engine/"]],
  ["reflection", "Reflection and config", ["inspect", "reflection/", "config"]],
  ["extending", "Extending the compiler", ["extension/", "compiler/"]],
  ["types", "Helper types", [""]],
];

/** Nodes are only handed from one function of the library to another. */
const SYNTAX_TREE = /^src\/(?:sql\/(?:write-)?nodes|schema\/model)\.ts$/;

const PATHS = TOPICS.flatMap(([slug, , paths]) => paths.map((path) => ({ slug, path: `src/${path}` })));

function topicIndex(declaration: DeclarationReflection): number {
  return PATHS.findIndex(({ path }) => fileOf(declaration).startsWith(path));
}

/** What is called comes first, then what has methods, then the other types. */
function rank(declaration: DeclarationReflection): number {
  if (declaration.kindOf(ReflectionKind.Function | ReflectionKind.Variable)) return 0;
  if (isNamespace(declaration)) return 2;
  if (membersOf(declaration).some((member) => member.kindOf(ReflectionKind.Method | ReflectionKind.Constructor)))
    return 1;
  return isExported(declaration) ? 3 : 4;
}

/** Adds the types that the page's signatures mention but that cannot be imported, such as most options. */
function addMentionedTypes({ entries }: Page, described: Set<DeclarationReflection>): void {
  // The loop also visits what it adds.
  for (const entry of entries) {
    const shortener = new Shortener();
    for (const part of [entry, ...membersOf(entry)]) shortener.declaration(resolved(part));
    for (const type of shortener.mentioned) {
      if (isExported(type) || described.has(type) || SYNTAX_TREE.test(fileOf(type))) continue;
      described.add(type);
      entries.push(type);
    }
  }
}

/** The pages, with their entries in order. */
export function pagesOf(project: ProjectReflection): Page[] {
  const modules = project.children ?? [];
  const pages = [
    ...TOPICS.map(([slug, title]): Page => {
      const exports = modules.filter(({ name }) => name === MAIN).flatMap(exportsOf);
      const entries = exports.filter((entry) => PATHS[topicIndex(entry)]?.slug === slug);
      return { slug, title, entryPoint: MAIN, entries: entries.sort((a, b) => topicIndex(a) - topicIndex(b)) };
    }),
    ...modules
      .filter(({ name }) => name !== MAIN)
      .map((module): Page => {
        const { name } = module;
        const entries = exportsOf(module).sort((a, b) => a.name.localeCompare(b.name));
        return { slug: name.slice(MAIN.length + 1), title: name, entryPoint: name, entries };
      })
      .sort((a, b) => a.title.localeCompare(b.title)),
  ];
  const described = new Set<DeclarationReflection>();
  for (const page of pages) {
    // What a compiler's methods mention is the whole syntax tree.
    if (page.slug !== "dialect" && page.slug !== "extending") addMentionedTypes(page, described);
    page.entries.sort((a, b) => rank(a) - rank(b));
  }
  return pages;
}
