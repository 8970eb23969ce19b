import type { $names, $nullWith, $params, $present, $sources, $unjoined, $values, Erased } from "../../util/phantom.js";
import type { ColumnExpression } from "../expressions/expression.types.js";
import type { Shape, ShapeNullWith, ShapeSources, ShapeValue } from "../expressions/shape.js";
import type { Spread } from "../members.types.js";
import type { Nullify, NullifyJoined, NullifyValue } from "../nullify.types.js";
import type { CorrelatedSubquery, Cte, Subquery } from "../sources/source.types.js";
import type {
  Columned,
  ColumnsNullWith,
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
  Statement,
  Storable,
  UnknownTable,
} from "../typing.js";
import type { ColumnsIf, Flag, Subtotal } from "./conditional.types.js";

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

/** A statement as a lateral subquery. */
export type Lateral<Name extends string, Of extends Columned, Outer extends string> = [
  NestedNullWith<Of, Outer>,
] extends [never]
  ? Subquery<Name, FieldsOf<Of>, Outer>
  : CorrelatedSubquery<Name, FieldsOf<Of>, Outer, ColumnsNullWith<Of, Outer>>;

/** The rows that can follow rows of `Values`, whose types they take. */
export type StorableRow<Values> = { [Index in keyof Values]: Storable<Values[Index]> };

/** Options of `cte`. */
export interface CteOptions {
  /** Asks the planner to compute the CTE once (`true`) or to fold it in (`false`), where the database takes the hint. */
  readonly materialized?: boolean;
}

/** Options of `forUpdate` and `forShare`. */
export interface LockOptions {
  /** Locks only the rows of these tables, or of these columns' tables. */
  readonly of?: { readonly [$sources]: string } | readonly { readonly [$sources]: string }[];
  /** Fails at once if a row is locked. */
  readonly nowait?: boolean;
  /** Leaves out the rows that are locked. */
  readonly skipLocked?: boolean;
}

/** What every query can do: a select, a union, or raw SQL with columns. */
export interface Query<
  out Values extends unknown[],
  Names extends string[] = string[],
  NullWith extends unknown[] = Erased,
  out Unjoined extends string = never,
> {
  readonly [$values]: Values;
  readonly [$names]: Names;
  readonly [$unjoined]: Unjoined;
  readonly [$params]: undefined;
  readonly [$nullWith]: NullWith;
  /** The query as a table in FROM. Its `.c` has a column per name, or per field of a table that is selected alone. */
  subquery<Name extends string, Self extends Columned>(
    this: Self,
    name: Name,
  ): Subquery<Name, FieldsOf<Self>, Unjoined>;
  /** A subquery that may read the tables to its left. */
  lateral<Name extends string, Self extends Columned>(this: Self, name: Name): Lateral<Name, Self, Unjoined>;
  /** The query as a common table expression. Statements that read it define it, in the right order. */
  cte<Name extends string, Self extends Columned>(
    this: Self,
    name: Name,
    options?: CteOptions,
  ): Cte<Name, FieldsOf<Self>>;
  /**
   * A recursive CTE with this query as its anchor. `step` makes more rows from those found so far, and must select the
   * same types. `distinct` drops repeated rows, which also ends a walk around a cycle.
   *
   * @example
   * select(staff.c.id).where(staff.c.bossId.isNull())
   *   .recursiveCte("tree", (tree) => select(staff.c.id).join(tree, staff.c.bossId.eq(tree.c.id)))
   */
  recursiveCte<Name extends string, Self extends Columned>(
    this: Self,
    name: Name,
    step: (self: Cte<Name, FieldsOf<Self>>) => Statement<Self[typeof $values] | StorableRow<Self[typeof $values]>>,
    options?: { readonly distinct?: boolean },
  ): Cte<Name, FieldsOf<Self>>;
  /** A one-column query as a value, null when it has no row. Tables that it does not join are the enclosing query's. */
  scalarSubquery(
    this: Statement<[unknown], unknown, string>,
  ): ColumnExpression<Values[0] | null, never, Unjoined, never>;
  /** The query as standard SQL, for reading. `compile` gives what a database is sent. */
  toString(): string;
}

