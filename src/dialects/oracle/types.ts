export * as oracleTypes from "./types/columns.js";
export { match } from "./types/text-search.js";
