import { Builder } from "../../sql/builder.js";
import { nodeOf } from "../../sql/coerce.js";
import { comparison } from "../../sql/expressions/operators.js";
import { isSameTable } from "../../sql/facts.js";
import type { ColumnInfo, InsertNode, TableInfo } from "../../sql/nodes.js";
import { columnOf } from "../../sql/sources/source.js";
import type { Operand } from "../../sql/typing.js";
import type { $value } from "../../util/phantom.js";
import { describeValue, toArray } from "../../util/values.js";
import { MappingError } from "../errors.js";
import { RowFilter } from "./row-filter.js";

type TenantColumns = ReadonlyMap<TableInfo, ColumnInfo>;

/** A filter to the rows of one tenant, which also holds for what is written. */
export class TenantFilter extends RowFilter {
  constructor(
    private readonly columns: TenantColumns,
    readonly tenant: unknown,
  ) {
    super([...columns.keys()], (source) => {
      // The source is of one of these very tables.
      const column = columns.get(source.table) as ColumnInfo;
      return new Builder(comparison("eq", columnOf(source, column), tenant));
    });
  }

  /** A link table, or any other that is a part of a tenant's rows, is that tenant's too. */
  override follows(table: TableInfo): boolean {
    return !this.isFor(table);
  }

  /** The column of a table that names the tenant, if it has one. */
  columnIn(table: TableInfo): ColumnInfo | undefined {
    for (const [own, { name }] of this.columns)
      if (isSameTable(own, table)) return table.columns.find((column) => column.name === name);
    return undefined;
  }

  /** An INSERT whose rows have the tenant wherever they left it out. */
  fill(insert: InsertNode): InsertNode {
    const { target, query } = insert;
    const column = this.columnIn(target.table);
    if (!column || query) return insert;
    const columns = insert.columns.includes(column) ? insert.columns : [...insert.columns, column];
    const rows = insert.rows.map((row) =>
      columns.map((own, at) => (own === column && row[at] === undefined ? this.tenant : row[at])),
    );
    return { ...insert, columns, rows };
  }
}

/**
 * Keeps a session to one tenant, given the column that names the tenant in each table. The session sees only that
 * tenant's rows, gives new rows the tenant, and refuses to write another tenant's row or a foreign key to one.
 *
 * @example
 * new Session(db, { filters: { tenant: tenantFilter([posts.c.userId, orders.c.userId], user.id) } });
 */
export function tenantFilter<Column extends Operand<unknown>>(
  columns: readonly Column[],
  tenant: NoInfer<NonNullable<Column[typeof $value]>>,
): RowFilter {
  const byTable = new Map<TableInfo, ColumnInfo>();
  for (const given of toArray<unknown>(columns ?? null)) {
    const node = nodeOf(given);
    const table = node?.kind === "column" && node.source?.kind === "table" ? node.source.table : undefined;
    const column = table?.columns.find(({ name }) => node?.kind === "column" && name === node.name);
    if (!table || !column)
      throw new MappingError(
        `tenantFilter() takes columns of tables, as in [tasks.c.tenantId], got ${describeValue(given)}.`,
      );
    if ((byTable.get(table) ?? column) !== column)
      throw new MappingError(`tenantFilter() has two columns of "${table.name}". Give each a filter of its own.`);
    byTable.set(table, column);
  }
  if (byTable.size === 0) throw new MappingError("tenantFilter() takes at least one column.");
  if (tenant === undefined || tenant === null || nodeOf(tenant))
    throw new MappingError(`tenantFilter() takes the tenant as a plain value, got ${describeValue(tenant)}.`);
  return new TenantFilter(byTable, tenant);
}
