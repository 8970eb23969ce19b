import { printNode } from "./compiler/print.js";
import { setPrinter } from "./sql/builder.js";

setPrinter(printNode);

// Statements and expressions.

export { type CompiledSql, compile } from "./compiler/compile.js";
export type { Dialect, DialectOptions } from "./compiler/dialect.js";
export type { TypeOf } from "./sql/coerce.js";
export { type Bundle, bundle } from "./sql/expressions/bundle.js";
// Types that users seldom write, but that inferred types mention: declaration emit must be able to name them.
export type { Alternatives } from "./sql/expressions/case.js";
export { type Case, caseWhen } from "./sql/expressions/case.js";
export type { Junction } from "./sql/expressions/conditions.js";
export { all, and, any, exists, not, or, skip } from "./sql/expressions/conditions.js";
export { column, literal } from "./sql/expressions/elements.js";
export type { ColumnExpression, Ordering } from "./sql/expressions/expression.types.js";
export type { Shape, ShapeValue } from "./sql/expressions/shape.js";
export { type Tuple, tuple } from "./sql/expressions/tuple.js";
export type { Percentile } from "./sql/functions/aggregates.js";
export type { Aggregate, WindowFunction } from "./sql/functions/aggregates.types.js";
export type { Applied, Arguments as FunctionArguments } from "./sql/functions/define.js";
export { sqlAggregate, sqlFunction } from "./sql/functions/define.js";
export { func } from "./sql/functions/func.js";
export type { ConditionalColumns, RecordRow, RecordRowOf } from "./sql/members.types.js";
export type { NullifyValue } from "./sql/nullify.types.js";
export { type Sql, sql } from "./sql/raw.js";
export { columnByKey } from "./sql/sources/column-by-key.js";
export { join, leftJoin } from "./sql/sources/join.js";
export type { Described } from "./sql/sources/row-sources.js";
export { type TableFunction, tableFunction, values } from "./sql/sources/row-sources.js";
export type {
  ColumnSet,
  ColumnSetOf,
  ColumnTypes,
  CorrelatedSubquery,
  Cte,
  DemandedColumn,
  Input,
  InsertOf,
  InsertValues,
  RecordOf,
  SetValues,
  Subquery,
  Table,
  TableColumns,
  TableNameOf,
  TableWith,
  UpdateOf,
  Writable,
} from "./sql/sources/source.types.js";
export { except, intersect, union, unionAll } from "./sql/statements/compound.js";
export type { ColumnsIf } from "./sql/statements/conditional.types.js";
export { insert } from "./sql/statements/insert.js";
export type { Insert, InsertInto } from "./sql/statements/insert.types.js";
export { type Prepared, prepare } from "./sql/statements/prepare.js";
export type { CompoundSelect, Query } from "./sql/statements/query.types.js";
export { select } from "./sql/statements/select.js";
export type { Select } from "./sql/statements/select.types.js";
export { deleteFrom, update } from "./sql/statements/update-delete.js";
export type { Delete, TableRecord, Update, UpdateTable } from "./sql/statements/write.types.js";
export type {
  ColumnsNullWith,
  Computed,
  Condition,
  ConditionOrSkip,
  EachField,
  Fields,
  FromItem,
  NameInRow,
  NestedNullWith,
  NestedRows,
  NullOf,
  Operand,
  Outranked,
  Primitive,
  Selectable,
  Selected,
  Skip,
  Sortable,
  Statement,
  Untyped,
  WholeRecord,
} from "./sql/typing.js";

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
export type { StandardSchema, Transform, TypeKind, WrapContext } from "./types/sql-type.js";

// Tables, DDL and extending the compiler.

