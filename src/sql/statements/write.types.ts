import type {
  $name,
  $names,
  $nullWith,
  $params,
  $sources,
  $unjoined,
  $value,
  $values,
  Erased,
} from "../../util/phantom.js";
import type { Shape, ShapeNullWith, ShapeSources, ShapeValue } from "../expressions/shape.js";
import type { Spread } from "../members.types.js";
import type {
  ColumnSet,
  Cte,
  InsertValues,
  RecordOf,
  RequiredKey,
  SetValues,
  TableColumns,
  TableNameOf,
  WholeTable,
  WritableKey,
} from "../sources/source.types.js";
import type {
  Columned,
  Condition,
  ConditionOrSkip,
  FieldsOf,
  FromItem,
  Operand,
  Outside,
  Selectable,
  SelectedNames,
  SelectedNullWith,
  SelectedValues,
  Statement,
  Storable,
  WholeRecord,
} from "../typing.js";
import type { Flag } from "./conditional.types.js";
import type { CteOptions } from "./select.types.js";

/** What INSERT, UPDATE and DELETE share. Each is a `Statement` by its own members, so that this is not generic. */
export interface Write {
  /** The statement as a data-modifying CTE, whose columns are what it returns. PostgreSQL only. */
  cte<Name extends string, Self extends Columned>(
    this: Self,
    name: Name,
    options?: CteOptions,
  ): Cte<Name, FieldsOf<Self>>;
  /** Defines CTEs that nothing reads, such as one that only deletes rows. */
  withCte(...ctes: FromItem[]): this;
  /** An optimizer hint, written as a hint comment after the first keyword: on every database, or on the one named. */
  hint(text: string, dialect?: string): this;
  /** The statement as standard SQL, for reading. `compile` gives what a database is sent. */
  toString(): string;
}

/** The record of a table with these columns, which an annotation may have hidden. */
export type TableRecord<Columns extends ColumnSet> = 0 extends 1 & Columns
  ? Record<string, unknown>
  : { -readonly [Key in keyof Columns]: Columns[Key][typeof $value] };

// `Whole` is the table's record. Where the table is a type parameter, `Columns` has only what its constraint demands.

/** An INSERT that has no rows yet. */
export interface InsertInto<Target extends string, Columns extends ColumnSet, out Whole = TableRecord<Columns>> {
  /**
   * The row or rows to insert. A key that is missing or `undefined` gets the column's default. Any number of rows is
   * sent in batches, all or nothing.
   */
  values(
    row: InsertValues<Columns> | readonly InsertValues<Columns>[],
  ): Insert<[], [], [], Target, Columns, never, Whole>;
  /**
   * `INSERT … SELECT`, into the columns with these keys.
   *
   * @example
   * insert(archive).fromSelect(["id", "title"], select(posts.c.id, posts.c.title))
   */
  fromSelect<const Keys extends readonly (WritableKey<Columns> | { readonly [$name]: WritableKey<Columns> })[]>(
    keys: Keys,
    query: [Exclude<RequiredKey<Columns>, KeyOf<Keys[number]>>] extends [never]
      ? Statement<{
          -readonly [Index in keyof Keys]: Storable<Columns[KeyOf<Keys[Index]> & keyof Columns][typeof $value]>;
        }>
      : `Column '${Exclude<RequiredKey<Columns>, KeyOf<Keys[number]>> & string}' is required`,
  ): Insert<[], [], [], Target, Columns, never, Whole>;
}

/** A column's key, given as the key or as the column. */
export type KeyOf<Item> = Item extends { readonly [$name]: infer Key } ? Key : Item;

/** The unique key on which an upsert conflicts. */
export interface ConflictTarget<Target extends string> {
  /** The columns of a primary key or unique constraint, or the expressions of a unique index. By default, the primary key. */
  readonly target?: Operand<unknown, Target> | readonly Operand<unknown, Target>[];
  /** The condition of the unique index, if it is partial. */
  readonly targetWhere?: Condition<Target>;
}

/** What an upsert does to the row that is already there. `excluded` is the row that could not be inserted. */
export interface ConflictUpdate<Target extends string, Columns extends ColumnSet> extends ConflictTarget<Target> {
  /** The new values. Columns with `onUpdate` are set too, unless they are given here. */
  readonly set:
    | SetValues<Columns, Target>
    | ((excluded: TableColumns<"excluded", Columns>) => SetValues<Columns, Target | "excluded">);
  /** Updates the row only if it meets this. */
  readonly where?:
    | Condition<Target>
    | ((excluded: TableColumns<"excluded", Columns>) => Condition<Target | "excluded">);
}

