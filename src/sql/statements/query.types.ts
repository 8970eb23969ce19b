import type { $names, $nullWith, $params, $sources, $unjoined, $values, Erased } from "../../util/phantom.js";
import type { ColumnExpression } from "../expressions/expression.types.js";
import type { CorrelatedSubquery, Cte, Subquery } from "../sources/source.types.js";
import type {
  Columned,
  ColumnsNullWith,
  FieldsOf,
  NestedNullWith,
  Operand,
  Sortable,
  Statement,
  Storable,
} from "../typing.js";
import type { Flag } from "./conditional.types.js";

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
  /**
   * Turns the query into a subquery, to use as a table in FROM. Its `.c` has a column per name, or per field of a table
   * that is selected alone.
   *
   * @example
   * const counts = select(posts.c.userId, func.count()).groupBy(posts.c.userId).subquery("counts");
   * select(users.c.name, counts.c.count).join(counts, counts.c.userId.eq(users.c.id));
   */
  subquery<Name extends string, Self extends Columned>(
    this: Self,
    name: Name,
  ): Subquery<Name, FieldsOf<Self>, Unjoined>;
  /**
   * Turns the query into a LATERAL subquery, which may read the tables to its left.
   *
   * @example
   * const some = select(posts.c.title).where(posts.c.userId.eq(users.c.id)).limit(3).lateral("some");
   * select(users.c.name, some.c.title).crossJoin(some);
   */
  lateral<Name extends string, Self extends Columned>(this: Self, name: Name): Lateral<Name, Self, Unjoined>;
  /**
   * Turns the query into a common table expression (`WITH`). Statements that read it define it, in the right order.
   *
   * @example
   * const popular = select(posts).where(posts.c.views.gt(1000)).cte("popular");
   * select(popular.c.title);
   */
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
  /**
   * Turns a one-column query into a value, which is null when it has no row. Tables that it does not join are the
   * enclosing query's.
   *
   * @example
   * select(products).where(products.c.price.gt(select(func.avg(products.c.price)).scalarSubquery()))
   */
  scalarSubquery(
    this: Statement<[unknown], unknown, string>,
  ): ColumnExpression<Values[0] | null, never, Unjoined, never>;
  /** The query as standard SQL, for reading. `compile` gives what a database is sent. */
  toString(): string;
}

/** LIMIT and OFFSET, and taking them and the order away again. */
export interface Pageable {
  /**
   * Returns at most this many rows. Which ones is stable only under an ORDER BY with no ties. `withTies` adds the rows
   * that sort equal to the last.
   *
   * @example
   * select(posts).orderBy(posts.c.id).limit(20)
   */
  limit(count: number | Operand<number, never>, options?: LimitOptions): this;
  /**
   * Skips this many rows.
   *
   * @example
   * select(posts).orderBy(posts.c.id).limit(20).offset(40)
   */
  offset(count: number | Operand<number, never>): this;
  /**
   * Removes the ORDER BY, so that the next `orderBy` replaces it.
   *
   * @example
   * query.clearOrderBy().orderBy(posts.c.title)
   */
  clearOrderBy(): this;
  /**
   * Removes the LIMIT.
   *
   * @example
   * const everything = query.clearLimit();
   */
  clearLimit(): this;
  /**
   * Removes the OFFSET.
   *
   * @example
   * const firstPage = query.clearOffset();
   */
  clearOffset(): this;
}

/** A UNION, INTERSECT or EXCEPT. */
export interface CompoundSelect<
  out Values extends unknown[],
  Names extends string[] = string[],
  NullWith extends unknown[] = Erased,
  out Unjoined extends string = never,
> extends Query<Values, Names, NullWith, Unjoined>,
    Pageable {
  /**
   * Orders the combined rows by columns of the first select, given as it selected them.
   *
   * @example
   * union(select(posts.c.title), select(archive.c.title)).orderBy(posts.c.title.desc())
   */
  orderBy(...keys: Sortable[]): this;
  /**
   * Calls `build` only if `flag` is true.
   *
   * @example
   * const titles = (few: boolean) => union(select(posts.c.title), select(archive.c.title)).if(few, (q) => q.limit(5));
   */
  if(flag: Flag, build: (query: this) => this): this;
}

/** Options of `limit`. */
export interface LimitOptions {
  /** Whether to go on for as long as rows sort equal to the last one within the limit. */
  readonly withTies?: boolean | undefined;
}
