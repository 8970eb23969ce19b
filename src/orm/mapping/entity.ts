import { BindError } from "../../errors.js";
import { nodeOf } from "../../sql/coerce.js";
import { toRow } from "../../sql/statements/write.js";
import { isObject } from "../../util/values.js";
import { MappingError, SessionError } from "../errors.js";
import { followForeignKeys } from "../relationships/follow-keys.js";
import { type Attribute, isSameValue } from "./attribute.js";
import { beginFields, declarationsOf, isRebuilding, takeLoadingState } from "./construction.js";
import { ExactValue, recoverExact } from "./exact-value.js";
import { type CompositeAttribute, foreignKeyAttributes, type Layout } from "./layout.js";
import { type Mapper, mapperFor } from "./mapper.js";
import { type AnyEntity, EntityState, STATE } from "./state.js";
import { availableValues, toJson } from "./to-json.js";

/** The error for a value that an attribute does not take. */
export function refusalOf(mapper: Mapper, attribute: Attribute, reason: string): Error {
  return new BindError(`${mapper.name}.${attribute.key} ${reason}`, mapper.siteOf([attribute]));
}

/** A value that the program assigns, after the checks that keep the attribute's type true and its validator. */
export function accepted(state: EntityState, attribute: Attribute, value: unknown): unknown {
  const { mapper } = state;
  state.checkNotDeleted();
  const refusal = (reason: string): Error => refusalOf(mapper, attribute, reason);
  if (!attribute.column?.writable) throw refusal("is computed by the database, and cannot be assigned.");
  if (attribute === mapper.discriminator) throw refusal("is set by the object's class, and cannot be assigned.");
  if (nodeOf(value)) throw refusal("takes a plain value. Give an expression to assign(object, { … }).");
  const kept = attribute.validate && value !== undefined ? attribute.validate(value) : value;
  if (kept === undefined) {
    throw refusal(
      value === undefined
        ? "cannot be undefined. For SQL NULL, assign null."
        : "has a validator that returned nothing.",
    );
  }
  if (kept === null && !attribute.nullable) throw refusal("is not nullable, so it cannot be null.");
  return attribute.isExact ? withStoredForm(state, attribute, kept) : kept;
}

/** A value that was read, and is assigned back or to a foreign key, goes on naming the same row. */
function withStoredForm({ mapper, row }: EntityState, attribute: Attribute, value: unknown): unknown {
  const own = row[attribute.index];
  const exact = recoverExact(value);
  if (
    exact instanceof ExactValue &&
    (isSameValue(attribute, exact, own) || foreignKeyAttributes(mapper).includes(attribute))
  )
    return exact;
  if (!(own instanceof ExactValue) || !isSameValue(attribute, own.value, value)) return value;
  return !isObject(value) || mapper.essentials.includes(attribute) ? own.with(value) : value;
}

/** Assigns an attribute, and moves the object between parents if that is part of a foreign key. */
export function assign(state: EntityState, attribute: Attribute, value: unknown): void {
  state.write(attribute, value);
  state.force([attribute]);
  followForeignKeys(state, attribute);
}

/** The attributes that assigning a composite or a hybrid changes, with their values. `read` gives the present ones. */
export function partsOf(
  state: EntityState,
  { key, parts, hybrid }: CompositeAttribute,
  value: unknown,
  read = (attribute: Attribute): unknown => state.read(attribute),
): [Attribute, unknown][] {
  const name = `${state.mapper.name}.${key}`;
  if (!hybrid) {
    const fields = toRow(name, value);
    return parts.map(([field, attribute]) => [attribute, accepted(state, attribute, fields[field])]);
  }
  if (!hybrid.split) throw new BindError(`${name} is a hybrid with no set, and cannot be assigned.`);
  if (value === undefined || nodeOf(value)) throw new BindError(`${name} takes a plain value.`);
  // Getters, since the columns that it is about to fill may have no values yet.
  const getters = parts.map(([field, attribute]) => [field, { enumerable: true, get: () => read(attribute) }]);
  const fields = toRow(
    `The set of ${name}`,
    hybrid.split(value, Object.defineProperties({}, Object.fromEntries(getters))),
  );
  return Object.entries(fields).map(([field, part]) => {
    const attribute = parts.find(([own]) => own === field)?.[1];
    if (!attribute) throw new MappingError(`The set of ${name} returned "${field}", which is none of its fields.`);
    return [attribute, accepted(state, attribute, part)];
  });
}

