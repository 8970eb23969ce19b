import { DdlCompiler } from "../../compiler/ddl-compiler.js";
import type { ColumnSchema, TableSchema } from "../../schema/table.js";
import type { SqlType } from "../../types/sql-type.js";

/** Where MySQL's and MariaDB's DDL differs from the standard's. */
export class MysqlDdlCompiler extends DdlCompiler {
  protected override isNativeEnum(type: SqlType): boolean {
    return type.native !== false;
  }

  protected override columnType(column: ColumnSchema, _table: TableSchema): string {
    return this.dialect.typeName(column.type) + (column.isIdentity ? " AUTO_INCREMENT" : "");
  }
}
