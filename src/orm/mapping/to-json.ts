import { toBase64 } from "../../util/bytes.js";
import { isBytes, isObject, setOwn } from "../../util/values.js";
import { type LeftOut, leftOutOf } from "../loading/left-out.js";
import { type LoadedSubset, subsetsOf } from "../loading/subsets.js";
import type { RelationshipField } from "../relationships/field.js";
import type { Relationship } from "../relationships/relationship.js";
import { isAssignedExpression } from "./assigned-expression.js";
import { plainValue } from "./exact-value.js";
import type { EntityState } from "./state.js";

/** One call of `toJSON` from outside, and those it leads to. A class may override `toJSON`, so nothing can be passed. */
interface Walk {
  readonly path: Set<EntityState>;
  readonly listed: Set<RelationshipField | LoadedSubset>;
  arrivedBy: Relationship | undefined;
  /** The member that is being listed, and what its relationship leaves out of it. */
  member: readonly [EntityState, LeftOut | undefined] | undefined;
}

let walk: Walk | undefined;

/** A value as JSON can hold it: a bigint as its digits, bytes as base64, and anything else by its own `toJSON`. */
function toJsonValue(value: unknown): unknown {
  if (typeof value === "bigint") return String(value);
  if (!isObject(value)) return value;
  if (isBytes(value)) return toBase64(value);
  if (typeof value.toJSON === "function") return value.toJSON();
  if (Array.isArray(value)) return value.map(toJsonValue);
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, toJsonValue(member)]));
}

/** The attributes that have a value in memory, and are not hidden. */
export function availableValues(state: EntityState, isLeftOut?: LeftOut): [key: string, value: unknown][] {
  return state.mapper.attributes.flatMap((attribute) => {
    if (attribute.isHidden || isLeftOut?.(attribute)) return [];
    let value = state.values[attribute.index];
    if (value === undefined && state.isNew) value = state.showDefault(attribute);
    return value === undefined || isAssignedExpression(value) ? [] : [[attribute.key, plainValue(value)]];
  });
}

function memberJson(member: EntityState, holder: RelationshipField | LoadedSubset, current: Walk): unknown {
  current.arrivedBy = holder.relationship;
  current.member = [member, leftOutOf.get(holder)];
  return toJsonValue(member.entity);
}

function addRelationships(json: Record<string, unknown>, state: EntityState, current: Walk): void {
  const cameFrom = current.arrivedBy?.reverse;
  current.path.add(state);
  for (const field of state.fields) {
    if (!field.isLoaded() || field.relationship === cameFrom || current.listed.has(field)) continue;
    const { relationship } = field;
    // Listing a collection on every path to it could take exponential time.
    if (relationship.isMany) current.listed.add(field);
    const members = Array.from(field.known, (member) => memberJson(member, field, current));
    json[relationship.declaration.key] = relationship.isMany ? members : (members[0] ?? null);
  }
  for (const [name, subset] of subsetsOf.get(state) ?? []) {
    if (current.listed.has(subset)) continue;
    current.listed.add(subset);
    json[name] = subset.members.map((member) => memberJson(member, subset, current));
  }
  current.path.delete(state);
}

/** An object's attributes and loaded relationships. It never turns back, and an object inside itself has attributes only. */
export function toJson(state: EntityState): Record<string, unknown> {
  const json: Record<string, unknown> = {};
  const isLeftOut = walk?.member?.[0] === state ? walk.member[1] : undefined;
  for (const [key, value] of availableValues(state, isLeftOut)) setOwn(json, key, toJsonValue(value));
  const outer = walk;
  walk ??= { path: new Set(), listed: new Set(), arrivedBy: undefined, member: undefined };
  try {
    if (!walk.path.has(state)) addRelationships(json, state, walk);
  } finally {
    walk = outer;
  }
  return json;
}
