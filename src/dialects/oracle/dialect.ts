import { type Capabilities, type Limits, STANDARD_CAPABILITIES } from "../../compiler/capabilities.js";
import type { CompileOptions } from "../../compiler/compiled.js";
import { Dialect, type DialectOptions, type TransactionMode } from "../../compiler/dialect.js";
import type { Procedure } from "../../compiler/plan/plan.js";
import type { CallRenderers } from "../../compiler/render/calls.js";
import type { SqlCompiler } from "../../compiler/render/sql-compiler.js";
import type { ScriptRules } from "../../compiler/script-rules.js";
import type { StatementNode } from "../../sql/nodes.js";
import type { Processors, SqlType } from "../../types/sql-type.js";
import { byteLength, toHex } from "../../util/bytes.js";
import { checkCount, checkOptions, chunks, isBytes } from "../../util/values.js";
import { ORACLE_CALLS } from "./compiler/calls.js";
import { OracleCompiler } from "./compiler/compiler.js";
import { oracleProcedure } from "./compiler/procedures.js";
import { ORACLE_SCRIPTS } from "./driver/scripts.js";
import { EXPLAIN_PLAN, inBindName } from "./driver/statement-needs.js";
import { toCatalogName } from "./names.js";
import { oracleProcessors } from "./types/processors.js";
import { LONGEST_RAW, LONGEST_VARCHAR, oracleTypeName } from "./types/type-names.js";

/** Choices in how SQL is written for Oracle. */
export interface OracleSqlOptions {
  /** False writes joins as a list of tables, with `(+)` in WHERE for outer ones. */
  readonly ansiJoins?: boolean | undefined;
  /** False limits rows with ROWNUM even where the server has OFFSET and FETCH. */
  readonly offsetFetch?: boolean | undefined;
  /** False binds limits and offsets, so that all the pages of a query share one plan. */
  readonly inlineLimits?: boolean | undefined;
  /** True adds the hint `FIRST_ROWS(n)` to a select with a limit. */
  readonly firstRows?: boolean | undefined;
  /** The most bytes in a name. By default the server says; without one, 30 before version 12.2 and 128 from it. */
  readonly maxIdentifierLength?: number | undefined;
}

/** Options of `oracle`. */
export interface OracleDialectOptions extends DialectOptions, OracleSqlOptions {}

/** The names of `OracleSqlOptions`. */
export const SQL_OPTION_NAMES: readonly string[] = [
  "ansiJoins",
  "offsetFetch",
  "inlineLimits",
  "firstRows",
  "maxIdentifierLength",
];

/** Oracle Database, from version 11.2. */
export class OracleDialect extends Dialect {
  readonly name: string = "oracle";
  readonly supports: Capabilities;
  readonly limits: Limits;
  override readonly calls: CallRenderers = ORACLE_CALLS;
  override readonly numberedPlaceholders: boolean = true;
  readonly ansiJoins: boolean;
  readonly offsetFetch: boolean;
  readonly inlineLimits: boolean;
  readonly firstRows: boolean;

  constructor(version: string | number, options: OracleSqlOptions = {}) {
    super(version);
    if (!this.isAtLeast(11, 2)) this.unsupported("tuplesql", "It needs version 11.2 or later.");
    this.ansiJoins = options.ansiJoins ?? true;
    this.offsetFetch = this.isAtLeast(12) && (options.offsetFetch ?? true);
    this.inlineLimits = options.inlineLimits ?? true;
    this.firstRows = options.firstRows ?? false;
    this.supports = {
      ...STANDARD_CAPABILITIES,
      nativeBoolean: this.isAtLeast(23),
      conditionsAsValues: this.isAtLeast(23),
      insertReturning: true,
      updateReturning: true,
      deleteReturning: true,
      fullJoin: this.ansiJoins,
      recursionInSubquery: false,
      lateral: this.isAtLeast(12),
      valuesTable: false,
      aggregateFilter: false,
      orderByLabel: false,
      bracketedArms: false,
      skipLocked: true,
      arrayDml: true,
    };
    const longestName = options.maxIdentifierLength ?? (this.isAtLeast(12, 2) ? 128 : 30);
    const identifierBytes = checkCount("maxIdentifierLength", longestName, 16);
    this.limits = { parameters: 65_535, identifierBytes, batchRows: 1000, batchBytes: 64_000_000 };
  }

