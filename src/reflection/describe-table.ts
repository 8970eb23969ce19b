import { printNode } from "../compiler/print.js";
import { columnsReadBy } from "../schema/dependencies.js";
import type { ColumnSchema, KeySchema, TableSchema } from "../schema/model.js";
import type { KeyOptions, NameOption, ReferentialAction } from "../schema/options.js";
import { schemaOf } from "../schema/table.js";
import type { ClientValue, ValueNode } from "../sql/nodes.js";
import type { TableNameOf, Writable } from "../sql/sources/source.types.js";
import type { SqlType, TypeKind } from "../types/sql-type.js";
import { type $columns, typed } from "../util/phantom.js";
import { isBytes, isDate, isObject, isPlainObject } from "../util/values.js";

// What a declaration says, as plain data. It is shaped like the inspector's descriptions, but columns go by their keys.

/** A column's type, as it was declared. */
export interface DeclaredColumnType {
  /** The family of the values that are stored. */
  readonly kind: TypeKind;
  /** The generic or vendor name: `"smallint"`, `"text"`, `"jsonb"`. */
  readonly name: string;
  readonly length: number | undefined;
  readonly precision: number | undefined;
  readonly scale: number | undefined;
  /** The values of an enum or a set. */
  readonly members: readonly string[] | undefined;
  /** What an array holds. */
  readonly element: { readonly type: DeclaredColumnType; readonly nullable: boolean } | undefined;
  /** Whether a transform gives the program other values than those of `kind`. */
  readonly transformed: boolean;
}

/** A default: a value, an expression as standard SQL, or a function, which is not called. */
export type DeclaredDefault =
  | { readonly kind: "value"; readonly value: unknown }
  | { readonly kind: "sql"; readonly sql: string }
  | { readonly kind: "function" };

/** A column, as it was declared. */
export interface DeclaredColumn<out Key extends string = string> {
  /** Its name in `table.c` and in rows. */
  readonly key: Key;
  /** Its name in the database. */
  readonly name: string;
  readonly type: DeclaredColumnType;
  readonly nullable: boolean;
  /** Whether it is the primary key, or part of it. */
  readonly primaryKey: boolean;
  /** Whether an INSERT or UPDATE may give it. */
  readonly writable: boolean;
  /** Whether an INSERT must give it. */
  readonly required: boolean;
  /** Present when the database numbers it. */
  readonly identity: { readonly always: boolean } | undefined;
  readonly computed: boolean;
  readonly default: DeclaredDefault | undefined;
  readonly clientDefault: DeclaredDefault | undefined;
  readonly onUpdate: DeclaredDefault | undefined;
  readonly comment: string | undefined;
  readonly info: Readonly<Record<string, unknown>>;
}

/** A constraint. It has a name only if it was given one. */
export interface DeclaredConstraint<out Key extends string = string> extends KeyOptions {
  readonly columns: readonly Key[];
}

/** A foreign key. The target's columns go by their keys too. */
export interface DeclaredForeignKey<out Key extends string = string> extends DeclaredConstraint<Key> {
  readonly target: { readonly schema: string | undefined; readonly table: string; readonly columns: readonly string[] };
  readonly onDelete: ReferentialAction | undefined;
  readonly onUpdate: ReferentialAction | undefined;
}

/** An index, with the columns that its parts read. */
export interface DeclaredIndex<out Key extends string = string> extends NameOption {
  readonly columns: readonly Key[];
  readonly unique: boolean;
  /** Whether any part is an expression, and not a whole column. */
  readonly onExpressions: boolean;
  /** The condition of a partial index, as standard SQL. */
  readonly where: string | undefined;
}

/** A table, as it was declared. */
export interface DeclaredTable<Name = string, Key extends string = string> {
  readonly name: Name;
  readonly schema: string | undefined;
  /** In the order of their declaration. */
  readonly columns: readonly DeclaredColumn<Key>[];
  /** The same columns, by key. */
  readonly c: { readonly [Each in Key]: DeclaredColumn<Each> };
  readonly primaryKey: DeclaredConstraint<Key> | undefined;
  readonly uniques: readonly DeclaredConstraint<Key>[];
  readonly foreignKeys: readonly DeclaredForeignKey<Key>[];
  /** Each with the columns that it reads, and its condition as standard SQL. */
  readonly checks: readonly (DeclaredConstraint<Key> & { readonly sql: string })[];
  readonly indexes: readonly DeclaredIndex<Key>[];
  readonly comment: string | undefined;
  readonly info: Readonly<Record<string, unknown>>;
}

/** The key of any column of a table or a mapped class. */
export type ColumnKeyOf<Of extends Writable> = keyof Of[typeof $columns] & string;

