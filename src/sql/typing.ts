import type { Decimal } from "../types/decimal.js";
import type {
  $joins,
  $name,
  $names,
  $nullWith,
  $optional,
  $params,
  $sources,
  $unjoined,
  $value,
  $values,
  Erased,
} from "../util/phantom.js";
import type {
  ConditionalByName,
  ConditionalColumns,
  HasSpread,
  Indexes,
  IsPlain,
  Spread,
  SpreadFields,
  SpreadNullWith,
} from "./members.types.js";

// Parameters are typed by these small shapes, never by a whole builder: that saves most of the checker's time.

/** An expression, as an argument. */
export interface Operand<out Value, out Sources = string, out NullWith = string> {
  readonly [$value]: Value;
  readonly [$sources]: Sources;
  readonly [$nullWith]: NullWith;
}

/** A boolean expression, as an argument. The checker shares an `Operand` between uses only if no argument is left out. */
export type Condition<Sources = string> = Operand<boolean | null, Sources, string> | Untyped<Sources>;

/** A condition, or `skip` to leave it out. `undefined` is refused. */
export type ConditionOrSkip<Sources = string> = Operand<boolean | null, Sources, string> | Untyped<Sources>;

/** The type of `skip`: a `Condition`, but not a value. */
export interface Skip extends Untyped<never> {}

/** Raw SQL with no type, which is the one expression that is a statement too. */
export interface Untyped<out Sources> {
  readonly [$sources]: Sources;
  readonly [$params]: undefined;
}

/** What `select` and `returning` take: an expression, a table or a bundle. */
export interface Selectable {
  readonly [$value]: unknown;
  readonly [$name]: string;
  readonly [$sources]: string;
  readonly [$nullWith]: unknown;
}

/** What `orderBy` takes: an expression, or one with a direction. */
export interface Sortable<out Sources = string> {
  readonly [$sources]: Sources;
  readonly [$nullWith]: string;
}

/** What `from` and the joins take. */
export interface FromItem<out Joins = string, out Unjoined = string, out Optional = string> {
  readonly [$joins]: Joins;
  readonly [$unjoined]: Unjoined;
  readonly [$optional]: Optional;
}

/**
 * A statement that can be executed, and the rows it gives. Builders repeat these members: a generic base would be
 * instantiated again at each step of a chain.
 */
export interface Statement<out Values = unknown[], out Names = unknown, out Unjoined = never, out Params = undefined> {
  readonly [$values]: Values;
  readonly [$names]: Names;
  readonly [$unjoined]: Unjoined;
  readonly [$params]: Params;
}

/** A statement whose tables are all joined. A sentence takes the parameter's place, so the error lands on the argument. */
export type Complete<Values, Names, Unjoined, Params> = [Unjoined] extends [never]
  ? Statement<Values, Names, Unjoined, Params>
  : NotJoined<Unjoined>;

/** What the compiler says of tables that are read but not joined. */
export type NotJoined<Tables> = `Table '${Tables & string}' is not in FROM: join it`;

/** Stands in `NullWith` for a record that is null as a whole when `Source` is missing. */
export interface WholeRecord<out Source> {
  readonly whole: Source;
}

/** Stands in `NullWith` for a bundle whose fields become null one by one; and with `Source`, perhaps all at once. */
export interface EachField<out Fields, out Source = never> {
  readonly orWhole: Source;
  readonly fields: Fields;
}

/** Stands in `NullWith` for a nested result whose rows, described by `Row`, select columns of the enclosing query's `Outer`. */
export interface NestedRows<out Row, out Outer> {
  readonly row: Row;
  readonly outer: Outer;
}

/** A tuple that any key may index, which spares the checker from proving it for each item. */
export type Tuple = Readonly<Record<PropertyKey, Erased>>;

/** The name of each item of a tuple. */
export type SelectedNames<Items extends readonly Selectable[]> = {
  -readonly [Index in keyof Items]: Items[Index][typeof $name];
};

/** The `NullWith` of each item of a tuple. */
export type SelectedNullWith<Items extends readonly Selectable[]> = {
  -readonly [Index in keyof Items]: Items[Index][typeof $nullWith];
};

interface Class {
  readonly prototype: unknown;
}

/** What an item is in a row. A mapped class is its instance: a static member cannot name a subclass, but `prototype` does. */
export type Selected<Item extends Selectable> = Item extends Class ? Item["prototype"] : Item[typeof $value];

/** What each item of a tuple is in a row. */
export type SelectedValues<Items extends readonly Selectable[]> = {
  -readonly [Index in keyof Items]: Selected<Items[Index]>;
};

/** The sources that are not joined. An annotated expression's are not known, and are checked at run time. */
export type Outside<Sources, Joined> = (string extends Sources ? never : Sources extends Joined ? never : Sources) &
  // Settles it for a table that is a type parameter, which would leave the first part open.
  (string extends Joined ? never : unknown);

