import { CompileError } from "../../errors.js";
import { FLOAT, INTEGER, isNumeric } from "../../types/generic.js";
import { jsonAsScalar, nodeOf, toValue } from "../coerce.js";
import { bindNode, nameOf } from "../facts.js";
import type { ValueNode } from "../nodes.js";
import { asNumber } from "../operators.js";
import type { Numeric, Operand } from "../typing.js";

/** Text, plain or as an expression. */
export type TextArgument = string | Operand<string | null>;
/** A whole number, plain or as an expression. */
export type CountArgument = number | Operand<number | null>;
/** A number of any kind, plain or as an expression. */
export type NumericArgument = number | Operand<Numeric | null>;

/** A numeric argument. An interval is taken as its milliseconds. */
export function numberArgument(what: string, value: unknown): ValueNode {
  return asNumber(summandArgument(what, value));
}

/** What can be summed: a number or an interval. */
export function summandArgument(what: string, value: unknown): ValueNode {
  const node = jsonAsScalar(toValue(what, value), FLOAT);
  if (isNumeric(node.type) || node.type.kind === "interval" || node.type.kind === "unknown") return node;
  throw new CompileError(`${what} takes a number, but ${nameOf(node)} is ${node.type.name}.`);
}

/** A whole-number argument. */
export function countArgument(what: string, value: unknown): ValueNode {
  return value === undefined || nodeOf(value) ? numberArgument(what, value) : bindNode(value, INTEGER, "free");
}
