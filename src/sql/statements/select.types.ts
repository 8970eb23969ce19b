import type { $present, $sources, Erased } from "../../util/phantom.js";
import type { ColumnExpression } from "../expressions/expression.types.js";
import type { Shape, ShapeNullWith, ShapeSources, ShapeValue } from "../expressions/shape.js";
import type { Spread } from "../members.types.js";
import type { Nullify, NullifyJoined, NullifyValue } from "../nullify.types.js";
import type {
  Columned,
  Condition,
  ConditionOrSkip,
  FieldsOf,
  FromItem,
  NestedNullWith,
  Operand,
  Outside,
  Selectable,
  SelectedNames,
  SelectedNullWith,
  SelectedValues,
  Sortable,
  UnknownTable,
} from "../typing.js";
import type { ColumnsIf, Flag, Subtotal } from "./conditional.types.js";
import type { LockOptions, Pageable, Query } from "./query.types.js";

/** The first column's table, unless `from` names it again or it is not known. */
export type Replaced<Joined, Joins> = [Joined & UnknownTable] extends [never] ? Exclude<Joined, Joins> : never;

/** A row's values under a rollup. The run-time twin is `rolledUp`. */
export type RolledUp<Values extends unknown[], Names, NullWith> = {
  [Index in keyof Values]: [Names[Index & keyof Names], NullWith[Index & keyof NullWith]] extends ["count", never]
    ? [Names[Index & keyof Names]] extends [never]
      ? Values[Index] | null
      : Values[Index]
    : Subtotal<Values[Index], Names[Index & keyof Names]>;
};

/**
 * A SELECT whose rows hold `Values`. Write `Select<[number, string]>` to annotate one.
 *
 * @typeParam Names - The name of each value.
 * @typeParam NullWith - For each value, the tables whose absence makes it null.
 * @typeParam Joined - The tables in FROM.
 * @typeParam Unjoined - The tables that it reads but does not have. It can be executed only when there are none.
 * @typeParam Optional - The tables on the optional side of an outer join.
 * @typeParam Present - The tables in every row. A select cannot stand for one that is sure of a table which it may lack.
 * It always has `""`, since the `any` of a short annotation does not match `never`.
 */
export interface Select<
  out Values extends unknown[],
  Names extends string[] = string[],
  NullWith extends unknown[] = Erased,
  Joined extends string = Erased,
  out Unjoined extends string = never,
  Optional extends string = Erased,
  in Present extends string = unknown extends Joined | Optional ? Erased : "" | Outside<Joined, Optional>,
