import type { Comparable, Numeric, Operand, Plain, Present, Statement, ValueOf } from "../typing.js";

// What may stand on the other side of an operator.

/** The plain values that arithmetic on `Value` takes. Whatever they are, the result keeps `Value`'s kind. */
export type PlainNumber<Value> = Value extends string ? Numeric : Value extends bigint ? bigint | number : number;

/** The other side of arithmetic on `Value`. It is inferred whole, since a ternary may give a number or an expression. */
export type Term<Value, Other = Numeric | null, Reads = string, With = string> =
  PlainNumber<Value> | Operand<Other, Reads, With>;

/** The values that bitwise operators work on. */
export type Whole = number | bigint | null;

/** The other side of a bitwise operator on `Value`. */
export type Mask<Value> = PlainNumber<Value> | Operand<Whole>;

/** What `in` takes: values, a one-column select, or an array parameter. */
export type List<Value, Other, Reads, With> =
  | readonly (Plain<Value> | Operand<Other, Reads, With>)[]
  | Statement<[Other], unknown, Reads>
  | Operand<readonly Other[], Reads>;

/** `Other`, if it can be compared with `Value`. As a constraint, this would keep a union of columns from being called. */
export type Alike<Value, Other> = Other & (Comparable<Value> | null);

/**
 * Whether `Self` is one of several columns, as `table.c[key]` is, and `Given` a value of one of them, as `record[key]`
 * is: each column takes some part of it, and each part fits some column. Which meets which is checked as it is bound.
 */
export type FitsEither<Self, Given, Null = never, Each = Self> = Each extends unknown
  ? [Self] extends [Each]
    ? false
    : [Unmatched<Self, Given> | Exclude<Given, Present<ValueOf<Self>> | Null>] extends [never]
      ? true
      : false
  : never;

/** The columns that take no part of `Given`. */
type Unmatched<Column, Given> = Column extends unknown
  ? [Extract<Given, Present<ValueOf<Column>>> | Extract<Present<ValueOf<Column>>, Given>] extends [never]
    ? Column
    : never
  : never;
