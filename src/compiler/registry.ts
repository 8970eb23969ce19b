import type { Construct } from "../sql/nodes.js";
import type { TypeDialect } from "../types/sql-type.js";
import type { SqlCompiler } from "./sql-compiler.js";

/** Renders a node or type in place of the built-in code, which `original` runs. */
export type Override = (subject: unknown, compiler: SqlCompiler, original: () => string) => string;

/** A user's construct; or `call:name`, `type:name`, `ddl:action` or `statement:kind` for a built-in one. */
export type OverrideTarget = Construct | string;

/** The key of the renderer for dialects that have none of their own. */
export const ANY_DIALECT = "";

/** What `compiles` has registered. `revision` changes with it, so that no compiled statement outlives a change. */
export const registry = { revision: 0, overrides: /* @__PURE__ */ new Map<OverrideTarget, Map<string, Override>>() };

/** The renderer registered for a target: the dialect's own, or else the default. */
export function findOverride(target: OverrideTarget, dialect: TypeDialect): Override | undefined {
  const byDialect = registry.overrides.get(target);
  if (!byDialect) return undefined;
  return byDialect.get(dialect.names.find((name) => byDialect.has(name)) ?? ANY_DIALECT);
}
