import type { DefinesFunctions } from "./functions.js";

// A synchronous database has better-sqlite3's shape. node-sqlite.ts and bun-sqlite.ts give the others that shape.

/** The members of a better-sqlite3 statement that are used. */
export interface SqliteStatement {
  readonly reader: boolean;
  readonly readonly: boolean;
  raw(toggle?: boolean): unknown;
  pluck?(toggle?: boolean): unknown;
  safeIntegers(toggle?: boolean): unknown;
  columns(): { name: string }[];
  all(...params: unknown[]): unknown[];
  iterate(params: unknown[]): Iterator<unknown>;
  run(params: unknown[]): { changes: number; lastInsertRowid: number | bigint };
}

/** The members of a better-sqlite3 `Database` that are used. */
export interface SqliteDatabase extends DefinesFunctions {
  readonly inTransaction: boolean;
  readonly open: boolean;
  prepare(sql: string): SqliteStatement;
  exec(sql: string): unknown;
  close(): unknown;
}

/** How a file is opened, in better-sqlite3's words. Further options are the driver's own. */
export interface FileSettings {
  readonly readonly: boolean;
  readonly fileMustExist: boolean;
  /** How many milliseconds SQLite itself waits for a lock. */
  readonly timeout: number;
}

/** Opens a file with one driver. */
export type FileOpener = (file: string, settings: FileSettings) => SqliteDatabase;

/** The values of a call of `all`, which come one by one or as one array. */
export function paramsOf(args: unknown[]): unknown[] {
  return args.length === 1 && Array.isArray(args[0]) ? args[0] : args;
}

/** An iterator whose rows are changed on their way. */
export function mapRows<Row>(rows: Iterator<Row>, change: (row: Row) => unknown): Iterator<unknown> {
  return {
    next() {
      const step = rows.next();
      return step.done ? step : { value: change(step.value) };
    },
    return: () => rows.return?.() ?? { done: true, value: undefined },
  };
}
