import { toRow } from "../../sql/statements/write.js";
import { typed } from "../../util/phantom.js";
import { isObject, setOwn } from "../../util/values.js";
import { MappingError } from "../errors.js";
import { Facade } from "../facades/facade.js";
import { proxiedMember } from "../facades/proxy-loads.js";
import { type Attribute, copyValue } from "../mapping/attribute.js";
import type { Entity } from "../mapping/entity.types.js";
import type { Mapper } from "../mapping/mapper.js";
import { copyData } from "../mapping/plain-data.js";
import { type EntityState, findState, toState } from "../mapping/state.js";
import { InstrumentedField } from "../relationships/instrumented-field.js";
import { relationshipsOf } from "../relationships/resolve.js";
import type { CheckedShape, ObjectsIn, Shaped, ShapeOf } from "./serialize.types.js";

/** The attributes whose values a member shows: its own class's, or through a proxy another's. */
function attributesShown(mapper: Mapper, key: string): readonly Attribute[] {
  const proxy = mapper.proxies.get(key);
  const via = proxy && relationshipsOf(mapper)[proxy.index];
  if (via) return proxiedMember(via, proxy.memberKey).attributes;
  return mapper.byKey.has(key) || mapper.composites.has(key) ? mapper.attributesNamed([key]) : [];
}

/** A copy of an attribute, a getter's value or a relationship's content. What is not in memory throws. */
function memberOf({ mapper, entity }: EntityState, key: string): unknown {
  const name = `${mapper.name}.${key}`;
  const attribute = mapper.byKey.get(key);
  if (attributesShown(mapper, key).some(({ isHidden }) => isHidden))
    throw new MappingError(`${name} is hidden, or made of a column that is, so it is never serialised.`);
  const value: unknown = Reflect.get(entity, key);
  if (attribute) return copyValue(attribute, value);
  if (!(key in entity) || key in Object.prototype || typeof value === "function")
    throw new MappingError(`serialize() takes attributes, getters and relationships, and ${name} is none.`);
  return copyData(value instanceof InstrumentedField || value instanceof Facade ? value.content : value);
}

function holdsObjects(value: unknown): boolean {
  return findState(value) !== undefined || (Array.isArray(value) && value.some(holdsObjects));
}

function shaped(what: string, value: unknown, shape: unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => shaped(what, item, shape));
  if (value === null || value === undefined) return value;
  const state = toState(what, value);
  const data: Record<string, unknown> = {};
  for (const [key, choice] of Object.entries(toRow(what, shape))) {
    const name = `${state.mapper.name}.${key}`;
    const member = memberOf(state, key);
    if (isObject(choice)) setOwn(data, key, shaped(`The shape for ${name}`, member, choice));
    else if (choice === true && !holdsObjects(member)) setOwn(data, key, member);
    else
      throw new MappingError(
        `serialize() takes true for a value and a shape for objects, which ${name} was not given.`,
      );
  }
  return data;
}

/**
 * Turns objects into plain data, with exactly the attributes, getters and relationships that the shape names, whatever
 * else is in memory.
 *
 * @example
 * const post = await session.getOne(Post.with({ author: true }), 1);
 * serialize(post, { title: true, author: { name: true } }); // { title: string; author: { name: string } }
 */
export function serialize<Given extends Entity | readonly Entity[] | null | undefined, const Shape extends object>(
  objects: Given,
  shape: Shape & NoInfer<ShapeOf<ObjectsIn<Given>> & CheckedShape<ObjectsIn<Given>, Shape>>,
): Shaped<Given, Shape> {
  return typed(shaped("serialize()", objects, shape));
}
