import { toStatement } from "../sql/statements/prepare.js";
import type { Complete } from "../sql/typing.js";
import { checkOptions } from "../util/values.js";
import { compileCached } from "./cache/compile-cache.js";
import { encodeParams } from "./compiled.js";
import type { Dialect } from "./dialect.js";

/** A statement as a driver would be sent it. */
export interface CompiledSql {
  readonly sql: string;
  /** The bound values, encoded for the driver. */
  readonly params: unknown[];
}

/** Options of `compile`. */
export interface CompileSettings<Params = undefined> {
  /** Writes values into the SQL as escaped literals. */
  readonly literals?: boolean;
  /** The values of a prepared statement's parameters. */
  readonly params?: Params;
  /** The schema to use for each schema that tables name. The key `""` is for tables that name none. */
  readonly schemaMap?: Readonly<Record<string, string>>;
}

/**
 * The SQL and values of a statement on a dialect. It needs no driver and no connection.
 *
 * @example
 * const { sql, params } = compile(select(users).where(users.c.id.eq(1)), postgresql());
 */
export function compile<Unjoined, Params extends Readonly<Record<string, unknown>> | undefined>(
  statement: Complete<unknown, unknown, Unjoined, Params>,
  dialect: Dialect,
  settings?: CompileSettings<NoInfer<Params>>,
): CompiledSql {
  checkOptions("compile()", settings, ["literals", "params", "schemaMap"]);
  const node = toStatement("compile()", statement);
  const values = settings?.params;
  const options = { literals: settings?.literals, schemaMap: settings?.schemaMap, values };
  const body = node.kind === "prepared" ? node.statement : node;
  const compiled =
    options.literals || options.schemaMap
      ? dialect.compiler(options).compile(body, false)
      : compileCached(body, dialect, options, false);
  return { sql: compiled.sql, params: encodeParams(compiled, values) };
}
