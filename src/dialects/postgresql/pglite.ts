import type { Engine, EngineOptions } from "../../engine/engine.types.js";
import { engineFrom } from "../../engine/engine-from.js";
import { adoptPglite, openPglite, type PgliteDatabase } from "./driver/pglite.js";

/**
 * Creates an engine on PGlite, from a `pglite:` URL or from a `PGlite`, which stays yours to close.
 *
 * @example
 * import { PGlite } from "@electric-sql/pglite";
 * import { createEngine } from "tuplesql/pglite";
 * const db = createEngine(new PGlite());
 */
export function createEngine(source: string | PgliteDatabase, options: EngineOptions = {}): Engine {
  return engineFrom(source, options, {
    schemes: ["pglite"],
    open: openPglite,
    adopt: (database) => adoptPglite(database),
  });
}
