import { toCondition } from "../../sql/coerce.js";
import { isSameTable } from "../../sql/facts.js";
import type { ForeignKeyInfo, TableInfo, TableSource, ValueNode } from "../../sql/nodes.js";
import { SourceBuilder, tableSource } from "../../sql/sources/source.js";
import type { ColumnSet, TableColumns, Writable } from "../../sql/sources/source.types.js";
import { toTarget } from "../../sql/statements/write.js";
import type { Condition } from "../../sql/typing.js";
import { entryOf } from "../../util/collections.js";
import { type $columns, typed } from "../../util/phantom.js";
import { describeValue, toArray } from "../../util/values.js";
import { MappingError } from "../errors.js";

const identifyingKeys = /* @__PURE__ */ new WeakMap<TableInfo, readonly ForeignKeyInfo[]>();

/** The foreign keys within a table's primary key. Its row is a part of the rows that they refer to. */
export function identifyingKeysOf(table: TableInfo): readonly ForeignKeyInfo[] {
  return entryOf(identifyingKeys, table, () =>
    table.foreignKeys().filter(({ columns }) => columns.every((column) => table.primaryKey.includes(column))),
  );
}

/** A condition that some tables' rows must meet for a session to see them. `rowFilter` and `tenantFilter` make one. */
export class RowFilter {
  /** @internal */
  constructor(
    private readonly tables: readonly TableInfo[],
    private readonly build: (source: TableSource) => unknown,
  ) {}

  /** @internal Whether it has a condition on this table. */
  isFor(table: TableInfo): boolean {
    return this.tables.some((own) => isSameTable(own, table));
  }

  /** @internal Whether a row is hidden with the one that an identifying key refers to. That of a subclass's table is. */
  follows(table: TableInfo, key: ForeignKeyInfo): boolean {
    return !this.isFor(table) && key.columns.length === table.primaryKey.length;
  }

  /** @internal Whether it can hide rows of this table, by its own condition or with the rows that they are a part of. */
  covers(table: TableInfo, passed: readonly TableInfo[] = []): boolean {
    if (this.isFor(table)) return true;
    if (passed.includes(table)) return false;
    return identifyingKeysOf(table).some(
      (key) => this.follows(table, key) && this.covers(key.target, [...passed, table]),
    );
  }

  /** @internal The condition on one of its tables, under the name that a statement gives it. */
  conditionOn({ name, role, table }: TableSource): ValueNode {
    const what = `The filter of "${table.name}"`;
    const declared = this.tables.find((own) => isSameTable(own, table)) ?? table;
    const condition = toCondition(what, this.build(tableSource(declared, name, role)));
    // Under an alias, the table's own columns would name another row.
    if (condition.sources.every((source) => source.name === name)) return condition;
    throw new MappingError(`${what} must read only the columns that its function is given, and subqueries.`);
  }
}

/**
 * One condition on the rows of several tables, from the columns that they all have.
 *
 * @example
 * new Session(db, { filters: { own: rowFilter([posts, orders], (row) => row.userId.eq(1)) } });
 */
export function rowFilter<Table extends Writable>(
  tables: readonly Table[],
  condition: NoInfer<(columns: TableColumns<string, Table[typeof $columns]>) => Condition<string>>,
): RowFilter;
/**
 * A condition on a table's rows, for a session's `filters`. The function is called for each place that reads the table.
 * It hides rows and does not check what is written, so use `tenantFilter` for tenants.
 *
 * @example
 * new Session(db, { filters: { live: rowFilter(posts, (post) => post.deletedAt.isNull()) } });
 */
export function rowFilter<Name extends string, Columns extends ColumnSet>(
  table: Writable<Name, Columns>,
  condition: (columns: TableColumns<Name, Columns>) => Condition<NoInfer<Name>>,
): RowFilter;
export function rowFilter(given: unknown, condition: (columns: never) => unknown): RowFilter {
  const tables = toArray(given ?? null).map((table) => toTarget("rowFilter()", table).table);
  if (typeof condition !== "function")
    throw new MappingError(`rowFilter() takes a function of the table's columns, got ${describeValue(condition)}.`);
  return new RowFilter(tables, (source) => condition(typed(new SourceBuilder(source).c)));
}