/** An INSERT that returns rows of `Values`. */
export interface Insert<
  out Values extends unknown[] = [],
  Names extends string[] = string[],
  NullWith extends unknown[] = Erased,
  Target extends string = Erased,
  Columns extends ColumnSet = Erased,
  out Unjoined extends string = never,
  out Whole = TableRecord<Columns>,
> extends Write {
  readonly [$values]: Values;
  readonly [$names]: Names;
  readonly [$unjoined]: Unjoined;
  readonly [$params]: undefined;
  readonly [$nullWith]: NullWith;
  /** Returns the whole of each inserted row, as the table's record. */
  returning(): Insert<[Whole], [Target], [WholeRecord<Target>], Target, Columns, never, Whole>;
  /** Returns a record of this shape for each inserted row. */
  returning<Of extends Shape, _Apart>(
    shape: Of,
  ): Insert<[ShapeValue<Of>], [Spread], [ShapeNullWith<Of>], Target, Columns, Outside<ShapeSources<Of>, Target>, Whole>;
  /** Returns the table's record for each row. The table may be a type parameter. */
  returning<Of extends WholeTable, Name extends string>(
    table: Of & WholeTable<Name>,
  ): Insert<
    [RecordOf<Of>],
    [TableNameOf<Of>],
    [WholeRecord<TableNameOf<Of>>],
    Target,
    Columns,
    Outside<Name, Target>,
    Whole
  >;
  /** Returns these for each inserted row, in the order of the input. */
  returning<Returned extends readonly Selectable[]>(
    ...columns: Returned
  ): Insert<
    SelectedValues<Returned>,
    SelectedNames<Returned>,
    SelectedNullWith<Returned>,
    Target,
    Columns,
    Outside<Returned[number][typeof $sources], Target>,
    Whole
  >;
  /** Skips each row that would break a unique key: the given one, or any. Skipped rows are not returned. */
  onConflictDoNothing(options?: ConflictTarget<Target>): this;
  /**
   * An upsert: updates the existing row in place of each one that would break the unique key.
   *
   * @example
   * .onConflictDoUpdate({ target: users.c.email, set: (excluded) => ({ name: excluded.name }) })
   */
  onConflictDoUpdate(options: ConflictUpdate<Target, Columns>): this;
  /** Calls `build` only if `flag` is true. */
  if(flag: Flag, build: (query: this) => this): this;
}

/** An UPDATE that sets nothing yet. */
export interface UpdateTable<Target extends string, Columns extends ColumnSet, out Whole = TableRecord<Columns>> {
  /** The new values. A key that is `undefined` is left as it is. */
  set<Reads extends string = never>(
    values: SetValues<Columns, Reads>,
  ): Update<[], [], [], Target, Target, Outside<Reads, Target>, Columns, Whole>;
}

/** What UPDATE and DELETE share. */
export interface FilteredWrite {
  /** Says that every row is meant. Without this or a condition, the statement is refused. */
  everyRow(): this;
}

/** An UPDATE that returns rows of `Values`. */
export interface Update<
  out Values extends unknown[] = [],
  Names extends string[] = string[],
  NullWith extends unknown[] = Erased,
  Target extends string = Erased,
  Joined extends string = Erased,
  out Unjoined extends string = never,
  Columns extends ColumnSet = Erased,
  out Whole = TableRecord<Columns>,
