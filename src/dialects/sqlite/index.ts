import type { Engine, EngineOptions } from "../../engine/engine.types.js";
import { engineFrom } from "../../engine/engine-from.js";
import { pathAsUrl } from "./driver/bare-path.js";
import { type AnySqliteDatabase, adoptSqlite, openSqlite } from "./driver/open.js";

export type { HighlightingTextSearch, TextSearch } from "../text-search.types.js";
export { sqlite } from "./dialect.js";
export type { SqliteDatabase } from "./driver/database.js";
export * from "./types/index.js";

/**
 * Creates an engine for SQLite, from a URL or from a database of better-sqlite3, node:sqlite or bun:sqlite, which stays
 * yours to close.
 *
 * @example
 * import { createEngine } from "tuplesql/sqlite";
 * const db = createEngine("sqlite:app.db");
 */
export function createEngine(source: string | AnySqliteDatabase, options: EngineOptions = {}): Engine {
  return engineFrom(pathAsUrl(source), options, {
    schemes: ["sqlite", "file"],
    open: openSqlite,
    adopt: adoptSqlite,
  });
}
