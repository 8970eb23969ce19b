import { nodeOf } from "../../sql/coerce.js";
import type { Input } from "../../sql/sources/source.types.js";
import { toRow } from "../../sql/statements/write.js";
import type { $attributes } from "../../util/phantom.js";
import { AssignedExpression, isAssignedExpression } from "../mapping/assigned-expression.js";
import type { Attribute } from "../mapping/attribute.js";
import { accepted, assign as assignAttribute, compositeNamed, partsOf, refusalOf } from "../mapping/entity.js";
import type { Entity } from "../mapping/entity.types.js";
import { plainValue } from "../mapping/exact-value.js";
import { foreignKeyAttributes, uniqueKeysOf } from "../mapping/layout.js";
import type { Mapper } from "../mapping/mapper.js";
import { type EntityState, toState } from "../mapping/state.js";
import { relationshipsOf } from "../relationships/resolve.js";
import { rowExpression } from "./row-expression.js";

/** Whether a property is not `readonly`. Only the identity of two types tells. */
type IsWritable<Of, Key extends keyof Of> =
  (<Any>() => Any extends Pick<Of, Key> ? 1 : 2) extends <Any>() => Any extends Readonly<Pick<Of, Key>> ? 1 : 2
    ? false
    : true;

/** What `assign` takes for an object: values or SQL expressions for the attributes that can be written. */
export type Patch<Instance extends Entity, Attributes = Instance[typeof $attributes]> = {
  readonly [Key in keyof Attributes as IsWritable<Attributes, Key> extends true ? Key : never]?:
    | Input<Attributes[Key]>
    | undefined;
};

/** The attributes whose values a flush must know beforehand, to find rows and to order them. */
function knownBeforehand(mapper: Mapper): Attribute[] {
  const joined = [...relationshipsOf(mapper), ...mapper.root.references].flatMap(({ local }) => local);
  return [...mapper.essentials, ...uniqueKeysOf(mapper).flat(), ...foreignKeyAttributes(mapper), ...joined];
}

function acceptedExpression(state: EntityState, attribute: Attribute, given: unknown): AssignedExpression {
  const { mapper } = state;
  const { column } = attribute;
  const refusal = (reason: string): Error => refusalOf(mapper, attribute, reason);
  const table = mapper.tables.find(({ columns }) => columns.some((own) => own.column === column));
  state.checkNotDeleted();
  if (!table || !column?.writable) throw refusal("is computed by the database, and cannot be assigned.");
  if (knownBeforehand(mapper).includes(attribute))
    throw refusal(
      "is a version or part of a key, so it takes a plain value. To write an expression, execute an update().",
    );
  return new AssignedExpression(rowExpression(state, table, { column, attribute }, given));
}

/**
 * Assigns several attributes, and skips those that are `undefined`. If one is refused, none is assigned. A value may be
 * a SQL expression, which the flush writes and reads back.
 *
 * @example
 * assign(post, { title: "Notes", views: Post.c.views.add(1) });
 */
export function assign<Instance extends Entity>(entity: Instance, patch: NoInfer<Patch<Instance>>): Instance {
  const state = toState("assign()", entity);
  const { mapper } = state;
  const given = Object.entries(toRow("assign()", patch)).filter(([, value]) => value !== undefined);
  const staged = new Map<Attribute, unknown>();
  for (const [key, value] of given) {
    const attribute = mapper.findAttribute(key);
    if (attribute) staged.set(attribute, (nodeOf(value) ? acceptedExpression : accepted)(state, attribute, value));
  }
  const read = (attribute: Attribute): unknown => {
    const value = staged.get(attribute);
    if (isAssignedExpression(value))
      throw refusalOf(mapper, attribute, "is given an expression, which a hybrid cannot read.");
    return value === undefined ? state.read(attribute) : plainValue(value);
  };
  for (const [key, value] of given) {
    if (mapper.findAttribute(key)) continue;
    for (const [part, kept] of partsOf(state, compositeNamed(mapper, key), value, read)) staged.set(part, kept);
  }
  for (const [attribute, value] of staged) assignAttribute(state, attribute, value);
  return entity;
}
