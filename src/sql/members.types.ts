import type { $attributes, $conditional, $names, $nullWith, $params, $unjoined, $values } from "../util/phantom.js";
import type { EachField, NoName, NotJoined, NullOf, Primitive, Sole, Tuple, WholeRecord } from "./typing.js";

// A row as one object: its members' names, where each comes from, and what stands in the way. The twin is `membersOf`.

/** Stands for the name of an object that was given to `select`. Its fields are members in its place. */
export type Spread = "(fields)";

/** Stands beside the name of a column that `if` added, and which a row may therefore lack. */
export type Absent = "(absent)";

/**
 * Stands for the columns from the first that `if` added. How many a row has is not known, so they are the rest of a
 * tuple, and `Items` keeps their values, their names or their `NullWith`.
 */
export interface ConditionalColumns<out Items> {
  readonly [$conditional]: Items;
}

/** The items in the rest of a tuple, if it has nothing else but `Filler`. */
type RestItems<Element, Filler> = [Extract<Element, ConditionalColumns<unknown>>] extends [never]
  ? Element[]
  : [Exclude<Element, ConditionalColumns<unknown>>] extends [Filler]
    ? Extract<Element, ConditionalColumns<unknown[]>>[typeof $conditional]
    : Element[];

/** A tuple as it is when every condition holds. */
export type Unfolded<List, Filler = unknown, Head extends unknown[] = [], Tail extends unknown[] = []> = List extends [
  infer First,
  ...infer Rest,
]
  ? number extends List["length"]
    ? Unfolded<Rest, Filler, [...Head, First], Tail>
    : List
  : List extends [...infer Rest, infer Last]
    ? Unfolded<Rest, Filler, Head, [Last, ...Tail]>
    : List extends unknown[]
      ? number extends List["length"]
        ? [...Head, ...RestItems<List[number], Filler>, ...Tail]
        : List
      : never;

/** The elements of a tuple that come before its rest. */
export type Fixed<List, Head extends unknown[] = []> = List extends [infer First, ...infer Rest]
  ? Fixed<Rest, [...Head, First]>
  : Head;

/** What each position from `Head`'s end may hold: a column moves up when one before it is absent. */
type Shifted<List, Head extends unknown[], Found = unknown> = List extends [infer First, ...infer Rest]
  ? Shifted<Rest, [...Head, First], Found & { readonly [Index in Head["length"]]: List[number] | undefined }>
  : Found;

/** The positions of a row from the first column that `if` added. */
export type ConditionalPositions<Values, Names extends string[]> = number extends Names["length"]
  ? string extends Names[number]
    ? unknown
    : Unfolded<Values> extends [...Fixed<Values>, ...infer Rest]
      ? Shifted<Rest, Fixed<Values>>
      : unknown
  : unknown;

/** The positions of a tuple, as keys. */
export type Indexes<Names> = keyof Names & `${number}`;

/** For each position, all the others. It is worked out once for each length. */
type Others<All extends string> = { [Index in All]: Exclude<All, Index> };

/** A name that may be one of several differs from the `Whole` of them. */
type IsOwn<Name, Whole, Taken> = Name extends Taken ? false : Whole extends Name ? true : false;

/** For each position, whether it is sure of its name and has that to itself. `Each` is one of a union of `Names`. */
type AreOwn<Names extends Tuple, Rest extends Tuple, Each = Names> = {
  [Index in keyof Each]: IsOwn<Names[Index], Names[Index], Names[Rest[Index]]>;
};

/**
 * Whether each of a fixed number of columns is a member under its own name, as in most statements. Their rows need none
 * of the general types, whose `as` clauses the checker works out again each time that it looks at one.
 */
export type IsPlain<Names extends string[], Hidden = never> = number extends Names["length"]
  ? false
  : Names[number] & (Hidden | NoName | Spread) extends never
    ? // Under the name `Indexes<Names>`, the positions would be a new type for each statement.
      AreOwn<Names, Others<keyof Names & `${number}`>>[number]
    : false;

type KeysAt<Value, Name> = Name extends Spread ? keyof NonNullable<Value> : Exclude<Name, NoName | Absent>;

/** The position, or positions, that each member comes from. */
type Origins<Values, Names> = {
  [Index in Indexes<Names> as KeysAt<Values[Index & keyof Values], Names[Index]> & PropertyKey]: Index;
};

/** The keys that more than one position has. */
type Repeated<From> = { [Key in keyof From]: [Sole<From[Key]>] extends [never] ? Key : never }[keyof From];

/** The keys that a row may lack: those of a column that may be absent or have another name, and optional fields. */
type Unsure<Value, Name, Fields = NonNullable<Value>> = [Sole<Name>] extends [never]
  ? KeysAt<Value, Name>
  : Name extends Spread
    ? { [Key in keyof Fields]-?: object extends Pick<Fields, Key> ? Key : never }[keyof Fields]
    : never;

