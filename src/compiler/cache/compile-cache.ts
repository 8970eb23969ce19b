import { type Assumption, type Question, withAssumptions } from "../../sql/assumptions.js";
import { isQueryNode } from "../../sql/coerce.js";
import { NONE } from "../../sql/facts.js";
import type { BindNode, StatementNode } from "../../sql/nodes.js";
import { withPresence } from "../../sql/sources/presence.js";
import { shapeOf } from "../column-memo.js";
import type { Compiled, CompileOptions } from "../compiled.js";
import type { Dialect } from "../dialect.js";
import { registry } from "../overrides.js";
import { KeySearch, KeyTree } from "./key-tree.js";
import { type BoundValue, StatementKey } from "./statement-key.js";

/** The structures of statement that one dialect remembers. */
export const CACHED_STATEMENTS = 500;
/** The ways of writing one of them, for values that answer its questions differently. */
const MOST_TEMPLATES = 4;
/** Longer SQL has data written into it. It will not come again, and hundreds of them would fill the memory. */
const LONGEST_CACHED_SQL = 50_000;

/** A place among a statement's values, or else a value that the compiler itself bound. */
type Place = number | BoundValue | undefined;

/** A compiled statement without its values. */
interface Template {
  readonly compiled: Compiled;
  /** For each of its binds, where the value is among a statement's; -1 if the bind has its own. */
  readonly places: readonly number[];
  readonly checks: readonly { place: Place; other: Place; question: Question; answer: unknown }[];
}

const caches = /* @__PURE__ */ new WeakMap<Dialect, KeyTree<Template[]>>();

/** Keeps a dialect's SQL from here on. Its compiler must read bound values only with `ask`, as a subclass may not. */
export function cacheStatements(dialect: Dialect): void {
  caches.set(dialect, new KeyTree(CACHED_STATEMENTS));
}

function toTemplate(compiled: Compiled, assumptions: readonly Assumption[], values: readonly BoundValue[]): Template {
  const indexOf = (bind: BindNode): number => values.findIndex(({ origin }) => origin === bind.origin);
  const placeOf = (bind: BindNode | undefined): Place => (bind && indexOf(bind) >= 0 ? indexOf(bind) : bind);
  const places = compiled.binds.map(({ node }) => indexOf(node));
  return {
    // A value may be large or secret, and is not held on to.
    compiled: filled({ compiled, places }, [], undefined, compiled.shape),
    places,
    checks: assumptions.map(({ bind, other, question, answer }) => ({
      place: placeOf(bind),
      other: placeOf(other),
      question,
      answer,
    })),
  };
}

function filled(
  { compiled, places }: Omit<Template, "checks">,
  values: readonly BoundValue[],
  written: Compiled["written"],
  shape: Compiled["shape"],
): Compiled {
  const binds = compiled.binds.map((slot, index) => {
    const place = places[index] ?? -1;
    return place < 0 ? slot : { node: { ...slot.node, value: values[place]?.value }, codec: slot.codec };
  });
  const { sql, writes, driverData } = compiled;
  return { sql, sqlWithoutValues: undefined, binds, shape, writes, written, reusable: true, driverData };
}

function valueAt(place: Place, values: readonly BoundValue[]): unknown {
  return (typeof place === "number" ? values[place] : place)?.value;
}

function holds({ checks }: Template, values: readonly BoundValue[]): boolean {
  for (const { place, other, question, answer } of checks) {
    if (!Object.is(question(valueAt(place, values), valueAt(other, values)), answer)) return false;
  }
  return true;
}

/**
 * Compiles a statement, or takes the SQL of an earlier one that differed only in its bound values. The result is the
 * same either way. `options.schemaMap` must be an object that never changes.
 */
export function compileCached(
  node: StatementNode,
  dialect: Dialect,
  options: CompileOptions,
  willRun = true,
): Compiled {
  // Not written in place: webpack 5.114's minifier inlines that into `withAssumptions`, and confuses their variables.
  const compile = (): Compiled => dialect.compiler(options).compile(node, willRun);
  const cache = caches.get(dialect);
  if (!cache) return compile();
  const { showValues = false } = options;
  const search = new KeySearch(cache).put(willRun).put(showValues).put(options.schemaMap).put(registry.revision);
  const key = new StatementKey(search).add(node);
  if (!key.isWhole) return compile();

  const { values } = key;
  const templates = search.found();
  for (const template of templates ?? NONE) {
    if (!holds(template, values)) continue;
    let { shape } = template.compiled;
    if (shape && key.hasMakers && (isQueryNode(node) || "returning" in node))
      shape = shapeOf(isQueryNode(node) ? withPresence(node) : node, dialect, showValues);
    return filled(template, values, "returning" in node ? [node] : undefined, shape);
  }

  const [compiled, assumptions] = withAssumptions(compile);
  if (
    assumptions &&
    compiled.reusable &&
    compiled.sql.length <= LONGEST_CACHED_SQL &&
    !compiled.sqlWithoutValues &&
    !compiled.written?.some((own) => own !== node)
  ) {
    const template = toTemplate(compiled, assumptions, values);
    if (!templates) cache.add(search.key, [template]);
    else if (templates.unshift(template) > MOST_TEMPLATES) templates.pop();
  }
  return compiled;
}
