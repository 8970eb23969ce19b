import { cacheStatements } from "../../compiler/cache/compile-cache.js";
import { type Capabilities, type Limits, STANDARD_CAPABILITIES } from "../../compiler/capabilities.js";
import type { CompileOptions } from "../../compiler/compiled.js";
import { Dialect, type DialectOptions, type TransactionMode } from "../../compiler/dialect.js";
import type { Procedure } from "../../compiler/plan/plan.js";
import type { CallRenderers } from "../../compiler/render/calls.js";
import type { SqlCompiler } from "../../compiler/render/sql-compiler.js";
import type { ScriptRules } from "../../compiler/script-rules.js";
import type { StatementNode } from "../../sql/nodes.js";
import type { Processors, SqlType } from "../../types/sql-type.js";
import { toHex, toUtf8 } from "../../util/bytes.js";
import { SQLITE_CALLS } from "./compiler/calls.js";
import { SqliteCompiler } from "./compiler/compiler.js";
import { rowidProcedure } from "./compiler/virtual-tables.js";
import { SQLITE_SCRIPTS } from "./driver/scripts.js";
import { sqliteProcessors, sqliteTypeName } from "./types/processors.js";

/** SQLite. */
export class SqliteDialect extends Dialect {
  readonly name: string = "sqlite";
  readonly supports: Capabilities;
  // Statements of more than about a hundred rows take longer to prepare than they save.
  readonly limits: Limits = { parameters: 32_766, identifierBytes: Infinity, batchRows: 100, batchBytes: 64_000_000 };
  override readonly calls: CallRenderers = SQLITE_CALLS;

  override scriptRules(): ScriptRules {
    return SQLITE_SCRIPTS;
  }

  constructor(version: string | number, { driverFunctions = false }: Pick<Capabilities, "driverFunctions"> = {}) {
    super(version);
    if (new.target === SqliteDialect) cacheStatements(this);
    this.supports = {
      ...STANDARD_CAPABILITIES,
      nativeBoolean: false,
      insertReturning: this.isAtLeast(3, 35),
      updateReturning: this.isAtLeast(3, 35),
      deleteReturning: this.isAtLeast(3, 35),
      materializedCte: this.isAtLeast(3, 35),
      fullJoin: this.isAtLeast(3, 39),
      lastInsertId: true,
      keepsSpelling: true,
      defaultKeyword: false,
      lateral: false,
      rollup: false,
      quantifiers: false,
      groupByPosition: true,
      bracketedArms: false,
      withBeforeWrite: true,
      recursionInSubquery: false,
      rowLocks: false,
      transactionalDdl: true,
      driverFunctions,
    };
  }

  override compiler(options: CompileOptions): SqlCompiler {
    return new SqliteCompiler(this, options);
  }

  override procedure(statement: StatementNode): Procedure | undefined {
    return this.isAtLeast(3, 37) ? rowidProcedure(statement) : undefined;
  }

  override processors(type: SqlType, standard: Processors): Partial<Processors> | undefined {
    return sqliteProcessors(type, standard, this.isAtLeast(3, 52));
  }

  protected override genericTypeName(type: SqlType): string {
    return sqliteTypeName(type) ?? super.genericTypeName(type);
  }

  override stringLiteral(text: string): string {
    return text.includes("\0") ? `CAST(X'${toHex(toUtf8(text))}' AS TEXT)` : super.stringLiteral(text);
  }

  /** Every SQLite transaction is serializable. One that may write takes its lock at once, so it cannot fail halfway for it. */
  override beginSql({ readOnly }: TransactionMode): readonly string[] {
    return readOnly ? ["BEGIN", "PRAGMA query_only = ON"] : ["BEGIN IMMEDIATE"];
  }

  override resetSql({ readOnly }: TransactionMode): readonly string[] {
    return readOnly ? ["PRAGMA query_only = OFF"] : [];
  }

  override explainSql(analyze: boolean): string {
    return analyze ? this.unsupported("explain() with analyze") : "EXPLAIN QUERY PLAN";
  }
}

/**
 * The SQLite dialect, for `compile`. It loads no driver.
 *
 * @example
 * const { sql, params } = compile(select(users), sqlite());
 */
export function sqlite(options?: DialectOptions): Dialect {
  return new SqliteDialect(options?.version ?? "3.50", { driverFunctions: true });
}
