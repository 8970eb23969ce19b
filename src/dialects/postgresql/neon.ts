import type { Engine, EngineOptions } from "../../engine/engine.types.js";
import { engineFrom } from "../../engine/engine-from.js";
import { adoptPostgresql, type PgPool } from "./driver/driver.js";
import { openNeon } from "./driver/neon.js";
import { SCHEMES } from "./driver/url-options.js";

/**
 * Creates an engine on Neon's serverless driver, from a PostgreSQL URL or from its `Pool`, which stays yours to close.
 *
 * @example
 * import { createEngine } from "tuplesql/neon";
 * const db = createEngine(process.env.DATABASE_URL!);
 */
export function createEngine(source: string | PgPool, options: EngineOptions = {}): Engine {
  return engineFrom(source, options, { schemes: SCHEMES, open: openNeon, adopt: adoptPostgresql });
}
