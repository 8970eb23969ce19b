export interface CodeBlock {
  language: string;
  /** The words after the language on the opening fence. */
  flags: string[];
  /** The page's line at which the code starts, from 0. */
  start: number;
  lines: string[];
}

export interface Markdown {
  blocks: CodeBlock[];
  /** Everything outside the blocks. */
  prose: string;
}

export function parseMarkdown(text: string): Markdown {
  const blocks: CodeBlock[] = [];
  const prose: string[] = [];
  let open: { fence: string; indent: string; lines: string[] } | undefined;
  for (const [index, line] of text.split(/\r?\n/).entries()) {
    const [, indent = "", fence = "", info = ""] = /^(\s*)(`{3,}|~{3,})([^`]*)$/.exec(line) ?? [];
    if (open) {
      if (fence.startsWith(open.fence) && !info.trim()) open = undefined;
      else open.lines.push(line.startsWith(open.indent) ? line.slice(open.indent.length) : line);
    } else if (fence) {
      const [language = "", ...flags] = info.trim().split(/\s+/);
      open = { fence, indent, lines: [] };
      blocks.push({ language, flags, start: index + 1, lines: open.lines });
    } else {
      prose.push(line);
    }
  }
  return { blocks, prose: prose.join("\n") };
}

/** The targets of links and images that name no scheme. */
export function relativeLinks({ prose }: Markdown): string[] {
  const links = prose.replace(/`[^`\n]*`/g, "").matchAll(/\]\(([^)\s]+)[^)]*\)|^\[[^\]^]+\]: +(\S+)/gm);
  return [...links]
    .map(([, inline, reference]) => inline ?? reference)
    .filter((link) => !/^[a-z][\w+.-]*:/i.test(link));
}

/** The anchors that GitHub gives a page's headings. */
export function anchors({ prose }: Markdown): string[] {
  const seen = new Map<string, number>();
  return [...prose.matchAll(/^#+ +(.*\S)/gm)].map(([, heading]) => {
    const slug = heading
      .replace(/\]\([^)]*\)/g, "")
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-");
    const repeats = seen.get(slug) ?? 0;
    seen.set(slug, repeats + 1);
    return repeats === 0 ? slug : `${slug}-${repeats}`;
  });
}
