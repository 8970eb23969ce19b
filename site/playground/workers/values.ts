// Turns what the code gave into text for the page.
import type { Result } from "tuplesql";
import type { Grid } from "../protocol.js";
import { describeError } from "./answer.js";

const MOST_ITEMS = 100;
const MOST_CHARACTERS = 2000;
const MOST_DEPTH = 6;

/** An object of a mapped class has no properties of its own, and gives its attributes as JSON. */
function fieldsOf(value: object): object {
  return "toJSON" in value && typeof value.toJSON === "function" ? Object(value.toJSON()) : value;
}

/** A tuple's names are getters on its prototype. Unless every value has one, its columns go by position. */
function namesOf(row: object): string[] {
  const getters = Array.isArray(row) ? Object.getOwnPropertyNames(Object.getPrototypeOf(row)) : [];
  const keys = Object.keys(row);
  return getters.length === keys.length ? getters : keys;
}

function write(value: unknown, depth: number): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value !== "object" || value === null) return String(value);
  if (value instanceof Date) return `Date(${value.toJSON()})`;
  if (value instanceof Error) return describeError(value);
  if (value instanceof Uint8Array) return `Uint8Array(${value.length})`;
  if (depth === MOST_DEPTH) return "…";
  const list = <Item>(items: Item[], each: (item: Item) => string): string =>
    [...items.slice(0, MOST_ITEMS).map(each), ...(items.length > MOST_ITEMS ? ["…"] : [])].join(", ");
  if (Array.isArray(value)) return `[${list(Array.from(value), (item) => write(item, depth + 1))}]`;
  return `{ ${list(Object.entries(fieldsOf(value)), ([key, item]) => `${key}: ${write(item, depth + 1)}`)} }`;
}

/** The start of a text that is too long to show. */
export function clip(text: string): string {
  return text.length > MOST_CHARACTERS ? `${text.slice(0, MOST_CHARACTERS)}…` : text;
}

/** A value as it is written in JavaScript, so that its type shows. */
export function show(value: unknown): string {
  return clip(write(value, 0));
}

function gridOf(rows: readonly unknown[], names?: readonly string[], count = rows.length): Grid {
  const shown = rows.slice(0, MOST_ITEMS).map((row) => fieldsOf(Object(row)));
  const columns = [...(names ?? namesOf(shown[0] ?? {}))];
  return { columns, rows: shown.map((row) => Object.values(row).map(show)), count };
}

const ofMany = (rows: unknown[]): Grid => gridOf(rows);
const ofOne = (row: unknown): Grid => gridOf(row === undefined ? [] : [row]);
const ofValues = (values: unknown[]): Grid => gridOf(values.map((value) => ({ value })));

/** Each method that runs a statement, and how to show what it gives. */
export const GRIDS = {
  execute: (result: Result<unknown[]>): Grid => gridOf(result.all(), result.keys, result.rowCount),
  all: ofMany,
  records: ofMany,
  first: ofOne,
  one: ofOne,
  record: ofOne,
  firstRecord: ofOne,
  scalars: ofValues,
  scalar: (value: unknown): Grid => ofValues([value]),
};
