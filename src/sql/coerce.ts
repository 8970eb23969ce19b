import { CompileError } from "../errors.js";
import { carryTransform, commonType } from "../types/combine.js";
import {
  APPROXIMATE_DECIMAL,
  BIG_NUMBER,
  BOOLEAN,
  decimalFor,
  FLOAT,
  INTEGER,
  inferType,
  isFloating,
  isNumeric,
  isTextual,
  TEXT,
} from "../types/generic.js";
import type { SqlType } from "../types/sql-type.js";
import type { $value } from "../util/phantom.js";
import { describeValue } from "../util/values.js";
import { bindNode, callNode, FALSE, isCall, nameOf, TRUE, unlabelled } from "./facts.js";
import { fitted } from "./fit.js";
import {
  type AnyNode,
  type BindRole,
  type CallNode,
  type FromNode,
  NODE,
  type OrderingNode,
  type QueryNode,
  type SelectableNode,
  type ValueNode,
} from "./nodes.js";

// Every argument that a user passes is checked here, by the role it plays.

/** The key under which a column definition holds its type. */
export const TYPE: unique symbol = Symbol.for("tuplesql.type");

/** The type of what a JSON path reads. It becomes a SQL value of whatever type it meets. */
export const JSON_MEMBER: SqlType = { kind: "json", name: "json" };

/** A `t.…()` where a type is asked for. Its nullability is part of it. */
export interface TypeOf<Value> {
  readonly [$value]: Value;
  readonly [TYPE]: DeclaredType;
}

/** A SQL type and whether NULL is among its values. */
export interface DeclaredType {
  readonly type: SqlType;
  readonly nullable: boolean;
}

const NOT_A_VALUE = "To leave a condition out, put skip in its place; for SQL NULL, pass null.";
const NOT_A_COLUMN = "A table's columns are under .c, by their keys, as in users.c.id.";
const NOT_A_CONDITION = "To leave one out of where(), having(), and() or or(), pass skip: null and false match no row.";

function describeNode(node: AnyNode): string {
  if (isValueNode(node)) return `an expression of type ${node.type.name}`;
  return node.kind === "record" ? "a bundle" : isFromNode(node) ? "a table" : `a ${node.kind}`;
}

function wrongArgument(what: string, expected: string, got: unknown, ifUndefined = NOT_A_VALUE): CompileError {
  const node = nodeOf(got);
  const hint = got === undefined ? ` ${ifUndefined}` : "";
  return new CompileError(
    `${what} expected ${expected}, got ${node ? describeNode(node) : describeValue(got)}.${hint}`,
  );
}

/** The node of a builder, or `undefined` for a plain value. Parsed data cannot pose as a builder: the key is a symbol. */
export function nodeOf(value: unknown): AnyNode | undefined {
  if (typeof value !== "function" && (typeof value !== "object" || value === null)) return undefined;
  // Only builders have this key.
  return (value as { [NODE]?: AnyNode })[NODE];
}

/** Whether a node is an expression with one value per row. */
export function isValueNode(node: AnyNode): node is ValueNode {
  return "type" in node;
}

/** Whether a node can stand in FROM. */
export function isFromNode(node: AnyNode): node is FromNode {
  return node.kind === "join" || "record" in node;
}

/** Whether a node is a query that can stand inside another statement. */
export function isQueryNode(node: AnyNode): node is QueryNode {
  return node.kind === "select" || node.kind === "compound" || node.kind === "text";
}

/** The type that a `t.…()` names. */
export function toType(what: string, definition: unknown): DeclaredType {
  // Only column definitions have this key.
  const declared = (definition as Partial<TypeOf<unknown>> | null | undefined)?.[TYPE];
  if (declared) return declared;
  throw wrongArgument(what, "a type such as t.integer()", definition);
}

/** An expression, label and all. */
export function toExpression(what: string, value: unknown): ValueNode {
  const node = nodeOf(value);
  if (node && isValueNode(node)) return node;
  const isQuery = node !== undefined && isQueryNode(node);
  throw wrongArgument(what, isQuery ? "an expression, such as query.scalarSubquery()" : "an expression", value);
}

/** An expression, or a plain value typed by what it is. */
export function toValue(what: string, value: unknown): ValueNode {
  if (value === undefined || nodeOf(value)) return unlabelled(toExpression(what, value));
  return { ...bindNode(value, inferType(value), "free"), adaptable: true };
}

/** An expression or a whole record. */
export function toSelectable(what: string, value: unknown): SelectableNode {
  const node = nodeOf(value);
  if (node && (node.kind === "record" || isValueNode(node))) return node;
  if (node && "record" in node) return node.selected ?? node.record;
  throw wrongArgument(what, "a column, an expression or a table", value, NOT_A_COLUMN);
}

/** An item of FROM. */
export function toFrom(what: string, value: unknown): FromNode {
  const node = nodeOf(value);
  if (node && isFromNode(node)) return node;
  throw wrongArgument(what, 'a table, or a query named with .subquery("name")', value);
}

