import { TYPE } from "../../../sql/coerce.js";
import type { ColumnExpression } from "../../../sql/expressions/expression.types.js";
import { textOperand } from "../../../sql/expressions/operators.js";
import { callNode } from "../../../sql/facts.js";
import { type CountArgument, countArgument, type TextArgument } from "../../../sql/functions/arguments.js";
import type { Applied } from "../../../sql/functions/define.js";
import type { ValueNode } from "../../../sql/nodes.js";
import type { Operand, SourcesOf } from "../../../sql/typing.js";
import { BOOLEAN, JSON_TYPE, TEXT } from "../../../types/generic.js";
import type { JsonValue } from "../../../types/json.js";
import { INET } from "./columns.js";
import type { Hstore } from "./hstore.js";
import { call, combination, type Family, operand, subject } from "./operands.js";

function named(description: string, ...names: string[]): Family {
  return { description, includes: (type) => names.includes(type.name) && !type.transform };
}

const BITS = /* @__PURE__ */ named("a bit string", "bit", "varbit");
const NETWORKS = /* @__PURE__ */ named("an INET or a CIDR", "inet", "cidr");
const HSTORES = /* @__PURE__ */ named("an HSTORE", "hstore");
const DOCUMENTS: Family = { description: "JSON", includes: (type) => type.kind === "json" };
const KEYED: Family = {
  description: "JSON or an HSTORE",
  includes: (type) => type.kind === "json" || type.name === "hstore",
};

/** An operator on two values that are strings in the program. */
export type TextFormOperator<Result> = <Item extends Operand<string | null>, Other extends TextArgument>(
  left: Item,
  right: Other,
) => Applied<Result, Item | Other>;

/**
 * `&` of two bit strings of one length.
 *
 * @example
 * select(hosts).where(bitAnd(hosts.c.mask, "0001").eq("0001"))
 */
export const bitAnd: TextFormOperator<string> = (left, right) => combination("bitAnd", BITS, left, right);

/**
 * `|` of two bit strings of one length.
 *
 * @example
 * select(bitOr(hosts.c.mask, "0001"))
 */
export const bitOr: TextFormOperator<string> = (left, right) => combination("bitOr", BITS, left, right);

/**
 * `#`: the exclusive or of two bit strings of one length.
 *
 * @example
 * select(bitXor(hosts.c.mask, "1111"))
 */
export const bitXor: TextFormOperator<string> = (left, right) => combination("bitXor", BITS, left, right);

/**
 * `~`: the bit string with every bit flipped.
 *
 * @example
 * select(bitNot(hosts.c.mask))
 */
export function bitNot<Item extends Operand<string | null>>(bits: Item): Applied<string, Item> {
  const node = subject("bitNot", BITS, bits);
  return call("bitNot", [node], node.type);
}

function shift<Public>(name: string, bits: unknown, count: unknown): Public {
  const node = subject(name, BITS, bits);
  return call(name, [node, countArgument(`${name}()`, count)], node.type);
}

/**
 * `<<`: the bits moved left, with zeros coming in. The length stays.
 *
 * @example
 * select(bitShiftLeft(hosts.c.mask, 1))
 */
export function bitShiftLeft<Item extends Operand<string | null>, Count extends CountArgument>(
  bits: Item,
  count: Count,
): Applied<string, Item | Count> {
  return shift("bitShiftLeft", bits, count);
}

/**
 * `>>`: the bits moved right, with zeros coming in. The length stays.
 *
 * @example
 * select(bitShiftRight(hosts.c.mask, 1))
 */
export function bitShiftRight<Item extends Operand<string | null>, Count extends CountArgument>(
  bits: Item,
  count: Count,
): Applied<string, Item | Count> {
  return shift("bitShiftRight", bits, count);
}

function networkTest<Public>(name: string, network: unknown, other: unknown): Public {
  const node = subject(name, NETWORKS, network);
  // An INET takes any address; a CIDR refuses one with host bits.
  return call(name, [node, operand(name, other, INET()[TYPE].type, node)], BOOLEAN);
}

/**
 * `>>=`: whether the network holds an address, or the whole of another network.
 *
 * @example
 * select(hosts).where(networkContains(hosts.c.network, "192.168.0.7"))
 */
export const networkContains: TextFormOperator<boolean> = (left, right) => networkTest("networkContains", left, right);

/**
 * `&&`: whether either network holds the other.
 *
 * @example
 * select(hosts).where(networkOverlaps(hosts.c.network, "192.168.0.0/16"))
 */
export const networkOverlaps: TextFormOperator<boolean> = (left, right) => networkTest("networkOverlaps", left, right);

/** JSON as jsonb, which alone has these operators. Anything else is returned as it is. */
function asJsonb(node: ValueNode): ValueNode {
  return node.type.kind === "json" && node.type.ddl === "JSON" ? callNode("cast", [node], JSON_TYPE) : node;
}

/**
 * `@>`: whether the document has all of `part` in it. A part need not pass the column's schema.
 *
 * @example
 * select(users).where(jsonContains(users.c.settings, { theme: { dark: true } }))
 */
export function jsonContains<Item extends Operand<unknown>, Part extends JsonValue | Operand<unknown>>(
  document: Item,
  part: Part,
): Applied<boolean, Item | Part> {
  const node = subject("jsonContains", DOCUMENTS, document);
  return call("jsonContains", [node, operand("jsonContains", part, JSON_TYPE, node)].map(asJsonb), BOOLEAN);
}

/**
 * `?`: whether a JSON object or an hstore has the key.
 *
 * @example
 * select(users).where(hasKey(users.c.settings, "language"))
 */
export function hasKey<Item extends Operand<unknown>, Key extends TextArgument>(
  object: Item,
  key: Key,
): Applied<boolean, Item | Key> {
  const node = subject("hasKey", KEYED, object);
  return call("hasKey", [asJsonb(node), textOperand("hasKey()", key, node)], BOOLEAN);
}

/**
 * `->`: an hstore's value for the key, or null.
 *
 * @example
 * select(hosts).where(hstoreGet(hosts.c.labels, "region").eq("eu"))
 */
export function hstoreGet<Item extends Operand<Hstore | null>, Key extends TextArgument>(
  hstore: Item,
  key: Key,
): ColumnExpression<string | null, never, SourcesOf<Item | Key>, never> {
  const node = subject("hstoreGet", HSTORES, hstore);
  return call("hstoreGet", [node, textOperand("hstoreGet()", key, node)], TEXT, "maybe");
}
