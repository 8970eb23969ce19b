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
