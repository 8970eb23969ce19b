/** MySQL and MariaDB's column types, declared exactly as they are written. */
export * as mysqlTypes from "./types/columns.js";
export type { MysqlIntegerOptions } from "./types/numbers.js";
export type { MysqlTextOptions } from "./types/text.js";
