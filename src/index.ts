import { printNode } from "./compiler/print.js";
import { setPrinter } from "./sql/builder.js";

setPrinter(printNode);

// Statements and expressions.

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
  Untyped,
  WholeRecord,
} from "./sql/typing.js";
export { deleteFrom, update } from "./sql/update-delete.js";
export type { Delete, Insert, InsertInto, Update, UpdateTable } from "./sql/write.types.js";

// Types and values.

export {
  compileType,
  customType,
  type DerivedType,
  type ScratchType,
  type TypeHooks,
} from "./schema/custom-type.js";
/** SQL types that are declared exactly as they are written: `exact.VARCHAR(20)`. */
export * as exact from "./schema/exact-types.js";
export { type SerializedOptions, type Serializer, serialized } from "./schema/serialized.js";
export { type JsonDocument, type NewColumn, t } from "./schema/t.js";
export { type Decimal, decimal } from "./types/decimal.js";
export { type JsonMember, type JsonNull, type JsonValue, jsonNull } from "./types/json.js";
export type { StandardSchema, Transform, WrapContext } from "./types/sql-type.js";

// Tables, DDL and extending the compiler.

export { compiles } from "./compiler/compiles.js";
export type { Construct, Renderer, Rendering } from "./compiler/compiles.types.js";
export {
  defineExpression,
  defineStatement,
  type ExpressionConstruct,
  type StatementConstruct,
} from "./compiler/compiles-constructs.js";
export { type AlterTable, alterTable } from "./ddl/alter-table.js";
export type { SchemaObjects } from "./ddl/contents.js";
export { createAll, createAllSql, dropAll } from "./ddl/create-all.js";
export { defineDdl } from "./ddl/define-ddl.js";
export { onSchemaEvent } from "./ddl/events.js";
export {
  type ColumnsFor,
  type CreateTableAs,
  createEnum,
  createIndex,
  createSchema,
  createSequence,
  createTable,
  createTableAs,
  createView,
  dropEnum,
  dropIndex,
  dropSchema,
  dropSequence,
  dropTable,
  dropView,
  refreshView,
} from "./ddl/objects.js";
export { type Sequence, sequence } from "./ddl/sequence.js";
export { type Ddl, ddl } from "./ddl/statement.js";
export type {} from "./dialects/ddl-options.js";
export { references, typeOf } from "./schema/borrowed-type.js";
export type { ColumnDefinition, Referring } from "./schema/column-definition.js";
export type { NamingConvention, TableOptions, VendorIndexOptions, VendorTableOptions } from "./schema/options.js";
export { presets, standardNaming } from "./schema/presets.js";
export { table } from "./schema/table.js";
export { type View, view } from "./schema/view.js";

// Running statements.

export type { IsolationLevel } from "./compiler/dialect.js";
export { createEngine, type DriverOpener, registerScheme } from "./create-engine.js";
export type {
  Connection,
  Engine,
  EngineOptions,
  ExecuteOptions,
  Executor,
  ExplainOptions,
  OpenTransaction,
  StreamOptions,
  Transaction,
  TransactionOptions,
} from "./engine/engine.types.js";
export type { ConnectionEvent, QueryEvent, TransactionEvent } from "./engine/events.js";
export { CommitUnknownError } from "./engine/failure.js";
export type { Result, RowOf } from "./engine/result.js";
export type { Row } from "./engine/row.js";
export {
  beginTwoPhase,
  commitPrepared,
  recoverTwoPhase,
  rollbackPrepared,
  type TwoPhaseTransaction,
} from "./engine/two-phase.js";
export { type DatabaseUrl, formatUrl, parseUrl } from "./engine/url.js";
export {
  BindError,
  CheckViolationError,
  CompileError,
  ConnectionError,
  DatabaseError,
  DeadlockError,
  DecodeError,
  ForeignKeyViolationError,
  MultipleResultsError,
  NoResultError,
  NotNullViolationError,
  PoolTimeoutError,
  SerializationError,
  TuplesqlError,
  UniqueViolationError,
  UnsupportedError,
} from "./errors.js";

// Reflection.

export { checkSchema, inspect, pullSchema } from "./inspect.js";
export type { ColumnEvent, ReflectedColumns, ReflectedTable, ReflectOptions } from "./reflection/build-tables.js";
export type { InspectOptions } from "./reflection/catalogue.js";
export type { CheckOptions, Difference } from "./reflection/compare.js";
export type {
  CheckDescription,
  ColumnDescription,
  ForeignKeyDescription,
  IdentityDescription,
  IndexDescription,
  IndexPart,
  KeyDescription,
  SequenceDescription,
  TableDescription,
  TypeDescription,
  VendorDetails,
} from "./reflection/descriptions.js";
export type { Inspector } from "./reflection/inspector.js";
export type { PullOptions } from "./reflection/write-module.js";
