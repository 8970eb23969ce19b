import { Builder } from "../../sql/builder.js";
import { nodeOf } from "../../sql/coerce.js";
import { callNode, NONE } from "../../sql/facts.js";
import type { ColumnInfo, ForeignKeyInfo, SelectNode, TableInfo, WriteNode } from "../../sql/nodes.js";
import { columnOf, tableSource } from "../../sql/sources/source.js";
import { selectNode } from "../../sql/statements/select.js";
import { INTEGER } from "../../types/generic.js";
import { zip } from "../../util/collections.js";
import { keyIn } from "../conditions.js";
import { SessionError } from "../errors.js";
import { type Key, keyOfRow, valueFor } from "../mapping/attribute.js";
import { plainValue } from "../mapping/exact-value.js";
import { withFilters } from "./rewrite.js";
import type { TenantFilter } from "./tenant-filter.js";

// Refuses, before it is sent, a write that would reach beyond a session's tenant.

/** Some rows of a table, as a write leaves them. */
export interface WrittenRows {
  readonly table: TableInfo;
  /** The columns that the write sets. */
  readonly columns: readonly ColumnInfo[];
  /** Each gives a column's plain value, its expression, or `undefined` if it has neither. */
  readonly rows: readonly ((column: ColumnInfo) => unknown)[];
}

/** What the check asks of the database. */
export interface Counter {
  /** The one value of a select, to which no filter is added. */
  count(query: SelectNode): Promise<unknown>;
  batches<Item>(items: readonly Item[], width: number): Item[][];
}

/** The rows that a statement writes. `parameters` has the values of a prepared one. */
export function rowsWrittenBy(write: WriteNode, parameters: unknown): WrittenRows[] {
  const { table } = write.target;
  const resolved = (cell: unknown): unknown => {
    const given = nodeOf(cell);
    const node = given?.kind === "label" ? given.value : given;
    if (node?.kind !== "bind" || node.produce) return node ? new Builder(node) : cell;
    return node.parameter === undefined ? node.value : Reflect.get(Object(parameters), node.parameter);
  };
  const written = (columns: readonly ColumnInfo[], rows: readonly (readonly unknown[])[]): WrittenRows => ({
    table,
    columns,
    rows: rows.map((row) => (column) => resolved(row[columns.indexOf(column)])),
  });
  const set = write.kind === "update" ? write.set : write.kind === "insert" ? (write.conflict?.set ?? []) : [];
  const assigned = written(
    set.map(([column]) => column),
    [set.map(([, value]) => new Builder(value))],
  );
  if (write.kind !== "insert") return [assigned];
  const { columns, rows, query } = write;
  if (!query) return [assigned, written(columns, rows)];
  const isListed = query.kind === "select" && query.columns.length === columns.length;
  const selected = written(columns, [isListed ? query.columns.map((node) => new Builder(node)) : []]);
  // No tenant is filled in here, so a column that is left out is as unknown as an expression.
  return [assigned, { ...selected, rows: selected.rows.map((row) => (column) => row(column) ?? new Builder(query)) }];
}

function checkTenant(filter: TenantFilter, { table, rows }: WrittenRows): void {
  const column = filter.columnIn(table);
  if (!column) return;
  const keyOf = (value: unknown): Key | undefined => keyOfRow([column], [plainValue(value)]);
  const own = keyOf(filter.tenant);
  for (const row of rows) {
    const value = row(column);
    const node = nodeOf(value);
    // A tenant column that the statement reads has been filtered, or checked here.
    if (
      node?.kind === "column" &&
      node.source?.kind === "table" &&
      filter.columnIn(node.source.table)?.name === node.name
    )
      continue;
    if (value === undefined || (!node && keyOf(value) === own)) continue;
    throw new SessionError(
      node
        ? `Column "${table.name}.${column.name}" must be given the session's tenant, as a plain value or from a tenant column.`
        : `This session cannot write a row of "${table.name}" whose ${column.name} is not its own tenant's. ` +
            "Use a session for that tenant, or one without the filter.",
    );
  }
}

async function checkReferences(
  db: Counter,
  filter: TenantFilter,
  written: WrittenRows,
  key: ForeignKeyInfo,
): Promise<void> {
  const { table, rows } = written;
  const { columns, target, targetColumns } = key;
  const [ours, theirs] = [filter.columnIn(table), filter.columnIn(target)];
  const includesTenant = zip(columns, targetColumns).some(([own, other]) => own === ours && other === theirs);
  if (includesTenant || !filter.covers(target) || !columns.some((column) => written.columns.includes(column))) return;
  const keys = new Map<Key | undefined, unknown[]>();
  for (const row of rows) {
    const values = zip(columns, targetColumns).map(([own, other]) => valueFor(other, row(own)));
    if (values.every((value) => value !== undefined && value !== null && !nodeOf(value)))
      keys.set(keyOfRow(targetColumns, values), values);
  }
  const source = tableSource(target, target.name, "table");
  const nodes = targetColumns.map((column) => columnOf(source, column));
  for (const batch of db.batches([...keys.values()], nodes.length)) {
    const query = {
      ...selectNode([callNode("count", NONE, INTEGER, "never")]),
      from: [source],
      where: keyIn(nodes, batch),
    };
    const seen = await db.count(withFilters(query, [filter]));
    // A key that has no row at all is the database's to refuse, and may be that of a row still to be written.
    if (seen === batch.length || seen === (await db.count(query))) continue;
    throw new SessionError(
      `A row of "${table.name}" cannot refer to a row of "${target.name}" that is not this tenant's. ` +
        `Check the value of ${columns.map(({ name }) => name).join(", ")}.`,
    );
  }
}

/** Refuses rows that are another tenant's, or that refer to another tenant's. */
export async function checkTenantWrite(db: Counter, filter: TenantFilter, written: WrittenRows): Promise<void> {
  checkTenant(filter, written);
  for (const key of written.table.foreignKeys()) await checkReferences(db, filter, written, key);
}
