import { ask } from "../../sql/assumptions.js";
import { orNull } from "../../sql/coerce.js";
import { callNode, isCall, unlabelled } from "../../sql/facts.js";
import type { CallNode, ValueNode } from "../../sql/nodes.js";
import { BOOLEAN, TEXT } from "../../types/generic.js";
import type { CallRenderer, CallRenderers } from "./calls.js";
import { argument } from "./expression-compiler.js";
import { layerOver, selectFrom } from "./rewrites.js";
import type { SqlCompiler } from "./sql-compiler.js";

/** The detail of an `orNull` call whose value is only tested for equality. */
export const FOR_EQUALITY = "equality";

const EQUALITIES = ["eq", "ne", "in", "isDistinctFrom", "isNotDistinctFrom", "inQuery", "nullIf"];

/** Whether a node is a conversion that some values have not the form for. */
const mayMismatch = (node: ValueNode): boolean =>
  isCall(node, "orNull") || (isCall(node, "convertText") && node.type.kind !== "string");

/** The condition that an `orNull` call is NULL although there was a value to convert. */
function mismatch(node: CallNode, compiler: SqlCompiler): string {
  const conversion = argument(node, 0);
  const value = isCall(conversion, "convertText") ? argument(conversion, 0) : { ...conversion, type: TEXT };
  return `(${compiler.atom(node)} IS NULL AND ${compiler.atom(value)} IS NOT NULL)`;
}

/** A JSON member or a text that has not the form of what it is compared with is not equal to it, and is no error. */
function tolerant(render: CallRenderer): CallRenderer {
  return (node, compiler) => {
    if (!node.args.some(mayMismatch)) return render(node, compiler);
    const args = node.args.map((arg) =>
      mayMismatch(arg) ? { ...(isCall(arg, "orNull") ? arg : orNull(arg)), detail: FOR_EQUALITY } : arg,
    );
    const sql = render({ ...node, args }, compiler);
    const unsure = node.name === "in" ? args.slice(0, 1) : node.name === "eq" || node.name === "ne" ? args : [];
    const tests = unsure.filter((arg) => isCall(arg, "orNull")).map((arg) => mismatch(arg, compiler));
    if (tests.length === 0) return sql;
    const joiner = node.name === "ne" || node.detail ? " OR " : " AND NOT ";
    return `(${[sql, ...tests].join(joiner)})`;
  };
}

/** Whether a document is known to have one text only, whichever way it was built. */
function hasOneText(node: ValueNode): boolean {
  if (node.kind !== "bind" || node.parameter !== undefined || node.type.transform) return false;
  return ask(node, (value) => typeof value !== "object" || value === null);
}

/** Whether a document is computed in a way that `jsonKey` cannot be applied to. */
type KeyTest = (document: ValueNode) => boolean;

const keyOf = (node: ValueNode): ValueNode => callNode("jsonKey", [unlabelled(node)], TEXT);

/** Compares documents by their `jsonKey`. */
function byValue(render: CallRenderer, hasNoKey: KeyTest): CallRenderer {
  return (node, compiler) => {
    const [left, ...others] = node.args;
    const isPlain = left?.type.kind !== "json" || hasOneText(left) || others.every(hasOneText);
    // DDL must go on meaning what it did, since the rows were checked against that.
    if (isPlain || compiler.bareColumns || node.args.some(hasNoKey)) return render(node, compiler);
    if (node.name === "nullIf") {
      const isEqual = compiler.condition(callNode("eq", node.args, BOOLEAN));
      return `CASE WHEN ${isEqual} THEN NULL ELSE ${compiler.value(left)} END`;
    }
    if (node.name !== "inQuery") return render({ ...node, args: node.args.map(keyOf) }, compiler);
    const rows = argument(node, 1);
    if (rows.kind !== "subquery") return render(node, compiler);
    const layer = layerOver(rows.query);
    const keys = { ...rows, comparedWith: undefined, query: selectFrom(layer, layer.columns.map(keyOf)) };
    // Not every database lets a subquery in FROM read the enclosing query.
    const canLayer = rows.type.kind === "json" && rows.sources.length === 0;
    return render(canLayer ? { ...node, args: [keyOf(left), keys] } : node, compiler);
  };
}

/**
 * A dialect's calls, with the tests for equality that mean the same on every database. One that holds JSON as text has
 * `jsonKey`, which gives equal documents the same text.
 */
export function withCommonEquality(calls: CallRenderers, hasNoKey: KeyTest = () => false): CallRenderers {
  const wrapped = EQUALITIES.flatMap((name) => {
    const render = calls[name];
    return render ? [[name, tolerant(calls.jsonKey ? byValue(render, hasNoKey) : render)]] : [];
  });
  return { ...calls, ...Object.fromEntries(wrapped) };
}
