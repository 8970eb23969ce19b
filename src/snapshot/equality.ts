import { namesOfDialect } from "./dialects/names.js";
import { isRecord } from "./plain.js";
import type { SqlText, TypeSnapshot } from "./snapshot.js";
import { piecesOf, textFor } from "./sql-text.js";

/** Members that help to recognise a rename or to order statements, and that no database holds. */
const HINTS = ["key", "useAlter", "dependsOn"];
/** Members that hold SQL. */
const TEXTS = ["sql", "where", "ddl", "statements"];
/** Members whose own members have names of the user's choice. */
const DATA = ["value", "vendor", "columnOptions"];
/** Lists of parts in no particular order. A table's columns are among them, since a column is always added last. */
const SETS = ["tables", "views", "sequences", "objects", "constraints", "indexes"];

type Test = (one: unknown, other: unknown, key: string) => boolean;

/** SQL without its layout. Comments stay, since a database keeps those of a routine. */
function essence(sql: string): string {
  const pieces = piecesOf(sql.replaceAll("\r\n", "\n")).map(({ source }) => source.trim());
  return pieces.filter(Boolean).join(" ");
}

/** Whether two texts say the same on every dialect that both have. Two that share no dialect differ. */
export function isSameText(one: SqlText | undefined, other: SqlText | undefined): boolean {
  if (one === other || one === undefined || other === undefined) return one === other;
  const keys = [one, other].flatMap((text) => (typeof text === "string" ? "default" : Object.keys(text)));
  const shared = [...new Set(keys)]
    .map((key) => [one, other].map((text) => textFor(text, { names: namesOfDialect(key) })))
    .filter((pair): pair is string[] => !pair.includes(undefined));
  return shared.length > 0 && shared.every(([a, b]) => a === b || essence(a) === essence(b));
}

function hasSameMembers(one: unknown, other: unknown, test: Test): boolean {
  if (Array.isArray(one) && Array.isArray(other))
    return one.length === other.length && one.every((item, at) => test(item, other[at], ""));
  if (!isRecord(one) || !isRecord(other)) return one === other;
  return Object.keys({ ...one, ...other }).every((key) => test(one[key], other[key], key));
}

/** Whether two values of plain data are equal. The order of an object's members does not count. */
export function isSameData(one: unknown, other: unknown): boolean {
  return one === other || hasSameMembers(one, other, isSameData);
}

function isSameSet(one: readonly unknown[], other: readonly unknown[]): boolean {
  const left = [...other];
  const take = (item: unknown): boolean => {
    const at = left.findIndex((each) => isSame(item, each));
    return at >= 0 && left.splice(at, 1).length > 0;
  };
  return one.length === other.length && one.every(take);
}

function isSameMember(one: unknown, other: unknown, key: string): boolean {
  if (one === other || HINTS.includes(key)) return true;
  if (DATA.includes(key)) return isSameData(one, other);
  // Each of these members has one type in every part that has it.
  const isSameSql = (a: unknown, b: unknown): boolean => isSameText(a as SqlText, b as SqlText);
  if (TEXTS.includes(key)) return Array.isArray(one) ? hasSameMembers(one, other, isSameSql) : isSameSql(one, other);
  const isTableColumns = key === "columns" && Array.isArray(one) && isRecord(one[0]) && "type" in one[0];
  if (isTableColumns || SETS.includes(key)) return isSameSet((one ?? []) as unknown[], (other ?? []) as unknown[]);
  return isSame(one, other);
}

/**
 * Whether two snapshots, or two of their parts of any one kind, would be the same in a database. Hints do not count, nor
 * the order of a table's columns, constraints and indexes. `ignoring` names members of the part itself that do not either.
 */
export function isSame<Part>(one: Part, other: Part, ignoring: readonly string[] = []): boolean {
  return one === other || hasSameMembers(one, other, (a, b, key) => ignoring.includes(key) || isSameMember(a, b, key));
}

/** The members that make up a type, which a column holds beside its own. */
export const TYPE_MEMBERS = [
  "type",
  "ddl",
  "length",
  "precision",
  "scale",
  "storage",
  "members",
  "enum",
  "native",
  "check",
  "element",
  "variants",
] as const;

/** Whether two types, or the types of two columns, are the same. */
export function isSameType(one: TypeSnapshot, other: TypeSnapshot): boolean {
  return TYPE_MEMBERS.every((key) => isSameMember(one[key], other[key], key));
}
