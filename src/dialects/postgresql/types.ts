export {
  type ArrayTest,
  arrayAgg,
  arrayAppend,
  arrayConcat,
  arrayContainedBy,
  arrayContains,
  arrayLength,
  arrayOverlaps,
  arrayPosition,
  arrayRemove,
} from "./types/array-operators.js";
/** PostgreSQL's column types, declared exactly as they are written. */
export * as pgTypes from "./types/columns.js";
export type { Hstore } from "./types/hstore.js";
export * from "./types/operators.js";
export {
  type RangeCombination,
  type RangeTest,
  rangeAdjacent,
  rangeAfter,
  rangeBefore,
  rangeContainedBy,
  rangeContains,
  rangeDifference,
  rangeIntersection,
  rangeIsEmpty,
  rangeLower,
  rangeOverlaps,
  rangeUnion,
  rangeUpper,
} from "./types/range-operators.js";
export { type Range, type RangeBounds, range } from "./types/ranges.js";
