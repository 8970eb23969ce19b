import type { Erased } from "../../util/phantom.js";
import type { Absent, ConditionalColumns, Fixed, Spread, Unfolded } from "../members.types.js";
import type { ItemsOf } from "../nullify.types.js";
import type { Primitive } from "../typing.js";

/** What `if` takes as its condition. Other values are refused, so that `0`, `""` and `"false"` are never guessed at. */
export type Flag = boolean | null | undefined;

/** A select's values, names and `NullWith`. */
type Columns = [values: unknown[], names: string[], nullWith: unknown[]];

/** `List` with only as many positions as `Sure` has. The others are its rest, which is also a `Base`, or else an `Other`. */
type Folded<List, Sure, Other, Base = unknown, Head extends unknown[] = []> = [Sure, List] extends [
  [unknown, ...infer Fewer],
  [infer First, ...infer Rest],
]
  ? Folded<Rest, Fewer, Other, Base, [...Head, First]>
  : [...Head, ...(Other | (Base & ConditionalColumns<List>))[]];

/** `After`, with the names that it adds to `Before` marked as absent; or `false` if they are not known, or none. */
type WithAdded<Before, After> = Before extends unknown[]
  ? string extends Before[number] | After[number & keyof After]
    ? false
    : number extends Before["length"] | After["length" & keyof After]
      ? false
      : After extends [...Before, infer First, ...infer Rest]
        ? [...Before, First | Absent, ...{ [Index in keyof Rest]: Rest[Index] | Absent }]
        : false
  : false;

/** Any value of a column. Unlike `unknown`, it does not swallow the `ConditionalColumns` beside it. */
type Anything = Primitive | readonly unknown[] | Record<string, unknown> | null | undefined;

/** The columns of a select that is either `Before` or `After`. */
type Either<
  Before extends Columns,
  After extends Columns,
  Names = WithAdded<Unfolded<Before[1], never>, Unfolded<After[1], never>>,
  Sure = Fixed<Before[1]>,
> = Names extends false
  ? [
      Before[0] extends After[0] ? After[0] : Before[0] | After[0],
      ...(After[1] extends Before[1] ? [Before[1], After[2]] : [string[], Erased]),
    ]
  : [
      Folded<Unfolded<After[0]>, Sure, Anything>,
      Folded<Names, Sure, never, string>,
      0 extends 1 & After[2] ? Erased : Folded<Unfolded<After[2]>, Sure, never>,
    ];

/** A select's columns after `if`: those of `Before`, and as optional ones those that `After` adds. */
export type ColumnsIf<Before extends Columns, After extends Columns> = { values: After[0]; names: After[1] } extends {
  values: Before[0];
  names: Before[1];
}
  ? Before
  : Either<Before, After> extends infer Found extends Columns
    ? Found
    : never;

/** A value in a rollup, where a subtotal makes it null: field by field in an object that was given to `select`. */
export type Subtotal<Value, Name> = [ItemsOf<Name>] extends [never]
  ? Spread extends Name
    ? string extends Name
      ? Value | null
      : { [Key in keyof Value]: Value[Key] | null }
    : Value | null
  : ConditionalSubtotal<Value, ItemsOf<Name>>;

/** The rest of a row with conditional columns; or a column after it, which is such an object if it is any. */
type ConditionalSubtotal<Value, Names> = [ItemsOf<Value>] extends [never]
  ? Subtotal<Value, [Value] extends [Primitive | null] ? never : Spread> | Value | null
  : Value extends ConditionalColumns<infer Items>
    ? ConditionalColumns<{ [Index in keyof Items]: Subtotal<Items[Index], Names[Index & keyof Names]> }>
    : Value;