export type { SchemaObjects } from "./ddl/create-all/contents.js";
export { createAll, createAllSql, dropAll } from "./ddl/create-all/create-all.js";
export { onSchemaEvent } from "./ddl/create-all/events.js";
export type {} from "./ddl/dialects/options.js";
export { type AlterTable, alterTable } from "./ddl/statements/alter-table.js";
export {
  type ColumnsFor,
  type CreateTableAs,
  createEnum,
  createIndex,
  createObject,
  createSchema,
  createSequence,
  createTable,
  createTableAs,
  createView,
  dropEnum,
  dropIndex,
  dropObject,
  dropSchema,
  dropSequence,
  dropTable,
  dropView,
  refreshView,
} from "./ddl/statements/objects.js";
export { type Sequence, sequence } from "./ddl/statements/sequence.js";
export { type Ddl, ddl } from "./ddl/statements/statement.js";
export { syncIdentity } from "./ddl/sync-identity.js";
export { compiles } from "./extension/compiles.js";
export type { Construct, Renderer, Rendering } from "./extension/compiles.types.js";
export {
  defineExpression,
  defineStatement,
  type ExpressionConstruct,
  type StatementConstruct,
} from "./extension/constructs.js";
export { defineDdl } from "./extension/define-ddl.js";
export {
  type ColumnKeyOf,
  type DeclaredColumn,
  type DeclaredColumnType,
  type DeclaredConstraint,
  type DeclaredDefault,
  type DeclaredForeignKey,
  type DeclaredIndex,
  type DeclaredTable,
  describeTable,
} from "./reflection/describe-table.js";
export { references, typeOf } from "./schema/borrowed-type.js";
export type { ColumnDefinition, Referring } from "./schema/column-definition.js";
export { type DatabaseObject, databaseObject, routine, trigger, type VendorObjectOptions } from "./schema/objects.js";
export type {
  NamingConvention,
  ReferentialAction,
  TableOptions,
  VendorColumnOptions,
  VendorIndexOptions,
  VendorKeyOptions,
  VendorTableOptions,
  VendorViewOptions,
} from "./schema/options.js";
export { presets, standardNaming } from "./schema/presets.js";
export { table } from "./schema/table.js";
export { type View, view } from "./schema/view.js";

// Running statements.

export type { IsolationLevel } from "./compiler/dialect.js";
export { createEngine, type DriverOpener, registerScheme } from "./create-engine.js";
export type { PoolStats } from "./engine/driver.js";
export type {
  BeginOptions,
  Connection,
  Engine,
  EngineOptions,
  ExecuteOptions,
  Executor,
  ExplainOptions,
  OpenTransaction,
  ReadsOnly,
  Replica,
  StreamOptions,
  Transaction,
  TransactionOptions,
} from "./engine/engine.types.js";
export { CommitUnknownError } from "./engine/errors.js";
export type { ConnectionEvent, QueryEvent, TransactionEvent } from "./engine/events.js";
export type { Result, RowOf } from "./engine/results/result.js";
export type { Row } from "./engine/results/row.js";
export { ScriptError } from "./engine/script/script-error.js";
export { beginTestTransaction, type TestTransaction, withTestTransaction } from "./engine/testing/test-transaction.js";
export {
  beginTwoPhase,
  commitPrepared,
  recoverTwoPhase,
  rollbackPrepared,
  type TwoPhaseTransaction,
} from "./engine/transaction/two-phase.js";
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
  ReadOnlyError,
  SerializationError,
  TuplesqlError,
  UniqueViolationError,
  UnsupportedError,
} from "./errors.js";

// Reflection.

export type { Config } from "./config.js";
export { checkSchema, inspect, pullSchema } from "./inspect.js";
export type { InspectOptions } from "./reflection/catalogue.js";
export type { PullOptions } from "./reflection/codegen/write-module.js";
export type { CheckOptions, Difference, StrictDifference } from "./reflection/compare/compare.js";
export type {
  ColumnEvent,
  ReflectedColumns,
  ReflectedTable,
  ReflectOptions,
} from "./reflection/declare/build-tables.js";
export type {
  CheckDescription,
  ColumnDescription,
  ForeignKeyDescription,
  IdentityDescription,
  IndexDescription,
  IndexPart,
  KeyDescription,
  ObjectDescription,
  SequenceDescription,
  TableDescription,
  TypeDescription,
  VendorDetails,
} from "./reflection/descriptions.js";
export type { Inspector } from "./reflection/inspector.js";
