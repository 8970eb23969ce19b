export * as pgTypes from "./types/columns.js";
export type { Hstore } from "./types/hstore.js";
export { type Range, type RangeBounds, range } from "./types/ranges.js";
