import { BoundedCache } from "./bounded-cache.js";
import { setOwn } from "./values.js";

/** Makes one object from values in order. It has `keys` if it does no more than put each value under one. */
export type ObjectMaker = ((values: unknown[]) => unknown) & { readonly keys?: readonly string[] };

const CACHED_FUNCTIONS = 1000;
/** Compiling a literal takes about as long as making this many objects without one. */
const USES_BEFORE_COMPILING = 100;

const makers = /* @__PURE__ */ new BoundedCache<string, ObjectMaker>(CACHED_FUNCTIONS);

/** The function of these parameters and this body; or nothing where the runtime forbids generated code. */
export function generate<Made>(parameters: string, body: string): Made | undefined {
  try {
    // The caller knows what its text makes.
    return new Function(parameters, body) as Made;
  } catch {
    return undefined;
  }
}

/** Whether the runtime allows generated code, as workerd does not. */
export function canGenerateCode(): boolean {
  return generate("", "") !== undefined;
}

/** The source of an object literal. Each key is a string literal; unless it is computed, `__proto__` would set the prototype. */
export function literalSource(keys: readonly string[], values: readonly string[]): string {
  return `{${keys.map((key, at) => `${key === "__proto__" ? '["__proto__"]' : JSON.stringify(key)}:${values[at]}`)}}`;
}

function createMaker(keys: readonly string[]): ObjectMaker {
  let uses = 0;
  let literal: ObjectMaker | undefined;
  const make = (values: unknown[]): unknown => {
    if (literal) return literal(values);
    if (++uses === USES_BEFORE_COMPILING) {
      const members = keys.map((_, at) => `values[${at}]`);
      literal = generate("values", `return ${literalSource(keys, members)}`);
    }
    const made: Record<string, unknown> = {};
    let index = 0;
    for (const key of keys) setOwn(made, key, values[index++]);
    return made;
  };
  return Object.assign(make, { keys });
}

/** The values of each object under these keys. A key such as "constructor" is not answered by the prototype. */
export function valuesOfEach(objects: readonly Record<string, unknown>[], keys: readonly string[]): unknown[][] {
  const mayInherit = keys.some((key) => key in Object.prototype);
  const literal =
    !mayInherit && objects.length >= 10 * USES_BEFORE_COMPILING
      ? generate<(object: unknown) => unknown[]>(
          "object",
          `return [${keys.map((key) => `object[${JSON.stringify(key)}]`)}]`,
        )
      : undefined;
  return objects.map(
    literal ?? ((object) => keys.map((key) => (mayInherit && !Object.hasOwn(object, key) ? undefined : object[key]))),
  );
}

/** Makes plain objects with these keys. */
export function objectMaker(keys: readonly string[]): ObjectMaker {
  const signature = JSON.stringify(keys);
  return makers.get(signature) ?? makers.set(signature, createMaker(keys));
}