/** A select, a compound or raw SQL with columns. */
export function toQuery(what: string, value: unknown): QueryNode {
  const node = nodeOf(value);
  if (node && isQueryNode(node)) return node;
  throw wrongArgument(what, "a select", value);
}

/** An item of ORDER BY. */
export function toOrdering(what: string, value: unknown): OrderingNode {
  const node = nodeOf(value);
  const ordering: OrderingNode =
    node?.kind === "ordering"
      ? node
      : { kind: "ordering", value: toExpression(what, value), direction: undefined, nulls: undefined };
  sortable(what, unlabelled(ordering.value));
  return ordering;
}

/** A condition or `skip`. `null` is the unknown one, which no row meets; `undefined` is refused, so that a filter is never lost. */
function toConditionOrSkip(what: string, value: unknown): ValueNode {
  if (typeof value === "boolean") return value ? TRUE : FALSE;
  if (value === null) return callNode("null", [], BOOLEAN, "maybe");
  const node = nodeOf(value);
  const condition = node && isValueNode(node) ? jsonAsScalar(unlabelled(node), BOOLEAN) : undefined;
  if (condition?.type.kind === "boolean" || condition?.type.kind === "unknown") return condition;
  throw wrongArgument(what, "a condition", value, NOT_A_CONDITION);
}

/** The conditions that are not skipped. */
export function toConditions(what: string, values: readonly unknown[]): ValueNode[] {
  const conditions: ValueNode[] = [];
  for (const value of values) {
    const condition = toConditionOrSkip(what, value);
    if (!isCall(condition, "skip")) conditions.push(condition);
  }
  return conditions;
}

/** A condition that cannot be left out, since what takes it would then mean something else. */
export function toCondition(what: string, value: unknown): ValueNode {
  const condition = toConditionOrSkip(what, value);
  if (!isCall(condition, "skip")) return condition;
  throw new CompileError(`${what} needs a condition, but all of it is skipped. If every row is meant, pass and().`);
}

/** Whether a node has no firm type until it meets a column. */
export function isAdaptable(node: ValueNode): boolean {
  return node.kind === "bind" ? node.adaptable : isCall(node, "now") || isCall(node, "null");
}

/** The type that a plain value takes beside an expression of `type`. */
function comparedType(type: SqlType, operator: string, value: unknown): SqlType {
  const chosen = type.compared?.(operator, value);
  if (chosen) return chosen;
  if (type.transform || value === null) return type;
  if (type.kind === "unknown") return inferType(value);
  return type.kind === "integer" && Number.isFinite(value) && !Number.isInteger(value) ? FLOAT : type;
}

/** An expression cast to text, unless it is text already. Enums, UUIDs and dates are strings only in the program. */
export function asText(what: string, node: ValueNode): ValueNode {
  const { type } = node;
  // CHAR is padded until it is cast.
  if (type.name === "char") return callNode("convertText", [node], TEXT);
  if (type.kind === "string" || type.kind === "unknown") return node;
  if (type === JSON_MEMBER) return jsonAsScalar(node, TEXT);
  if (isTextual(type) || type.kind === "custom") return callNode("cast", [node], TEXT);
  throw new CompileError(`${what} takes text, but ${nameOf(node)} is ${type.name}. Convert it with cast(t.text()).`);
}

/** An expression in the stored form of `type`, so that the database can put the two side by side. */
export function conform(node: ValueNode, type: SqlType, role: BindRole = "free", peer?: ValueNode): ValueNode {
  const value = converted(node, type, role, peer);
  if (role === "stored") return fitted(value, type);
  // Beside a float, a database would make a float of the decimal.
  return type.isApproximate && role === "free" ? asDecimalIn(type, value) : value;
}

/** A float as a decimal, if it is to be part of one. Any other node is returned as it is. */
export function asDecimalIn(result: SqlType, node: ValueNode): ValueNode {
  return result.kind === "decimal" && isFloating(node.type) ? callNode("cast", [node], APPROXIMATE_DECIMAL) : node;
}

function converted(node: ValueNode, type: SqlType, role: BindRole, peer: ValueNode | undefined): ValueNode {
  const own = node.type;
  if (type.kind === "unknown" || (own === type && node.kind === "column")) return node;
  if (isAdaptable(node)) {
    if (node.kind !== "bind") return own.kind === type.kind || own.kind === "unknown" ? { ...node, type } : node;
    const keepsOwn =
      !type.transform && (own.transform || (own.kind !== type.kind && isNumeric(own) && isNumeric(type)));
    return keepsOwn ? { ...node, peer } : { ...node, type, role, peer, adaptable: false };
  }
  // An interval is a number in the program, but need not be one in the database.
  if (own.kind === "interval" && isNumeric(type)) return callNode("cast", [node], carryTransform(BIG_NUMBER, own));
  if (type.kind === "interval" && isNumeric(own)) return callNode("cast", [node], type);
  if (own.kind === "json") return jsonAsScalar(node, type);
  if (type.kind === "json" && (isNumeric(own) || isTextual(own) || own.kind === "boolean")) {
    throw new CompileError(
      `JSON is wanted where ${nameOf(node)} is, which is ${own.name}. Each database would convert it differently.`,
    );
  }
  if (own.kind === "decimal" && type.kind === "string") return callNode("cast", [node], TEXT);
  if (
    own.kind === "timestamp" &&
    type.kind === "timestamp" &&
    (own.storage !== type.storage || own.variants !== type.variants)
  ) {
    return callNode("convertTimestamp", [node], type);
  }
  const isOtherText =
    isTextual(own) &&
    isTextual(type) &&
    (own.kind !== type.kind || own.enumName !== type.enumName || (own.name === "char" && type.name !== "char"));
  return isOtherText && node.kind !== "bind" ? callNode("convertText", [node], type) : node;
}