> extends Query<Values, Names, NullWith, Unjoined>,
    Pageable {
  readonly [$present]: (tables: Present) => void;

  /**
   * Sets FROM, in place of the first column's table. Several items make a product. Call it before any join.
   *
   * @example
   * select(func.count()).from(users)
   */
  from<Joins extends string, Outer extends string = never, Missing extends string = never>(
    ...items: FromItem<Joins, Outer, Missing>[]
  ): Select<
    // An annotated select does not say which table its values lose by this, so any of them may come back outer-joined.
    0 extends 1 & NullWith ? Nullify<Values, NullWith, string> : NullifyJoined<Values, NullWith, Missing>,
    Names,
    NullWith,
    Joins,
    Exclude<Unjoined, Joins> | Replaced<Joined, Joins> | Outside<Outer, Joins>,
    Missing,
    "" | Exclude<Joins, Missing>
  >;

  /**
   * Adds an inner join. The condition may be left out where exactly one foreign key fits.
   *
   * @example
   * select(users.c.name, posts.c.title).join(posts, posts.c.userId.eq(users.c.id))
   */
  join<
    Joins extends string,
    Outer extends string = never,
    Missing extends string = never,
    Reads extends string = never,
  >(
    right: FromItem<Joins, Outer, Missing>,
    on?: Condition<Reads>,
  ): Select<
    NullifyJoined<Values, NullWith, Missing>,
    Names,
    NullWith,
    Joined | Joins,
    Exclude<Unjoined, Joins> | Outside<Outer | Reads, Joined | Joins>,
    Optional | Missing,
    Present | Exclude<Joins, Missing>
  >;

  /**
   * Adds a left join. What comes from `right` becomes nullable.
   *
   * @example
   * select(users.c.name, posts.c.title).leftJoin(posts) // Select<[string, string | null]>
   */
  leftJoin<Joins extends string, Outer extends string = never, Reads extends string = never>(
    right: FromItem<Joins, Outer>,
    on?: Condition<Reads>,
  ): Select<
    NullifyJoined<Values, NullWith, Joins>,
    Names,
    NullWith,
    Joined | Joins,
    Exclude<Unjoined, Joins> | Outside<Outer | Reads, Joined | Joins>,
    Optional | Joins,
    Present
  >;

  /**
   * Adds a right join. What comes from the tables joined so far becomes nullable.
   *
   * @example
   * select(posts.c.title, users.c.name).rightJoin(users) // Select<[string | null, string]>
   */
  rightJoin<
    Joins extends string,
    Outer extends string = never,
    Missing extends string = never,
    Reads extends string = never,
  >(
    right: FromItem<Joins, Outer, Missing>,
    on?: Condition<Reads>,
  ): Select<
    Nullify<Values, NullWith, Joined | Missing | UnknownTable>,
    Names,
    NullWith,
    Joined | Joins,
    Exclude<Unjoined, Joins> | Outside<Outer | Reads, Joined | Joins>,
    Joined | Missing,
    "" | Exclude<Joins, Missing>
  >;

  /**
   * Adds a full outer join. What comes from either side becomes nullable.
   *
   * @example
   * select(posts.c.title, archive.c.title).fullJoin(archive, archive.c.id.eq(posts.c.id))
   */
  fullJoin<Joins extends string, Outer extends string = never, Reads extends string = never>(
    right: FromItem<Joins, Outer>,
    on?: Condition<Reads>,
  ): Select<
    Nullify<Values, NullWith, Joined | Joins | UnknownTable>,
    Names,
    NullWith,
    Joined | Joins,
    Exclude<Unjoined, Joins> | Outside<Outer | Reads, Joined | Joins>,
    Joined | Joins,
    ""
  >;

  /**
   * Adds a cross join: every row so far with every row of `right`.
   *
   * @example
   * select(users.c.name, tags.c.name).crossJoin(tags)
   */
  crossJoin<Joins extends string, Outer extends string = never, Missing extends string = never>(
    right: FromItem<Joins, Outer, Missing>,
  ): Select<
    NullifyJoined<Values, NullWith, Missing>,
    Names,
    NullWith,
    Joined | Joins,
    Exclude<Unjoined, Joins> | Outside<Outer, Joined | Joins>,
    Optional | Missing,
    Present | Exclude<Joins, Missing>
  >;

  /**
   * Keeps the rows that meet every condition, these and the earlier ones.
   *
   * @example
   * select(users).where(users.c.role.eq("admin"), users.c.age.gte(18))
   */
  where<Reads extends string = never>(
    ...conditions: ConditionOrSkip<Reads>[]
  ): Select<Values, Names, NullWith, Joined, Unjoined | Outside<Reads, Joined>, Optional, Present>;

  /**
   * Groups the rows by these keys, and by any earlier ones.
   *
   * @example
   * select(posts.c.userId, func.count()).groupBy(posts.c.userId)
   */
  groupBy<Reads extends string = never>(
    ...keys: Operand<unknown, Reads, unknown>[]
  ): Select<Values, Names, NullWith, Joined, Unjoined | Outside<Reads, Joined>, Optional, Present>;

  /**
   * `GROUP BY ROLLUP`: the groups, then subtotals and a total in which keys are null. All but `func.count()` become
   * nullable.
   *
   * @example
   * select(orders.c.userId, func.sum(orders.c.total)).groupByRollup(orders.c.userId)
   */
  groupByRollup<Reads extends string = never>(
    ...keys: Operand<unknown, Reads>[]
  ): Select<RolledUp<Values, Names, NullWith>, Names, NullWith, Joined, Unjoined | Outside<Reads, Joined>, string, "">;

  /**
   * Keeps the groups that meet every condition, these and the earlier ones.
   *
   * @example
   * select(posts.c.userId).groupBy(posts.c.userId).having(func.count().gt(10))
   */
  having<Reads extends string = never>(
    ...conditions: ConditionOrSkip<Reads>[]
  ): Select<Values, Names, NullWith, Joined, Unjoined | Outside<Reads, Joined>, Optional, Present>;

  /**
   * Sorts the rows by these keys, after any earlier ones. Without it, rows come in no promised order.
   *
   * @example
   * select(posts).orderBy(posts.c.createdAt.desc(), posts.c.id)
   */
  orderBy<Reads extends string = never>(
    ...keys: Sortable<Reads>[]
  ): Select<Values, Names, NullWith, Joined, Unjoined | Outside<Reads, Joined>, Optional, Present>;

  /**
   * Leaves out duplicate rows: `SELECT DISTINCT`.
   *
   * @example
   * select(posts.c.userId).distinct()
   */
  distinct(): this;

  /**
   * Keeps the first row, by `orderBy`, of each set of rows with equal keys: `DISTINCT ON`.
   *
   * @example
   * select(posts).distinctOn(posts.c.userId).orderBy(posts.c.userId, posts.c.createdAt.desc())
   */
  distinctOn<Reads extends string = never>(
    ...keys: Operand<unknown, Reads>[]
  ): Select<Values, Names, NullWith, Joined, Unjoined | Outside<Reads, Joined>, Optional, Present>;

  /**
   * Selects the fields of an object too. In a record they stand beside the columns already there.
   *
   * @example
   * select(posts).join(users).addColumns({ author: { name: users.c.name } })
   */
  addColumns<Of extends Shape, _Apart>(
    shape: Of,
  ): Select<
    [...Values, NullifyValue<ShapeValue<Of>, ShapeNullWith<Of>, Optional | UnknownTable>],
    [...Names, Spread],
    0 extends 1 & NullWith ? Erased : [...NullWith, ShapeNullWith<Of>],
    Joined,
    Unjoined | Outside<ShapeSources<Of>, Joined>,
    Optional,
    Present
  >;
  /**
   * Selects more columns, after those already there.
   *
   * @example
   * select(users.c.id).addColumns(users.c.name) // Select<[number, string]>
   */
  addColumns<Added extends readonly Selectable[]>(
    ...columns: Added
  ): Select<
    [...Values, ...Nullify<SelectedValues<Added>, SelectedNullWith<Added>, Optional | UnknownTable>],
    [...Names, ...SelectedNames<Added>],
    0 extends 1 & NullWith ? Erased : [...NullWith, ...SelectedNullWith<Added>],
    Joined,
    Unjoined | Outside<Added[number][typeof $sources], Joined>,
    Optional,
    Present
  >;

  /** Selects a record of this shape in place of the columns so far. */
  withOnlyColumns<Of extends Shape>(
    shape: Of,
  ): Select<
    [NullifyValue<ShapeValue<Of>, ShapeNullWith<Of>, Optional | UnknownTable>],
    [Spread],
    [ShapeNullWith<Of>],
    Joined,
    Unjoined | Outside<ShapeSources<Of>, Joined>,
    Optional,
    Present
  >;
  /**
   * Selects these in place of the columns so far. FROM, the joins and every other clause stay.
   *
   * @example
   * query.clearOrderBy().withOnlyColumns(func.count())
   */
  withOnlyColumns<Columns extends readonly Selectable[]>(
    ...columns: Columns
  ): Select<
    Nullify<SelectedValues<Columns>, SelectedNullWith<Columns>, Optional | UnknownTable>,
    SelectedNames<Columns>,
    SelectedNullWith<Columns>,
    Joined,
    Unjoined | Outside<Columns[number][typeof $sources], Joined>,
    Optional,
    Present
  >;

  /**
   * Calls `build` only if `flag` is true. Columns that it adds are optional in records, and tables that it joins are
   * not joined for what follows.
   *
   * @example
   * const list = (withAuthor: boolean) => select(posts).if(withAuthor, (q) => q.join(users).addColumns(users.c.name));
   */
  if<
    NewValues extends unknown[],
    NewNames extends string[],
    NewNullWith extends unknown[],
    Reads extends string,
    Missing extends string,
    Kept extends string,
  >(
    flag: Flag,
    build: (
      query: Select<Values, Names, NullWith, Joined, Unjoined, Optional, Present>,
    ) => Select<NewValues, NewNames, NewNullWith, Erased, Reads, Missing, Kept>,
  ): Select<
    // `NewValues` is `any` only while the checker verifies that `Select` is covariant.
    0 extends 1 & NewValues ? Values : ColumnsIf<[Values, Names, NullWith], [NewValues, NewNames, NewNullWith]>[0],
    0 extends 1 & NewValues ? Names : ColumnsIf<[Values, Names, NullWith], [NewValues, NewNames, NewNullWith]>[1],
    0 extends 1 & NewValues ? NullWith : ColumnsIf<[Values, Names, NullWith], [NewValues, NewNames, NewNullWith]>[2],
    Joined,
    Unjoined | Reads,
    Optional | Missing,
    Present & Kept
  >;

  /**
   * `FOR UPDATE`: locks the rows until the transaction ends.
   *
   * @example
   * await db.transaction((tx) => tx.firstRecord(select(orders).limit(1).forUpdate({ skipLocked: true })));
   */
  forUpdate(options?: LockOptions): this;
  /**
   * `FOR SHARE`: keeps others from changing the rows until the transaction ends.
   *
   * @example
   * await db.transaction((tx) => tx.firstRecord(select(users).where(users.c.id.eq(1)).forShare()));
   */
  forShare(options?: LockOptions): this;
  /**
   * Defines CTEs that nothing reads, such as one that only deletes rows.
   *
   * @example
   * select(posts).withCte(deleteFrom(archive).everyRow().returning(archive.c.id).cte("emptied"))
   */
  withCte(...ctes: FromItem[]): this;
  /**
   * An optimizer hint, written as a hint comment after SELECT: on every database, or on the one named.
   *
   * @example
   * select(posts).hint("MAX_EXECUTION_TIME(1000)", "mysql")
   */
  hint(text: string, dialect?: string): this;

  /**
   * Turns the query into a column that holds its rows, in order, as an array of plain objects. Their values have the
   * same types as at the top level.
   *
   * @example
   * select(users.c.name, select(posts).where(posts.c.userId.eq(users.c.id)).nested("posts"))
   */
  nested<Name extends string, Self extends Columned>(
    this: Self,
    name: Name,
  ): ColumnExpression<FieldsOf<Self>[], Name, Unjoined, NestedNullWith<Self, Unjoined>>;
  /**
   * Turns the query into a column that holds its first row, or null. See `nested` for all its rows.
   *
   * @example
   * select(posts.c.title, select(users).where(users.c.id.eq(posts.c.userId)).nestedOne("author"))
   */
  nestedOne<Name extends string, Self extends Columned>(
    this: Self,
    name: Name,
  ): ColumnExpression<FieldsOf<Self> | null, Name, Unjoined, NestedNullWith<Self, Unjoined>>;
}
