import type { $name, $nullWith, $sources, $value } from "../../util/phantom.js";
import type { TypeOf } from "../coerce.js";
import type {
  Arithmetic,
  Computed,
  NameInRow,
  NullOf,
  NullWithOf,
  Numeric,
  Operand,
  Plain,
  Present,
  Quotient,
  Sortable,
  SourcesOf,
  Summand,
} from "../typing.js";
import type { JsonPatch, JsonSlots, RemovablePath, SettablePath, SlotValue } from "./json-changes.types.js";
import type { JsonAt, JsonKey, JsonPath } from "./json-paths.types.js";
import type { Alike, FitsEither, List, Mask, Term, Whole } from "./operands.types.js";
import type { RegexpOptions } from "./regexp.js";

// This is long because it is one interface. Two base interfaces cost a program 3% more type instantiations.

/**
 * A SQL expression whose value is a `Value`. Write `ColumnExpression<number>` to annotate one.
 *
 * In its methods, `Other`, `Reads` and `With` are the other operand's value, `Sources` and `NullWith`. A plain operand
 * leaves them `never`; `NoInfer` keeps the surrounding call from filling them in.
 *
 * @typeParam Name - Its name in a row, or `never` if it has none.
 * @typeParam Sources - The tables it reads.
 * @typeParam NullWith - The tables whose absence from an outer join makes it NULL.
 * @typeParam RowName - Follows from `Name`. It keeps an expression with no name from standing for one that has a name.
 */
export interface ColumnExpression<
  out Value,
  out Name extends string = string,
  out Sources extends string = string,
  out NullWith = string,
  out RowName extends string = NameInRow<Name>,
