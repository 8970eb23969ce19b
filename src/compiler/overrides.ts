import { keepNothing } from "../sql/assumptions.js";
import type { Construct } from "../sql/nodes.js";
import type { TypeDialect } from "../types/sql-type.js";
import type { SqlCompiler } from "./render/sql-compiler.js";

/** Renders a node or type in place of the built-in code, which `original` runs. */
export type Override = (subject: unknown, compiler: SqlCompiler, original: () => string) => string;

/** A construct that the library itself defines, and so needs nothing registered. */
export interface RenderedConstruct extends Construct {
  readonly render?: Override;
}

/** A user's construct; or `call:name`, `type:name`, `ddl:action` or `statement:kind` for a built-in one. */
export type OverrideTarget = RenderedConstruct | string;

/** What `compiles` has registered. `revision` changes with it, so that no compiled statement outlives a change. */
export const registry = {
  revision: 0,
  overrides: /* @__PURE__ */ new Map<OverrideTarget, (dialect: TypeDialect) => Override | undefined>(),
};

/** The renderer of a target on a dialect, if it has one. */
export function findOverride(target: OverrideTarget, dialect: TypeDialect): Override | undefined {
  const registered = registry.overrides.get(target)?.(dialect);
  // A user's renderer may read anything.
  if (registered) keepNothing();
  return registered ?? (typeof target === "string" ? undefined : target.render);
}
