import type {
  $columns,
  $joins,
  $name,
  $nullWith,
  $optional,
  $sources,
  $unjoined,
  $value,
  $write,
  Erased,
} from "../../util/phantom.js";
import type { ColumnExpression } from "../expressions/expression.types.js";
import type { EachField, NullOf, Operand, Storable, WholeRecord } from "../typing.js";

/** Whether an INSERT must give a column, may, or cannot. */
export type WriteMode = "required" | "optional" | "never";

/** The static types of a column definition: its value, and whether an INSERT must give it. */
export interface ColumnTypes {
  readonly [$value]: unknown;
  readonly [$write]: WriteMode;
}

/** A table's column definitions, by key. */
export type ColumnSet = Readonly<Record<string, ColumnTypes>>;

/** What `insert`, `update` and `deleteFrom` take. */
export interface Writable<out Name = string, out Columns = ColumnSet> {
  readonly [$joins]: Name;
  readonly [$columns]: Columns;
}

/** A table's columns as expressions. */
export type TableColumns<Name extends string, Columns extends ColumnSet> = {
  readonly [Key in keyof Columns]: ColumnExpression<
    Columns[Key][typeof $value],
    `${Key & (string | number)}`,
    Name,
    Name,
    `${Key & (string | number)}`
  >;
};

/** A table. Selected whole, it is one element of the row: a plain object. */
export interface Table<Name extends string = string, Columns extends ColumnSet = ColumnSet> {
  readonly [$value]: { -readonly [Key in keyof Columns]: Columns[Key][typeof $value] };
  readonly [$name]: Name;
  readonly [$sources]: Name;
  readonly [$nullWith]: WholeRecord<Name>;
  readonly [$joins]: Name;
  readonly [$unjoined]: never;
  readonly [$optional]: never;
  readonly [$columns]: Columns;
  /** The columns, by key. */
  readonly c: TableColumns<Name, Columns>;
  /**
   * The same table under another name, to join it to itself.
   *
   * @example
   * const boss = staff.alias("boss");
   * select(staff.c.name, boss.c.name).join(boss, staff.c.bossId.eq(boss.c.id));
   */
  alias<Alias extends string>(name: Alias): Table<Alias, Columns>;
}

/** A column that a `TableWith` demands. Each table decides whether an INSERT must give it. */
export interface DemandedColumn<out Value> {
  readonly [$value]: Value;
  readonly [$write]: Erased;
}

/**
 * Any table that has at least these columns, as the constraint of a generic helper.
 *
 * @example
 * const live = <T extends TableWith<{ deletedAt: Date | null }>>(table: T) =>
 *   select(table).where(table.c.deletedAt.isNull());
 */
export type TableWith<Values> = Table<string, { readonly [Key in keyof Values]-?: DemandedColumn<Values[Key]> }>;

/**
 * A table that is selected whole. A type parameter has this shape by its constraint, so that `Name` is inferred as
 * `string`: the checker could never tell that a name it does not know yet is joined.
 */
export interface WholeTable<out Name extends string = string> extends Writable<Name, unknown> {
  readonly [$value]: unknown;
  readonly [$nullWith]: WholeRecord<Name>;
}

/** A subquery, VALUES list or function in FROM, with a column for each member of `Fields`. */
export interface Subquery<Name extends string = string, Fields = unknown, Outer extends string = never> {
  readonly [$value]: unknown extends Fields ? unknown : SubqueryRecord<Fields>;
  readonly [$name]: Name;
  readonly [$sources]: Name;
  readonly [$nullWith]: WholeRecord<Name>;
  readonly [$joins]: Name;
  readonly [$unjoined]: Outer;
  readonly [$optional]: never;
  /** The columns, by the names they were selected under. */
  readonly c: {
    readonly [Key in keyof NonNullable<Fields>]: ColumnExpression<
      NonNullable<Fields>[Key] | NullOf<Fields>,
      `${Key & (string | number)}`,
      Name,
      Name
    >;
  };
}

