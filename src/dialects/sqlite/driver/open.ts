import { untimed } from "../../../engine/connection/loading.js";
import { type Driver, missingPackage } from "../../../engine/driver.js";
import type { EngineOptions } from "../../../engine/engine.types.js";
import { toDatabaseError } from "../../../engine/errors.js";
import type { DatabaseUrl } from "../../../engine/url.js";
import { ConnectionError, TuplesqlError } from "../../../errors.js";
import { runtimeModule } from "../../../util/runtime.js";
import { type BunSqliteDatabase, type BunSqliteModule, bunSqliteOpener, fromBunSqlite } from "./bun-sqlite.js";
import type { FileOpener, SqliteDatabase } from "./database.js";
import { SqliteDriver } from "./driver.js";
import { classify } from "./errors.js";
import { fromNodeSqlite, type NodeSqliteDatabase, type NodeSqliteModule, nodeSqliteOpener } from "./node-sqlite.js";
import { urlSettings } from "./url-options.js";

/** A database of any of the synchronous drivers. */
export type AnySqliteDatabase = SqliteDatabase | NodeSqliteDatabase | BunSqliteDatabase;

/** Engines share a database's turns by its one adapter. */
const adapters = /* @__PURE__ */ new WeakMap<object, SqliteDatabase>();

function adapted(given: AnySqliteDatabase): SqliteDatabase {
  if ("isOpen" in given) return fromNodeSqlite(given);
  return "query" in given && "filename" in given ? fromBunSqlite(given) : given;
}

/** A driver on a database that the user opened, and will close. Its own `timeout` is how it waits for locks. */
export function adoptSqlite(given: AnySqliteDatabase): Driver {
  if ("protocol" in given) throw new TuplesqlError('A libSQL client goes to the createEngine of "tuplesql/libsql".');
  try {
    const database = adapters.get(given) ?? adapted(given);
    adapters.set(given, database);
    return new SqliteDriver(database, false, 0);
  } catch (error) {
    throw toDatabaseError({ classify }, error);
  }
}

function nodeOpener(): FileOpener | undefined {
  const module = runtimeModule<NodeSqliteModule>("node:sqlite");
  return module && nodeSqliteOpener(module);
}

function bunOpener(): FileOpener | undefined {
  const module = runtimeModule<BunSqliteModule>("bun:sqlite");
  return module && bunSqliteOpener(module);
}

function refuse(message: string): never {
  throw new TuplesqlError(message);
}

/** The driver that a URL names, or else better-sqlite3, or else the runtime's own. */
async function openerFor({ driver }: DatabaseUrl): Promise<FileOpener> {
  if (driver === "node") return nodeOpener() ?? refuse("This runtime has no node:sqlite. Use Node 22.16 or later.");
  if (driver === "bun") return bunOpener() ?? refuse('bun:sqlite is only in Bun. Write "sqlite:" for "sqlite+bun:".');
  const own = (): FileOpener | undefined => (driver === "better-sqlite3" ? undefined : (bunOpener() ?? nodeOpener()));
  let open: FileOpener | undefined;
  try {
    const { default: Database } = await import("better-sqlite3");
    open = (file, settings) => new Database(file, settings);
    // Only now is its binary loaded, which may be missing, or made for another runtime.
    new Database(":memory:").close();
    return open;
  } catch (cause) {
    open = own() ?? open;
    if (open) return open;
    throw missingPackage("better-sqlite3", cause);
  }
}

/** A driver on the file that a URL names. */
export async function openSqlite(url: DatabaseUrl, options: EngineOptions): Promise<Driver> {
  const { file, mode, lockTimeoutMs } = urlSettings(url);
  const open = await untimed(openerFor(url));
  const settings = { readonly: mode === "ro", fileMustExist: mode !== "rwc", timeout: 0, ...options.driverOptions };
  let database: SqliteDatabase | undefined;
  try {
    database = open(file, settings);
    database.exec("PRAGMA foreign_keys = ON");
    return new SqliteDriver(database, true, settings.timeout ? 0 : lockTimeoutMs);
  } catch (cause) {
    database?.close();
    const { message, code } = classify(cause);
    throw new ConnectionError(`Could not open the SQLite database "${file}": ${message}`, { cause, code });
  }
}