/** The source if there is exactly one, else `never`. */
export type Sole<Sources, All = Sources> = Sources extends unknown
  ? [All] extends [Sources]
    ? Sources
    : never
  : never;

/**
 * A table that the checker does not know of. A variable may hold a select with more joins than its type shows, and an
 * annotated expression may read any of them.
 */
export type UnknownTable = "(unknown table)";

/** The tables that are in every row of a select whose first column reads `Sources`. */
export type FirstPresent<Sources> = string extends Sources ? UnknownTable : Sole<Sources>;

/** Stands for the name of an expression that has none. `never` would pass for every name. */
export type NoName = "(no name)";

/** An expression's name, or `NoName` in place of `never`. */
export type NameInRow<Name extends string> = [Name] extends [never] ? NoName : Name;

type Positions<Names> = { [Index in Indexes<Names> as Names[Index] & string]: Index };

/** A position's name, unless it may have another, or another position may have it. */
type UniqueName<Names, Index extends keyof Names> = [Positions<Names>[Names[Index] & keyof Positions<Names>]] extends [
  Index,
]
  ? Sole<Names[Index]> & string
  : never;

/**
 * A row's values by their names, without those in `Hidden`. If any name is not known, or how many there are, none is offered: the unknown one
 * could repeat it.
 */
export type ByName<Values, Names, Hidden = never> = string extends Names[number & keyof Names]
  ? unknown
  : number extends Names["length" & keyof Names]
    ? ConditionalByName<Values, Names, Hidden>
    : IsPlain<Extract<Names, string[]>, Hidden> extends true
      ? { [Index in Indexes<Names> as Names[Index] & string]: Values[Index & keyof Values] }
      : {
          -readonly [Index in Indexes<Names> as Exclude<
            UniqueName<Names, Index>,
            Hidden | NoName | Spread
          >]: Values[Index & keyof Values];
        };

/** The members of a nested record: those of a record that is selected alone, or else the row's values by name. */
export type Fields<Values, Names, NullWith> = 0 extends 1 & NullWith
  ? unknown
  : NullWith extends [WholeRecord<unknown> | EachField<unknown, unknown>]
    ? [NullWith[0]] extends [never]
      ? ByName<Values, Names>
      : Values["0" & keyof Values]
    : HasSpread<Names> extends true
      ? SpreadFields<Values, Names, NullWith>
      : ByName<Values, Names>;

/** A statement with all that is known about its columns. Inferred from `this`, which keeps statements covariant. */
export interface Columned<out Values = unknown, out Names = unknown, out NullWith = unknown> {
  readonly [$values]: Values;
  readonly [$names]: Names;
  readonly [$nullWith]: NullWith;
}

/** The `Fields` of a statement. */
export type FieldsOf<Of extends Columned> = Fields<Of[typeof $values], Of[typeof $names], Of[typeof $nullWith]>;

/** The `NullWith` of each of a statement's `Fields`, as that of one record. */
export type RowNullWith<Values, Names, NullWith> = NullWith extends [WholeRecord<unknown> | EachField<unknown, unknown>]
  ? [NullWith[0]] extends [never]
    ? EachField<ByName<NullWith, Names>>
    : NullWith[0]
  : EachField<HasSpread<Names> extends true ? SpreadNullWith<Values, Names, NullWith> : ByName<NullWith, Names>>;

/** Every table that a `NullWith` names, at any depth. */
type TablesIn<NullWith> = NullWith extends string
  ? NullWith
  : NullWith extends WholeRecord<infer Source>
    ? Source
    : NullWith extends EachField<infer Fields, infer Source>
      ? Source | TablesIn<Fields[keyof Fields]>
      : NullWith extends NestedRows<unknown, infer Outer>
        ? Outer
        : NullWith extends ConditionalColumns<infer Items extends unknown[]>
          ? TablesIn<Items[number]>
          : string;

/** The enclosing query's tables whose absence makes something null. An annotated expression may read any. */
type OuterTables<Tables, Unjoined> = string extends Tables ? string : Tables & Unjoined;

/** The `NullWith` of a statement as a nested result: `never`, unless it selects something of the enclosing query. */
export type NestedNullWith<Of extends Columned, Unjoined> = 0 extends 1 & Of[typeof $nullWith]
  ? never
  : OuterTables<TablesIn<Of[typeof $nullWith][number & keyof Of[typeof $nullWith]]>, Unjoined> extends infer Outer
    ? [Outer] extends [never]
      ? never
      : NestedRows<RowNullWith<Of[typeof $values], Of[typeof $names], Of[typeof $nullWith]>, Outer>
    : never;

