import type { ConditionalPositions, IsPlain } from "../../sql/members.types.js";
import type { ByName, Tuple } from "../../sql/typing.js";
import { BoundedCache } from "../../util/bounded-cache.js";
import { INSPECT } from "../../util/values.js";
import type { Shadowed } from "./array-members.js";

/** An intersection loses a tuple's out-of-range error, so the first slot past the end is typed `undefined`. */
export type PastTheEnd<Values extends unknown[]> = number extends Values["length"]
  ? unknown
  : { readonly [Index in Values["length"]]?: undefined };

/** The names that are not properties of a row, because arrays have them already. */
export type ArrayMember =
  | keyof unknown[]
  | keyof typeof Object.prototype
  | "__proto__"
  | `${number}`
  | `to${"Reversed" | "Sorted" | "Spliced"}`
  | `findLast${"" | "Index"}`
  | "with"
  | "at"
  | "then"
  | "toJSON";

type Getters<Values extends Tuple, Names extends Tuple, Indexes extends string> = {
  readonly [Index in Indexes as Names[Index]]: Values[Index];
};

/**
 * A row: a real array of `Values` that also has a property for each name. A name that is selected twice, or that arrays
 * have already, is not a property; its value is still there by position.
 */
export type Row<Values extends unknown[], Names extends string[] = string[]> = Readonly<Values> &
  PastTheEnd<Values> &
  (IsPlain<Names, ArrayMember> extends true
    ? Getters<Values, Names, keyof Names & `${number}`>
    : Readonly<ByName<Values, Names, ArrayMember>> & ConditionalPositions<Values, Names> & Shadowed<Names[number]>);

type Keys = readonly (string | undefined)[];

const CACHED_PROTOTYPES = 1000;
const prototypes = /* @__PURE__ */ new BoundedCache<string, object>(CACHED_PROTOTYPES);

/** The run-time twin of `ArrayMember`. `then` and `toJSON` would change how promises and JSON treat the row. */
function isReserved(key: string): boolean {
  return key in Array.prototype || key === "then" || key === "toJSON" || /^\d+$/.test(key);
}

type Inspect = (value: unknown, options: object) => string;

/** A value that `console.log` prints after its name. */
function labelled(key: string, value: unknown): object {
  return {
    [INSPECT]: (depth: number | null, options: object, inspect: Inspect) =>
      `${key}: ${inspect(value, { ...options, depth })}`,
  };
}

function createPrototype(keys: Keys): object {
  const prototype: object = Object.create(Array.prototype);
  Object.defineProperty(prototype, INSPECT, {
    value(this: readonly unknown[]): unknown[] {
      return Array.from(this, (value, index) => (keys[index] ? labelled(keys[index], value) : value));
    },
  });
  keys.forEach((key, index) => {
    if (key === undefined || isReserved(key) || keys.indexOf(key) !== keys.lastIndexOf(key)) return;
    Object.defineProperty(prototype, key, {
      get(this: readonly unknown[]): unknown {
        return this[index];
      },
    });
  });
  return prototype;
}

let last: { readonly keys: Keys; readonly prototype: object } | undefined;

function prototypeFor(keys: Keys): object {
  // Statements come in runs, and comparing names is much cheaper than joining them.
  if (last?.keys !== keys && !(last?.keys.length === keys.length && last.keys.every((key, at) => key === keys[at]))) {
    const signature = keys.join("\0");
    last = { keys, prototype: prototypes.get(signature) ?? prototypes.set(signature, createPrototype(keys)) };
  }
  return last.prototype;
}

/** Turns arrays into rows, in place, by giving them a prototype with a getter for each name. */
export function nameRows(rows: readonly unknown[][], keys: Keys): void {
  if (rows.length === 0) return;
  const prototype = prototypeFor(keys);
  for (const row of rows) Object.setPrototypeOf(row, prototype);
}
