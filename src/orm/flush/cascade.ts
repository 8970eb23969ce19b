import { SessionError } from "../errors.js";
import type { FlushHooks } from "../hooks/flush-hooks.js";
import type { Loader } from "../loading/loader.js";
import type { EntityState } from "../mapping/state.js";
import { clearable, setParent } from "../relationships/back-populate.js";
import {
  deletesOrphan,
  fieldOf,
  fieldsWhere,
  type RelationshipField,
  type ToOneField,
} from "../relationships/field.js";
import { followForeignKeys, removeFromCollections } from "../relationships/follow-keys.js";
import { type Relationship, reverseOf } from "../relationships/relationship.js";
import { relationshipsOf } from "../relationships/resolve.js";
import type { ChangeTracker } from "../session/change-tracker.js";
import { confirmRemovals } from "./removals.js";

// The first step of a flush: what the program's changes mean for related objects, which are loaded where need be.

/** Whether a field is a reference to a parent that the program has set. */
export function isAssignedParent(field: RelationshipField): field is ToOneField {
  return field.isAssigned && field.relationship.isChild;
}

function holdsChildren({ reverse, isChild, through }: Relationship): boolean {
  return reverse !== undefined && !isChild && !through;
}

/** Whether a deleted object's related objects must be in memory. */
function needsMembers(relationship: Relationship): boolean {
  const { options, onDelete, cascade, through, isChild } = relationship;
  if (options.viewOnly) return false;
  if (isChild || through) return cascade.delete;
  return !(options.passiveDeletes ?? onDelete === (cascade.delete ? "cascade" : "set null"));
}

function relationshipFields(
  states: Iterable<EntityState>,
  test: (relationship: Relationship, state: EntityState) => boolean,
): RelationshipField[] {
  const fields: RelationshipField[] = [];
  for (const state of states) {
    for (const relationship of relationshipsOf(state.mapper))
      if (test(relationship, state)) fields.push(fieldOf(state, relationship));
  }
  return fields;
}

/** Loads fields whose owners have rows, unless this transaction already has. */
function load(loader: Loader, fields: readonly RelationshipField[]): Promise<void> {
  const unloadable = fields.find(({ owner, declaration }) => declaration.isWriteOnly && !owner.isNew);
  if (unloadable) {
    throw new SessionError(
      `This flush would have to load ${unloadable.relationship.name}, which is write-only. Leave its rows to the foreign ` +
        "key's onDelete and onUpdate, or give it passiveDeletes: true and delete them first with a statement.",
    );
  }
  return loader.fetchAll(fields.filter((field) => !field.owner.isNew && !field.isFresh(loader.tracker.freshSince)));
}

/** A one-to-one or a collection that was set without being up to date may have children in the database that must let go. */
function loadReplacedChildren(loader: Loader): Promise<void> {
  const isReplaced = (field: RelationshipField): field is RelationshipField =>
    field.isAssigned && field.declaration.index >= 0 && !field.relationship.isChild;
  return loader.fetchAll(fieldsWhere(loader.tracker.modified, isReplaced));
}

/** Where the database does not carry a changed key to the rows that refer to it, each of those gets an UPDATE. */
async function cascadeKeyChanges(loader: Loader): Promise<void> {
  const fields = relationshipFields(
    loader.tracker.changed(),
    (relationship, state) =>
      relationship.options.passiveUpdates === false && relationship.local.some((part) => state.hasChanged(part)),
  );
  await load(loader, fields);
  for (const field of fields) {
    for (const child of field.known) {
      fieldOf(child, reverseOf(field.relationship)).isAssigned = true;
      loader.tracker.modified.add(child);
    }
  }
}

/** Marks all that deleting reaches, one generation at a time. */
async function cascadeDeletes(loader: Loader): Promise<void> {
  const { tracker } = loader;
  const { deleting } = tracker;
  let arrived = -1;
  for (let wave = [...deleting]; wave.length > 0; ) {
    const needed = relationshipFields(wave, needsMembers);
    // A child that was given only a foreign key has no reference to a parent that came into memory after it.
    if (arrived < loader.newlyLoaded.length)
      for (const state of [...tracker.pending, ...tracker.modified]) followForeignKeys(state);
    arrived = loader.newlyLoaded.length;
    await load(loader, needed);
    const fields = relationshipFields(wave, ({ cascade }) => cascade.delete);
    wave = [];
    for (const field of fields) {
      for (const other of field.known) {
        if (other.tracker === tracker && deleting.size < deleting.add(other).size) wave.push(other);
      }
    }
  }
}

/** The children that outlive a deleted parent refer to nothing. */
function releaseChildren({ deleting }: ChangeTracker): void {
  for (const { known, relationship } of relationshipFields(deleting, holdsChildren)) {
    const back = reverseOf(relationship);
    // With no column to clear, only the database can say what becomes of them.
    if (relationship.options.passiveDeletes && clearable(back).length === 0) continue;
    for (const child of [...known]) if (!deleting.has(child)) setParent(child, back, null, relationship);
  }
}

/** Refuses a parent that has no row and will get none. */
export function checkParentIsSaved({ owner, target, relationship }: ToOneField): void {
  if (!target || target.tracker === owner.tracker || !(target.isNew || target.status === "deleted")) return;
  throw new SessionError(
    `A ${owner.mapper.name} refers to a ${relationship.target.name} that has no row and is not in the session. Add that too.`,
  );
}

function checkParents(state: EntityState): void {
  for (const field of state.allFields) {
    if (!isAssignedParent(field)) continue;
    const { target, relationship } = field;
    const { name } = state.mapper;
    const parent = relationship.target.name;
    if (!target && clearable(relationship).length === 0) {
      const fix = relationship.reverse ? `, or give ${relationship.reverse.name} cascade: { deleteOrphan: true }` : "";
      throw new SessionError(
        `A ${name} is left with no ${parent}, but ${name}.${relationship.local[0]?.key} is not nullable. ` +
          `Delete it, give it another ${parent}${fix}.`,
      );
    }
    checkParentIsSaved(field);
  }
}

/** The objects whose rows a flush writes. */
export interface Flushed {
  readonly added: readonly EntityState[];
  readonly changed: readonly EntityState[];
  readonly deleted: readonly EntityState[];
}

/** Works out the cascades, and takes what is to be written. What the program changes after this waits for the next flush. */
export async function applyCascades(loader: Loader, hooks: FlushHooks | undefined): Promise<Flushed> {
  const { tracker } = loader;
  await confirmRemovals(loader);
  await loadReplacedChildren(loader);
  await cascadeKeyChanges(loader);
  for (const states of [tracker.pending, tracker.modified]) {
    for (const state of states) if (state.allFields.some(deletesOrphan)) tracker.deleting.add(state);
  }
  await cascadeDeletes(loader);
  releaseChildren(tracker);
  for (const state of tracker.deleting) {
    if (!state.isNew) continue;
    removeFromCollections(state);
    tracker.release(state);
  }
  const changed = tracker.changed();
  const added = [...tracker.pending];
  const writes = { added, changed, deleted: [...tracker.deleting] };
  const running = hooks?.before(writes);
  // What the hooks change has cascades, and hooks, of its own.
  if (running) return running.then(() => applyCascades(loader, hooks));
  for (const states of [added, changed]) {
    for (const state of states) {
      checkParents(state);
      tracker.undoLog.remember(state);
    }
  }
  tracker.modified.clear();
  return writes;
}
