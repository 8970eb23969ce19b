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
import { checkChoice } from "../../util/values.js";
import { mysqlCalls } from "./compiler/calls.js";
import { MysqlCompiler } from "./compiler/compiler.js";
import { writeProcedure } from "./compiler/returning.js";
import { mysqlScripts } from "./driver/scripts.js";
import type { MysqlFeatures } from "./features.js";
import { hexLiteral, mysqlProcessors, mysqlTypeName } from "./types/processors.js";

/** Options of `mariadb()`. */
export interface MariadbOptions extends DialectOptions {
  /** With `"mysql"`, writes use only what MySQL 8 has too, so every RETURNING is emulated. */
  readonly features?: "all" | "mysql" | undefined;
}

/** What is known of a server. */
export interface MysqlServer extends MariadbOptions {
  readonly isMariadb: boolean;
  /** Its `max_allowed_packet`. */
  readonly packetBytes?: number | undefined;
  /** Whether its `sql_mode` has NO_BACKSLASH_ESCAPES. */
  readonly hasPlainBackslashes?: boolean | undefined;
  /** Whether its `sql_mode` has ONLY_FULL_GROUP_BY. By default, MySQL's has. */
  readonly hasStrictGrouping?: boolean | undefined;
}

const DEFAULT_PACKET_BYTES = 16 * 1024 * 1024;

/** MySQL and MariaDB. */
export class MysqlDialect extends Dialect {
  readonly name: string;
  readonly supports: Capabilities;
  readonly limits: Limits;
  readonly features: MysqlFeatures;
  /** The most bytes in one statement. */
  readonly packetBytes: number;
  override readonly calls: CallRenderers;

  constructor(private readonly server: MysqlServer) {
    super(server.version ?? (server.isMariadb ? "10.11" : "8.4"));
    if (new.target === MysqlDialect) cacheStatements(this);
    const { isMariadb, packetBytes = DEFAULT_PACKET_BYTES } = server;
    const usesOwn = checkChoice("features", server.features ?? "all", ["all", "mysql"]) === "all" && isMariadb;
    this.name = isMariadb ? "mariadb" : "mysql";
    this.packetBytes = packetBytes;
    this.supports = {
      ...STANDARD_CAPABILITIES,
      nativeBoolean: false,
      insertReturning: usesOwn && this.isAtLeast(10, 5),
      deleteReturning: usesOwn,
      lastInsertId: true,
      fullJoin: false,
      lateral: !isMariadb && this.isAtLeast(8, 0, 14),
      valuesTable: false,
      tableFunctions: false,
      aggregateFilter: false,
      nullsOrdering: false,
      groupByPosition: true,
      locksBypassSnapshot: true,
      exclusiveCursors: true,
      recursionInSubquery: isMariadb,
      lockOf: !isMariadb,
      skipLocked: !isMariadb || this.isAtLeast(10, 6),
    };
    this.limits = { parameters: 65_535, identifierBytes: 64, batchRows: 1000, batchBytes: packetBytes / 2 };
    this.features = {
      isMariadb,
      simultaneousAssignment: usesOwn,
      readsWriteTarget: usesOwn,
      strictGrouping: server.hasStrictGrouping ?? !usesOwn,
      normalizesJson: isMariadb && this.isAtLeast(10, 7),
      intersect: isMariadb || this.isAtLeast(8, 0, 31),
      exactCollation: isMariadb ? "utf8mb4_nopad_bin" : this.isAtLeast(8, 0, 17) ? "utf8mb4_0900_bin" : "utf8mb4_bin",
    };
    this.calls = mysqlCalls(this.features);
  }

  override get names(): readonly string[] {
    return this.features.isMariadb ? ["mariadb", "mysql"] : ["mysql"];
  }

  override scriptRules(): ScriptRules {
    return mysqlScripts(!this.server.hasPlainBackslashes, this.features.exactCollation);
  }

  override compiler(options: CompileOptions): SqlCompiler {
    return new MysqlCompiler(this, options, this.features);
  }

  override procedure(statement: StatementNode): Procedure | undefined {
    return "returning" in statement ? writeProcedure(statement, this, this.features) : undefined;
  }

  override processors(type: SqlType, standard: Processors): Partial<Processors> | undefined {
    return mysqlProcessors(type, standard, this.features.isMariadb ? 31 : 100);
  }

  protected override genericTypeName(type: SqlType): string {
    return mysqlTypeName(type, this) ?? super.genericTypeName(type);
  }

  protected override quote(name: string): string {
    return `\`${name.replaceAll("`", "``")}\``;
  }

  /** What a backslash means depends on `sql_mode`. Hexadecimal reads the same in every mode. */
  override stringLiteral(text: string): string {
    return /[\\\0]/.test(text) ? `_utf8mb4 ${hexLiteral(text)}` : super.stringLiteral(text);
  }

  /** Text where the grammar takes nothing but a quoted string, as after COMMENT. It follows the server's `sql_mode`. */
  quotedString(text: string): string {
    return super.stringLiteral(this.server.hasPlainBackslashes ? text : text.replaceAll("\\", "\\\\"));
  }

  override beginSql({ isolation, readOnly }: TransactionMode): readonly string[] {
    const start = readOnly ? "START TRANSACTION READ ONLY" : "START TRANSACTION";
    return isolation ? [`SET TRANSACTION ISOLATION LEVEL ${isolation.toUpperCase()}`, start] : [start];
  }

  override explainSql(analyze: boolean): string {
    return analyze && this.features.isMariadb ? "ANALYZE" : super.explainSql(analyze);
  }
}

/**
 * The MySQL dialect, for `compile`. It loads no driver.
 *
 * @example
 * const { sql, params } = compile(select(users), mysql());
 */
export function mysql(options?: DialectOptions): Dialect {
  return new MysqlDialect({ version: options?.version, isMariadb: false });
}

/**
 * The MariaDB dialect, for `compile`. It loads no driver.
 *
 * @example
 * const { sql, params } = compile(select(users), mariadb());
 */
export function mariadb(options?: MariadbOptions): Dialect {
  return new MysqlDialect({ version: options?.version, features: options?.features, isMariadb: true });
}
