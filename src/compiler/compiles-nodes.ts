import type { DeclaredType } from "../sql/coerce.js";
import { callNode, NONE } from "../sql/facts.js";
import type { Construct, CustomNode, ValueNode } from "../sql/nodes.js";
import { UNKNOWN } from "../types/generic.js";

/** A use of a construct. Like a function, it reads what its `operands` read, and is NULL when one of them is. */
export function customNode(
  construct: Construct,
  args: readonly unknown[],
  result: DeclaredType = { type: UNKNOWN, nullable: true },
  operands: readonly ValueNode[] = NONE,
): CustomNode {
  const nulls = result.nullable ? "maybe" : "withArguments";
  const { type, nullable, sources, nullWith, depth, key } = callNode(construct.name, operands, result.type, nulls);
  return { kind: "custom", type, nullable, sources, nullWith, depth, key, construct, args };
}
