import type { Attribute } from "../mapping/attribute.js";

/** Whether a load left an attribute out on purpose, with `only` or `defer`. */
export type LeftOut = (attribute: Attribute) => boolean;

/** By relationship field or subset: what its last load left out. JSON leaves that out too, even if it is in memory. */
export const leftOutOf: WeakMap<object, LeftOut> = /* @__PURE__ */ new WeakMap();

/** Notes what a load has left out of the members of these fields or subsets. */
export function noteLeftOut(holders: Iterable<object>, isLeftOut: LeftOut | undefined): void {
  for (const holder of holders) {
    if (isLeftOut) leftOutOf.set(holder, isLeftOut);
    else leftOutOf.delete(holder);
  }
}
