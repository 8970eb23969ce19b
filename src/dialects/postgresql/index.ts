import { engineFor } from "../../engine/engine.js";
import type { Engine, EngineOptions } from "../../engine/engine.types.js";
import { parseUrl } from "../../engine/url.js";
import { adoptPostgresql, openPostgresql, type PgPool } from "./driver.js";

export { postgresql } from "./dialect.js";
export type { PgPool } from "./driver.js";

/** An engine on PostgreSQL, from a URL or from a pg `Pool`, which stays yours to close. */
export function createEngine(source: string | PgPool, options: EngineOptions = {}): Engine {
  if (typeof source === "object" && source !== null) return engineFor(() => adoptPostgresql(source, options), options);
  const url = parseUrl(source, ["postgresql", "postgres"]);
  return engineFor(() => openPostgresql(url, options), options);
}
export * from "./types.js";
