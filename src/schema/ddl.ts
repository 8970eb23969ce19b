import type { DdlNode } from "../sql/nodes.js";
import type { SqlType } from "../types/sql-type.js";
import type { TableSchema } from "./table.js";

/** Every schema statement, by its action. */
export type SchemaNode = DdlNode &
  (
    | { readonly action: "createTable" | "dropTable"; readonly table: TableSchema }
    | { readonly action: "createEnum" | "dropEnum"; readonly type: SqlType }
  );

/** The tables in an order in which each comes after those it refers to. */
export function sortTables(tables: readonly TableSchema[]): TableSchema[] {
  const sorted: TableSchema[] = [];
  const seen = new Set<TableSchema>();
  const visit = (table: TableSchema): void => {
    if (seen.has(table)) return;
    seen.add(table);
    for (const key of table.foreignKeys()) {
      const target = tables.find((candidate) => candidate === key.target);
      if (target) visit(target);
    }
    sorted.push(table);
  };
  tables.forEach(visit);
  return sorted;
}
