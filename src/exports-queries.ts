export { type CompiledSql, compile } from "./compiler/compile.js";
export type { Dialect, DialectOptions } from "./compiler/dialect.js";
export { type Bundle, bundle } from "./sql/bundle.js";
// Types that users seldom write, but that inferred types mention: declaration emit must be able to name them.
export type { Alternatives } from "./sql/case.js";
export { type Case, caseWhen } from "./sql/case.js";
export type { TypeOf } from "./sql/coerce.js";
export { except, intersect, union, unionAll } from "./sql/compound.js";
export type { Junction } from "./sql/conditions.js";
export { all, and, any, exists, not, or } from "./sql/conditions.js";
export { column, literal } from "./sql/elements.js";
export type { Aggregate, ColumnExpression, Ordering, WindowFunction } from "./sql/expression.types.js";
export type { Applied, Arguments as FunctionArguments } from "./sql/functions/define.js";
export { sqlAggregate, sqlFunction } from "./sql/functions/define.js";
export { func } from "./sql/functions/func.js";
export { insert } from "./sql/insert.js";
export { join, leftJoin } from "./sql/join.js";
export { type Prepared, prepare } from "./sql/prepare.js";
export { type Sql, sql } from "./sql/raw.js";
export type { Described } from "./sql/row-sources.js";
export { type TableFunction, tableFunction, values } from "./sql/row-sources.js";
export { select } from "./sql/select.js";
export type { CompoundSelect, Query, Select } from "./sql/select.types.js";
export type {
  ColumnSet,
  Cte,
  Input,
  InsertOf,
  InsertValues,
  RecordOf,
  SetValues,
  Subquery,
  Table,
  TableColumns,
  UpdateOf,
  Writable,
} from "./sql/source.types.js";
export { type Tuple, tuple } from "./sql/tuple.js";
export type {
  Condition,
  EachField,
  FromItem,
  NullOf,
  Operand,
  Selectable,
  Selected,
  Sortable,
  Statement,
  WholeRecord,
} from "./sql/typing.js";
export { deleteFrom, update } from "./sql/update-delete.js";
export type { Delete, Insert, InsertInto, Update, UpdateTable } from "./sql/write.types.js";
