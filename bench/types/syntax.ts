export type ColumnKind = "key" | "integer" | "text" | "nullableText" | "boolean" | "timestamp" | "float";

/** A table's 12 columns. Some are named after it, so that no two tables have the same type. */
export function columnsOf(table: string): [name: string, kind: ColumnKind][] {
  return [
    ["id", "key"],
    ["parentId", "integer"],
    ["name", "text"],
    ["note", "nullableText"],
    ["active", "boolean"],
    ["createdAt", "timestamp"],
    ["price", "float"],
    [`${table}Count`, "integer"],
    [`${table}Code`, "text"],
    [`${table}Memo`, "nullableText"],
    [`${table}Label`, "nullableText"],
    [`${table}Url`, "nullableText"],
  ];
}

/** The columns as the members of an object or an interface. */
export function members(table: string, spelling: Record<ColumnKind, string>): string {
  return `{ ${columnsOf(table).map(([name, kind]) => `${name}: ${spelling[kind]}`)} }`;
}

export function newRow(table: string): string {
  return `{ parentId: 1, name: "a", active: true, createdAt: new Date(), price: 1.5, ${table}Count: 1, ${table}Code: "a" }`;
}

/** An expression that gives rows with an `id`, from the names of up to three tables. */
type Query = (a: string, b: string, c: string) => string;

/** How one library spells the generated project. */
export interface Syntax {
  schema(tables: string[]): string;
  imports(tables: string[]): string;
  queries: Record<"filter" | "join" | "aggregate" | "insert" | "update", Query>;
  /** A half-typed query on t1 and t2, with `|` where the editor is asked for the columns of t2. */
  unfinished: string;
}
