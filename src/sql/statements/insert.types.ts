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
  Condition,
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
import type { TableRecord, Write } from "./write.types.js";

// `Whole` is the table's record, as in write.types.ts.

/** An INSERT that has no rows yet. */
export interface InsertInto<Target extends string, Columns extends ColumnSet, out Whole = TableRecord<Columns>> {
  /**
   * Sets the row or rows to insert. A key that is missing or `undefined` gets the column's default. Any number of rows
   * is sent in batches, all or nothing.
   *
   * @example
   * await db.execute(insert(tags).values([{ name: "news" }, { name: "sport" }]));
   */
  values(
    row: InsertValues<Columns> | readonly InsertValues<Columns>[],
  ): Insert<[], [], [], Target, Columns, never, Whole>;
  /**
   * Inserts a query's rows (`INSERT … SELECT`) into the columns with these keys.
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
  /**
   * Returns the whole of each inserted row, as the table's record.
   *
   * @example
   * const tag = await db.record(insert(tags).values({ name: "news" }).returning());
   */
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
  /**
   * Returns these columns of each inserted row, in the order of the input.
   *
   * @example
   * const id = await db.scalar(insert(tags).values({ name: "news" }).returning(tags.c.id));
   */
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
  /**
   * Skips each row that would break a unique key: the given one, or any. Skipped rows are not returned.
   *
   * @example
   * insert(users).values({ name: "Ada", email: "ada@example.com" }).onConflictDoNothing({ target: users.c.email })
   */
  onConflictDoNothing(options?: ConflictTarget<Target>): this;
  /**
   * An upsert: updates the existing row in place of each one that would break the unique key.
   *
   * @example
   * insert(users)
   *   .values({ name: "Ada", email: "ada@example.com" })
   *   .onConflictDoUpdate({ target: users.c.email, set: (excluded) => ({ name: excluded.name }) })
   */
  onConflictDoUpdate(options: ConflictUpdate<Target, Columns>): this;
  /**
   * Calls `build` only if `flag` is true.
   *
   * @example
   * const add = (lenient: boolean) =>
   *   insert(tags).values({ name: "news" }).if(lenient, (q) => q.onConflictDoNothing());
   */
  if(flag: Flag, build: (query: this) => this): this;
}
