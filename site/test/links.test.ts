import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { it } from "node:test";
import { outputDirectory } from "../paths.js";

const ORIGIN = "http://site.invalid";

const pages = new Map(
  readdirSync(outputDirectory, { recursive: true, encoding: "utf8" })
    .filter((path) => path.endsWith(".html"))
    .map((path) => [`/${path.replaceAll("\\", "/")}`, readFileSync(join(outputDirectory, path), "utf8")]),
);

/** Each address in the pages, with the tag that holds it. */
const references = [...pages].flatMap(([page, html]) =>
  [...html.matchAll(/<(\w+)[^>]*? (?:href|src)="([^"]*)"/g)].map(([, tag, address]) => ({
    page,
    tag,
    url: new URL(address, ORIGIN + page),
  })),
);

it("every link leads to a file, and to an anchor in it", () => {
  const local = references.filter(({ url }) => url.origin === ORIGIN);
  const dead = local.filter(({ url }) => {
    const path = decodeURIComponent(url.pathname).replace(/\/$/, "/index.html");
    if (url.hash === "") return !existsSync(join(outputDirectory, path));
    return !pages.get(path)?.includes(` id="${decodeURIComponent(url.hash.slice(1))}"`);
  });
  assert.ok(local.some(({ url }) => url.pathname.startsWith("/reference/") && url.hash !== ""));
  assert.deepEqual([...new Set(dead.map(({ page, url }) => `${page}: ${url.pathname}${url.hash}`))], []);
});

it("no page loads anything from another origin", () => {
  const foreign = references.filter(({ tag, url }) => tag !== "a" && url.origin !== ORIGIN && url.protocol !== "data:");
  assert.deepEqual(
    foreign.map(({ page, url }) => `${page}: ${url}`),
    [],
  );
});

it("every block of TypeScript is highlighted, whatever follows the language on its fence", () => {
  const blocks = [...pages].flatMap(([page, html]) =>
    [...html.matchAll(/<div class="language-(ts[^" ]*)[^>]*>(.*?)<\/pre>/gs)].map(([, language, code]) => ({
      page,
      isColoured: language === "ts" && code.includes('<span style="--shiki-light'),
    })),
  );
  assert.ok(blocks.length > 0);
  assert.deepEqual(
    blocks.filter(({ isColoured }) => !isColoured),
    [],
  );
});
