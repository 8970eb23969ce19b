import { engineFor } from "../../engine/engine.js";
import type { Engine, EngineOptions } from "../../engine/engine.types.js";
import { parseUrl } from "../../engine/url.js";
import { adoptOracle, type OraclePool, openOracle } from "./driver.js";

export { type OracleDialectOptions, type OracleSqlOptions, oracle } from "./dialect.js";
export type { OraclePool } from "./driver.js";
export * from "./types.js";

/** An engine on Oracle, from a URL or from an oracledb `Pool`, which stays yours to close. */
export function createEngine(source: string | OraclePool, options: EngineOptions = {}): Engine {
  if (typeof source !== "string") return engineFor(() => adoptOracle(source, options), options);
  const url = parseUrl(source, ["oracle"]);
  return engineFor(() => openOracle(url, options), options);
}
