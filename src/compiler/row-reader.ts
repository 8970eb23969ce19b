import { DecodeError } from "../errors.js";
import { generate, literalSource, type ObjectMaker } from "../util/object-maker.js";

/** How a value is built from the driver's array: it is the column at an index, or a group of further values. */
export type Layout = number | Group;

/** Values that become one array or object. */
export interface Group {
  readonly members: readonly Layout[];
  /** Without it, the group is an array. */
  readonly make?: ObjectMaker | undefined;
  /** The group is null if, in any of these lists, every column is NULL. */
  readonly witnesses?: readonly (readonly number[])[] | undefined;
}

/** The columns of the driver's arrays. */
export interface Columns {
  readonly decoders: readonly ((raw: unknown) => unknown)[];
  /** What a NULL becomes. Throws if the column can have none. */
  decodeNull(index: number): unknown;
  /** The error to report for what was thrown at a column's value. */
  failure(index: number, thrown: unknown, raw: unknown): unknown;
}

/** Turns the driver's arrays into a statement's rows or records, in place. */
export interface RowReader {
  /** With `isPartlyRead`, whatever is no longer an array came from `readEarly`. */
  (result: { readonly rows: unknown[][]; readonly isPartlyRead?: boolean | undefined }): unknown[];
  /** A row's record; or the row again, if that is an error to be reported later. */
  readonly readEarly?: Read | undefined;
}

type Read = (row: unknown[]) => unknown;

/** Generating a reader pays after about this many rows. */
const ROWS_BEFORE_GENERATING = 1000;
/** A result counts for this many more, since a statement that keeps coming will go on doing so. */
const ROWS_PER_RESULT = 10;

/**
 * Whether a group is every column in order, so that the driver's array can hold its values. A plain object's row is left
 * as it is, since it is read again if `readEarly` fails.
 */
function isWholeRow({ members, make }: Group, { decoders }: Columns): boolean {
  return !make?.keys && members.length === decoders.length && members.every((member, at) => member === at);
}

function interpret(layout: Layout, columns: Columns, row: unknown[]): unknown {
  if (typeof layout === "number") {
    const raw = row[layout];
    try {
      return raw === null ? columns.decodeNull(layout) : columns.decoders[layout]?.(raw);
    } catch (thrown) {
      throw columns.failure(layout, thrown, raw);
    }
  }
  const { members, make, witnesses } = layout;
  if (witnesses?.some((list) => list.every((index) => row[index] === null))) return null;
  const values = isWholeRow(layout, columns) ? row : listOf();
  let at = 0;
  for (const member of members) values[at++] = interpret(member, columns, row);
  return make ? make(values) : values;
}

function isInstance(layout: Layout): boolean {
  return typeof layout !== "number" && layout.make !== undefined && !layout.make.keys;
}

/**
 * An array that V8 never allocates among the old objects, as it learns to do for a literal. There a dead row would keep
 * its instance alive, with all that the instance refers to, which for a mapped object is its whole session.
 */
function listOf(...values: unknown[]): unknown[] {
  return values;
}

/** What `interpret` does for one layout, as one function. Each column has a call site, where its decoder can be inlined. */
function generateReader(root: Layout, columns: Columns): Read | undefined {
  const functions: unknown[] = [];
  const nameOf = (callee: unknown): string => `f${functions.push(callee) - 1}`;
  // `at` is the column in hand, or -1 while a maker runs, whose errors are its own.
  const source = (layout: Layout): string => {
    if (typeof layout === "number") {
      return `(v=row[at=${layout}])===null?columns.decodeNull(at):${nameOf(columns.decoders[layout])}(v)`;
    }
    const { members, make, witnesses = [] } = layout;
    const values = members.map(source);
    const array = isWholeRow(layout, columns)
      ? `(${values.map((value, at) => `row[${at}]=${value},`).join("")}row)`
      : members.some(isInstance)
        ? `${nameOf(listOf)}(${values})`
        : `[${values}]`;
    const made = make?.keys ? literalSource(make.keys, values) : make ? `(v=${array},at=-1,${nameOf(make)}(v))` : array;
    return (
      witnesses.map((list) => `${list.map((index) => `row[${index}]===null`).join("&&") || true}?null:`).join("") + made
    );
  };
  const reader = `row=>{let at=-1,v;try{return ${source(root)}}catch(e){throw at<0?e:columns.failure(at,e,row[at])}}`;
  const parameters = ["columns", ...functions.map((_, at) => `f${at}`)];
  return generate<(...given: unknown[]) => Read>(parameters.join(), `return ${reader}`)?.(columns, ...functions);
}

/** Checks, decodes and builds each row in one pass. `canReadEarly` needs a layout that leaves the driver's array as it is. */
export function rowReader(layout: Layout, columns: Columns, canReadEarly: boolean): RowReader {
  const declared = columns.decoders.length;
  const interpreted: Read = (row) => interpret(layout, columns, row);
  let rowsLeft = ROWS_BEFORE_GENERATING;
  let read: Read = (row) => {
    if (--rowsLeft <= 0) read = generateReader(layout, columns) ?? interpreted;
    return interpreted(row);
  };
  // An error is slow to make, so a result gets one.
  let hasFailed = false;
  const readEarly: Read = (row) => {
    try {
      if (!hasFailed && row.length === declared) return read(row);
    } catch {
      hasFailed = true;
    }
    return row;
  };
  const readAll: RowReader = ({ rows, isPartlyRead }) => {
    hasFailed = false;
    if (rowsLeft > 0) rowsLeft -= ROWS_PER_RESULT;
    const built: unknown[] = rows;
    for (let at = 0; at < rows.length; at++) {
      const row = rows[at];
      if (isPartlyRead && !Array.isArray(row)) continue;
      if (row.length !== declared) {
        throw new DecodeError(`The statement declares ${declared} columns, but the database returned ${row.length}.`);
      }
      built[at] = read(row);
    }
    return built;
  };
  return Object.assign(readAll, { readEarly: canReadEarly ? readEarly : undefined });
}