type ValueAt<Value, Name, Key> = Spread extends Name
  ? Required<NonNullable<Value>>[Key & keyof NonNullable<Value>] | NullOf<Value>
  : Value;

/** A row's members by name. One whose name is missing or repeated is left out. */
export type Members<
  Values,
  Names,
  From = Origins<Values, Names>,
  Optional = { [Index in Indexes<Names>]: Unsure<Values[Index & keyof Values], Names[Index]> }[Indexes<Names>],
> = { [Key in keyof From as Exclude<Key, Optional | Repeated<From>>]: unknown } & {
  [Key in keyof From as Exclude<Key & Optional, Repeated<From>>]?: unknown;
} extends infer Keys
  ? {
      [Key in keyof Keys]: ValueAt<
        Values[From[Key & keyof From] & keyof Values],
        Names[From[Key & keyof From] & keyof Names],
        Key
      >;
    }
  : never;

type FieldNullWith<NullWith, Key> =
  NullWith extends EachField<infer Fields, infer Source>
    ? Fields[Key & keyof Fields] | Source
    : NullWith extends WholeRecord<infer Source>
      ? Source
      : NullWith;

/** The `NullWith` of each of `Members`. */
type MembersNullWith<Values, Names, NullWith, From = Origins<Values, Names>> = {
  [Key in keyof From]: Spread extends Names[From[Key] & keyof Names]
    ? FieldNullWith<NullWith[From[Key] & keyof NullWith], Key>
    : NullWith[From[Key] & keyof NullWith];
};

/** Whether the first column is the only one in every row. */
type IsAlone<Names> = Names extends [unknown, ...infer Rest]
  ? { [Index in keyof Rest]: Absent extends Rest[Index] ? never : Index }[number] extends never
    ? true
    : false
  : false;

/** Whether the first column is a table or a bundle. Both, where an annotation has hidden it. */
type IsRecord<Value, NullWith> = [NullWith] extends [never]
  ? false
  : unknown extends NullWith
    ? [Value] extends [Primitive | readonly unknown[] | null]
      ? false
      : boolean
    : NullWith extends WholeRecord<unknown> | EachField<unknown, unknown>
      ? true
      : false;

type IsInstance<Value> = [NonNullable<Value>] extends [never]
  ? false
  : [NonNullable<Value>] extends [{ readonly [$attributes]: unknown }]
    ? true
    : false;

type First<List> = [List] extends [never] ? never : unknown extends List ? unknown : List["0" & keyof List];

type Renamed<Names, Is> = Is extends true
  ? Names extends [unknown, ...infer Rest]
    ? [Spread, ...Rest]
    : never
  : Names;

/** The names when every condition holds. A table or bundle that is alone but for conditional columns is spread. */
type MemberNames<Values, Names, NullWith, All = Unfolded<Names, never>> =
  IsAlone<All> extends true ? Renamed<All, IsRecord<First<Values>, First<NullWith>>> : All;

/** Whether a statement has an object's fields or conditional columns among its members, which `ByName` does not see. */
export type HasSpread<Names> = [Extract<Names[number & keyof Names], Spread | ConditionalColumns<unknown>>] extends [
  never,
]
  ? false
  : true;

type KnownMembers<Values, Names> = string extends Names[number & keyof Names]
  ? unknown
  : number extends Names["length" & keyof Names]
    ? unknown
    : Members<Values, Names>;

/** `Fields`, for a statement that `HasSpread`. */
export type SpreadFields<Values, Names, NullWith, All = MemberNames<Values, Names, NullWith>> =
  KnownMembers<Unfolded<Values>, All> | AloneNull<Values, All>;

/** The `NullWith` of each of `SpreadFields`. */
export type SpreadNullWith<Values, Names, NullWith> = MembersNullWith<
  Unfolded<Values>,
  MemberNames<Values, Names, NullWith>,
  Unfolded<NullWith>
>;

type Without<Name, Hidden> = Name extends Hidden ? NoName : Name;

/** `ByName`, for names that are not of a fixed number: they are known only if that is for conditional columns. */
export type ConditionalByName<Values, Names, Hidden, All = Unfolded<Names, never>> = KnownMembers<
  Unfolded<Values>,
  { [Index in keyof All]: Without<All[Index], Spread | Hidden> }
>;

/** The record of a statement whose names are not known. Raw SQL cannot select a record, which may be null. */
type UnnamedRecord<Values extends unknown[], NullWith> = Values extends [unknown, unknown, ...unknown[]]
  ? Record<string, unknown>
  : Values extends [infer Only]
    ? Record<string, unknown> | (true extends IsRecord<Only, First<NullWith>> ? Only : never)
    : [NullWith] extends [never]
      ? Record<string, unknown>
      : Record<string, unknown> | Extract<Values[0] | (unknown extends Values[0] ? null : never), null>;

