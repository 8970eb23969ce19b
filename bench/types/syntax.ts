export type ColumnKind = "key" | "integer" | "text" | "nullableText" | "boolean" | "timestamp" | "float";

/** A table's 12 columns, each of which is named after it: the compiler would answer for a repeated name from its cache. */
const COLUMNS: Record<string, ColumnKind> = {
  Id: "key",
  ParentId: "integer",
  Name: "text",
  Note: "nullableText",
  Active: "boolean",
  CreatedAt: "timestamp",
  Price: "float",
  Count: "integer",
  Code: "text",
  Memo: "nullableText",
  Label: "nullableText",
  Url: "nullableText",
};

/** The columns as the members of an object or an interface. */
export function members(table: string, spelling: Record<ColumnKind, string>): string {
  return `{ ${Object.entries(COLUMNS).map(([name, kind]) => `${table}${name}: ${spelling[kind]}`)} }`;
}

export function newRow(a: string): string {
  return `{ ${a}ParentId: 1, ${a}Name: "a", ${a}Active: true, ${a}CreatedAt: new Date(), ${a}Price: 1.5, ${a}Count: 1, ${a}Code: "a" }`;
}

export function changes(a: string): string {
  return `{ ${a}Name: "b", ${a}Note: null }`;
}

/** Something made from the names of up to three tables. */
type FromTables<Made> = (a: string, b: string, c: string) => Made;

/** The fields that each kind of query gives. */
export const fields = {
  filter: (a) => [`${a}Id`, `${a}Name`, `${a}Note`, `${a}Code`],
  join: (a, b, c) => [`${a}Id`, `${b}Name`, `${c}Price`],
  aggregate: (a) => [`${a}Id`, "n", "top"],
  insert: (a) => [`${a}Id`, `${a}CreatedAt`],
  update: (a) => [`${a}Id`, `${a}Name`],
} satisfies Record<string, FromTables<string[]>>;

export type QueryKind = keyof typeof fields;

/** How one library spells the generated project. */
export interface Syntax {
  schema(tables: string[]): string;
  imports(tables: string[]): string;
  /** Expressions that give rows with the `fields` of their kind. */
  queries: Record<QueryKind, FromTables<string>>;
  /** A half-typed query on t1 and t2, with `|` where the editor is asked for the columns of t2. */
  unfinished: string;
}
