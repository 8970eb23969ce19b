import { pathAsUrl } from "./dialects/sqlite/driver/bare-path.js";
import { untimed } from "./engine/connection/loading.js";
import type { Driver } from "./engine/driver.js";
import { engineFor } from "./engine/engine.js";
import type { Engine, EngineOptions } from "./engine/engine.types.js";
import { readUrl, withPoolOptions } from "./engine/foreign-url.js";
import { type DatabaseUrl, parseUrl } from "./engine/url.js";
import { TuplesqlError } from "./errors.js";

/** Opens the driver for a URL. */
export type DriverOpener = (url: DatabaseUrl, options: EngineOptions) => Promise<Driver>;

const sqlite: DriverOpener = async (url, options) =>
  (await untimed(import("./dialects/sqlite/driver/open.js"))).openSqlite(url, options);

const postgresql: DriverOpener = async (url, options) =>
  url.driver === "neon"
    ? (await untimed(import("./dialects/postgresql/driver/neon.js"))).openNeon(url, options)
    : (await untimed(import("./dialects/postgresql/driver/driver.js"))).openPostgresql(url, options);

const mysql: DriverOpener = async (url, options) =>
  (await untimed(import("./dialects/mysql/driver/driver.js"))).openMysql(url, options);

/** The one place that maps URL schemes to dialects. Each is loaded only when it is first used. */
const openers = /* @__PURE__ */ new Map<string, DriverOpener>([
  ["sqlite", sqlite],
  ["postgresql", postgresql],
  ["postgres", postgresql],
  ["mysql", mysql],
  ["mariadb", mysql],
  [
    "oracle",
    async (url, options) => (await untimed(import("./dialects/oracle/driver/driver.js"))).openOracle(url, options),
  ],
]);

/** Later drivers' schemes and other tools', which a program may register for itself. */
const borrowed = /* @__PURE__ */ new Map<string, DriverOpener>([
  ["file", sqlite],
  ["mysql2", mysql],
  [
    "libsql",
    async (url, options) => (await untimed(import("./dialects/sqlite/driver/libsql.js"))).openLibsql(url, options),
  ],
  [
    "pglite",
    async (url, options) => (await untimed(import("./dialects/postgresql/driver/pglite.js"))).openPglite(url, options),
  ],
]);

const registered = /* @__PURE__ */ new Map<string, DriverOpener>();

/**
 * Teaches `createEngine` a URL scheme, or one `dialect+driver` pair. Returns a function that removes it.
 *
 * @example
 * registerScheme("duckdb", async (url) => openDriver(url));
 */
export function registerScheme(scheme: string, open: DriverOpener): () => void {
  if (typeof open !== "function" || typeof scheme !== "string" || !/^[a-z][a-z0-9.-]*(?:\+[\w.-]+)?$/.test(scheme)) {
    throw new TuplesqlError('registerScheme() takes a lower-case scheme such as "duckdb", and a function.');
  }
  if (openers.has(scheme) || registered.has(scheme))
    throw new TuplesqlError(`The URL scheme "${scheme}" is taken. Choose another.`);
  registered.set(scheme, open);
  return () => {
    if (registered.get(scheme) === open) registered.delete(scheme);
  };
}

/**
 * An engine for a database URL. It connects on first use.
 *
 * @example
 * createEngine("sqlite::memory:");
 * createEngine("postgresql://user:password@localhost/app", { pool: { max: 5 } });
 */
export function createEngine(url: string, options: EngineOptions = {}): Engine {
  const parsed = registered.has("jdbc") && /^jdbc:/i.test(url) ? parseUrl(url) : readUrl(pathAsUrl(url));
  const { scheme, driver } = parsed;
  const custom = (driver && registered.get(`${scheme}+${driver}`)) || registered.get(scheme);
  if (custom) return engineFor(() => custom(parsed, options), options);
  const open = openers.get(scheme) ?? borrowed.get(scheme);
  if (!open) {
    const known = [...openers.keys(), ...registered.keys()].join(", ");
    throw new TuplesqlError(`No dialect has the URL scheme "${scheme}". Use one of: ${known}.`);
  }
  const [rest, settings] = withPoolOptions(parsed, options);
  return engineFor(() => open(rest, settings), settings);
}

/** A URL that opens its database only to read it, where opening could otherwise create one. */
export function readOnlyUrl(url: string): string {
  if (!["sqlite", "file"].includes(readUrl(pathAsUrl(url)).scheme)) return url;
  const [base, query = ""] = url.trim().split(/\?(.*)/s);
  const kept = query.split("&").filter((option) => option !== "" && !option.startsWith("mode="));
  return `${base}?${[...kept, "mode=ro"].join("&")}`;
}