> extends Write,
    FilteredWrite {
  readonly [$values]: Values;
  readonly [$names]: Names;
  readonly [$unjoined]: Unjoined;
  readonly [$params]: undefined;
  readonly [$nullWith]: NullWith;
  /** Other tables that `set` and `where` may read. `where` links them to the updated one. */
  from<Joins extends string>(
    ...items: FromItem<Joins, never>[]
  ): Update<Values, Names, NullWith, Target, Joined | Joins, Exclude<Unjoined, Joins>, Columns, Whole>;
  /** Updates the rows that meet every condition, these and the earlier ones. */
  where<Reads extends string = never>(
    ...conditions: ConditionOrSkip<Reads>[]
  ): Update<Values, Names, NullWith, Target, Joined, Unjoined | Outside<Reads, Joined>, Columns, Whole>;
  /** Returns the whole of each updated row, as the table's record. */
  returning(): Update<[Whole], [Target], [WholeRecord<Target>], Target, Joined, Unjoined, Columns, Whole>;
  /** Returns a record of this shape for each updated row. */
  returning<Of extends Shape, _Apart>(
    shape: Of,
  ): Update<
    [ShapeValue<Of>],
    [Spread],
    [ShapeNullWith<Of>],
    Target,
    Joined,
    Unjoined | Outside<ShapeSources<Of>, Target>,
    Columns,
    Whole
  >;
  /** Returns the table's record for each row. The table may be a type parameter. */
  returning<Of extends WholeTable, Name extends string>(
    table: Of & WholeTable<Name>,
  ): Update<
    [RecordOf<Of>],
    [TableNameOf<Of>],
    [WholeRecord<TableNameOf<Of>>],
    Target,
    Joined,
    Unjoined | Outside<Name, Target>,
    Columns,
    Whole
  >;
  /** Returns these for each updated row, with its new values. They may read only the updated table. */
  returning<Returned extends readonly Selectable[]>(
    ...columns: Returned
  ): Update<
    SelectedValues<Returned>,
    SelectedNames<Returned>,
    SelectedNullWith<Returned>,
    Target,
    Joined,
    Unjoined | Outside<Returned[number][typeof $sources], Target>,
    Columns,
    Whole
  >;
  /** Calls `build` only if `flag` is true. Tables that it brings in are not there for what follows. */
  if<Reads extends string>(
    flag: Flag,
    build: (query: this) => Statement<Values, Names, Reads> & FilteredWrite,
  ): Update<Values, Names, NullWith, Target, Joined, Unjoined | Reads, Columns, Whole>;
}

/** A DELETE that returns rows of `Values`. */
export interface Delete<
  out Values extends unknown[] = [],
  Names extends string[] = string[],
  NullWith extends unknown[] = Erased,
  Target extends string = Erased,
  Joined extends string = Erased,
  out Unjoined extends string = never,
  Columns extends ColumnSet = Erased,
  out Whole = TableRecord<Columns>,
> extends Write,
    FilteredWrite {
  readonly [$values]: Values;
  readonly [$names]: Names;
  readonly [$unjoined]: Unjoined;
  readonly [$params]: undefined;
  readonly [$nullWith]: NullWith;
  /** Other tables that `where` may read, linking them to the one deleted from. */
  using<Joins extends string>(
    ...items: FromItem<Joins, never>[]
  ): Delete<Values, Names, NullWith, Target, Joined | Joins, Exclude<Unjoined, Joins>, Columns, Whole>;
  /** Deletes the rows that meet every condition, these and the earlier ones. */
  where<Reads extends string = never>(
    ...conditions: ConditionOrSkip<Reads>[]
  ): Delete<Values, Names, NullWith, Target, Joined, Unjoined | Outside<Reads, Joined>, Columns, Whole>;
  /** Returns the whole of each deleted row, as the table's record. */
  returning(): Delete<[Whole], [Target], [WholeRecord<Target>], Target, Joined, Unjoined, Columns, Whole>;
  /** Returns a record of this shape for each deleted row. */
  returning<Of extends Shape, _Apart>(
    shape: Of,
  ): Delete<
    [ShapeValue<Of>],
    [Spread],
    [ShapeNullWith<Of>],
    Target,
    Joined,
    Unjoined | Outside<ShapeSources<Of>, Target>,
    Columns,
    Whole
  >;
  /** Returns the table's record for each row. The table may be a type parameter. */
  returning<Of extends WholeTable, Name extends string>(
    table: Of & WholeTable<Name>,
  ): Delete<
    [RecordOf<Of>],
    [TableNameOf<Of>],
    [WholeRecord<TableNameOf<Of>>],
    Target,
    Joined,
    Unjoined | Outside<Name, Target>,
    Columns,
    Whole
  >;
  /** Returns these for each deleted row. They may read only the table deleted from. */
  returning<Returned extends readonly Selectable[]>(
    ...columns: Returned
  ): Delete<
    SelectedValues<Returned>,
    SelectedNames<Returned>,
    SelectedNullWith<Returned>,
    Target,
    Joined,
    Unjoined | Outside<Returned[number][typeof $sources], Target>,
    Columns,
    Whole
  >;
  /** Calls `build` only if `flag` is true. Tables that it brings in are not there for what follows. */
  if<Reads extends string>(
    flag: Flag,
    build: (query: this) => Statement<Values, Names, Reads> & FilteredWrite,
  ): Delete<Values, Names, NullWith, Target, Joined, Unjoined | Reads, Columns, Whole>;
}
