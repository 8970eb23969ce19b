import { CompileError } from "../../errors.js";
import { type ArithmeticOperator, arithmeticType, intervalType } from "../../types/combine.js";
import { withExactScale } from "../../types/exact.js";
import { BIGINT, BOOLEAN, decimalFor, FLOAT, INTEGER, inferType, TEXT } from "../../types/generic.js";
import type { SqlType } from "../../types/sql-type.js";
import { checkCount, describeValue, isObject } from "../../util/values.js";
import {
  asCompared,
  asDecimalIn,
  asText,
  conform,
  isAdaptable,
  isQueryNode,
  isValueNode,
  JSON_MEMBER,
  jsonAsScalar,
  nodeOf,
  sortable,
  toExpression,
  toOperand,
} from "../coerce.js";
import { bindNode, callNode, checkDepth, isCall, nameOf, unlabelled } from "../facts.js";
import type { CallNode, ValueNode } from "../nodes.js";
import { subqueryNode } from "../outputs.js";

/** The comparison operators. */
export type ComparisonOperator = "eq" | "ne" | "lt" | "lte" | "gt" | "gte";

/** The left side of a comparison, made to suit the right one where it has no firm type of its own. */
function leftFor(left: ValueNode, other: unknown): ValueNode {
  return asCompared(left, suited(left, other));
}

function suited(left: ValueNode, other: unknown): ValueNode {
  if (left.kind === "column" && left.type !== JSON_MEMBER) return left;
  const node = nodeOf(other);
  if (node)
    return isValueNode(node) && (isAdaptable(left) ? !isAdaptable(node) : left.type === JSON_MEMBER)
      ? conform(left, node.type, "free", node)
      : left;
  if (left.type !== JSON_MEMBER || isObject(other) || other === null || other === undefined) return left;
  return jsonAsScalar(left, typeof other === "number" ? FLOAT : inferType(other));
}

/** `IS NULL` or `IS NOT NULL`. */
export function nullTest(name: "isNull" | "isNotNull", node: ValueNode): CallNode {
  return callNode(name, [node], BOOLEAN, "never");
}

/** One of the six comparisons, with a value, an expression, or `any` or `all` of a select. */
export function comparison(operator: ComparisonOperator, node: ValueNode, other: unknown): CallNode {
  if ((operator === "eq" || operator === "ne") && (other === null || node.type.nullLike?.includes(other))) {
    return nullTest(operator === "eq" ? "isNull" : "isNotNull", node);
  }
  const left = leftFor(node, other);
  if (operator !== "eq" && operator !== "ne" && left.type === JSON_MEMBER) sortable(`${operator}()`, left);
  const given = nodeOf(other);
  if (given?.kind === "call" && given.args[0]?.kind === "subquery" && (given.name === "any" || given.name === "all")) {
    const rows = subqueryNode(`${given.name}()`, given.args[0].query, left);
    return callNode("quantified", [left, rows], BOOLEAN, "withArguments", [operator, given.name]);
  }
  return callNode(operator, [left, toOperand(operator, other, left)], BOOLEAN);
}

/** `IS DISTINCT FROM` or its opposite. */
export function distinction(name: "isDistinctFrom" | "isNotDistinctFrom", node: ValueNode, other: unknown): CallNode {
  if (other === null) return nullTest(name === "isDistinctFrom" ? "isNotNull" : "isNull", node);
  const left = leftFor(node, other);
  return callNode(name, [left, toOperand(name, other, left)], BOOLEAN, "never");
}

/** `BETWEEN`. */
export function between(node: ValueNode, low: unknown, high: unknown): CallNode {
  const left = leftFor(node, low);
  return callNode("between", [left, toOperand("between", low, left), toOperand("between", high, left)], BOOLEAN);
}

/** `IN` or `NOT IN`: `in` with a list, `inQuery` with a select, `inArray` with an array-valued expression. */
export function membership(node: ValueNode, list: unknown, negated: boolean): CallNode {
  const detail = negated ? "NOT" : undefined;
  if (Array.isArray(list)) {
    const left = leftFor(node, list[0]);
    const args = [left];
    for (const item of list) args.push(toOperand("in", item, left));
    return callNode("in", args, BOOLEAN, "withArguments", detail);
  }
  const given = nodeOf(list);
  if (given && isQueryNode(given)) {
    const left =
      node.type === JSON_MEMBER ? asCompared(node, jsonAsScalar(node, subqueryNode("in()", given).type)) : node;
    return callNode("inQuery", [left, subqueryNode("in()", given, left)], BOOLEAN, "withArguments", detail);
  }
  if (given && isValueNode(given) && given.type.element) {
    const call = callNode("inArray", [node, unlabelled(given)], BOOLEAN, "withArguments", detail);
    return { ...call, nullable: call.nullable || given.type.element.nullable };
  }
  throw new CompileError(`in() expected an array, a select or an array parameter, got ${describeValue(list)}.`);
}

/** Plain values and expressions as a row to compare with a tuple. */
export function rowBeside(left: CallNode, operator: string, row: unknown): CallNode {
  if (!Array.isArray(row) || row.length !== left.args.length) {
    throw new CompileError(
      `${operator}() on this tuple expected ${left.args.length} values, got ${describeValue(row)}.`,
    );
  }
  return callNode(
    "tuple",
    left.args.map((peer, index) => toOperand(operator, row[index], peer)),
    left.type,
  );
}

