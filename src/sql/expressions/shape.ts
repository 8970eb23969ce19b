import { CompileError } from "../../errors.js";
import type { $nullWith, $sources } from "../../util/phantom.js";
import { isObject, isPlainObject } from "../../util/values.js";
import { isValueNode, nodeOf, toSelectable } from "../coerce.js";
import { checkDepth, NONE } from "../facts.js";
import type { RecordNode, SelectableNode } from "../nodes.js";
import type { EachField, Selectable, Selected } from "../typing.js";
import { type Bundle, type BundleNullWith, recordNode } from "./bundle.js";

// A signature that takes a shape has a second type parameter, `_Apart`, so that `select<Columns>` is never read as it.

/** The object that `select` and `returning` take: what to select under each key, to any depth. */
export interface Shape {
  readonly [key: string]: Selectable | Shape;
}

/** The record that a shape selects. */
export type ShapeValue<Of> = Of extends Selectable
  ? Selected<Of>
  : Of extends object
    ? { -readonly [Key in keyof Of]: ShapeValue<Of[Key]> }
    : never;

/** The tables that a shape reads. They are not known where its keys are not. */
export type ShapeSources<Of> = Of extends Selectable
  ? Of[typeof $sources]
  : Of extends object
    ? string extends keyof Of
      ? string
      : { [Key in keyof Of]-?: ShapeSources<Of[Key]> }[keyof Of]
    : never;

/**
 * A field as a bundle sees it. One that may be left out, like one that may be null, cannot show a missing table. Nor is
 * it sure to read any, so the other fields' table may be the only one.
 */
type AsMember<Field, Missing = undefined extends Field ? null : never> = Field extends object
  ? Bundle<
      ShapeValue<Field> | Missing,
      string,
      null extends Missing ? never : ShapeSources<Field> & string,
      FieldNullWith<Field>
    >
  : never;

type FieldNullWith<Field> = Field extends Selectable
  ? Field[typeof $nullWith]
  : Field extends object
    ? string extends keyof Field
      ? unknown
      : BundleNullWith<{ [Key in keyof Field & string]: AsMember<Field[Key]> }, ShapeSources<Field>>
    : never;

/** The `NullWith` of a shape, which is never null as a whole. An object inside it is a bundle. */
export type ShapeNullWith<Of> = Of extends unknown
  ? EachField<{ -readonly [Key in keyof Of]-?: FieldNullWith<Of[Key]> }>
  : never;

function isShape(value: unknown): value is Record<string, unknown> {
  return isObject(value) && !nodeOf(value) && isPlainObject(value);
}

function shapeNode(what: string, shape: Record<string, unknown>, path: readonly string[]): RecordNode {
  checkDepth(path.length);
  const fields = Object.keys(shape).map((key): RecordNode["fields"][number] => {
    const field = shape[key];
    const node = nodeOf(field);
    // The usual case needs no words for an error.
    if (node && isValueNode(node)) return [key, node];
    const inner = [...path, key];
    if (isShape(field)) return [key, shapeNode(what, field, inner)];
    return [key, toSelectable(`Field "${inner.join(".")}" of ${what}`, field)];
  });
  if (fields.length > 0) return recordNode(path.at(-1) ?? "record", fields);
  throw new CompileError(`${path.length > 0 ? `Field "${path.join(".")}" of ` : ""}${what} needs at least one field.`);
}

/** The arguments of `select` and its kin: columns, expressions and tables, or one object of them. */
export function toColumns(what: string, given: readonly unknown[]): SelectableNode[] {
  const only = given[0];
  if (given.length !== 1 || !isShape(only)) return given.map((column) => toSelectable(what, column));
  const record = shapeNode(what, only, NONE);
  return [{ ...record, nullWith: NONE, witness: -1, witnessKind: undefined, spreads: "always" }];
}

/** A record with its fields in the order of `model`'s, if they have the same keys. Types do not show that order. */
export function orderedLike(model: SelectableNode | undefined, node: SelectableNode): SelectableNode {
  if (model?.kind !== "record" || node.kind !== "record" || node === model || node.fromValues) return node;
  const own = new Map(node.fields);
  const fields = model.fields.flatMap(([key, peer]) => {
    const field = own.get(key);
    return field ? [[key, orderedLike(peer, field)] as const] : [];
  });
  if (fields.length !== own.size) return node;
  const witness = fields.findIndex(([key]) => key === node.fields[node.witness]?.[0]);
  return { ...node, fields, witness };
}
