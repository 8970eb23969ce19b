import type { Engine, EngineOptions } from "../../engine/engine.types.js";
import { engineFrom } from "../../engine/engine-from.js";
import { adoptMysql, type MysqlPool, openMysql } from "./driver/driver.js";
import { SCHEMES } from "./driver/url-options.js";

export type { TextSearch } from "../text-search.types.js";
export { type MariadbOptions, mariadb, mysql } from "./dialect.js";
export type { MysqlPool } from "./driver/driver.js";
export * from "./types/index.js";

/**
 * Creates an engine for MySQL or MariaDB, from a URL or from a mysql2 pool, which stays yours to close.
 *
 * @example
 * import { createEngine } from "tuplesql/mysql";
 * const db = createEngine("mysql://user:password@localhost/app");
 */
export function createEngine(source: string | MysqlPool, options: EngineOptions = {}): Engine {
  return engineFrom(source, options, { schemes: SCHEMES, open: openMysql, adopt: adoptMysql });
}