type NamedRecord<Values, Names> = Names extends unknown[]
  ? number extends Names["length"]
    ? Record<string, unknown> | NullOf<First<Values>>
    : Names extends [Spread]
      ? First<Values>
      : [Values, Names] extends [[unknown], [unknown]]
        ? IsInstance<First<Values>> extends true
          ? First<Values>
          : Members<Values, Names>
        : Members<Values, Names> | AloneNull<Values, Names>
  : never;

/** A record that is selected alone, and missing, is null until `if` adds a column. */
type AloneNull<Values, Names> = [IsAlone<Names>, First<Names>] extends [true, Spread] ? NullOf<First<Values>> : never;

/** Whether one whole record is all that is selected. Its name is not read, so the table may be a type parameter. */
type IsOneTable<NullWith> = [NullWith] extends [[never]]
  ? false
  : [NullWith] extends [[WholeRecord<unknown>]]
    ? true
    : false;

/** Any other generic names leave this undecided, so that `RecordRow` keeps its own name in emitted declarations. */
type RecordKind<Names extends string[], NullWith> =
  IsOneTable<NullWith> extends true ? "whole" : string extends Names[number] ? "unnamed" : "named";

/** A row as `records` gives it: a plain object by name; or the table, bundle or class that is selected alone. */
export type RecordRow<Values extends unknown[], Names extends string[] = string[], NullWith = unknown> =
  RecordKind<Names, NullWith> extends "whole"
    ? Values[0]
    : RecordKind<Names, NullWith> extends "unnamed"
      ? UnnamedRecord<Values, NullWith>
      : KnownRecord<Values, Names, NullWith>;

type KnownRecord<Values extends unknown[], Names extends string[], NullWith> = Names extends [Spread]
  ? Values[0]
  : IsFlat<Values, Names> extends true
    ? { [Index in Indexes<Names> as Names[Index]]: Values[Index & keyof Values] }
    : NamedRecord<Unfolded<Values>, MemberNames<Values, Names, NullWith>>;

/** Whether a record has just a member for each column. An object that is selected alone may be the record itself. */
type IsFlat<Values, Names extends string[]> = Names["length"] extends 0 | 1
  ? [Values] extends [[Primitive | null]]
    ? IsPlain<Names>
    : false
  : IsPlain<Names>;

/** A statement with all that `records` needs to know. */
export interface RecordSource<out Values, out Names, out NullWith, out Unjoined, out Params> {
  readonly [$values]: Values;
  readonly [$names]: Names;
  readonly [$unjoined]: Unjoined;
  readonly [$params]: Params;
  readonly [$nullWith]?: NullWith;
}

/** The record of a statement: `RecordRowOf<typeof query>`. */
export type RecordRowOf<Of> =
  Of extends RecordSource<infer Values extends unknown[], infer Names extends string[], infer NullWith, string, unknown>
    ? RecordRow<Values, Names, NullWith>
    : never;

/** The positions, counted from 1, of the columns that may have no name. */
type Unnamed<Names extends unknown[], From = ["", ...Names]> = {
  [Index in Indexes<From>]: [From[Index]] extends [never] ? Index : NoName extends From[Index] ? Index : never;
}[Indexes<From>];

type NamingProblem<Values, Names> = Names extends unknown[]
  ? number extends Names["length"]
    ? never
    : Names extends []
      ? "The statement returns no columns: add returning()"
      : [IsAlone<Names>, IsInstance<First<Values>>] extends [true, true]
        ? Names extends [unknown]
          ? never
          : "An object of a class cannot take more columns: name it, as in select({ user: User })"
        :
            | `Column ${Unnamed<Names>} has no name: give it one with label()`
            | `Column '${Repeated<Origins<Values, Names>> & string}' is selected twice: rename one with label()`
  : never;

type Problem<Values, Names, NullWith> = NamingProblem<Unfolded<Values>, MemberNames<Values, Names, NullWith>>;

/** It distributes over `Names`, so that a generic helper's are judged by their constraint, and checked at run time. */
type Verdict<Values, Names extends string[], NullWith> = Names extends unknown
  ? VerdictByFirst<Values, Names, NullWith, Names[0]>
  : never;

/** The same for the first name alone, which is that of a helper's table or column. */
type VerdictByFirst<Values, Names extends string[], NullWith, Name> = Name extends unknown
  ? string extends Name
    ? "named"
    : string extends Names[number]
      ? "named"
      : Names extends [Spread]
        ? "named"
        : IsFlat<Values, Names> extends true
          ? "named"
          : [Problem<Values, Names, NullWith>] extends [never]
            ? "named"
            : "refused"
  : never;

/** `Complete`, for a statement whose columns must each have a name of their own. The last branch serves inference. */
export type Named<Values, Names extends string[], NullWith, Unjoined, Params> = [Unjoined] extends [never]
  ? {
      named: RecordSource<Values, Names, NullWith, Unjoined, Params>;
      refused: Problem<Values, Names, NullWith>;
    }[Verdict<Values, Names, NullWith>]
  : [Unjoined] extends [unknown]
    ? NotJoined<Unjoined>
    : RecordSource<Values, Names, NullWith, Unjoined, Params>;
