import type { Driver } from "./engine/driver.js";
import { engineFor } from "./engine/engine.js";
import type { Engine, EngineOptions } from "./engine/engine.types.js";
import { type DatabaseUrl, parseUrl } from "./engine/url.js";
import { TuplesqlError } from "./errors.js";

/** Opens the driver for a URL. */
export type DriverOpener = (url: DatabaseUrl, options: EngineOptions) => Promise<Driver>;

const postgresql: DriverOpener = async (url, options) =>
  (await import("./dialects/postgresql/driver.js")).openPostgresql(url, options);

/** The one place that maps URL schemes to dialects. Each is loaded only when it is first used. */
const OPENERS: Record<string, DriverOpener> = {
  sqlite: async (url, options) => (await import("./dialects/sqlite/driver.js")).openSqlite(url, options),
  postgresql,
  postgres: postgresql,
};

/**
 * An engine for a database URL. It connects on first use.
 *
 * @example
 * createEngine("sqlite::memory:");
 * createEngine("postgresql://user:password@localhost/app", { pool: { max: 5 } });
 */
export function createEngine(url: string, options: EngineOptions = {}): Engine {
  const parsed = parseUrl(url);
  const open = Object.hasOwn(OPENERS, parsed.scheme) ? OPENERS[parsed.scheme] : undefined;
  if (!open)
    throw new TuplesqlError(
      `No dialect has the URL scheme "${parsed.scheme}". Use one of: ${Object.keys(OPENERS).join(", ")}.`,
    );
  return engineFor(() => open(parsed, options), options);
}