/** A subquery that selects columns of the tables around it. `NullWith` has, for each column, those that it is null without. */
export interface CorrelatedSubquery<Name extends string, Fields, Outer extends string, NullWith>
  extends Omit<Subquery<Name, Fields, Outer>, "c" | typeof $nullWith> {
  readonly [$nullWith]: EachField<NullWith, Name>;
  /** The columns, by the names they were selected under. */
  readonly c: {
    readonly [Key in keyof NonNullable<Fields>]: ColumnExpression<
      NonNullable<Fields>[Key] | NullOf<Fields>,
      `${Key & (string | number)}`,
      Name,
      Name | NullWith[Key & keyof NullWith]
    >;
  };
}

/** The members of a record that may itself be null, as columns: each is null when the record is. */
export type SubqueryRecord<Fields> = {
  [Key in keyof NonNullable<Fields>]: NonNullable<Fields>[Key] | NullOf<Fields>;
} & {};

/** A common table expression. A statement that reads it defines it. */
export interface Cte<Name extends string = string, Fields = unknown> extends Subquery<Name, Fields> {
  /**
   * The same CTE under another name, to read it twice.
   *
   * @example
   * const ages = select(users.c.name, users.c.age).cte("ages");
   * const older = ages.alias("older");
   * select(ages.c.name, older.c.name).join(older, older.c.age.gt(ages.c.age));
   */
  alias<Alias extends string>(name: Alias): Cte<Alias, Fields>;
}

type OptionalKey<Columns extends ColumnSet> = {
  [Key in keyof Columns]: Columns[Key][typeof $write] extends "optional" ? Key : never;
}[keyof Columns];

/** The keys of the columns that can be written. In most tables that is all of them, which is quick to tell. */
export type WritableKey<Columns extends ColumnSet> = "never" extends Columns[keyof Columns][typeof $write]
  ? { [Key in keyof Columns]: Columns[Key][typeof $write] extends "required" | "optional" ? Key : never }[keyof Columns]
  : keyof Columns;

/** A `DemandedColumn` matches every mode, and is not required. */
type IfRequired<Mode> = "optional" extends Mode ? never : [Mode] extends ["required"] ? unknown : never;

/** The keys of the columns that an INSERT must give. */
export type RequiredKey<Columns extends ColumnSet> = {
  [Key in keyof Columns]: Key & IfRequired<Columns[Key][typeof $write]>;
}[keyof Columns];

/** What can be written to a column: a plain value or an expression. */
export type Input<Value, Reads = string> = Value | Operand<Storable<Value>, Reads>;

/** A row for `values`. */
export type InsertValues<Columns extends ColumnSet> = {
  [Key in RequiredKey<Columns>]: Input<Columns[Key][typeof $value]>;
} & {
  [Key in OptionalKey<Columns>]?: Input<Columns[Key][typeof $value]> | undefined;
} extends infer Row
  ? { [Key in keyof Row]: Row[Key] }
  : never;

/** The argument of `set`: plain values, or expressions that read `Reads`. */
export type SetValues<Columns extends ColumnSet, Reads = string> = {
  readonly [Key in WritableKey<Columns>]?: Input<Columns[Key][typeof $value], Reads> | undefined;
};

/** The plain object that a table gives when selected whole: `RecordOf<typeof users>`. */
export type RecordOf<Of extends { readonly [$value]: unknown }> = Of[typeof $value];

/** The name of a table, or of a mapped class's table. */
export type TableNameOf<Of extends Writable<string, unknown>> = Of[typeof $joins];

/** The column definitions of a table. */
export type ColumnSetOf<Of extends Writable> = Of[typeof $columns];

/** The plain values that `insert(table).values(…)` takes: `InsertOf<typeof users>`. */
export type InsertOf<Of extends Writable> = {
  [Key in RequiredKey<Of[typeof $columns]>]: Of[typeof $columns][Key][typeof $value];
} & {
  [Key in OptionalKey<Of[typeof $columns]>]?: Of[typeof $columns][Key][typeof $value] | undefined;
} extends infer Row
  ? { [Key in keyof Row]: Row[Key] }
  : never;

/** The plain values that `update(table).set(…)` takes: `UpdateOf<typeof users>`. */
export type UpdateOf<Of extends Writable> = {
  [Key in WritableKey<Of[typeof $columns]>]?: Of[typeof $columns][Key][typeof $value] | undefined;
};
