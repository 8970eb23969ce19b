import { cacheStatements } from "../../compiler/cache/compile-cache.js";
import { type Capabilities, type Limits, STANDARD_CAPABILITIES } from "../../compiler/capabilities.js";
import type { CompileOptions } from "../../compiler/compiled.js";
import { Dialect, type DialectOptions } from "../../compiler/dialect.js";
import type { CallRenderers } from "../../compiler/render/calls.js";
import type { SqlCompiler } from "../../compiler/render/sql-compiler.js";
import type { ScriptRules } from "../../compiler/script-rules.js";
import type { Processors, SqlType } from "../../types/sql-type.js";
import { toHex } from "../../util/bytes.js";
import { isBytes } from "../../util/values.js";
import { POSTGRESQL_CALLS } from "./compiler/calls.js";
import { PostgresqlCompiler } from "./compiler/compiler.js";
import { POSTGRESQL_SCRIPTS } from "./driver/scripts.js";
import { postgresqlProcessors, postgresqlTypeName } from "./types/processors.js";

/** PostgreSQL. */
export class PostgresqlDialect extends Dialect {
  readonly name: string = "postgresql";
  readonly supports: Capabilities = {
    ...STANDARD_CAPABILITIES,
    enumTypes: true,
    arrays: true,
    insertReturning: true,
    updateReturning: true,
    deleteReturning: true,
    deleteUsing: true,
    distinctOn: true,
    groupByPosition: true,
    withBeforeWrite: true,
    writableCte: true,
    materializedCte: this.isAtLeast(12),
    skipLocked: true,
    withTies: this.isAtLeast(13),
    transactionalDdl: true,
  };
  readonly limits: Limits = { parameters: 65_535, identifierBytes: 63, batchRows: 10_000, batchBytes: 64_000_000 };
  override readonly calls: CallRenderers = POSTGRESQL_CALLS;
  override readonly checkDeferredSql: string | undefined = "SET CONSTRAINTS ALL IMMEDIATE";
  override readonly numberedPlaceholders: boolean = true;
  override readonly repeatedRowCode: string | undefined = "21000";
  /** No right or policy to read the row, and a rule that returns nothing. */
  override readonly returningErrorCodes: readonly string[] = ["42501", "0A000"];

  constructor(version: string | number) {
    super(version);
    if (new.target === PostgresqlDialect) cacheStatements(this);
  }

  override scriptRules(): ScriptRules {
    return POSTGRESQL_SCRIPTS;
  }

  override compiler(options: CompileOptions): SqlCompiler {
    return new PostgresqlCompiler(this, options);
  }

  override processors(type: SqlType, standard: Processors): Partial<Processors> | undefined {
    return postgresqlProcessors(type, standard, this);
  }

  protected override genericTypeName(type: SqlType): string {
    return postgresqlTypeName(type, this) ?? super.genericTypeName(type);
  }

  override placeholder(position: number): string {
    return `$${position}`;
  }

  /** The E form reads the same whatever `standard_conforming_strings` is. */
  override stringLiteral(text: string): string {
    return text.includes("\\") ? `E${super.stringLiteral(text.replaceAll("\\", "\\\\"))}` : super.stringLiteral(text);
  }

  override literal(encoded: unknown): string {
    if (isBytes(encoded)) return this.stringLiteral(`\\x${toHex(encoded)}`);
    return super.literal(encoded);
  }
}

/**
 * The PostgreSQL dialect, for `compile`. It loads no driver.
 *
 * @example
 * const { sql, params } = compile(select(users), postgresql());
 */
export function postgresql(options?: DialectOptions): Dialect {
  return new PostgresqlDialect(options?.version ?? "17");
}