/** For each column of a statement in FROM, the enclosing query's tables whose absence makes it null. */
export type ColumnsNullWith<
  Of extends Columned,
  Unjoined,
  Row = RowNullWith<Of[typeof $values], Of[typeof $names], Of[typeof $nullWith]>,
> = {
  [Key in keyof NonNullable<FieldsOf<Of>>]: OuterTables<FieldTables<Row, Key>, Unjoined>;
};

type FieldTables<Row, Key> =
  WholeTables<Row> | (Row extends EachField<infer Fields, unknown> ? WholeTables<Fields[Key & keyof Fields]> : never);

/** The tables without which a value or a record is null as a whole. */
type WholeTables<NullWith> = NullWith extends WholeRecord<infer Source> | EachField<unknown, infer Source>
  ? Source
  : Extract<NullWith, string>;

/** `null` if the value can be null, else nothing. */
export type NullOf<Value> = Value extends NonNullable<unknown> | undefined ? never : null;

/** The value of an expression, or a plain value itself. */
export type ValueOf<Item> = Item extends { readonly [$value]: infer Value } ? Value : Item;

/** The sources of an expression. A plain value has none. */
export type SourcesOf<Item> = Item extends { readonly [$sources]: infer Sources extends string } ? Sources : never;

/** The `NullWith` of an expression. A plain value has none. */
export type NullWithOf<Item> = Item extends { readonly [$nullWith]: infer NullWith extends string } ? NullWith : never;

/** The values that arithmetic works on. */
export type Numeric = number | bigint | Decimal;

/** The plain values that can be compared with `Value`. Decimals take numbers too. */
export type Plain<Value> = Value | (Value extends Decimal ? number : never);

/** `Plain`, without null. */
export type Present<Value> = Value extends null ? never : Value extends Decimal ? Value | number : Value;

/** The values of expressions that can be compared with `Value`. Unbranded numbers of all three kinds can. */
export type Comparable<Value> = Value extends Numeric
  ? [keyof Value] extends [keyof number | keyof bigint | keyof string]
    ? Numeric
    : Value
  : Value;

/** A number that is computed from a `Value`. It keeps a brand, but need not be one of the same literals. */
export type Computed<Value> = Value | BeyondLiterals<Value>;

/** `Whole` stands where nothing is added, which lets a generic helper give the result as its own `Value`. */
type BeyondLiterals<Value, Whole = Value> = Value extends number | bigint
  ? Widen<Value> extends Value
    ? Whole
    : [keyof Value] extends [keyof number | keyof bigint]
      ? Widen<Value>
      : Whole
  : Whole;

/** The decimals among `Value`. A literal such as an enum's `"10"` is only text. */
export type Decimals<Value> = Value extends Decimal
  ? Decimal extends Value
    ? Value
    : [keyof Value] extends [keyof string]
      ? never
      : Value
  : never;

/** The kinds of number that give way to `Value` in a mix: none, unless it is sure to be a bigint or a decimal. */
export type Outranked<Value, Sure = NonNullable<Value>> = [Sure] extends [never]
  ? never
  : [Sure] extends [Decimals<Sure>]
    ? number | bigint
    : [Sure] extends [Decimals<Sure> | bigint]
      ? number
      : never;

/** The value of an expression in arithmetic. A plain number, which takes the other side's kind, is a `number`. */
export type Summand<Item> = Item extends { readonly [$value]: unknown } ? Item[typeof $value] : number;

/**
 * The result of `add`, `sub`, `mul`, `floorDiv` and `mod`: decimal wins over bigint, and bigint over number. A side that
 * may be of several kinds gives the result of each.
 */
export type Arithmetic<Left, Right> = Left extends Decimal | null
  ? Left | NullOf<Right>
  : Right extends null
    ? null
    : Right extends Decimal
      ? Decimal
      : Left extends bigint
        ? Computed<Left>
        : Right extends bigint
          ? bigint
          : Computed<Left>;

/** The result of `div` and `avg`: a decimal if either side is one, else a number. */
export type Quotient<Left, Right = number> = Left extends null
  ? null
  : Right extends null
    ? null
    : [Extract<Left | Right, Decimal>] extends [never]
      ? number
      : Decimal;

/** The values of expressions that a column of `Value` takes: its own, and numbers of a narrower kind. */
export type Storable<Value> =
  Value | (bigint extends Value ? number : Decimal extends Value ? Outranked<Value> : never);

/** A literal type as the general type it belongs to. Decimals and branded values stay as they are. */
export type Widen<Value> = Value extends boolean
  ? boolean
  : Value extends number
    ? number
    : Value extends bigint
      ? bigint
      : Value extends string
        ? string
        : Value;

/** A JavaScript value that needs no column type to be bound. */
export type Primitive = string | number | bigint | boolean | Date | Uint8Array;