function setParts(state: EntityState, key: string, value: unknown): void {
  for (const [part, kept] of partsOf(state, compositeNamed(state.mapper, key), value)) state.values[part.index] = kept;
}

function newState(mapper: Mapper, given: unknown): EntityState {
  declarationsOf(mapper);
  const state = new EntityState(mapper, new Array(mapper.attributes.length).fill(undefined), "transient");
  const { values } = state;
  if (mapper.discriminator) {
    if (mapper.identity === undefined) {
      throw new MappingError(`${mapper.name} has no identity, so only its subclasses can have objects.`);
    }
    mapper.checkListed();
    values[mapper.discriminator.index] = mapper.identity;
  }
  const row = given === undefined ? {} : toRow(`new ${mapper.name}()`, given);
  let derived: string[] | undefined;
  for (const key of Object.keys(row)) {
    const value = row[key];
    const attribute = mapper.findAttribute(key);
    if (value === undefined) continue;
    if (attribute) values[attribute.index] = accepted(state, attribute, value);
    // A hybrid comes last, since its `set` may read the others.
    else if (compositeNamed(mapper, key).hybrid) derived = [...(derived ?? []), key];
    else setParts(state, key, value);
  }
  if (derived) for (const key of derived) setParts(state, key, row[key]);
  return state;
}

/** The composite or hybrid with a key that is no attribute's. */
export function compositeNamed(mapper: Mapper, key: string): CompositeAttribute {
  const composite = mapper.composites.get(key);
  if (composite) return composite;
  if (!declarationsOf(mapper).some((declaration) => declaration.key === key) && !mapper.proxies.has(key))
    mapper.attribute(key);
  throw new SessionError(
    `${mapper.name}.${key} is a relationship. Give it to ${mapper.name}.create(), or set it afterwards.`,
  );
}

/** The run-time side of `Entity`, beneath every mapped class. */
export class BaseEntity implements AnyEntity {
  declare [STATE]: EntityState;

  constructor(values?: unknown) {
    const state = takeLoadingState(new.target) ?? newState(mapperFor("new", new.target), values);
    state.entity = this;
    this[STATE] = state;
    beginFields(state);
  }

  toJSON(): Record<string, unknown> {
    return toJson(this[STATE]);
  }

  [Symbol.for("nodejs.util.inspect.custom")](
    depth: number,
    options: { stylize(text: string, style: "special"): string },
    inspect: (value: unknown, options: object) => string,
  ): string {
    const state = this[STATE];
    if (!state) return "[mapped class]";
    if (depth < 0) return options.stylize(`[${state.mapper.name}]`, "special");
    const shown = Object.fromEntries([...availableValues(state), ...Object.entries(this)]);
    // Related objects refer back to this one, so the depth must have a bound.
    return `${state.mapper.name} ${inspect(shown, { ...options, depth: Math.min(depth ?? 2, 4) })}`;
  }
}

/** Gives a class's prototype an accessor for each attribute that it does not inherit. */
export function installAccessors(prototype: object, mapper: Layout): void {
  for (const [key, { index }] of mapper.byKey) {
    if (mapper.parent?.byKey.has(key) || Object.hasOwn(prototype, key)) continue;
    // Classes that extend one mapped() call each have a mapper, with their own attributes at the same places.
    const attributeOf = (state: EntityState): Attribute => state.mapper.attributes[index] as Attribute;
    Object.defineProperty(prototype, key, {
      enumerable: true,
      get(this: AnyEntity): unknown {
        const state = this[STATE];
        const value = state.values[index];
        return value === undefined || typeof value === "object" ? state.read(attributeOf(state)) : value;
      },
      set(this: AnyEntity, value: unknown): void {
        const state = this[STATE];
        if (!isRebuilding(state)) assign(state, attributeOf(state), accepted(state, attributeOf(state), value));
      },
    });
  }
  for (const key of mapper.composites.keys()) {
    if (mapper.parent?.composites.has(key) || Object.hasOwn(prototype, key)) continue;
    Object.defineProperty(prototype, key, {
      get(this: AnyEntity): unknown {
        const state = this[STATE];
        const { parts, build } = compositeNamed(state.mapper, key);
        return build(Object.fromEntries(parts.map(([field, attribute]) => [field, state.read(attribute)])));
      },
      set(this: AnyEntity, value: unknown): void {
        const state = this[STATE];
        if (isRebuilding(state)) return;
        for (const [part, kept] of partsOf(state, compositeNamed(state.mapper, key), value)) assign(state, part, kept);
      },
    });
  }
}
