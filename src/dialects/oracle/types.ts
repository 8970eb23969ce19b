/** Oracle's column types, declared exactly as they are written. */
export * as oracleTypes from "./types/columns.js";
export { match } from "./types/text-search.js";
