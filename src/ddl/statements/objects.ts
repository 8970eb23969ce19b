import { CompileError } from "../../errors.js";
import type { ColumnDefinition } from "../../schema/column-definition.js";
import { type SchemaSource, toIndex } from "../../schema/constraints.js";
import type { TableSchema } from "../../schema/model.js";
import { type DatabaseObject, toObject } from "../../schema/objects.js";
import type { IndexDeclaration, LifetimeOptions, PlaceOptions } from "../../schema/options.js";
import { buildTable, PLACE_OPTIONS, schemaOf, sourceOf } from "../../schema/table.js";
import { columnsOfQuery, type View } from "../../schema/view.js";
import { type TypeOf, toQuery, toType } from "../../sql/coerce.js";
import type { ColumnSet, Table, Writable } from "../../sql/sources/source.types.js";
import type { Columned, FieldsOf, Statement } from "../../sql/typing.js";
import type { SqlType } from "../../types/sql-type.js";
import { typed } from "../../util/phantom.js";
import { checkName, checkOptions } from "../../util/values.js";
import type { ConcurrentOption, CreateOptions, CreateViewOptions, DropOptions, IndexAction } from "../actions.js";
import { type Sequence, toSequence } from "./sequence.js";
import { type Ddl, statementOf } from "./statement.js";

// One statement for each kind of object. createAll is what puts them together.

const CREATE = ["ifNotExists"];
const DROP = ["ifExists", "cascade"];

/** A table, and not a view. */
export function toTable(what: string, given: unknown): SchemaSource {
  const source = sourceOf(what, given);
  if (source.table.view) throw new CompileError(`${what} expected a table, got the view "${source.name}".`);
  return source;
}

function toView(what: string, given: unknown): TableSchema {
  const table = schemaOf(what, given);
  if (!table.view) throw new CompileError(`${what} expected a view, got the table "${table.name}".`);
  return table;
}

function toEnum(what: string, definition: unknown): SqlType {
  const { type } = toType(what, definition);
  if (type.enumName === undefined || type.native === false)
    throw new CompileError(`${what} expected a native t.enum().`);
  return type;
}

/**
 * Builds a CREATE TABLE, with the table's constraints. It is one statement: indexes, enum types, sequences and, on most
 * databases, comments need their own. `createAll` sends them all.
 *
 * @example
 * await db.execute(createTable(users, { ifNotExists: true }));
 */
export function createTable(table: Writable, options?: CreateOptions): Ddl {
  checkOptions("createTable()", options, CREATE);
  return statementOf({ ...options, action: "createTable", table: toTable("createTable()", table).table });
}

/**
 * Builds a DROP TABLE.
 *
 * @example
 * await db.execute(dropTable(archive, { ifExists: true }));
 */
export function dropTable(table: Writable, options?: DropOptions): Ddl {
  checkOptions("dropTable()", options, DROP);
  return statementOf({ ...options, action: "dropTable", table: toTable("dropTable()", table).table });
}

/** The columns of a table that is made from a query's fields. */
export type ColumnsFor<Fields> = {
  [Key in keyof NonNullable<Fields>]: null extends NonNullable<Fields>[Key] | Fields
    ? ColumnDefinition<NonNullable<Fields>[Key] | null, "optional">
    : ColumnDefinition<NonNullable<Fields>[Key], "required">;
};

/** CREATE TABLE AS. */
export interface CreateTableAs<Name extends string, Columns extends ColumnSet> extends Ddl {
  /** The table that it creates. */
  readonly table: Table<Name, Columns>;
}

/**
 * Builds a CREATE TABLE AS: a table that holds a query's rows, with no keys, defaults or indexes.
 *
 * @example
 * const backup = createTableAs("users_backup", select(users));
 * await db.execute(backup);
 * await db.all(select(backup.table.c.name));
 */
export function createTableAs<Name extends string, Source extends Columned & Statement<unknown[]>>(
  name: Name,
  query: Source,
  options: CreateOptions & PlaceOptions & LifetimeOptions = {},
): CreateTableAs<Name, ColumnsFor<FieldsOf<Source>>> {
  checkOptions("createTableAs()", options, [...CREATE, ...PLACE_OPTIONS, "temporary", "onCommit"]);
  const { ifNotExists, ...rest } = options;
  const node = toQuery("createTableAs()", query);
  const table = buildTable(name, columnsOfQuery("createTableAs()", node), rest, { copyOf: node });
  const statement = statementOf({ action: "createTableAs", table: schemaOf(name, table), query: node, ifNotExists });
  return typed(Object.assign(statement, { table }));
}

function indexStatement(
  action: IndexAction["action"],
  table: unknown,
  declared: string | IndexDeclaration,
  options?: object,
): Ddl {
  const given = sourceOf(`${action}()`, table);
  const source = given.table.view?.materialized ? given : toTable(`${action}()`, table);
  const index = typeof declared === "string" ? checkName(`${action}()`, declared) : toIndex(source, declared);
  return statementOf({ ...options, action, table: source.table, index });
}

/**
 * Builds a CREATE INDEX, for an index that the table declares under this name, or for one that is described here.
 *
 * @example
 * await db.execute(createIndex(posts, { name: "posts_by_title", columns: ["title"] }));
 */
export function createIndex<Name extends string, Columns extends ColumnSet>(
  table: Writable<Name, Columns>,
  index: string | NoInfer<IndexDeclaration<Name, keyof Columns & string>>,
  options?: CreateOptions & ConcurrentOption,
): Ddl {
  checkOptions("createIndex()", options, [...CREATE, "concurrently"]);
  return indexStatement("createIndex", table, index, options);
}

