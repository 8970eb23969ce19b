import { Builder } from "../../sql/builder.js";
import type { ValueNode } from "../../sql/nodes.js";

/** Stands among an object's values for one that the database is to compute. The flush puts the result in its place. */
export class AssignedExpression {
  /** Whether the program has ever made one. If not, a flush does not look for them. */
  static isInUse = false;
  // Private, so that nothing that walks values goes into it.
  readonly #node: ValueNode;

  constructor(node: ValueNode) {
    this.#node = node;
    AssignedExpression.isInUse = true;
  }

  /** The expression, as a statement takes it. */
  get builder(): Builder<ValueNode> {
    return new Builder(this.#node);
  }
}

/** Whether a value is still to be computed by the database. */
export function isAssignedExpression(value: unknown): value is AssignedExpression {
  return value instanceof AssignedExpression;
}

/** By object's state: the expressions that a flush has taken, until its UPDATE is answered. */
export const expressionsBeingWritten: WeakMap<object, readonly unknown[]> = /* @__PURE__ */ new WeakMap();