  override scriptRules(): ScriptRules {
    return ORACLE_SCRIPTS;
  }

  override compiler(options: CompileOptions): SqlCompiler {
    return new OracleCompiler(this, options);
  }

  override procedure(statement: StatementNode): Procedure | undefined {
    return oracleProcedure(statement, this);
  }

  override processors(type: SqlType, standard: Processors): Partial<Processors> | undefined {
    return oracleProcessors(type, standard, this);
  }

  /** An empty string or byte string is NULL, so a NULL where there can be none is the empty value. */
  override emptyValue({ kind }: SqlType): unknown {
    return kind === "string" ? "" : kind === "binary" ? new Uint8Array() : undefined;
  }

  protected override genericTypeName(type: SqlType): string {
    return oracleTypeName(type, this) ?? super.genericTypeName(type);
  }

  protected override quoteByDefault(name: string): string {
    return this.quote(toCatalogName(name));
  }

  protected override quote(name: string): string {
    const { identifierBytes } = this.limits;
    if (name.includes('"')) this.unsupported(`a double quote in a name, as in ${JSON.stringify(name)}`);
    if (byteLength(name) > identifierBytes) {
      this.unsupported(`a name of more than ${identifierBytes} bytes, such as "${name}"`);
    }
    return super.quote(name);
  }

  /** Values are bound by name, since a number that is written twice would take two. */
  override placeholder(position: number): string {
    return `:${inBindName(position)}`;
  }

  override stringLiteral(text: string): string {
    if (byteLength(text) > LONGEST_VARCHAR) {
      // A character takes at most four bytes.
      const pieces = chunks([...text], LONGEST_VARCHAR / 4).map(
        (run) => `TO_CLOB(${this.stringLiteral(run.join(""))})`,
      );
      return `(${pieces.join(" || ")})`;
    }
    if (!text.includes("\0")) return super.stringLiteral(text);
    const pieces = text.split("\0").map((piece) => super.stringLiteral(piece));
    return `(${pieces.join(" || CHR(0) || ")})`;
  }

  override literal(encoded: unknown): string {
    if (typeof encoded === "boolean" && !this.supports.nativeBoolean) return encoded ? "1" : "0";
    if (!isBytes(encoded)) return super.literal(encoded);
    if (encoded.length > LONGEST_RAW) this.unsupported(`a literal of more than ${LONGEST_RAW} bytes`);
    return `HEXTORAW('${toHex(encoded)}')`;
  }

  /** A transaction begins with its first statement. A level that Oracle lacks becomes the next stricter one. */
  override beginSql({ isolation, readOnly }: TransactionMode): readonly string[] {
    // A read-only transaction sees one snapshot throughout, which satisfies every level.
    if (readOnly) return ["SET TRANSACTION READ ONLY"];
    if (isolation === undefined) return [];
    return [`SET TRANSACTION ISOLATION LEVEL ${isolation.startsWith("read") ? "READ COMMITTED" : "SERIALIZABLE"}`];
  }

  override releaseSavepointSql(): readonly string[] {
    return [];
  }

  override explainSql(analyze: boolean): string {
    return analyze ? this.unsupported("explain() with analyze") : EXPLAIN_PLAN;
  }
}

/**
 * The Oracle dialect, for `compile`. It loads no driver.
 *
 * @example
 * const { sql, params } = compile(select(users), oracle());
 */
export function oracle(options?: OracleDialectOptions): Dialect {
  checkOptions("oracle()", options, ["version", ...SQL_OPTION_NAMES]);
  return new OracleDialect(options?.version ?? "23", options);
}
