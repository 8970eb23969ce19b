import type { ParameterValues } from "../../compiler/compiled.js";
import type { Dialect } from "../../compiler/dialect.js";
import type { Procedure, Runner } from "../../compiler/plan.js";
import { layerOver, selectFrom } from "../../compiler/rewrites.js";
import { insertedValue } from "../../compiler/write-compiler.js";
import { Builder } from "../../sql/builder.js";
import { NONE } from "../../sql/facts.js";
import type { ColumnInfo, InsertNode, QueryNode, ValueNode } from "../../sql/nodes.js";
import { valuesIn } from "../../sql/select.js";
import { fixedBind, type Key, keysOf, outcomeOf, rawBind, rawResult, readBack } from "./by-key.js";

/** What a row writes to each column of its INSERT. */
type Row = readonly (ValueNode | undefined)[];

/** How an inserted row is found again: by values that it gives, or with none, by the number that the server reports. */
interface Locator {
  readonly key: Key;
  readonly given: readonly ValueNode[] | undefined;
}

function givenValues(node: InsertNode, row: Row, key: Key): ValueNode[] | undefined {
  const cells = key.map((column) => row[node.columns.indexOf(column)]);
  const given = cells.flatMap((cell): ValueNode[] =>
    cell?.kind === "bind" && cell.value !== null ? [{ ...cell, role: "compared" }] : [],
  );
  return given.length === key.length ? given : undefined;
}

/** Whether a row is sure to have a value in this column that no other row has, or NULL. */
function cannotConflict(node: InsertNode, row: Row, column: ColumnInfo): boolean {
  const cell = row[node.columns.indexOf(column)];
  if (cell) return cell.kind === "bind" && cell.value === null;
  return column.isIdentity || (column.writable && column.nullable && !column.serverDefault);
}

function locate(node: InsertNode, row: Row, dialect: Dialect): Locator {
  const { conflict, target } = node;
  const refuse = (reason: string, fix: string): never =>
    dialect.unsupported(`RETURNING from this INSERT into "${target.name}": ${reason}`, fix);
  if (conflict?.set && !conflict.target.some((column) => cannotConflict(node, row, column))) {
    const key = conflict.target;
    const changesKey = conflict.set.some(
      ([column, value]) => key.includes(column) && !(value.kind === "column" && value.name === column.name),
    );
    if (changesKey) refuse("the upsert changes its own target", "Select the row afterwards.");
    const given = givenValues(node, row, key);
    return given ? { key, given } : refuse("the database computes its target", "Give the target as plain values.");
  }
  for (const key of keysOf(target.table)) {
    const given = givenValues(node, row, key);
    if (given) return { key, given };
  }
  const identity = target.table.columns.find((column) => column.isIdentity);
  if (identity) return { key: [identity], given: undefined };
  return refuse(
    "the row could not be found again",
    "Give its key as a plain value or a clientDefault, or use identity().",
  );
}

/** The rows of INSERT … SELECT, read first so that each can be followed. */
async function selectedRows(
  { columns }: InsertNode,
  query: QueryNode,
  dialect: Dialect,
  runner: Runner,
  values: ParameterValues | undefined,
): Promise<Row[]> {
  const layer = query.kind === "select" ? undefined : layerOver(query);
  const select = layer ? selectFrom(layer, layer.columns) : query;
  if (select.kind !== "select") return [];
  const raw = select.columns
    .flatMap(valuesIn)
    .map((value, index) => rawResult(value, columns[index]?.type ?? value.type, dialect));
  // INSERT … SELECT reads the rows as they are now, as a locking select does.
  const lock = select.lock ?? { mode: "share", of: NONE, wait: undefined };
  const { rows } = await runner.run({ ...select, columns: raw, lock }, values);
  return rows.map((row) => columns.map((column, index) => rawBind(row[index], column, "stored", dialect)));
}

async function insertRows(
  node: InsertNode,
  rows: readonly Row[],
  locators: readonly Locator[],
  dialect: Dialect,
  runner: Runner,
  values: ParameterValues | undefined,
): Promise<unknown[][]> {
  const send = (some: readonly Row[]): ReturnType<Runner["run"]> => {
    const cells = some.map((row) => row.map((cell) => cell && new Builder(cell)));
    return runner.run({ ...node, rows: cells, query: undefined, returning: NONE }, values);
  };
  const key = locators[0]?.key ?? NONE;
  const isUniform =
    !node.conflict &&
    locators.every(
      (locator) => locator.key.length === key.length && locator.key.every((column, index) => column === key[index]),
    );
  if (isUniform && !node.query && locators.every((locator) => locator.given)) {
    await send(rows);
    return await readBack(
      node,
      key,
      locators.map((locator) => locator.given ?? NONE),
      runner,
      values,
    );
  }
  // The server reports only the first number of a statement, and the rest need not follow it. So rows go one by one.
  const returned: unknown[][] = [];
  const found: (readonly ValueNode[])[] = [];
  for (const [index, locator] of locators.entries()) {
    const { rowCount, insertId } = await send(rows.slice(index, index + 1));
    if (rowCount === 0) continue;
    const given = locator.given ?? locator.key.map((column) => rawBind(insertId, column, "compared", dialect));
    if (isUniform) found.push(given);
    else returned.push(...(await readBack(node, locator.key, [given], runner, values)));
  }
  return isUniform ? await readBack(node, key, found, runner, values) : returned;
}

/** INSERT … RETURNING for a server without it. */
export function insertReturning(node: InsertNode, dialect: Dialect): Procedure {
  const { query, columns } = node;
  if (query) {
    // Refuses now what no selected row could make right.
    locate(
      node,
      columns.map((column) => rawBind(0, column, "stored", dialect)),
      dialect,
    );
    return (runner, values) =>
      runner.atomically(async () => {
        const rows = await selectedRows(node, query, dialect, runner, values);
        const locators = rows.map((row) => locate(node, row, dialect));
        return outcomeOf(node, await insertRows(node, rows, locators, dialect, runner, values));
      });
  }
  return async (runner, values) => {
    const rows = node.rows.map((row) =>
      columns.map((column, index) => {
        const value = insertedValue(node, column, row[index]);
        return value && fixedBind(value, values, dialect);
      }),
    );
    const locators = rows.map((row) => locate(node, row, dialect));
    return outcomeOf(node, await runner.atomically(() => insertRows(node, rows, locators, dialect, runner, values)));
  };
}
