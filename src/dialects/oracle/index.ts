import type { Engine, EngineOptions } from "../../engine/engine.types.js";
import { engineFrom } from "../../engine/engine-from.js";
import { adoptOracle, type OraclePool, openOracle } from "./driver/driver.js";

export { type OracleDialectOptions, type OracleSqlOptions, oracle } from "./dialect.js";
export type { OraclePool } from "./driver/driver.js";
export * from "./types/index.js";

/**
 * Creates an engine for Oracle, from a URL or from an oracledb `Pool`, which stays yours to close.
 *
 * @example
 * import { createEngine } from "tuplesql/oracle";
 * const db = createEngine("oracle://user:password@localhost:1521/FREEPDB1");
 */
export function createEngine(source: string | OraclePool, options: EngineOptions = {}): Engine {
  return engineFrom(source, options, { schemes: ["oracle"], open: openOracle, adopt: adoptOracle });
}
