import { CompileError } from "../errors.js";
import { nodeOf, toExpression, toType } from "../sql/coerce.js";
import { columnNode, NONE } from "../sql/facts.js";
import type { ColumnInfo, ForeignKeyInfo, TableInfo } from "../sql/nodes.js";
import { TableBuilder, tableSource } from "../sql/source.js";
import type { ColumnSet, Table } from "../sql/source.types.js";
import { clientValueNode, toRow } from "../sql/write.js";
import { typed } from "../util/phantom.js";
import { checkName, checkOptions } from "../util/values.js";
import type { ColumnSpec, ReferenceOptions } from "./column-definition.js";

/** What a table says beyond its columns. */
export interface TableOptions<Key extends string> {
  /** The schema that holds the table. */
  readonly schema?: string;
  /** Forces quoting of the table's name on or off. */
  readonly quote?: boolean;
  /** Forces quoting of the schema's name on or off. */
  readonly quoteSchema?: boolean;
  /** A composite primary key. */
  readonly primaryKey?: readonly Key[];
  /** Composite unique constraints. */
  readonly uniques?: readonly { readonly name?: string; readonly columns: readonly Key[] }[];
  /** False keeps a single INSERT from adding RETURNING to learn `insertedPrimaryKey`. */
  readonly implicitReturning?: boolean;
}

/** A column with all that DDL needs. */
export interface ColumnSchema extends ColumnInfo {
  readonly spec: ColumnSpec;
}

/** A table with all that DDL needs. */
export interface TableSchema extends TableInfo {
  readonly columns: readonly ColumnSchema[];
  foreignKeys(): readonly (ForeignKeyInfo & ReferenceOptions)[];
}

function toColumn(tableName: string, key: string, definition: unknown): ColumnSchema {
  const spec: ColumnSpec = toType(`Column "${tableName}.${key}"`, definition);
  const { type, nullable, quote, clientDefault, onUpdate } = spec;
  const name = checkName("A column", spec.name ?? key);
  const serverDefault =
    spec.serverDefault && clientValueNode(spec.serverDefault, columnNode(NONE, { key, name, type, nullable }));
  const isIdentity = spec.identity ?? false;
  return {
    key,
    name,
    quote,
    type,
    nullable,
    isIdentity,
    writable: !spec.computed,
    serverDefault,
    clientDefault,
    onUpdate,
    spec,
  };
}

function foreignKeyOf(column: ColumnSchema): (ForeignKeyInfo & ReferenceOptions)[] {
  if (!column.spec.references) return [];
  const what = `references() of column "${column.name}"`;
  const node = toExpression(what, column.spec.references.target());
  if (node.kind !== "column" || node.source?.kind !== "table")
    throw new CompileError(`${what} must return a table's column.`);
  const target = node.source.table;
  const targetColumns = target.columns.filter((candidate) => candidate.key === node.key);
  return [{ ...column.spec.references, columns: [column], target, targetColumns }];
}

/** The schema behind a table. */
export function schemaOf(what: string, table: unknown): TableSchema {
  const node = nodeOf(table);
  // Every table source is made by table(), below.
  if (node?.kind === "table") return node.table as TableSchema;
  throw new CompileError(`${what} expected a table.`);
}

/**
 * Declares a table. Each column's key is its name in rows, and in the database unless it says `.named(…)`.
 *
 * @example
 * const users = table("users", { id: t.integer().primaryKey().identity(), name: t.string(50) });
 */
export function table<Name extends string, Columns extends ColumnSet>(
  name: Name,
  columns: Columns,
  options: TableOptions<keyof Columns & string> = {},
): Table<Name, Columns> {
  checkName("table()", name);
  checkOptions("table()", options, ["schema", "quote", "quoteSchema", "primaryKey", "uniques", "implicitReturning"]);
  const built = Object.entries(toRow("table()", columns)).map(([key, definition]) => toColumn(name, key, definition));
  const byKey = (key: string): ColumnSchema => {
    const column = built.find((candidate) => candidate.key === key);
    if (column) return column;
    throw new CompileError(`Table "${name}" has no column with the key "${key}".`);
  };
  const schema: TableSchema = {
    name,
    quote: options.quote,
    schema: options.schema,
    quoteSchema: options.quoteSchema,
    columns: built,
    primaryKey: options.primaryKey?.map(byKey) ?? built.filter((column) => column.spec.primaryKey),
    uniqueKeys: [
      ...built.filter((column) => column.spec.unique).map((column) => [column]),
      ...(options.uniques ?? []).map((unique) => unique.columns.map(byKey)),
    ],
    implicitReturning: options.implicitReturning ?? true,
    foreignKeys: () => built.flatMap(foreignKeyOf),
  };
  return typed(new TableBuilder(tableSource(schema, name, "table")));
}
