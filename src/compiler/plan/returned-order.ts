import { nodeOf } from "../../sql/coerce.js";
import type { ColumnInfo, InsertNode } from "../../sql/nodes.js";
import { columnOf } from "../../sql/sources/source.js";
import type { Dialect } from "../dialect.js";

// No database promises that RETURNING keeps the order of VALUES, so returned rows are put back in order here.

/** The kinds whose values encode to the same text after a trip through the database. */
const MATCHABLE = ["integer", "bigint", "string", "uuid", "enum", "date", "timestamp", "boolean"];

/** A unique key that every row of an INSERT gives as plain values. */
function givenKey(node: InsertNode): readonly ColumnInfo[] | undefined {
  const { primaryKey, uniqueKeys } = node.target.table;
  const isGiven = (column: ColumnInfo): boolean => {
    const index = node.columns.indexOf(column);
    const isFilled = column.clientDefault?.kind === "function";
    return (
      index >= 0 &&
      MATCHABLE.includes(column.type.kind) &&
      node.rows.every((row) => (row[index] === undefined ? isFilled : row[index] !== null && !nodeOf(row[index])))
    );
  };
  const candidates = node.conflict?.target.length ? [node.conflict.target] : [primaryKey, ...uniqueKeys];
  return candidates.find((key) => key.length > 0 && key.every(isGiven));
}

/** A key's values in a row, as one string. */
function keyText(key: readonly ColumnInfo[], valueAt: (position: number) => unknown, dialect: Dialect): string {
  return key.map((column, position) => String(dialect.codec(column.type).encode(valueAt(position)))).join("\0");
}

/** An INSERT that also returns what is needed to order its rows, and the function that orders them. */
export interface Ordering {
  readonly node: InsertNode;
  restore(returned: unknown[][], given: readonly (readonly unknown[])[]): unknown[][];
}

/** For rows that are in order already. */
export const AS_RETURNED: Ordering["restore"] = (returned) => returned;

function withReturned(node: InsertNode, columns: readonly ColumnInfo[]): { node: InsertNode; places: number[] } {
  const returning = [...node.returning];
  const places = columns.map((column) => {
    const expression = columnOf(node.target, column);
    return returning.includes(expression) ? returning.indexOf(expression) : returning.push(expression) - 1;
  });
  return { node: { ...node, returning }, places };
}

function byIdentity(original: InsertNode, identity: ColumnInfo, dialect: Dialect): Ordering {
  const { node, places } = withReturned(original, [identity]);
  const [place = 0] = places;
  const { transform } = dialect.codec(identity.type).type;
  // An identity column is a whole number beneath any transform.
  const numberOf = (row: readonly unknown[]): number =>
    (transform ? transform.encode(row[place]) : row[place]) as number;
  const isInOrder = (rows: unknown[][]): boolean =>
    rows.every((row, at) => at === 0 || numberOf(rows[at - 1]) < numberOf(row));
  return {
    node,
    restore: (rows) => (isInOrder(rows) ? rows : rows.sort((a, b) => (numberOf(a) < numberOf(b) ? -1 : 1))),
  };
}

function byKey(original: InsertNode, key: readonly ColumnInfo[], dialect: Dialect): Ordering {
  const { node, places } = withReturned(original, key);
  const cells = key.map((column) => node.columns.indexOf(column));
  return {
    node,
    restore(returned, given) {
      const positions = new Map<string, number>();
      given.forEach((row, position) => {
        const text = keyText(key, (at) => row[cells[at] ?? 0], dialect);
        if (!positions.has(text)) positions.set(text, position);
      });
      const placed: (unknown[] | undefined)[] = given.map(() => undefined);
      const strays: unknown[][] = [];
      for (const row of returned) {
        const position = positions.get(keyText(key, (at) => row[places[at] ?? 0], dialect));
        if (position === undefined || placed[position]) strays.push(row);
        else placed[position] = row;
      }
      // A collation or a trigger can make the stored key differ from the given one. In an upsert it can then be that of
      // another row, so no match is to be trusted. Elsewhere such rows fill the gaps in turn.
      if (strays.length > 0 && node.conflict) return returned;
      strays.reverse();
      return placed.map((row) => row ?? strays.pop()).filter((row) => row !== undefined);
    },
  };
}

/** How to restore the order of the rows that a batch returns; `undefined` if only inserting singly can keep it. */
export function orderingFor(node: InsertNode, dialect: Dialect): Ordering | undefined {
  if (node.returning.length === 0) return { node, restore: AS_RETURNED };
  const identity = node.target.table.columns.find((column) => column.isIdentity && !node.columns.includes(column));
  // A row that an upsert updates keeps its old number.
  if (identity && !node.conflict?.set) return byIdentity(node, identity, dialect);
  const given = givenKey(node);
  return given && byKey(node, given, dialect);
}
