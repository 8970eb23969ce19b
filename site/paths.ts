import { join } from "node:path";
import { root } from "../scripts/project.js";

export const siteDirectory = join(root, "site");

/** The Markdown that VitePress reads: the manual's, copied, and the generated pages. */
export const contentDirectory = join(siteDirectory, ".tmp/content");

/** The built site. */
export const outputDirectory = join(siteDirectory, "dist");
