import { type Limits, PostgresqlDialect } from "tuplesql/dialect";

/** PostgreSQL compiled to WebAssembly. It states only how it differs. */
export class PgliteDialect extends PostgresqlDialect {
  override readonly name: string = "pglite";

  /** PGlite's client counts parameters in a signed 16-bit number. */
  override readonly limits: Limits = {
    parameters: 32_767,
    identifierBytes: 63,
    batchRows: 1000,
    batchBytes: 16_000_000,
  };

  /** Variants, renderers, vendor types and DDL that are meant for PostgreSQL apply here too. */
  override get names(): readonly string[] {
    return ["pglite", "postgresql"];
  }
}
