// Writes the reference as Markdown.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import {
  Comment,
  DeclarationReflection,
  type PageDefinition,
  PageKind,
  type ProjectReflection,
  ReflectionKind,
} from "typedoc";
import { ModuleRouter } from "typedoc-plugin-markdown";
import { missingExamples } from "./examples.js";
import { isExported, readProject } from "./project.js";
import { ReferenceTheme } from "./theme.js";
import { type Page, pagesOf } from "./topics.js";

const INTRODUCTION = `# API reference

Every export of the package, from the doc comments that your editor shows.

The signatures here are shortened. They leave out the type parameters that track column names, joined tables and
nullability, and \`…\` stands for a type that is computed from the arguments. An expression is also nullable when one of
its operands is, unless its description says otherwise. \`params\` is given only with a prepared statement. Hover in
your editor or in the [playground](../playground.md) for the exact type.
`;

function routerFor(pages: readonly Page[]): typeof ModuleRouter {
  return class extends ModuleRouter {
    override buildPages(project: ProjectReflection): PageDefinition[] {
      this.fullUrls.set(project, "index.md");
      return pages.map(({ slug, title, entryPoint, entries }) => {
        const url = `${slug}.md`;
        const model = new DeclarationReflection(title, ReflectionKind.Module, project);
        model.comment = new Comment([{ kind: "text", text: `Import these from \`${entryPoint}\`.` }]);
        model.children = entries;
        this.fullUrls.set(model, url);
        for (const entry of entries) this.fullUrls.set(entry, `${url}#${entry.name}`);
        return { kind: PageKind.Reflection, model, url };
      });
    }

    /** The reference is one folder. */
    override relativeUrl(_from: unknown, to: DeclarationReflection): string {
      return this.getFullUrl(to);
    }
  };
}

function indexOf(pages: readonly Page[]): string {
  const sections = pages.map(({ slug, title, entries }) => {
    const links = entries.filter(isExported).map(({ name }) => `[${name}](${slug}.md#${name})`);
    return `## [${title}](${slug}.md)\n\n${links.join(" · ")} {.exports}\n`;
  });
  return ["---\nsearch: false\n---\n", INTRODUCTION, ...sections].join("\n");
}

/** Writes the pages into a directory. Gives the functions that have no example. */
export async function writeReference(directory: string): Promise<string[]> {
  const { app, project } = await readProject();
  const pages = pagesOf(project);
  app.renderer.defineRouter("topics", routerFor(pages));
  app.renderer.defineTheme("reference", ReferenceTheme);
  const options = {
    out: directory,
    router: "topics",
    theme: "reference",
    hidePageHeader: true,
    hideBreadcrumbs: true,
    sanitizeComments: true,
  };
  for (const [name, value] of Object.entries(options)) app.options.setValue(name, value);
  await app.generateOutputs(project);
  if (app.logger.hasErrors()) throw new Error("TypeDoc could not write the reference.");
  writeFileSync(join(directory, "index.md"), indexOf(pages));
  return missingExamples(pages);
}
