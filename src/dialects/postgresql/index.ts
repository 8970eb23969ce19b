import type { Engine, EngineOptions } from "../../engine/engine.types.js";
import { engineFrom } from "../../engine/engine-from.js";
import { adoptPostgresql, openPostgresql, type PgPool } from "./driver/driver.js";
import { SCHEMES } from "./driver/url-options.js";

export type { HighlightingTextSearch, TextSearch } from "../text-search.types.js";
export { postgresql } from "./dialect.js";
export type { PgPool } from "./driver/driver.js";
export { type Domain, type DomainOptions, domain, extension, type PolicyOptions, pgSchema, policy } from "./objects.js";

/**
 * Creates an engine for PostgreSQL, from a URL or from a pg `Pool`, which stays yours to close.
 *
 * @example
 * import { createEngine } from "tuplesql/postgresql";
 * const db = createEngine("postgresql://user:password@localhost/app");
 */
export function createEngine(source: string | PgPool, options: EngineOptions = {}): Engine {
  return engineFrom(source, options, {
    schemes: SCHEMES,
    open: openPostgresql,
    adopt: adoptPostgresql,
  });
}
export * from "./types/index.js";
