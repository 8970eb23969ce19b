import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type BuildOptions, buildSync } from "esbuild";
import { extract } from "../../scripts/compat/projects.js";
import { releases } from "../../scripts/compat/releases.js";

/** Bundles tuplesql's contender with the source of the latest release, as `.tmp/release/tuplesql.js`. */
export async function bundleRelease(settings: BuildOptions): Promise<void> {
  const checkout = mkdtempSync(join(tmpdir(), "tuplesql-release-"));
  try {
    await extract(releases[releases.length - 1].commit, checkout);
    // Its tsconfig.json leads "tuplesql" to its own src/.
    const tsconfig = join(checkout, "tsconfig.json");
    buildSync({ ...settings, entryPoints: ["contenders/tuplesql.ts"], outdir: ".tmp/release", tsconfig });
  } finally {
    rmSync(checkout, { recursive: true, force: true });
  }
}
