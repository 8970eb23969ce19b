import type { ColumnSchema } from "../../schema/model.js";
import type { ColumnInfo, ValueNode } from "../../sql/nodes.js";
import { resolveCodec } from "../../types/codec.js";
import type { SqlType, Transform } from "../../types/sql-type.js";
import { toHex } from "../../util/bytes.js";
import { isBytes, isDate, isObject } from "../../util/values.js";
import { isAssignedExpression } from "./assigned-expression.js";
import { currentValue, ExactValue, exactColumn, isLossy } from "./exact-value.js";
import { copyData, isSameData } from "./plain-data.js";

/** One value of an object: a column, or a SQL expression. */
export interface Attribute {
  readonly key: string;
  /** Its place among an object's values. A subclass's attributes come after its parent's. */
  readonly index: number;
  readonly type: SqlType;
  readonly nullable: boolean;
  /** Absent for an expression. */
  readonly column: ColumnInfo | undefined;
  readonly isDeferred: boolean;
  /** Whether it is kept out of JSON, logs and `serialize`. */
  readonly isHidden: boolean;
  /** Whether rows may be found by it, and it is of a type that then needs an `ExactValue`. */
  readonly isExact: boolean;
  readonly validate: ((value: unknown) => unknown) | undefined;
}

/** An object's values, by attribute index. `undefined` is a value that is not in memory. */
export type Values = unknown[];

/** Stands for the values of a key in a `Map`. */
export type Key = string | number | boolean | null;

/** Whether a trigger or the database itself may change a column at any write. */
export function isServerKept(column: ColumnInfo): boolean {
  return !column.writable || isSetByTrigger(column);
}

/** Whether a trigger may set a column, perhaps after RETURNING has seen the row. */
export function isSetByTrigger(column: ColumnInfo): boolean {
  // Every table's columns are made by the schema layer.
  return Boolean((column as ColumnSchema).spec.fetchedValue);
}

/** An attribute's expression, in the form in which an object's value is read. */
export function selected(attribute: Attribute, node: ValueNode): ValueNode {
  return attribute.isExact ? exactColumn(node) : node;
}

/** Whether the database fills a column that an INSERT leaves out. */
export function isServerMade(column: ColumnInfo): boolean {
  return column.isIdentity || column.serverDefault !== undefined || isServerKept(column);
}

const ANY_DATABASE = { names: ["standard"], processors: () => undefined };

/** What turns a value of a user's own type into plain data and back, if anything does. */
function converterOf(type: SqlType, value: unknown): Transform | undefined {
  if (type.transform || type.kind !== "custom") return type.transform;
  try {
    const codec = resolveCodec(type, ANY_DATABASE);
    const encoded = codec.encode(value);
    return isSameData(codec.encode(codec.decode(encoded)), encoded) ? codec : undefined;
  } catch {
    // Its `decode` takes another form than its `encode` gives. A wrong value is refused at the flush.
    return undefined;
  }
}

/** A value that later changes to the original do not reach. A user's own type is copied through its encoding. */
export function copyValue(attribute: Attribute, given: unknown): unknown {
  if (!isObject(given)) return given;
  if (given instanceof Date && attribute.type.kind === "timestamp" && !attribute.type.transform)
    return new Date(given.getTime());
  if (isAssignedExpression(given)) return given;
  const value = currentValue(given);
  if (value instanceof ExactValue) return value.with(copyValue(attribute, value.value));
  const converter = converterOf(attribute.type, value);
  return converter ? converter.decode(copyData(converter.encode(value))) : copyData(value);
}

/** Whether two values would be stored alike. */
export function isSameValue(attribute: Attribute, left: unknown, right: unknown): boolean {
  if (left === right) return true;
  if (!isObject(left) || !isObject(right)) return Object.is(left, right);
  if (isAssignedExpression(left) || isAssignedExpression(right)) return false;
  const [a, b] = [currentValue(left), currentValue(right)];
  if (a instanceof ExactValue || b instanceof ExactValue) return keyPart(attribute, a) === keyPart(attribute, b);
  const converter = converterOf(attribute.type, a) && converterOf(attribute.type, b);
  return converter ? isSameData(converter.encode(a), converter.encode(b)) : isSameData(a, b);
}

/** One column of a key, in a form that is equal only if the database would find the values equal. */
function keyPart({ type }: Pick<Attribute, "type">, given: unknown): Key {
  if (given === null || (typeof given === "number" && !type.transform)) return given;
  let value = currentValue(given);
  if (value instanceof ExactValue) {
    if (value.raw) return `\0${value.raw.key}`;
    value = value.base;
  } else if (type.transform) value = type.transform.encode(value);
  if (typeof value === "number" || typeof value === "boolean") return value;
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (typeof value === "string") {
    if (type.kind === "uuid") return value.toLowerCase();
    return type.kind === "decimal" && value.includes(".") ? value.replace(/\.?0*$/, "") : value;
  }
  if (isDate(value)) return value.getTime();
  return isBytes(value) ? toHex(value) : JSON.stringify(value);
}

/** The values of these attributes. */
export function pick(attributes: readonly Attribute[], values: Values): unknown[] {
  return attributes.map(({ index }) => values[index]);
}

/** The key whose values are the first of `row`, or `undefined` if one is missing or all are null. */
export function keyOfRow(attributes: readonly Pick<Attribute, "type">[], row: readonly unknown[]): Key | undefined {
  const parts: Key[] = [];
  for (const attribute of attributes) {
    const value = row[parts.length];
    if (value === undefined) return undefined;
    parts.push(keyPart(attribute, value));
  }
  if (parts.every((part) => part === null)) return undefined;
  return parts.length === 1 ? parts[0] : JSON.stringify(parts);
}

/** The key that identifies an object. It may be partly null. */
export function identityKey(attributes: readonly Attribute[], values: Values): Key | undefined {
  const only = attributes[0];
  if (!only || attributes.length > 1) return keyOfRow(attributes, pick(attributes, values));
  const value = values[only.index];
  return value === undefined || value === null ? undefined : keyPart(only, value);
}

/** The key by which one row refers to another. With a null in it, it refers to none. */
export function referenceKey(attributes: readonly Attribute[], values: Values): Key | undefined {
  if (attributes.length > 1 && attributes.some(({ index }) => values[index] === null)) return undefined;
  return identityKey(attributes, values);
}

/** A key that is equal for texts that some collation takes for equal. It is for where a false match does no harm. */
export function looseKey(key: Key | undefined): Key | undefined {
  if (typeof key !== "string") return key;
  return key
    .normalize("NFKD")
    .replace(/\p{M}|\0|\\u0000| +(?="|$)/gu, "")
    .toUpperCase();
}

/** A key's value as the attribute on the other side holds it: an integer column may refer to a bigint. */
export function valueFor(attribute: Pick<Attribute, "type">, value: unknown): unknown {
  const { kind, transform } = attribute.type;
  if (value instanceof ExactValue) return isLossy(attribute.type) ? value : value.value;
  if (transform) return value;
  if (kind === "bigint" && typeof value === "number") return BigInt(value);
  return kind === "integer" && typeof value === "bigint" ? Number(value) : value;
}
