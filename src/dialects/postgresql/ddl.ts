import { DdlCompiler } from "../../compiler/ddl-compiler.js";
import type { SqlType } from "../../types/sql-type.js";

/** Where PostgreSQL's DDL differs from the standard's. */
export class PostgresqlDdlCompiler extends DdlCompiler {
  protected override createEnum(type: SqlType): string {
    const { dialect } = this;
    const members = (type.members ?? []).map((member) => dialect.stringLiteral(member)).join(", ");
    const create = `CREATE TYPE ${dialect.typeName(type)} AS ENUM (${members})`;
    // CREATE TYPE has no IF NOT EXISTS.
    return `DO ${dialect.stringLiteral(`BEGIN ${create}; EXCEPTION WHEN duplicate_object THEN NULL; END`)}`;
  }
}
