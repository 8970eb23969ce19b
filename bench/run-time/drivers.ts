import { readFileSync } from "node:fs";
import { sqliteFile } from "../../test/support/backends/sqlite.js";
import type { NewItem } from "./data.js";

// Each driver as its own documentation opens it, for the contenders that are handed one.

/** Ends the URL of a SQLite file that each contender copies into its own memory. Only reading can be checked then. */
export const IN_MEMORY = "#in-memory";

export async function openSqlite(url: string) {
  const { default: Database } = await import("better-sqlite3");
  if (!url.endsWith(IN_MEMORY)) return new Database(sqliteFile(url));
  const image = readFileSync(sqliteFile(url));
  // These two bytes of the header say WAL, which a database in memory cannot be.
  image.fill(1, 18, 20);
  return new Database(image);
}

export async function openPostgresql(url: string, size = 10) {
  const { default: pg } = await import("pg");
  return new pg.Pool({ connectionString: url, max: size });
}

export async function openMariadb(url: string, size = 10) {
  const { createPool } = await import("mysql2/promise");
  return createPool({ uri: url, timezone: "Z", connectionLimit: size });
}

export function valuesOf(item: NewItem) {
  return [item.ownerId, item.quantity, item.name, item.note, item.active, item.createdAt, item.price];
}

/** better-sqlite3 binds neither a boolean nor a Date. */
export function sqliteValuesOf(item: NewItem) {
  return [item.ownerId, item.quantity, item.name, item.note, +item.active, item.createdAt.getTime(), item.price];
}

/** The rows in one INSERT for those that do not batch by themselves: under every database's limit on parameters. */
export const BATCH_ROWS = 1000;
