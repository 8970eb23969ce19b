import type { Erased } from "../util/phantom.js";
import type { ConditionalColumns } from "./members.types.js";
import type { EachField, NestedRows, Primitive, Tuple, UnknownTable, WholeRecord } from "./typing.js";

// What an outer join does to the values of a row. The twin is `outputsOf`.

/** A value of which an annotation has hidden what it reads: any field of a record in it may be null. */
type Doubted<Value> =
  Value extends Record<string, unknown>
    ? { [Key in keyof Value]: Doubted<Value[Key]> | null }
    : Value extends Record<string, unknown>[]
      ? Doubted<Value[number]>[]
      : Value extends ConditionalColumns<infer Items extends unknown[]>
        ? ConditionalColumns<Nullify<Items, Erased, string>>
        : Value;

/** A value after the tables in `Missing` have become optional. */
export type NullifyValue<Value, NullWith, Missing> = [NullWith] extends [string]
  ? Missing & NullWith extends never
    ? Value
    : Value | null
  : [Extract<NullWith, ConditionalColumns<unknown>>] extends [never]
    ? NullifyRecord<Value, NullWith, Missing>
    : NullifyConditional<Value, NullWith, Missing>;

type NullifyRecord<Value, NullWith, Missing> =
  NullWith extends WholeRecord<infer Source>
    ? NullifyValue<Value, Source, Missing>
    : NullWith extends EachField<infer Fields, infer Source>
      ? NullifyValue<
          { [Key in keyof Value]: NullifyValue<Value[Key], Fields[Key & keyof Fields], Missing> },
          Source,
          Missing
        >
      : NullWith extends NestedRows<infer Row, infer Outer>
        ? NullifyRows<Value, Row, Missing & Outer>
        : [Missing] extends [never]
          ? Value
          : NullWith extends string
            ? NullifyValue<Value, NullWith, Missing>
            : Doubted<Value> | null;

/**
 * The rest of a row with conditional columns, or a column after it: neither has a position, so `NullWith` is that of
 * every column. A right or full join has `UnknownTable` among the missing, for the tables that were joined inside `if`.
 */
type NullifyConditional<Value, NullWith, Missing> = [Extract<Value, ConditionalColumns<unknown>>] extends [never]
  ? NullifyValue<
      Value,
      [Value] extends [Primitive | null] ? Extract<NullWith, string> : Exclude<NullWith, ConditionalColumns<unknown>>,
      Missing
    >
  : Value extends ConditionalColumns<infer Items extends unknown[]>
    ? ConditionalColumns<Nullify<Items, ItemsOf<NullWith>, UnknownTable extends Missing ? string : Missing>>
    : Value;

/** The items of the `ConditionalColumns` in a union. */
export type ItemsOf<Union> = Union extends ConditionalColumns<infer Items> ? Items : never;

type NullifyRows<Value, NullWith, Missing> = Value extends readonly (infer Row)[]
  ? NullifyValue<Row, NullWith, Missing>[]
  : NullifyValue<Value, NullWith, Missing>;

/** A row's values after the tables in `Missing` have become optional. */
export type Nullify<Values extends unknown[], NullWith, Missing> = {
  [Index in keyof Values]: NullifyValue<
    Values[Index],
    0 extends 1 & NullWith ? unknown : NullWith[Index & keyof NullWith],
    Missing
  >;
};

/** `Nullify`, where `NullWith` is known. */
type NullifyEach<Values extends unknown[], NullWith extends Tuple, Missing> = {
  [Index in keyof Values]: NullifyValue<Values[Index], NullWith[Index], Missing>;
};

/**
 * `Nullify` for an annotated select, which may hold an annotated expression of the table being joined. A record that comes
 * first is what it selects from. A generic helper knows its values only as `unknown[]`, and keeps them.
 */
type NullifyAnnotated<Values extends unknown[], Kept extends unknown[] = Values> = Values extends unknown
  ? number extends Values["length"]
    ? unknown extends Values[number]
      ? Kept
      : Nullify<Values, Erased, string>
    : Values extends [infer First extends object, ...infer Rest]
      ? [First | (First extends Primitive ? null : never), ...Nullify<Rest, Erased, string>]
      : Nullify<Values, Erased, string>
  : never;

/** `Nullify` for tables that are only now being joined. */
export type NullifyJoined<Values extends unknown[], NullWith extends unknown[], Missing> = [Missing] extends [never]
  ? Values
  : unknown extends NullWith
    ? // `Missing` is `any` only while the checker verifies that `Select` is covariant.
      0 extends 1 & Missing
      ? Values
      : NullifyAnnotated<Values>
    : NullifyEach<Values, NullWith, Missing>;
