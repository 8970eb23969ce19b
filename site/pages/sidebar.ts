// The sidebars. The manual's follows the table under "Manual" in the README, so that its pages are listed once.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { DefaultTheme } from "vitepress";
import { contentDirectory } from "../paths.js";

function read(path: string): string {
  return readFileSync(join(contentDirectory, path), "utf8");
}

/** Each link of some Markdown. A whole page goes by its title, since the link's words may lean on their sentence. */
function itemsIn(markdown: string, folder = ""): DefaultTheme.SidebarItem[] {
  return [...markdown.matchAll(/\[([^\]]+)\]\(([^)]+)\)/g)].map(([, words, link]) => {
    const path = folder + link;
    const title = path.endsWith(".md") ? /^# (.+)/m.exec(read(path))?.[1] : undefined;
    return { text: (title ?? words).replaceAll("`", ""), link: `/${path}` };
  });
}

/** A group for each row of the table. */
export function manualSidebar(): DefaultTheme.SidebarItem[] {
  const section = read("index.md")
    .split(/^## /m)
    .find((text) => text.startsWith("Manual"));
  const groups = [...(section ?? "").matchAll(/^\|([^|]+)\|(.*\]\(.*)\|$/gm)].map(([, topic, links]) => ({
    text: topic.trim(),
    collapsed: false,
    items: itemsIn(links),
  }));
  if (groups.length === 0) throw new Error('The README has no table of topics and links under "## Manual".');
  return groups;
}

/** The pages that the reference's index has a heading for. */
export function referenceSidebar(): DefaultTheme.SidebarItem[] {
  const headings = read("reference/index.md").match(/^## .*/gm) ?? [];
  const items = itemsIn(headings.join("\n"), "reference/");
  const isEntryPoint = ({ text }: DefaultTheme.SidebarItem): boolean => text?.startsWith("tuplesql/") === true;
  return [
    { text: "All exports", link: "/reference/" },
    { text: "tuplesql", items: items.filter((item) => !isEntryPoint(item)) },
    { text: "Other entry points", items: items.filter(isEntryPoint) },
  ];
}
