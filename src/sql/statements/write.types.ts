import type { $names, $nullWith, $params, $sources, $unjoined, $value, $values, Erased } from "../../util/phantom.js";
import type { Shape, ShapeNullWith, ShapeSources, ShapeValue } from "../expressions/shape.js";
import type { Spread } from "../members.types.js";
import type { ColumnSet, Cte, RecordOf, SetValues, TableNameOf, WholeTable } from "../sources/source.types.js";
import type {
  Columned,
  ConditionOrSkip,
  FieldsOf,
  FromItem,
  Outside,
  Selectable,
  SelectedNames,
  SelectedNullWith,
  SelectedValues,
  Statement,
  WholeRecord,
} from "../typing.js";
import type { Flag } from "./conditional.types.js";
import type { CteOptions } from "./query.types.js";

/** What INSERT, UPDATE and DELETE share. Each is a `Statement` by its own members, so that this is not generic. */
export interface Write {
  /**
   * The statement as a data-modifying CTE, whose columns are what it returns. PostgreSQL only.
   *
   * @example
   * const moved = deleteFrom(archive).everyRow().returning(archive.c.title).cte("moved");
   * insert(tags).fromSelect(["name"], select(moved.c.title));
   */
  cte<Name extends string, Self extends Columned>(
    this: Self,
    name: Name,
    options?: CteOptions,
  ): Cte<Name, FieldsOf<Self>>;
  /**
   * Defines CTEs that nothing reads, such as one that only deletes rows.
   *
   * @example
   * const emptied = deleteFrom(archive).everyRow().returning(archive.c.id).cte("emptied");
   * insert(tags).values({ name: "news" }).withCte(emptied);
   */
  withCte(...ctes: FromItem[]): this;
  /**
   * An optimizer hint, written as a hint comment after the first keyword: on every database, or on the one named.
   *
   * @example
   * insert(tags).values({ name: "news" }).hint("APPEND_VALUES", "oracle")
   */
  hint(text: string, dialect?: string): this;
  /** The statement as standard SQL, for reading. `compile` gives what a database is sent. */
  toString(): string;
}

/** The record of a table with these columns, which an annotation may have hidden. */
export type TableRecord<Columns extends ColumnSet> = 0 extends 1 & Columns
  ? Record<string, unknown>
  : { -readonly [Key in keyof Columns]: Columns[Key][typeof $value] };

// `Whole` is the table's record. Where the table is a type parameter, `Columns` has only what its constraint demands.

/** An UPDATE that sets nothing yet. */
export interface UpdateTable<Target extends string, Columns extends ColumnSet, out Whole = TableRecord<Columns>> {
  /**
   * Sets the new values, each a value or an expression. A key that is `undefined` is left as it is.
   *
   * @example
   * update(posts).set({ title: "Notes", views: posts.c.views.add(1) }).where(posts.c.id.eq(1))
   */
  set<Reads extends string = never>(
    values: SetValues<Columns, Reads>,
  ): Update<[], [], [], Target, Target, Outside<Reads, Target>, Columns, Whole>;
}

/** What UPDATE and DELETE share. */
export interface FilteredWrite {
  /**
   * Says that every row is meant. Without this or a condition, the statement is refused.
   *
   * @example
   * update(posts).set({ views: 0 }).everyRow()
   */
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
  /**
   * Adds other tables that `set` and `where` may read. `where` links them to the updated one.
   *
   * @example
   * update(archive).set({ title: posts.c.title }).from(posts).where(posts.c.id.eq(archive.c.id))
   */
  from<Joins extends string>(
    ...items: FromItem<Joins, never>[]
  ): Update<Values, Names, NullWith, Target, Joined | Joins, Exclude<Unjoined, Joins>, Columns, Whole>;
  /**
   * Updates the rows that meet every condition, these and the earlier ones.
   *
   * @example
   * update(users).set({ active: false }).where(users.c.id.eq(1))
   */
  where<Reads extends string = never>(
    ...conditions: ConditionOrSkip<Reads>[]
  ): Update<Values, Names, NullWith, Target, Joined, Unjoined | Outside<Reads, Joined>, Columns, Whole>;
  /**
   * Returns the whole of each updated row, as the table's record.
   *
   * @example
   * const user = await db.record(update(users).set({ active: false }).where(users.c.id.eq(1)).returning());
   */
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
  /** Returns these columns of each updated row, with its new values. They may read only the updated table. */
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
  /**
   * Calls `build` only if `flag` is true. Tables that it brings in are not there for what follows.
   *
   * @example
   * const promote = (ifActive: boolean) =>
   *   update(users).set({ role: "admin" }).where(users.c.id.eq(1)).if(ifActive, (q) => q.where(users.c.active));
   */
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
  /**
   * Adds other tables that `where` may read, linking them to the one deleted from.
   *
   * @example
   * deleteFrom(orders).using(users).where(orders.c.userId.eq(users.c.id), not(users.c.active))
   */
  using<Joins extends string>(
    ...items: FromItem<Joins, never>[]
  ): Delete<Values, Names, NullWith, Target, Joined | Joins, Exclude<Unjoined, Joins>, Columns, Whole>;
  /**
   * Deletes the rows that meet every condition, these and the earlier ones.
   *
   * @example
   * deleteFrom(orders).where(orders.c.status.eq("open"), orders.c.userId.eq(1))
   */
  where<Reads extends string = never>(
    ...conditions: ConditionOrSkip<Reads>[]
  ): Delete<Values, Names, NullWith, Target, Joined, Unjoined | Outside<Reads, Joined>, Columns, Whole>;
  /**
   * Returns the whole of each deleted row, as the table's record.
   *
   * @example
   * const removed = await db.records(deleteFrom(orders).where(orders.c.userId.eq(1)).returning());
   */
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
  /** Returns these columns of each deleted row. They may read only the table deleted from. */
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
  /**
   * Calls `build` only if `flag` is true. Tables that it brings in are not there for what follows.
   *
   * @example
   * const purge = (onlyOpen: boolean) =>
   *   deleteFrom(orders).where(orders.c.userId.eq(1)).if(onlyOpen, (q) => q.where(orders.c.status.eq("open")));
   */
  if<Reads extends string>(
    flag: Flag,
    build: (query: this) => Statement<Values, Names, Reads> & FilteredWrite,
  ): Delete<Values, Names, NullWith, Target, Joined, Unjoined | Reads, Columns, Whole>;
}
