// How the Markdown plugin lays out an entry: its signature, its comment and example, and then its members.
import { type Comment, type DeclarationReflection, type Reflection, ReflectionKind } from "typedoc";
import { type MarkdownPageEvent, MarkdownTheme, type MarkdownThemeContext } from "typedoc-plugin-markdown";
import { isExported, isNamespace, membersOf, resolved, signaturesOf } from "./project.js";
import { Shortener } from "./shorten.js";

/** A declaration, which is styled apart from the examples. */
function signatureBlock(code: string): string {
  return `<div class="signature">\n\n\`\`\`ts\n${code}\n\`\`\`\n\n</div>`;
}

function paragraphs(parts: readonly (string | false | undefined)[]): string {
  return parts.filter(Boolean).join("\n\n");
}

/** Whether a member has a section, and not a row in the table of properties. */
function isCalled(member: DeclarationReflection, owner: DeclarationReflection): boolean {
  return isNamespace(owner) ? signaturesOf(member).length > 0 : member.signatures !== undefined;
}

/** Properties by their paths. One that is an object is followed by its own, if they have comments: `pool.max`. */
function withNested(properties: readonly DeclarationReflection[], prefix = ""): [string, DeclarationReflection][] {
  return properties.flatMap((property): [string, DeclarationReflection][] => {
    const path = prefix + property.name;
    const nested = property.type?.type === "reflection" ? (property.type.declaration.children ?? []) : [];
    return [
      [path, property],
      ...withNested(
        nested.filter(({ comment }) => comment),
        `${path}.`,
      ),
    ];
  });
}

class EntryWriter {
  constructor(private readonly context: MarkdownThemeContext) {}

  entry(entry: DeclarationReflection): string {
    const members = membersOf(entry).map(resolved);
    const properties = members.filter((member) => !isCalled(member, entry));
    const shortener = new Shortener();
    return paragraphs([
      `## ${entry.name}${isCalledItself(entry) ? "()" : ""} {#${entry.name}}`,
      this.description(entry, entry.name, shortener),
      !isExported(entry) && "This type is inferred, and is not exported.",
      properties.length > 0 && this.table(properties, shortener),
      this.links(shortener, entry),
      ...members.filter((member) => isCalled(member, entry)).map((member) => this.method(member, entry)),
    ]);
  }

  private method(member: DeclarationReflection, owner: DeclarationReflection): string {
    const path = `${owner.name}.${member.name}`;
    const isConstructor = member.kindOf(ReflectionKind.Constructor);
    const isStatic = isNamespace(owner) || member.flags.isStatic;
    const name = isConstructor ? `new ${owner.name}` : isStatic ? path : member.name;
    const shortener = new Shortener();
    return paragraphs([
      `### ${name}() {#${path}}`,
      this.description(member, `${member.flags.isProtected ? "protected " : ""}${name}`, shortener),
      this.links(shortener, owner),
    ]);
  }

  /** Each overload with its own comment. The common one is declared last, and is shown first. */
  private description(declaration: DeclarationReflection, name: string, shortener: Shortener): string {
    const lines = shortener.declaration(declaration, name);
    const signatures = declaration.kindOf(ReflectionKind.Interface) ? [] : signaturesOf(declaration);
    const hasOneComment = signatures.length < 2 || signatures.every(({ comment }) => !comment);
    if (hasOneComment) {
      const code = [...new Set(lines)].join("\n");
      return paragraphs([code && signatureBlock(code), this.comment(declaration.comment ?? signatures[0]?.comment)]);
    }
    const overloads = signatures.map(({ comment }, index) => [
      signatureBlock(lines[index] ?? ""),
      this.comment(comment),
    ]);
    return paragraphs([this.comment(declaration.comment), ...overloads.reverse().flat()]);
  }

  private comment(comment: Comment | undefined): string | undefined {
    return comment && this.context.partials.comment(comment, { showReturns: true });
  }

  private table(properties: readonly DeclarationReflection[], shortener: Shortener): string {
    const rows = withNested(properties).map(([name, property]) => {
      const { flags, comment = property.getSignature?.comment } = property;
      const type = shortener.typeOf(property).replace(flags.isOptional ? / \| undefined$/ : /^$/, "");
      const summary = comment ? this.context.partials.comment(comment, { showTags: false }).trim() : "";
      const cells = [`\`${name}${flags.isOptional ? "?" : ""}\``, `\`\` ${type} \`\``, summary];
      return `| ${cells.map((cell) => cell.replace(/\s*\n\s*/g, " ").replace(/\\?\|/g, "\\|")).join(" | ")} |`;
    });
    return ["| Property | Type | Description |", "| - | - | - |", ...rows].join("\n");
  }

  private links({ mentioned }: Shortener, self: DeclarationReflection): string | false {
    const types = mentioned.filter((type) => type !== self && this.context.router.hasUrl(type));
    const links = types.map((type) => `[${type.name}](${this.context.urlTo(type)})`);
    return links.length > 0 && `Types: ${links.join(", ")} {.mentioned-types}`;
  }
}

function isCalledItself(entry: DeclarationReflection): boolean {
  return !entry.kindOf(ReflectionKind.Interface) && signaturesOf(entry).length > 0;
}

/** A page is its introduction and its entries. */
export class ReferenceTheme extends MarkdownTheme {
  override getRenderContext(page: MarkdownPageEvent<Reflection>): MarkdownThemeContext {
    const context = super.getRenderContext(page);
    const writer = new EntryWriter(context);
    context.partials.body = ({ children = [] }) => paragraphs(children.map((entry) => writer.entry(entry)));
    return context;
  }
}
