import { DdlCompiler } from "../../compiler/ddl-compiler.js";
import type { ColumnSchema, TableSchema } from "../../schema/table.js";

/** Where SQLite's DDL differs from the standard's. */
export class SqliteDdlCompiler extends DdlCompiler {
  /** SQLite numbers only a column that is the whole primary key and is declared exactly INTEGER. */
  protected override columnType(column: ColumnSchema, table: TableSchema): string {
    if (!column.isIdentity) return super.columnType(column, table);
    if (table.primaryKey.length === 1 && table.primaryKey[0] === column) return "INTEGER";
    return this.dialect.unsupported("an identity column that is not the whole primary key");
  }
}
