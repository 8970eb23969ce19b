import { type Override, type OverrideTarget, registry } from "../compiler/overrides.js";
import { CompileError } from "../errors.js";
import type { TypeDialect } from "../types/sql-type.js";
import { checkName, toArray } from "../util/values.js";
import type { CompilesTarget, RendererOf } from "./compiles.types.js";
import { type AnyRenderer, type Hook, hooksFor } from "./targets.js";

interface Registration {
  readonly hook: Hook;
  /** Empty for the default. */
  readonly dialects: readonly string[];
  readonly renderer: AnyRenderer;
}

/** Deeper than any statement nests, and shallow enough for the stack. */
const MOST_NESTED_RENDERERS = 200;

/** Each target's registrations, the latest first. */
const registrations = /* @__PURE__ */ new Map<OverrideTarget, readonly Registration[]>();
let nesting = 0;

/** The dialect's own renderers, those of the dialects it stands in for, then the defaults: each is the `original` of the one before. */
function overrideOn(dialect: TypeDialect, all: readonly Registration[]): Override | undefined {
  const named = dialect.names.flatMap((name) => all.filter(({ dialects }) => dialects.includes(name)));
  const chain = [...new Set(named), ...all.filter(({ dialects }) => dialects.length === 0)];
  if (chain.length === 0) return undefined;
  return (subject, compiler, builtIn) => {
    const from = (position: number): string => {
      const next = chain[position];
      if (!next) return builtIn();
      const original = (): string => from(position + 1);
      return next.hook.matches?.(subject) === false
        ? original()
        : next.hook.run(next.renderer, subject, compiler, original);
    };
    try {
      if (++nesting <= MOST_NESTED_RENDERERS) return from(0);
      throw new CompileError("A renderer keeps using the construct that it renders. Call original() for that.");
    } finally {
      nesting--;
    }
  };
}

function change(target: OverrideTarget, edit: (all: readonly Registration[]) => Registration[]): void {
  const all = edit(registrations.get(target) ?? []);
  registry.revision++;
  if (all.length === 0) {
    registrations.delete(target);
    registry.overrides.delete(target);
  } else {
    registrations.set(target, all);
    registry.overrides.set(target, (dialect) => overrideOn(dialect, all));
  }
}

/**
 * Says how a construct of your own, or a built-in function, operator, type or statement, is written on every dialect
 * that has no renderer of its own. Returns a function that removes the renderer.
 *
 * @example
 * compiles("statement:insert", (_, compiler) => `${compiler.original()} -- from the importer\n`);
 */
export function compiles<Target extends CompilesTarget>(target: Target, renderer: RendererOf<Target>): () => void;
/**
 * Says how something is written on the named dialects. Returns a function that removes the renderer.
 *
 * @example
 * const utcNow = defineExpression("utcNow", [], t.timestamp());
 * compiles(utcNow, "postgresql", () => "TIMEZONE('utc', CURRENT_TIMESTAMP)");
 */
export function compiles<Target extends CompilesTarget>(
  target: Target,
  dialects: string | readonly string[],
  renderer: RendererOf<Target>,
): () => void;
export function compiles(target: unknown, ...rest: unknown[]): () => void {
  const renderer = rest.pop();
  const dialects = rest.flatMap((given) => toArray(given)).map((name) => checkName("A dialect of compiles()", name));
  if (typeof renderer !== "function" || (rest.length > 0 && dialects.length === 0)) {
    throw new CompileError("compiles() takes a target, optionally one or more dialects' names, and a function.");
  }
  const added = hooksFor(target).map(
    (hook): Registration => ({ hook, dialects, renderer: (...args) => renderer(...args) }),
  );
  for (const item of added) change(item.hook.target, (all) => [item, ...all]);
  return () => {
    for (const item of added) change(item.hook.target, (all) => all.filter((other) => other !== item));
  };
}
