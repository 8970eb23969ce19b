// Copies the manual to where VitePress reads it, with a page for each source file or folder that it links to.
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, extname, join, posix } from "node:path";
import { root } from "../../scripts/project.js";
import { parseMarkdown, relativeLinks } from "../../test/support/markdown.js";
import { contentDirectory } from "../paths.js";

const IMAGE = /\.(?:svg|png)$/;
const SOURCE = /\.(?:[cm]?[jt]s|sql|sh)$/;
const GENERATED = /^(?:node_modules|dist|\..*)$/;

/** The files in a folder of the repository and below it. */
function filesUnder(folder: string): string[] {
  return readdirSync(join(root, folder), { withFileTypes: true })
    .filter(({ name }) => !GENERATED.test(name))
    .flatMap((entry) => (entry.isDirectory() ? filesUnder(`${folder}/${entry.name}`) : `${folder}/${entry.name}`));
}

/** Writes a page of the site. */
export function writePage(path: string, markdown: string): void {
  const file = join(contentDirectory, path);
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, markdown);
}

function listing(file: string): string {
  return `\`\`\`\`${extname(file).replace(/^\.[cm]?/, "")}\n${readFileSync(join(root, file), "utf8")}\`\`\`\`\n`;
}

function sourcePage(path: string): string {
  const parts = statSync(join(root, path)).isDirectory()
    ? filesUnder(path)
        .filter((file) => SOURCE.test(file))
        .map((file) => `## ${posix.relative(path, file)}\n\n${listing(file)}`)
    : [listing(path)];
  return ["---\nsearch: false\n---\n", `# ${path}\n`, ...parts].join("\n");
}

/** Where a file of the repository is on the site. */
function placeOnSite(path: string): string {
  if (path === "README.md") return "index.md";
  return path.endsWith(".md") || IMAGE.test(path) ? path : `${path}.md`;
}

/** Copies the README and docs/, and whatever they link to. A link to a file that does not exist is an error. */
export function copyManual(): void {
  const paths = new Set(["README.md", ...filesUnder("docs").filter((path) => path.endsWith(".md"))]);
  // The loop also visits what it adds.
  for (const path of paths) {
    if (IMAGE.test(path)) cpSync(join(root, path), join(contentDirectory, path));
    else if (!path.endsWith(".md")) writePage(placeOnSite(path), sourcePage(path));
    else {
      let markdown = readFileSync(join(root, path), "utf8");
      for (const link of new Set(relativeLinks(parseMarkdown(markdown)))) {
        const [file = "", anchor] = link.split("#");
        if (file === "") continue;
        const target = posix.join(posix.dirname(path), file).replace(/\/$/, "");
        if (!existsSync(join(root, target))) throw new Error(`${path} links to ${link}, which does not exist.`);
        paths.add(target);
        const moved = posix.relative(posix.dirname(path), placeOnSite(target)) + (anchor ? `#${anchor}` : "");
        markdown = markdown.replaceAll(`](${link})`, `](${moved})`);
      }
      writePage(placeOnSite(path), markdown);
    }
  }
}