> {
  readonly [$value]: Value;
  readonly [$name]: RowName;
  readonly [$sources]: Sources;
  readonly [$nullWith]: NullWith;

  /**
   * Equal to (`=`). `eq(null)` is `IS NULL`.
   *
   * @example
   * select(users).where(users.c.id.eq(1))
   */
  eq<Other = never, Reads extends string = never, With extends string = never, Self = unknown, const Given = never>(
    this: Self,
    other: FitsEither<Self, Given, null> extends true
      ? Given
      : Plain<Value> | null | Operand<Alike<Value, Other>, Reads, With>,
  ): ColumnExpression<boolean | NullOf<Value | Other>, never, Sources | NoInfer<Reads>, NullWith | NoInfer<With>>;
  /**
   * Not equal to (`<>`). `ne(null)` is `IS NOT NULL`. Rows in which this is NULL match no other `ne`: see
   * `isDistinctFrom`.
   *
   * @example
   * select(users).where(users.c.role.ne("admin"))
   */
  ne<Other = never, Reads extends string = never, With extends string = never, Self = unknown, const Given = never>(
    this: Self,
    other: FitsEither<Self, Given, null> extends true
      ? Given
      : Plain<Value> | null | Operand<Alike<Value, Other>, Reads, With>,
  ): ColumnExpression<boolean | NullOf<Value | Other>, never, Sources | NoInfer<Reads>, NullWith | NoInfer<With>>;
  /**
   * Less than (`<`).
   *
   * @example
   * select(users).where(users.c.age.lt(18))
   */
  lt<Other = never, Reads extends string = never, With extends string = never, Self = unknown, const Given = never>(
    this: Self,
    other: FitsEither<Self, Given> extends true ? Given : Present<Value> | Operand<Alike<Value, Other>, Reads, With>,
  ): ColumnExpression<boolean | NullOf<Value | Other>, never, Sources | NoInfer<Reads>, NullWith | NoInfer<With>>;
  /**
   * Less than or equal to (`<=`).
   *
   * @example
   * select(products).where(products.c.stock.lte(5))
   */
  lte<Other = never, Reads extends string = never, With extends string = never, Self = unknown, const Given = never>(
    this: Self,
    other: FitsEither<Self, Given> extends true ? Given : Present<Value> | Operand<Alike<Value, Other>, Reads, With>,
  ): ColumnExpression<boolean | NullOf<Value | Other>, never, Sources | NoInfer<Reads>, NullWith | NoInfer<With>>;
  /**
   * Greater than (`>`).
   *
   * @example
   * select(posts).where(posts.c.createdAt.gt(new Date("2026-01-01")))
   */
  gt<Other = never, Reads extends string = never, With extends string = never, Self = unknown, const Given = never>(
    this: Self,
    other: FitsEither<Self, Given> extends true ? Given : Present<Value> | Operand<Alike<Value, Other>, Reads, With>,
  ): ColumnExpression<boolean | NullOf<Value | Other>, never, Sources | NoInfer<Reads>, NullWith | NoInfer<With>>;
  /**
   * Greater than or equal to (`>=`).
   *
   * @example
   * select(users).where(users.c.age.gte(18))
   */
  gte<Other = never, Reads extends string = never, With extends string = never, Self = unknown, const Given = never>(
    this: Self,
    other: FitsEither<Self, Given> extends true ? Given : Present<Value> | Operand<Alike<Value, Other>, Reads, With>,
  ): ColumnExpression<boolean | NullOf<Value | Other>, never, Sources | NoInfer<Reads>, NullWith | NoInfer<With>>;
  /**
   * `IN` a list of any length, a one-column select or an array parameter. An empty list matches no row.
   *
   * @example
   * select(users).where(users.c.id.in([1, 2, 3]))
   */
  in<Other = never, Reads extends string = never, With extends string = never>(
    list: List<Value, Alike<Value, Other>, Reads, With>,
  ): ColumnExpression<boolean | NullOf<Value | Other>, never, Sources | NoInfer<Reads>, NullWith | NoInfer<With>>;
  /**
   * `NOT IN` a list, a one-column select or an array parameter. An empty list matches every row; a NULL among the
   * values, none.
   *
   * @example
   * select(users).where(users.c.id.notIn(select(posts.c.userId)))
   */
  notIn<Other = never, Reads extends string = never, With extends string = never>(
    list: List<Value, Alike<Value, Other>, Reads, With>,
  ): ColumnExpression<boolean | NullOf<Value | Other>, never, Sources | NoInfer<Reads>, NullWith | NoInfer<With>>;
  /**
   * `IS DISTINCT FROM`: like `ne`, but NULL is a value that differs from every other.
   *
   * @example
   * select(users).where(users.c.age.isDistinctFrom(18)) // Those with no age too.
   */
  isDistinctFrom<Other = never, Reads extends string = never, Self = unknown, const Given = never>(
    this: Self,
    other: FitsEither<Self, Given, null> extends true
      ? Given
      : Plain<Value> | null | Operand<Alike<Value, Other>, Reads>,
  ): ColumnExpression<boolean, never, Sources | NoInfer<Reads>, never>;
  /**
   * `IS NOT DISTINCT FROM`: like `eq`, but NULL is a value that equals itself.
   *
   * @example
   * select(users).where(users.c.nickname.isNotDistinctFrom(users.c.name))
   */
  isNotDistinctFrom<Other = never, Reads extends string = never, Self = unknown, const Given = never>(
    this: Self,
    other: FitsEither<Self, Given, null> extends true
      ? Given
      : Plain<Value> | null | Operand<Alike<Value, Other>, Reads>,
  ): ColumnExpression<boolean, never, Sources | NoInfer<Reads>, never>;

  /**
   * `BETWEEN`, with both ends included.
   *
   * @example
   * select(users).where(users.c.age.between(18, 65))
   */
  between<
    Other = never,
    Reads extends string = never,
    With extends string = never,
    Self = unknown,
    const Low = never,
    const High = never,
  >(
    this: Self,
    low: FitsEither<Self, Low> extends true ? Low : Present<Value> | Operand<Alike<Value, Other>, Reads, With>,
    high: FitsEither<Self, High> extends true ? High : Present<Value> | Operand<Alike<Value, Other>, Reads, With>,
  ): ColumnExpression<boolean | NullOf<Value | Other>, never, Sources | NoInfer<Reads>, NullWith | NoInfer<With>>;
  /**
   * Whether the value is NULL.
   *
   * @example
   * select(posts).where(posts.c.deletedAt.isNull())
   */
  isNull(): ColumnExpression<boolean, never, Sources, never>;
  /**
   * Whether the value is not NULL.
   *
   * @example
   * select(users).where(users.c.nickname.isNotNull())
   */
  isNotNull(): ColumnExpression<boolean, never, Sources, never>;

  /**
   * Whether the text matches a `LIKE` pattern. `%` and `_` are wildcards, and a backslash escapes them. For users'
   * text, see `contains`.
   *
   * @example
   * select(users).where(users.c.name.like("A%"))
   */
  like<Other extends string | null = never, Reads extends string = never, With extends string = never>(
    this: Operand<string | null>,
    other: string | Operand<Other, Reads, With>,
  ): ColumnExpression<boolean | NullOf<Value | Other>, never, Sources | NoInfer<Reads>, NullWith | NoInfer<With>>;
  /**
   * Whether the text matches a `LIKE` pattern, ignoring case.
   *
   * @example
   * select(users).where(users.c.name.ilike("a%"))
   */
  ilike<Other extends string | null = never, Reads extends string = never, With extends string = never>(
    this: Operand<string | null>,
    other: string | Operand<Other, Reads, With>,
  ): ColumnExpression<boolean | NullOf<Value | Other>, never, Sources | NoInfer<Reads>, NullWith | NoInfer<With>>;
  /**
   * Whether the text contains `other`, taken literally: `%` and `_` are not wildcards.
   *
   * @example
   * select(posts).where(posts.c.title.contains("100%"))
   */
  contains<Other extends string | null = never, Reads extends string = never, With extends string = never>(
    this: Operand<string | null>,
    other: string | Operand<Other, Reads, With>,
  ): ColumnExpression<boolean | NullOf<Value | Other>, never, Sources | NoInfer<Reads>, NullWith | NoInfer<With>>;
  /**
   * Whether the text starts with `other`, taken literally.
   *
   * @example
   * select(users).where(users.c.name.startsWith("Ad"))
   */
  startsWith<Other extends string | null = never, Reads extends string = never, With extends string = never>(
    this: Operand<string | null>,
    other: string | Operand<Other, Reads, With>,
  ): ColumnExpression<boolean | NullOf<Value | Other>, never, Sources | NoInfer<Reads>, NullWith | NoInfer<With>>;
  /**
   * Whether the text ends with `other`, taken literally.
   *
   * @example
   * select(users).where(users.c.email.endsWith("@example.com"))
   */
  endsWith<Other extends string | null = never, Reads extends string = never, With extends string = never>(
    this: Operand<string | null>,
    other: string | Operand<Other, Reads, With>,
  ): ColumnExpression<boolean | NullOf<Value | Other>, never, Sources | NoInfer<Reads>, NullWith | NoInfer<With>>;
  /**
   * Whether the text contains `other`, taken literally and ignoring case.
   *
   * @example
   * select(posts).where(posts.c.title.icontains("sql"))
   */
  icontains<Other extends string | null = never, Reads extends string = never, With extends string = never>(
    this: Operand<string | null>,
    other: string | Operand<Other, Reads, With>,
  ): ColumnExpression<boolean | NullOf<Value | Other>, never, Sources | NoInfer<Reads>, NullWith | NoInfer<With>>;
  /**
   * Whether the text starts with `other`, taken literally and ignoring case.
   *
   * @example
   * select(users).where(users.c.name.istartsWith("ad"))
   */
  istartsWith<Other extends string | null = never, Reads extends string = never, With extends string = never>(
    this: Operand<string | null>,
    other: string | Operand<Other, Reads, With>,
  ): ColumnExpression<boolean | NullOf<Value | Other>, never, Sources | NoInfer<Reads>, NullWith | NoInfer<With>>;
  /**
   * Whether the text ends with `other`, taken literally and ignoring case.
   *
   * @example
   * select(users).where(users.c.email.iendsWith("@Example.com"))
   */
  iendsWith<Other extends string | null = never, Reads extends string = never, With extends string = never>(
    this: Operand<string | null>,
    other: string | Operand<Other, Reads, With>,
  ): ColumnExpression<boolean | NullOf<Value | Other>, never, Sources | NoInfer<Reads>, NullWith | NoInfer<With>>;
  /**
   * Whether a regular expression matches anywhere in the text. It is JavaScript's, and is translated for the database.
   *
   * @example
   * select(posts).where(posts.c.title.regexpMatch(/^part \d+/i))
   */
  regexpMatch<Other extends string | null = never>(
    this: Operand<string | null>,
    pattern: RegExp | string | Operand<Other, never>,
    options?: RegexpOptions,
  ): ColumnExpression<boolean | NullOf<Value | Other>, never, Sources, NullWith>;
  /**
   * The text with every match replaced. In the replacement, `$1` to `$9` are the groups and `$$` is a dollar sign.
   *
   * @example
   * select(users.c.name.regexpReplace(/(\w+) (\w+)/, "$2, $1"))
   */
  regexpReplace(
    this: Operand<string | null>,
    pattern: RegExp | string,
    replacement: string,
    options?: RegexpOptions,
  ): ColumnExpression<string | NullOf<Value>, never, Sources, NullWith>;
  /**
   * The text followed by `other`. NULL if either is.
   *
   * @example
   * select(users.c.name.concat(": ").concat(users.c.email))
   */
  concat<Other extends string | null = never, Reads extends string = never, With extends string = never>(
    this: Operand<string | null>,
    other: string | Operand<Other, Reads, With>,
  ): ColumnExpression<string | NullOf<Value | Other>, never, Sources | NoInfer<Reads>, NullWith | NoInfer<With>>;

  /**
   * Adds a number or an expression (`+`).
   *
   * @example
   * update(posts).set({ views: posts.c.views.add(1) }).where(posts.c.id.eq(1))
   */
  add<
    Other extends Numeric | null = never,
    Reads extends string = never,
    With extends string = never,
    Given extends Term<Value> = Term<Value, Other, Reads, With>,
  >(
    this: Operand<Numeric | null>,
    other: Given,
  ): ColumnExpression<
    Arithmetic<Value, Summand<Given>>,
    never,
    Sources | SourcesOf<Given>,
    NullWith | NullWithOf<Given>
  >;
  /**
   * Subtracts a number or an expression (`-`).
   *
   * @example
   * update(products).set({ stock: products.c.stock.sub(1) }).where(products.c.id.eq(1))
   */
  sub<
    Other extends Numeric | null = never,
    Reads extends string = never,
    With extends string = never,
    Given extends Term<Value> = Term<Value, Other, Reads, With>,
  >(
    this: Operand<Numeric | null>,
    other: Given,
  ): ColumnExpression<
    Arithmetic<Value, Summand<Given>>,
    never,
    Sources | SourcesOf<Given>,
    NullWith | NullWithOf<Given>
  >;
  /**
   * Multiplies by a number or an expression (`*`).
   *
   * @example
   * select(products.c.price.mul(products.c.stock).label("worth"))
   */
  mul<
    Other extends Numeric | null = never,
    Reads extends string = never,
    With extends string = never,
    Given extends Term<Value> = Term<Value, Other, Reads, With>,
  >(
    this: Operand<Numeric | null>,
    other: Given,
  ): ColumnExpression<
    Arithmetic<Value, Summand<Given>>,
    never,
    Sources | SourcesOf<Given>,
    NullWith | NullWithOf<Given>
  >;
  /**
   * Divides, and rounds down to a whole number: `-7` by `2` is `-4`.
   *
   * @example
   * select(products.c.stock.floorDiv(12).label("dozens"))
   */
  floorDiv<
    Other extends Numeric | null = never,
    Reads extends string = never,
    With extends string = never,
    Given extends Term<Value> = Term<Value, Other, Reads, With>,
  >(
    this: Operand<Numeric | null>,
    other: Given,
  ): ColumnExpression<
    Arithmetic<Value, Summand<Given>>,
    never,
    Sources | SourcesOf<Given>,
    NullWith | NullWithOf<Given>
  >;
  /**
   * The remainder, with the sign of the dividend as in JavaScript.
   *
   * @example
   * select(users).where(users.c.id.mod(2).eq(0))
   */
  mod<
    Other extends Numeric | null = never,
    Reads extends string = never,
    With extends string = never,
    Given extends Term<Value> = Term<Value, Other, Reads, With>,
  >(
    this: Operand<Numeric | null>,
    other: Given,
  ): ColumnExpression<
    Arithmetic<Value, Summand<Given>>,
    never,
    Sources | SourcesOf<Given>,
    NullWith | NullWithOf<Given>
  >;
  /**
   * Divides, keeping the fraction on every database: `7` by `2` is `3.5`. A decimal quotient has four more digits than
   * its dividend.
   *
   * @example
   * select(posts.c.views.div(1000).label("thousands"))
   */
  div<
    Other extends Numeric | null = never,
    Reads extends string = never,
    With extends string = never,
    Given extends Term<Value> = Term<Value, Other, Reads, With>,
  >(
    this: Operand<Numeric | null>,
    other: Given,
  ): ColumnExpression<Quotient<Value, Summand<Given>>, never, Sources | SourcesOf<Given>, NullWith | NullWithOf<Given>>;

  /**
   * Bitwise AND (`&`), on 64 bits in two's complement.
   *
   * @example
   * select(users).where(users.c.flags.bitwiseAnd(4).ne(0))
   */
  bitwiseAnd<Given extends Mask<Value>>(
    this: Operand<Whole>,
    other: Given,
  ): ColumnExpression<
    Arithmetic<Value, Summand<Given>>,
    never,
    Sources | SourcesOf<Given>,
    NullWith | NullWithOf<Given>
  >;
  /**
   * Bitwise OR (`|`).
   *
   * @example
   * update(users).set({ flags: users.c.flags.bitwiseOr(4) }).where(users.c.id.eq(1))
   */
  bitwiseOr<Given extends Mask<Value>>(
    this: Operand<Whole>,
    other: Given,
  ): ColumnExpression<
    Arithmetic<Value, Summand<Given>>,
    never,
    Sources | SourcesOf<Given>,
    NullWith | NullWithOf<Given>
  >;
  /**
   * Bitwise exclusive OR (`^`).
   *
   * @example
   * select(users.c.flags.bitwiseXor(4))
   */
  bitwiseXor<Given extends Mask<Value>>(
    this: Operand<Whole>,
    other: Given,
  ): ColumnExpression<
    Arithmetic<Value, Summand<Given>>,
    never,
    Sources | SourcesOf<Given>,
    NullWith | NullWithOf<Given>
  >;
  /**
   * Flips every bit (`~`).
   *
   * @example
   * select(users.c.flags.bitwiseNot())
   */
  bitwiseNot(this: Operand<Whole>): ColumnExpression<Computed<Value>, never, Sources, NullWith>;
  /**
   * Shifts left (`<<`) by 0 to 62 bits. A result past 64 bits is an error.
   *
   * @example
   * select(users.c.flags.bitwiseLshift(2))
   */
  bitwiseLshift(this: Operand<Whole>, count: number): ColumnExpression<Computed<Value>, never, Sources, NullWith>;
  /**
   * Shifts right (`>>`) by 0 to 62 bits. It keeps the sign.
   *
   * @example
   * select(users.c.flags.bitwiseRshift(2))
   */
  bitwiseRshift(this: Operand<Whole>, count: number): ColumnExpression<Computed<Value>, never, Sources, NullWith>;

  /**
   * A member of a JSON object, or an element of an array counted from 0. Null if it is missing or is JSON's null.
   *
   * @example
   * select(users).where(users.c.settings.get("language").eq("en"))
   */
  get<Key extends JsonKey<Value>>(key: Key): ColumnExpression<JsonAt<Value, Key> | null, never, Sources, never>;
  /**
   * The JSON document with a value at a key, an index or a path. `null` is JSON's. It is a `DatabaseError` if the
   * object that would hold the value is missing, or an array has no such element.
   *
   * @example
   * update(users).set({ settings: users.c.settings.set(["theme", "dark"], true) }).everyRow()
   */
  set<Document, const Path extends JsonPath<Document>, Reads extends string = never, With extends string = never>(
    this: Operand<Document>,
    path: SettablePath<JsonSlots<Document, Path>, Path>,
    value: SlotValue<JsonSlots<Document, Path>> | Operand<SlotValue<JsonSlots<Document, Path>>, Reads, With>,
  ): ColumnExpression<Value, never, Sources | NoInfer<Reads>, NullWith | NoInfer<With>>;
  /**
   * The JSON document without an optional member, or an element of an array. If there is none, it is unchanged.
   *
   * @example
   * update(users).set({ settings: users.c.settings.remove("language") }).everyRow()
   */
  remove<Document, const Path extends JsonPath<Document>>(
    this: Operand<Document>,
    path: RemovablePath<JsonSlots<Document, Path>, Path>,
  ): ColumnExpression<Value, never, Sources, NullWith>;
  /**
   * The JSON document with a merge patch (RFC 7396): objects are merged at every depth, and `null` removes a member.
   *
   * @example
   * update(users).set({ settings: users.c.settings.merge({ theme: { dark: true } }) }).everyRow()
   */
  merge<
    Document,
    Other extends JsonPatch<NonNullable<Document>> | null = never,
    Reads extends string = never,
    With extends string = never,
  >(
    this: Operand<Document>,
    patch: (JsonPatch<NonNullable<Document>> & object & { readonly [$value]?: never }) | Operand<Other, Reads, With>,
  ): ColumnExpression<Value | NullOf<Other>, never, Sources | NoInfer<Reads>, NullWith | NoInfer<With>>;

  /**
   * This expression in ascending order, for `orderBy`.
   *
   * @example
   * select(users).orderBy(users.c.name.asc())
   */
  asc(): Ordering<Sources>;
  /**
   * This expression in descending order, for `orderBy`.
   *
   * @example
   * select(posts).orderBy(posts.c.createdAt.desc())
   */
  desc(): Ordering<Sources>;
  /**
   * Names the expression, as SQL's `AS` does. The name is its property on a row, and its column in a subquery.
   *
   * @example
   * const { total } = await db.one(select(func.count().label("total")).from(users));
   */
  label<Label extends string>(name: Label): ColumnExpression<Value, Label, Sources, NullWith>;
  /**
   * `CAST` to another type. A number cast to a whole one loses its fraction.
   *
   * @example
   * select(users.c.id.cast(t.text()))
   */
  cast<Target>(type: TypeOf<Target>): ColumnExpression<Target | NullOf<Value>, Name, Sources, NullWith, RowName>;
  /**
   * Applies a collation (`COLLATE`) to text, or to a whole comparison.
   *
   * @example
   * select(users).orderBy(users.c.name.collate("NOCASE")) // One of SQLite's.
   */
  collate(
    this: Operand<string | boolean | null>,
    name: string,
  ): ColumnExpression<Value, Name, Sources, NullWith, RowName>;
  /**
   * An operator that tuplesql does not have. `other` takes this expression's type, and the result is checked as `type`.
   *
   * @example
   * select(users).orderBy(users.c.name.op("<->", "Ada", t.float())) // The distance of PostgreSQL's pg_trgm.
   */
  op<Result, Reads extends string = never, With extends string = never>(
    operator: string,
    other: Operand<unknown, Reads, With> | NonNullable<unknown>,
    type: TypeOf<Result>,
  ): ColumnExpression<Result | NullOf<Value>, never, Sources | NoInfer<Reads>, NullWith | NoInfer<With>>;
  /** The expression as standard SQL, for reading. `compile` gives what a database is sent. */
  toString(): string;
}

/** An expression with a direction, for `orderBy`. */
export interface Ordering<out Sources extends string = string> extends Sortable<Sources> {
  /**
   * Puts NULLs before every value, on every database.
   *
   * @example
   * select(users).orderBy(users.c.age.desc().nullsFirst())
   */
  nullsFirst(): Ordering<Sources>;
  /**
   * Puts NULLs after every value, on every database.
   *
   * @example
   * select(users).orderBy(users.c.age.asc().nullsLast())
   */
  nullsLast(): Ordering<Sources>;
}