/** Whether an INSERT must give a column: the run-time twin of `RequiredKey`. */
export function isRequired({ writable, nullable, spec }: ColumnSchema): boolean {
  return writable && !(nullable || spec.identity || spec.serverDefault || spec.clientDefault || spec.fetchedValue);
}

/** A frozen copy of plain data. An instance of a class is the user's own, and is left as it is. */
function frozen(value: unknown, copies = new Map<unknown, object>()): unknown {
  if (isDate(value)) return new Date(value);
  if (isBytes(value)) return new Uint8Array(value);
  if (!isObject(value) || !(Array.isArray(value) || isPlainObject(value)) || Symbol.toStringTag in value) return value;
  const known = copies.get(value);
  if (known) return known;
  const copy = Array.isArray(value) ? [] : {};
  copies.set(value, copy);
  for (const [key, member] of Object.entries(value)) {
    Object.defineProperty(copy, key, { value: frozen(member, copies), enumerable: true });
  }
  return Object.freeze(copy);
}

function sqlOf(node: ValueNode): string {
  try {
    return printNode(node, { literals: true });
  } catch {
    // Some values, such as an array, have a literal only on their own database.
    return printNode(node);
  }
}

const keysOf = (columns: readonly ColumnSchema[]): string[] => columns.map(({ key }) => key);

function describeType(type: SqlType): DeclaredColumnType {
  const { kind, name, length, precision, scale, members } = type;
  const element = type.element && { type: describeType(type.element.type), nullable: type.element.nullable };
  return { kind, name, length, precision, scale, members, element, transformed: type.transform !== undefined };
}

function describeDefault(given: ClientValue | undefined): DeclaredDefault | undefined {
  if (given?.kind === "sql") return { kind: "sql", sql: sqlOf(given.node) };
  return given?.kind === "function" ? { kind: "function" } : given;
}

function describeColumn(column: ColumnSchema, table: TableSchema): DeclaredColumn {
  const { key, name, nullable, writable, spec } = column;
  return {
    key,
    name,
    type: describeType(column.type),
    nullable,
    primaryKey: table.primaryKey.includes(column),
    writable,
    required: isRequired(column),
    identity: spec.identity && { always: spec.identity.always === true },
    computed: spec.computed !== undefined,
    default: describeDefault(spec.serverDefault),
    clientDefault: describeDefault(spec.clientDefault),
    onUpdate: describeDefault(spec.onUpdate),
    comment: spec.comment,
    info: spec.info ?? {},
  };
}

function describeKey({ name, columns, deferrable }: Pick<KeySchema, keyof DeclaredConstraint>): DeclaredConstraint {
  return { name, columns: keysOf(columns), deferrable };
}

function describe(table: TableSchema): DeclaredTable {
  const keysReadBy = (nodes: readonly ValueNode[]): string[] =>
    keysOf(columnsReadBy(nodes).flatMap((read) => table.columns.filter(({ name }) => name === read)));
  const keys = (kind: KeySchema["kind"]): DeclaredConstraint[] =>
    table.constraints.filter((constraint) => constraint.kind === kind).map(describeKey);
  const columns = table.columns.map((column) => describeColumn(column, table));
  return {
    name: table.name,
    schema: table.schema,
    columns,
    c: Object.fromEntries(columns.map((column) => [column.key, column])),
    primaryKey: keys("primaryKey")[0],
    uniques: keys("unique"),
    foreignKeys: table.foreignKeys().map((key) => ({
      ...describeKey(key),
      target: { schema: key.target.schema, table: key.target.name, columns: keysOf(key.targetColumns) },
      onDelete: key.onDelete,
      onUpdate: key.onUpdate,
    })),
    checks: table.constraints
      .filter((constraint) => constraint.kind === "check")
      .map(({ name, condition }) => ({ name, columns: keysReadBy([condition]), sql: sqlOf(condition) })),
    indexes: table.indexes.map(({ name, items, unique, where }) => ({
      name,
      columns: keysReadBy(items.map(({ value }) => value)),
      unique,
      onExpressions: items.some(({ value }) => value.kind !== "column"),
      where: where && sqlOf(where),
    })),
    comment: table.comment,
    info: table.info ?? {},
  };
}

/**
 * Describes the columns, keys and defaults that a table or a mapped class declares, as frozen data. It asks no
 * database.
 *
 * @example
 * describeTable(users).columns.filter((column) => column.required).map((column) => column.key)
 */
export function describeTable<Of extends Writable>(table: Of): DeclaredTable<TableNameOf<Of>, ColumnKeyOf<Of>> {
  return typed(frozen(describe(schemaOf("describeTable()", table))));
}