/**
 * Builds a DROP INDEX, from the index's name or the description that it was created from.
 *
 * @example
 * await db.execute(dropIndex(posts, "posts_by_title", { ifExists: true }));
 */
export function dropIndex<Name extends string, Columns extends ColumnSet>(
  table: Writable<Name, Columns>,
  index: string | NoInfer<IndexDeclaration<Name, keyof Columns & string>>,
  options?: DropOptions & ConcurrentOption,
): Ddl {
  checkOptions("dropIndex()", options, [...DROP, "concurrently"]);
  return indexStatement("dropIndex", table, index, options);
}

/**
 * Builds a CREATE VIEW.
 *
 * @example
 * await db.execute(createView(view("titles", select(posts.c.id, posts.c.title))));
 */
export function createView(view: View, options?: CreateViewOptions): Ddl {
  checkOptions("createView()", options, [...CREATE, "orReplace"]);
  if (options?.ifNotExists && options.orReplace)
    throw new CompileError("createView() takes ifNotExists or orReplace, not both.");
  return statementOf({ ...options, action: "createView", table: toView("createView()", view) });
}

/**
 * Builds a DROP VIEW.
 *
 * @example
 * await db.execute(dropView(adults, { ifExists: true }));
 */
export function dropView(view: View, options?: DropOptions): Ddl {
  checkOptions("dropView()", options, DROP);
  return statementOf({ ...options, action: "dropView", table: toView("dropView()", view) });
}

/**
 * Builds a statement that runs a materialized view's query again, and stores its rows.
 *
 * @example
 * const titles = view("titles", select(posts.c.title), { materialized: true });
 * await createAll(db, [titles]);
 * await db.execute(refreshView(titles));
 */
export function refreshView(view: View): Ddl {
  const table = toView("refreshView()", view);
  if (!table.view?.materialized)
    throw new CompileError(`View "${table.name}" is not materialized, so it is always up to date.`);
  return statementOf({ action: "refreshView", table });
}

/**
 * Builds a CREATE SEQUENCE.
 *
 * @example
 * await db.execute(createSequence(sequence("invoice_numbers", { start: 1000 })));
 */
export function createSequence(sequence: Sequence, options?: CreateOptions): Ddl {
  checkOptions("createSequence()", options, CREATE);
  return statementOf({ ...options, action: "createSequence", sequence: toSequence("createSequence()", sequence) });
}

/**
 * Builds a DROP SEQUENCE.
 *
 * @example
 * await db.execute(dropSequence(ticketNumbers, { ifExists: true }));
 */
export function dropSequence(sequence: Sequence, options?: DropOptions): Ddl {
  checkOptions("dropSequence()", options, DROP);
  return statementOf({ ...options, action: "dropSequence", sequence: toSequence("dropSequence()", sequence) });
}

/**
 * Builds the CREATE TYPE of a `t.enum()`, on a database whose enums are types of their own.
 *
 * @example
 * await db.execute(createEnum(t.enum("mood", ["happy", "sad"])));
 */
export function createEnum(type: TypeOf<unknown>, options?: CreateOptions): Ddl {
  checkOptions("createEnum()", options, CREATE);
  return statementOf({ ...options, action: "createEnum", type: toEnum("createEnum()", type) });
}

/**
 * Builds the DROP TYPE of a `t.enum()`, on a database whose enums are types of their own.
 *
 * @example
 * await db.execute(dropEnum(t.enum("mood", ["happy", "sad"]), { ifExists: true }));
 */
export function dropEnum(type: TypeOf<unknown>, options?: DropOptions): Ddl {
  checkOptions("dropEnum()", options, DROP);
  return statementOf({ ...options, action: "dropEnum", type: toEnum("dropEnum()", type) });
}

/**
 * Builds a CREATE SCHEMA. The name passes through `schemaMap`.
 *
 * @example
 * await db.execute(createSchema("sales", { ifNotExists: true }));
 */
export function createSchema(name: string, options?: CreateOptions): Ddl {
  checkOptions("createSchema()", options, CREATE);
  return statementOf({ ...options, action: "createSchema", schema: checkName("createSchema()", name) });
}

/**
 * Builds a DROP SCHEMA. The name passes through `schemaMap`.
 *
 * @example
 * await db.execute(dropSchema("sales", { ifExists: true }));
 */
export function dropSchema(name: string, options?: DropOptions): Ddl {
  checkOptions("dropSchema()", options, DROP);
  return statementOf({ ...options, action: "dropSchema", schema: checkName("dropSchema()", name) });
}

/**
 * Builds the statement that creates a trigger, a routine or another database object. Executing it sends each statement
 * of the definition.
 *
 * @example
 * await db.execute(createObject(twice));
 */
export function createObject(object: DatabaseObject, options?: CreateOptions): Ddl {
  checkOptions("createObject()", options, CREATE);
  return statementOf({ ...options, action: "createObject", object: toObject("createObject()", object) });
}

/**
 * Builds a DROP TRIGGER, DROP FUNCTION or the like, from a database object's kind and name.
 *
 * @example
 * await db.execute(dropObject(twice, { ifExists: true }));
 */
export function dropObject(object: DatabaseObject, options?: DropOptions): Ddl {
  checkOptions("dropObject()", options, DROP);
  return statementOf({ ...options, action: "dropObject", object: toObject("dropObject()", object) });
}