/** The other side of an operator: an expression, or a plain value that takes `peer`'s type. */
export function toOperand(operator: string, value: unknown, peer: ValueNode): ValueNode {
  const role = peer.kind === "bind" ? "free" : "compared";
  const given = nodeOf(value);
  if (value === undefined || given) {
    const node = given?.kind === "column" ? given : unlabelled(toExpression(`${operator}()`, value));
    return asCompared(node, conform(node, peer.type, role, peer));
  }
  const type = comparedType(peer.type, operator, value);
  return bindNode(value, type, type === peer.type || type.kind === "string" ? role : "free", peer);
}

/** What is written to a column: an expression, or a plain value that must fit it. */
export function toStored(value: unknown, column: ValueNode): ValueNode {
  if (nodeOf(value)) return conform(unlabelled(toExpression(nameOf(column), value)), column.type, "stored", column);
  return bindNode(value, column.type.kind === "unknown" ? inferType(value) : column.type, "stored", column);
}

/** Expressions and plain values of which any one may be the result, brought to the one type that decodes them all. */
export function toAlternatives(what: string, values: readonly unknown[]): { nodes: ValueNode[]; type: SqlType } {
  const given = values.map((value) => (value === undefined || nodeOf(value) ? toValue(what, value) : undefined));
  const firm = given.filter((node) => node !== undefined && !isAdaptable(node));
  const lead =
    firm.find((node) => node?.type !== JSON_MEMBER) ??
    firm[0] ??
    given.find((node) => node !== undefined && node.type.kind !== "unknown");
  const nodes = values.map((value, index) => {
    const node = given[index];
    // A literal is typed as its plain value would be.
    if (lead && node?.kind === "bind" && node.adaptable && typeof node.value === "string") {
      return conform(node, alternativeType(lead.type, node.value), "free", lead);
    }
    if (node)
      return lead && (isAdaptable(node) || node.type === JSON_MEMBER) ? conform(node, lead.type, "free", lead) : node;
    if (!lead || value === null) return toValue(what, value);
    return bindNode(value, alternativeType(lead.type, value), "free", lead);
  });
  const type = nodes.map((node) => node.type).reduce((a, b) => commonType(what, a, b));
  return { nodes: nodes.map((node) => conform(node, type)), type };
}

function alternativeType(lead: SqlType, value: unknown): SqlType {
  if (lead.transform) return lead;
  if (lead.kind === "decimal") return decimalFor(value);
  if (lead.kind === "bigint" && typeof value === "number") return INTEGER;
  // A fallback such as "none" beside an enum is text that the enum need not have.
  if (lead.kind === "enum" && typeof value === "string" && !lead.members?.includes(value)) return TEXT;
  return comparedType(lead, "coalesce", value);
}

/** A JSON path read as a SQL value of `type`, where an operator needs one. Any other node is returned as it is. */
export function jsonAsScalar(node: ValueNode, type: SqlType): ValueNode {
  if (node.type !== JSON_MEMBER || type.kind === "json" || type.kind === "unknown") return node;
  if (isCall(node, "jsonGet")) return callNode("jsonScalar", node.args, type, "maybe", node.detail);
  return callNode("jsonScalar", [node], type, "withArguments", []);
}

/** A conversion that gives NULL, and no error, for a value that has not the form of its type. */
export function orNull(conversion: ValueNode): CallNode {
  return callNode("orNull", [conversion], conversion.type);
}

/** `converted`, as an operand of a comparison. Documents differ in what a path holds, and a search must get past that. */
export function asCompared(original: ValueNode, converted: ValueNode): ValueNode {
  const isRead = original.type === JSON_MEMBER && isCall(converted, "jsonScalar");
  return isRead && converted.type.kind !== "string" ? orNull(converted) : converted;
}

/** Refuses to sort by a JSON path: what it holds is not known at run time, and each database orders JSON its own way. */
export function sortable(what: string, node: ValueNode): ValueNode {
  if (node.type !== JSON_MEMBER) return node;
  throw new CompileError(`${what} needs the SQL type of a JSON path. Give it one, as in .cast(t.integer()).`);
}