/** LIMIT and OFFSET, and taking them and the order away again. */
export interface Pageable {
  /**
   * At most this many rows. Which ones is stable only under an ORDER BY with no ties.
   * `withTies` adds the rows that sort equal to the last.
   */
  limit(count: number | Operand<number, never>, options?: LimitOptions): this;
  /** Skips this many rows. */
  offset(count: number | Operand<number, never>): this;
  /** Without its ORDER BY, so that the next `orderBy` replaces it. */
  clearOrderBy(): this;
  /** Without its LIMIT. */
  clearLimit(): this;
  /** Without its OFFSET. */
  clearOffset(): this;
}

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

  /** Sets FROM, in place of the first column's table. Several items make a product. Call it before any join. */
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

  /** `JOIN`. The condition may be left out where exactly one foreign key fits. */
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

  /** `LEFT JOIN`. What comes from `right` becomes nullable. */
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

  /** `RIGHT JOIN`. What comes from the tables joined so far becomes nullable. */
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

  /** `FULL JOIN`. What comes from either side becomes nullable. */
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

  /** `CROSS JOIN`: every row so far with every row of `right`. */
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

  /** Keeps the rows that meet every condition, these and the earlier ones. */
  where<Reads extends string = never>(
    ...conditions: ConditionOrSkip<Reads>[]
  ): Select<Values, Names, NullWith, Joined, Unjoined | Outside<Reads, Joined>, Optional, Present>;

  /** `GROUP BY`, added to any earlier keys. */
  groupBy<Reads extends string = never>(
    ...keys: Operand<unknown, Reads, unknown>[]
  ): Select<Values, Names, NullWith, Joined, Unjoined | Outside<Reads, Joined>, Optional, Present>;

  /** `GROUP BY ROLLUP`: the groups, then subtotals and a total in which keys are null. All but `func.count()` become nullable. */
  groupByRollup<Reads extends string = never>(
    ...keys: Operand<unknown, Reads>[]
  ): Select<RolledUp<Values, Names, NullWith>, Names, NullWith, Joined, Unjoined | Outside<Reads, Joined>, string, "">;

  /** Keeps the groups that meet every condition, these and the earlier ones. */
  having<Reads extends string = never>(
    ...conditions: ConditionOrSkip<Reads>[]
  ): Select<Values, Names, NullWith, Joined, Unjoined | Outside<Reads, Joined>, Optional, Present>;

  /** `ORDER BY`, after any earlier keys. Without it, rows come in no promised order. */
  orderBy<Reads extends string = never>(
    ...keys: Sortable<Reads>[]
  ): Select<Values, Names, NullWith, Joined, Unjoined | Outside<Reads, Joined>, Optional, Present>;

  /** `SELECT DISTINCT`. */
  distinct(): this;

  /** The first row, by `orderBy`, of each set of rows with equal keys. */
  distinctOn<Reads extends string = never>(
    ...keys: Operand<unknown, Reads>[]
  ): Select<Values, Names, NullWith, Joined, Unjoined | Outside<Reads, Joined>, Optional, Present>;

  /** Selects the fields of an object too. In a record they stand beside the columns already there. */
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
  /** Selects more columns, after those already there. */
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
   * query.if(withAuthor, (q) => q.join(users).addColumns(users.c.name))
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

  /** `FOR UPDATE`: locks the rows until the transaction ends. */
  forUpdate(options?: LockOptions): this;
  /** `FOR SHARE`: keeps others from changing the rows until the transaction ends. */
  forShare(options?: LockOptions): this;
  /** Defines CTEs that nothing reads, such as one that only deletes rows. */
  withCte(...ctes: FromItem[]): this;
  /** An optimizer hint, written as a hint comment after SELECT: on every database, or on the one named. */
  hint(text: string, dialect?: string): this;

  /**
   * The rows as an array of records inside the enclosing query's row, in order, decoded as at the top level.
   *
   * @example
   * select(users.c.name, select(posts).where(posts.c.userId.eq(users.c.id)).nested("posts"))
   */
  nested<Name extends string, Self extends Columned>(
    this: Self,
    name: Name,
  ): ColumnExpression<FieldsOf<Self>[], Name, Unjoined, NestedNullWith<Self, Unjoined>>;
  /** Like `nested`, but the first row alone, or null. */
  nestedOne<Name extends string, Self extends Columned>(
    this: Self,
    name: Name,
  ): ColumnExpression<FieldsOf<Self> | null, Name, Unjoined, NestedNullWith<Self, Unjoined>>;
}

/** A UNION, INTERSECT or EXCEPT. */
export interface CompoundSelect<
  out Values extends unknown[],
  Names extends string[] = string[],
  NullWith extends unknown[] = Erased,
  out Unjoined extends string = never,
> extends Query<Values, Names, NullWith, Unjoined>,
    Pageable {
  /** Orders the combined rows by columns of the first select, given as it selected them. */
  orderBy(...keys: Sortable[]): this;
  /** Calls `build` only if `flag` is true. */
  if(flag: Flag, build: (query: this) => this): this;
}

/** Options of `limit`. */
export interface LimitOptions {
  /** Whether to go on for as long as rows sort equal to the last one within the limit. */
  readonly withTies?: boolean | undefined;
}
