// The built site on loopback, in Chromium.
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { type BrowserContextOptions, chromium, type Page } from "playwright-core";
import { serve } from "../server.js";

/** A busy machine is slow to start TypeScript and PostgreSQL. */
const TIMEOUT_MS = 120_000;

const FLAGS = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"];

/** A tab on the site. */
export interface Visit {
  readonly page: Page;
  /** Uncaught errors, files that were not found, and requests to another origin, which are also refused. */
  readonly faults: string[];
  close(): Promise<void>;
}

function findChromium(): string {
  const onPath = (process.env.PATH ?? "").split(delimiter).map((directory) => join(directory, "chromium"));
  const found = process.env.CHROMIUM ?? onPath.find((path) => existsSync(path));
  if (!found) throw new Error("Put chromium on the PATH, or its path in CHROMIUM.");
  return found;
}

/** Starts the server and the browser. */
export async function visitSite(options: BrowserContextOptions = {}): Promise<Visit> {
  const browser = await chromium.launch({ executablePath: findChromium(), args: FLAGS, timeout: TIMEOUT_MS });
  const { server, origin } = await serve(0);
  const context = await browser.newContext({ baseURL: origin, viewport: { width: 1440, height: 900 }, ...options });
  context.setDefaultTimeout(TIMEOUT_MS);
  const faults: string[] = [];
  await context.route(
    (url) => url.origin !== origin,
    (route) => {
      faults.push(`Asked another origin for ${route.request().url()}`);
      return route.abort();
    },
  );
  context.on("response", (response) => response.status() >= 400 && faults.push(`Did not find ${response.url()}`));
  context.on("weberror", (event) => faults.push(String(event.error().stack)));
  return {
    page: await context.newPage(),
    faults,
    async close() {
      await browser.close();
      server.close();
    },
  };
}

/** Waits until the playground has checked and run the code, and gives the text of the outcome. */
export async function outcome(page: Page): Promise<string> {
  return page.locator('.output[aria-busy="false"]').innerText();
}

/** Points at a variable where it is declared, and gives the type that appears. */
export async function hover(page: Page, name: string): Promise<string> {
  await page.mouse.move(0, 0);
  await page.locator(".type-hover").waitFor({ state: "detached" });
  await page.locator(".cm-content:visible .tok-definition").getByText(name, { exact: true }).hover();
  return (await page.locator(".type-hover pre").innerText()).replace(/\s+/g, " ");
}
