import { PostgresqlDialect } from "tuplesql/dialect";

/** PostgreSQL compiled to WebAssembly. It states only how it differs. */
export class PgliteDialect extends PostgresqlDialect {
  override readonly name: string = "pglite";

  /** Variants, renderers, vendor types and DDL that are meant for PostgreSQL apply here too. */
  override get names(): readonly string[] {
    return ["pglite", "postgresql"];
  }
}
