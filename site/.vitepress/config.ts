import { slug } from "github-slugger";
import { defineConfig, type MarkdownRenderer } from "vitepress";
import { manualSidebar, referenceSidebar } from "../pages/sidebar.js";
import { contentDirectory, outputDirectory } from "../paths.js";

const ICON = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><rect width="32" height="32" rx="7" fill="#0f766e"/><path d="M12 8H8v16h4M20 8h4v16h-4M17 17l-2 5" fill="none" stroke="#fff" stroke-width="2.5" stroke-linecap="round" stroke-linejoin="round"/></svg>`;
const icon = `data:image/svg+xml,${encodeURIComponent(ICON)}`;

/** The pages are plain Markdown, in which `{{` is not the start of a Vue expression. */
function keepBraces({ renderer: { rules } }: MarkdownRenderer): void {
  for (const name of ["text", "code_inline"]) {
    const render = rules[name];
    if (render) rules[name] = (...given) => render(...given).replaceAll("{{", "{<!---->{");
  }
}

const manual = manualSidebar();

export default defineConfig({
  title: "tuplesql",
  description: "A SQL toolkit for TypeScript in which a row's static type is true",
  srcDir: contentDirectory,
  outDir: outputDirectory,
  cacheDir: ".tmp/cache",
  head: [["link", { rel: "icon", href: icon }]],
  // Anchors are GitHub's, so that one link works here and in the repository.
  markdown: { anchor: { slugify: (heading) => slug(heading) }, config: keepBraces },
  vite: {
    esbuild: { jsx: "automatic", jsxImportSource: "vue" },
    // The search index is one chunk, which is loaded only to search.
    build: { chunkSizeWarningLimit: 2000 },
  },
  themeConfig: {
    logo: icon,
    nav: [
      { text: "Manual", link: manual[0]?.items?.[0]?.link ?? "/", activeMatch: "^/docs/" },
      { text: "Reference", link: "/reference/", activeMatch: "^/reference/" },
      { text: "Playground", link: "/playground" },
    ],
    sidebar: { "/reference/": referenceSidebar(), "/": manual },
    outline: [2, 3],
    search: {
      provider: "local",
      options: {
        detailedView: true,
        miniSearch: {
          searchOptions: {
            combineWith: "AND",
            // The manual explains, so it comes before the reference.
            boostDocument: (id: string) =>
              id.startsWith("/reference/dialect") ? 0.3 : id.startsWith("/docs/") ? 1.5 : 1,
          },
        },
      },
    },
  },
});
