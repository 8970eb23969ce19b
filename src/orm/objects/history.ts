import type { $attributes } from "../../util/phantom.js";
import { typed } from "../../util/phantom.js";
import type { $collection, WriteOnlyKey } from "../facades/facade.types.js";
import { isSameValue, referenceKey } from "../mapping/attribute.js";
import type { AttributeKey, Entity, EntityClass } from "../mapping/entity.types.js";
import { type EntityState, toState } from "../mapping/state.js";
import { removedFrom, storedPairs } from "../relationships/back-populate.js";
import { fieldOf, findField, type RelationshipField } from "../relationships/field.js";
import type { Relationship } from "../relationships/relationship.js";
import type { Related, TargetOf } from "../relationships/relationship.types.js";
import { relationshipsOf } from "../relationships/resolve.js";
import { shownValue } from "./changes.js";

/** What an attribute or a relationship has gained, lost and kept since the last flush, as far as that is in memory. */
export interface History<Value> {
  readonly added: readonly Value[];
  readonly removed: readonly Value[];
  readonly unchanged: readonly Value[];
}

/** The names of an object's attributes and relationships. */
export type HistoryKey<Instance> =
  | AttributeKey<Instance>
  | WriteOnlyKey<Instance>
  | { [Key in keyof Instance]: Instance[Key] extends Related<EntityClass> ? Key : never }[keyof Instance];

/** The objects of a relationship, which may be write-only. */
export type MemberOf<Field> = TargetOf<Field extends { readonly [$collection]: infer Inner } ? Inner : Field>;

/** Whether a child's row refers to this parent's. */
function wasChildOf(child: EntityState, { local, remote }: Relationship, parent: EntityState): boolean {
  if (child.isNew || parent.isNew) return false;
  const key = referenceKey(local, child.row);
  return key !== undefined && key === referenceKey(remote, parent.row);
}

/** Whether the program has given a child a parent, or none, that its row may not have. */
function isMoved(child: EntityState, relationship: Relationship): boolean {
  const field = findField(child, relationship);
  return child.isNew || field?.isAssigned === true || relationship.local.some((part) => child.hasChanged(part));
}

/** The related objects that have changed: true for one that came, and false for one that went. */
type Moves = Map<EntityState, boolean>;

function parentMoves({ owner, relationship, known }: RelationshipField): Moves {
  const moves: Moves = new Map();
  if (!isMoved(owner, relationship)) return moves;
  const { target, local, remote, isByKey } = relationship;
  const [parent] = known;
  if (parent && wasChildOf(owner, relationship, parent)) return moves;
  const key = owner.isNew ? undefined : referenceKey(local, owner.row);
  const { tracker } = owner;
  const former =
    key === undefined ? undefined : isByKey ? tracker?.find(target, key) : tracker?.search(target, remote, key);
  if (former) moves.set(former, false);
  return parent ? moves.set(parent, true) : moves;
}

function childMoves({ owner, relationship, known }: RelationshipField, back: Relationship): Moves {
  const members = new Set(known);
  const moves: Moves = new Map();
  for (const child of [...members, ...(owner.tracker?.modified ?? removedFrom.get(owner) ?? [])]) {
    if (!child.mapper.isA(relationship.target) || !isMoved(child, back)) continue;
    if (members.has(child) !== wasChildOf(child, back, owner)) moves.set(child, members.has(child));
  }
  return moves;
}

function pairMoves(field: RelationshipField, back: Relationship): Moves {
  const { owner, known } = field;
  const moves: Moves = new Map();
  const note = (primary: RelationshipField | undefined, member: EntityState, other: EntityState): void => {
    const changes = primary?.isMany ? primary.changes : undefined;
    const isWanted = changes?.get(member);
    const wasThere = owner.isNew || other.isNew ? false : changes && storedPairs.get(changes)?.get(member);
    if (isWanted !== undefined && isWanted !== wasThere) moves.set(other, isWanted);
  };
  if (back.isPrimary) {
    const changed = Array.from(owner.tracker?.changedAssociations ?? [], (own) => own.owner);
    for (const other of [...known, ...changed, ...(removedFrom.get(owner) ?? [])])
      if (other.mapper.isA(field.relationship.target)) note(findField(other, back), owner, other);
  } else if (field.isMany) for (const member of field.changes?.keys() ?? []) note(field, member, member);
  return moves;
}

function relationshipHistory(field: RelationshipField): History<unknown> {
  const { isChild, reverse, through } = field.relationship;
  let moves: Moves = new Map();
  if (isChild) moves = parentMoves(field);
  else if (reverse) moves = (through ? pairMoves : childMoves)(field, reverse);
  const moved = (hasCome: boolean): unknown[] =>
    [...moves].flatMap(([{ entity }, own]) => (own === hasCome ? entity : []));
  const unchanged = [...field.known].filter((state) => !moves.has(state)).map(({ entity }) => entity);
  return { added: moved(true), removed: moved(false), unchanged };
}

/**
 * Returns how an attribute or a relationship has changed since the last flush. It does no I/O.
 *
 * @example
 * const { added, removed } = historyOf(post, "tags");
 */
export function historyOf<Instance extends Entity, Key extends HistoryKey<Instance> & keyof Instance & string>(
  entity: Instance,
  key: Key,
): History<Key extends keyof Instance[typeof $attributes] ? Instance[Key] : MemberOf<Instance[Key]>> {
  const state = toState("historyOf()", entity);
  const { mapper, values, isNew } = state;
  const relationship = relationshipsOf(mapper).find(({ declaration }) => declaration.key === key);
  if (relationship) return typed(relationshipHistory(fieldOf(state, relationship)));
  const composite = mapper.composites.get(key);
  const attributes = mapper.attributesNamed([key]);
  const valueIn = (source: unknown[]): unknown[] => {
    const parts = attributes.map((attribute) => shownValue(attribute, source));
    if (parts.includes(undefined)) return [];
    return composite
      ? [composite.build(Object.fromEntries(composite.parts.map(([field], at) => [field, parts[at]])))]
      : parts;
  };
  const row = isNew ? [] : state.row;
  const isSame = attributes.every((part) => isSameValue(part, values[part.index], row[part.index]));
  return typed(
    isSame
      ? { added: [], removed: [], unchanged: valueIn(values) }
      : { added: valueIn(values), removed: valueIn(row), unchanged: [] },
  );
}