/** A text operand. Unlike a compared value, a pattern or suffix need not be a valid value of the column. */
export function textOperand(what: string, other: unknown, peer?: ValueNode): ValueNode {
  if (other === undefined || nodeOf(other)) return asText(what, unlabelled(toExpression(what, other)));
  return bindNode(other, TEXT, "free", peer);
}

/** A fixed piece of text that the compiler writes inline. */
export function constantText(text: string): CallNode {
  return callNode("text", [], TEXT, "never", text);
}

/** Two texts joined. */
export function concatenation(node: ValueNode, other: unknown): CallNode {
  return callNode("concat", [asText("concat()", node), textOperand("concat()", other, node)], TEXT);
}

function plainNumberType(operator: ArithmeticOperator, left: SqlType, value: unknown): SqlType {
  const chosen = left.compared?.(operator, value);
  if (chosen) return chosen;
  // What is added has the column's own unit; a factor has none.
  if ((operator === "add" || operator === "sub") && (left.transform || left.kind === "interval")) return left;
  if (left.kind === "decimal") return decimalFor(value);
  if (left.kind === "bigint" && typeof value === "bigint") return BIGINT;
  if (left.kind === "bigint" && operator !== "div") return INTEGER;
  return left.kind !== "float" && Number.isSafeInteger(value) ? INTEGER : FLOAT;
}

/** An interval as its milliseconds. Any other node is returned as it is. */
export function asNumber(node: ValueNode): ValueNode {
  return node.type.kind === "interval" ? conform(node, FLOAT) : node;
}

/** The scale of a result counts on those of its operands, so a bound one must have no more places than its type. */
function heldToScale(node: ValueNode): ValueNode {
  return node.kind === "bind" && !node.type.isPlainValue ? { ...node, type: withExactScale(node.type) } : node;
}

/** One of the six arithmetic operators. */
export function arithmetic(operator: ArithmeticOperator, node: ValueNode, other: unknown): CallNode {
  const left = jsonAsScalar(node, FLOAT);
  const right =
    other === undefined || nodeOf(other)
      ? jsonAsScalar(unlabelled(toExpression(`${operator}()`, other)), FLOAT)
      : bindNode(other, plainNumberType(operator, left.type, other), "free", left);
  const [a, b] = intervalType(operator, left.type, right.type) ? [left, right] : [asNumber(left), asNumber(right)];
  const type = arithmeticType(operator, a.type, b.type);
  return callNode(
    operator,
    [a, b].map((operand) => asDecimalIn(type, heldToScale(operand))),
    type,
  );
}

/** No array is this long, and some databases take no larger index. */
const LAST_INDEX = 2 ** 31 - 2;

/** A key or an index in a JSON path. */
export function jsonStep(what: string, key: unknown): string | number {
  return typeof key === "string" ? key : Math.min(checkCount(`An index in ${what}`, key), LAST_INDEX);
}

/** One more step along a JSON path, or an element of an array. */
export function member(node: ValueNode, key: unknown): CallNode {
  const step = jsonStep("get()", key);
  const { element } = node.type;
  if (element?.type.kind === "array")
    throw new CompileError(`get() cannot take a row from ${nameOf(node)}, an array of arrays.`);
  if (element && !node.type.transform)
    return callNode("arrayGet", [node], element.type, "maybe", [checkCount("An index in get()", step)]);
  if (node.type.kind !== "json" || node.type.transform) {
    throw new CompileError(`get() reads JSON and arrays that have no transform, but ${nameOf(node)} is not that.`);
  }
  if (!isCall(node, "jsonGet")) return callNode("jsonGet", [node], JSON_MEMBER, "maybe", [step]);
  return callNode("jsonGet", node.args, JSON_MEMBER, "maybe", [...(node.detail ?? []), step]);
}

/** `AND` or `OR` of conditions. A chain built one link at a time stays one level deep. */
export function junction(name: "and" | "or", conditions: readonly ValueNode[]): ValueNode {
  const [first] = conditions;
  if (first && conditions.length === 1) return first;
  let depth = 1;
  for (const condition of conditions) depth = Math.max(depth, condition.depth + (isCall(condition, name) ? 0 : 1));
  return callNode(name, conditions, BOOLEAN, "withArguments", undefined, checkDepth(depth));
}

/** The conditions of a chain of `AND` or `OR`, in order, without recursion. */
export function junctionTerms(node: CallNode): readonly ValueNode[] {
  if (!node.args.some((arg) => isCall(arg, node.name))) return node.args;
  const terms: ValueNode[] = [];
  const pending: ValueNode[] = [node];
  for (let next = pending.pop(); next; next = pending.pop()) {
    if (isCall(next, node.name)) for (const arg of next.args.toReversed()) pending.push(arg);
    else terms.push(next);
  }
  return terms;
}

/** A fixed whole number that the compiler writes inline, where databases take no parameter. */
export function constantCount(count: number): CallNode {
  return callNode("number", [], INTEGER, "never", [count]);
}
