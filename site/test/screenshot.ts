// Takes the README's picture of the playground, from the built site.
import { join } from "node:path";
import { root } from "../../scripts/project.js";
import { hover, outcome, visitSite } from "./browser.js";

const { page, close } = await visitSite({ viewport: { width: 1280, height: 600 }, deviceScaleFactor: 1.5 });
try {
  await page.goto("/playground.html");
  await outcome(page);
  await hover(page, "rows");
  await page.screenshot({ path: join(root, "docs/playground.png") });
} finally {
  await close();
}
