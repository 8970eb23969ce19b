import { engineFor } from "../../engine/engine.js";
import type { Engine, EngineOptions } from "../../engine/engine.types.js";
import { parseUrl } from "../../engine/url.js";
import { adoptSqlite, openSqlite, type SqliteDatabase } from "./driver.js";

export { sqlite } from "./dialect.js";
export type { SqliteDatabase } from "./driver.js";
export * from "./types.js";

/** An engine on SQLite, from a URL or from a better-sqlite3 `Database`, which stays yours to close. */
export function createEngine(source: string | SqliteDatabase, options: EngineOptions = {}): Engine {
  if (typeof source === "object" && source !== null) return engineFor(async () => adoptSqlite(source), options);
  const url = parseUrl(source, ["sqlite"]);
  return engineFor(() => openSqlite(url, options), options);
}
