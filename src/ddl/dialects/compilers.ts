import type { SqlCompiler } from "../../compiler/render/sql-compiler.js";
import { entryFor } from "../../types/sql-type.js";
import { DdlCompiler } from "../compiler/ddl-compiler.js";
import { MysqlDdlCompiler } from "./mysql/compiler.js";
import { OracleDdlCompiler } from "./oracle/compiler.js";
import { PostgresqlDdlCompiler } from "./postgresql/compiler.js";
import { SqliteDdlCompiler } from "./sqlite/compiler.js";

// No dialect imports its own DDL compiler. Only the DDL functions reach this table, so a bundle without them drops it.
const BUILT_IN: Readonly<Record<string, typeof DdlCompiler | undefined>> = {
  sqlite: SqliteDdlCompiler,
  postgresql: PostgresqlDdlCompiler,
  mysql: MysqlDdlCompiler,
  oracle: OracleDdlCompiler,
};

/** The DDL compiler of `sql`'s dialect: its own, that of a dialect it stands in for, or the standard one. */
export function ddlCompilerFor(sql: SqlCompiler): DdlCompiler {
  const { dialect } = sql;
  const Compiler = entryFor(dialect, BUILT_IN) ?? DdlCompiler;
  return dialect.ddlCompiler?.(sql) ?? new Compiler(sql);
}
