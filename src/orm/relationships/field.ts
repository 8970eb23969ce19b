import type { Key } from "../mapping/attribute.js";
import type { EntityState } from "../mapping/state.js";
import type { Declaration, Relationship } from "./relationship.js";

// A field is one object's end of a relationship. For a foreign key the child's field is the truth, and the parent's
// follows it. For a link table the primary side records the changes.

/** The `readAt` of a field that is not loaded. */
export const UNLOADED = -1;
/** The content of a field that has none. */
export const NO_STATES: readonly EntityState[] = [];

/** What the ORM itself uses of every relationship field. */
export interface FieldState {
  readonly owner: EntityState;
  readonly declaration: Declaration;
  readonly relationship: Relationship;
  /** The related objects that are in memory: all of them if it is loaded. */
  readonly known: Iterable<EntityState>;
  /** The clock when it was loaded. A new object's own collections are complete from the start. */
  readAt: number;
  /** Whether the program has set it since the last flush. A collection is so only if it was replaced while detached. */
  isAssigned: boolean;
  /** Whether the program has said what it holds, even if that is nothing. */
  readonly isGiven: boolean;
  isLoaded(): boolean;
  /** Whether it needs no query from a loader that wants nothing older than `since`. */
  isFresh(since: number): boolean;
  include(state: EntityState): void;
  exclude(state: EntityState): void;
  /** Takes what the database has, and keeps the changes that are not flushed yet. */
  fill(rows: readonly EntityState[], readAt: number): void;
  /** Forgets its content and its changes. */
  unload(): void;
  /** Notes it for a rollback, which must read it again. */
  touch(): void;
  /** Gives a function that puts its content and its changes back as they are now. */
  checkpoint(): () => void;
}

/** The field of a `belongsTo` or a `hasOne`. */
export interface ToOneField extends FieldState {
  readonly isMany: false;
  readonly known: readonly EntityState[];
  target: EntityState | null;
  /** Whether the program took the owner from a parent, and has given it no other. */
  isOrphaned: boolean;
  /** The parent that the owner was removed from, if its row may not be that one's. The flush finds out. */
  doubtedParent: EntityState | undefined;
  /** The owner's foreign key, where the database has matched that with a key of `target` that is spelled otherwise, or with none. */
  matchedKey: Key | undefined;
  set(value: unknown): void;
  /** Lets go of any child of a one-to-one but `kept`: now if it is known, and otherwise at the flush. */
  releaseChild(kept?: EntityState): void;
}

/** The field of a `hasMany` or a `manyToMany`. */
export interface ToManyField extends FieldState {
  readonly isMany: true;
  /** On the primary side of a many-to-many: whether each changed pair should be there after the next flush. */
  changes: Map<EntityState, boolean> | undefined;
  /** What a `replace` that waits for the collection to be loaded will leave in it. */
  readonly replacement: Set<EntityState> | undefined;
  has(state: EntityState): boolean;
  /** Adds a member on this side alone, and tells whether it was missing. */
  addMember(state: EntityState): boolean;
  /** `add`, for more items than a call can have arguments. */
  addAll(items: Iterable<unknown>): void;
  remove(item: unknown): void;
  /** `replace`, for a collection that is loaded. */
  setMembers(items: readonly unknown[]): void;
}

/** One object's end of a relationship. */
export type RelationshipField = ToOneField | ToManyField;

/** An object's end of a relationship, unless that is a hidden one that it has not needed yet. */
export function findField(state: EntityState, relationship: Relationship): RelationshipField | undefined {
  const { index } = relationship.declaration;
  return index < 0 ? state.hiddenFields?.get(relationship) : state.fields[index];
}

/** An object's end of a relationship. */
export function fieldOf(state: EntityState, relationship: Relationship): RelationshipField {
  let field = findField(state, relationship);
  if (!field) {
    field = relationship.declaration.createField(state, relationship.declaration);
    state.hiddenFields ??= new Map();
    state.hiddenFields.set(relationship, field);
  }
  return field;
}

/** Whether a field's owner is to be deleted for having lost its parent. */
export function deletesOrphan(field: RelationshipField): boolean {
  return !field.isMany && field.isOrphaned && field.relationship.reverse?.cascade.deleteOrphan === true;
}

/** The fields of these objects that pass a test. It makes no list for each object, as `flatMap` would. */
export function fieldsWhere<Field extends RelationshipField>(
  states: Iterable<EntityState>,
  test: (field: RelationshipField) => field is Field,
): Field[] {
  const found: Field[] = [];
  for (const state of states) for (const field of state.allFields) if (test(field)) found.push(field);
  return found;
}
