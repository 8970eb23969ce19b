import type { LockNode, TableInfo } from "../../sql/nodes.js";
import { entryOf } from "../../util/collections.js";
import { SessionError } from "../errors.js";
import type { SessionFilters } from "../filters/session-filters.js";
import { type Attribute, identityKey, type Key, referenceKey } from "../mapping/attribute.js";
import { isStoredIn } from "../mapping/layout.js";
import type { Mapper } from "../mapping/mapper.js";
import type { EntityState } from "../mapping/state.js";
import { removedFrom } from "../relationships/back-populate.js";
import type { ToManyField } from "../relationships/field.js";
import { leaveWriteOnly, markRelationshipsChanged, removeFromCollections } from "../relationships/follow-keys.js";
import type { Cascade } from "../relationships/relationship.types.js";
import type { Tracker } from "./tracker.js";
import { UndoLog } from "./undo-log.js";

let clock = 0;

/** A moment later than every earlier one, in any session. */
export function tick(): number {
  return ++clock;
}

/** An object and all that a cascade reaches from it through objects that `admits`, without recursion. */
export function cascadeFrom(
  start: EntityState,
  cascade: keyof Cascade,
  admits: (state: EntityState) => boolean,
): Set<EntityState> {
  const found = new Set([start]);
  for (const state of found) {
    for (const field of state.fields) {
      for (const other of field.known) if (field.relationship.cascade[cascade] && admits(other)) found.add(other);
    }
    if (cascade !== "save" || state.isNew) continue;
    for (const other of removedFrom.get(state) ?? []) if (!other.tracker && admits(other)) found.add(other);
  }
  return found;
}

const newIdentities = (): Map<Key, EntityState> => new Map();

/** The objects of a session, and what has happened to them since the last flush. It does no I/O. */
export class ChangeTracker implements Tracker {
  /** The identity map: by the root of each hierarchy, then by key. */
  readonly identities = new Map<Mapper, Map<Key, EntityState>>();
  readonly pending = new Set<EntityState>();
  readonly modified = new Set<EntityState>();
  readonly watched = new Set<EntityState>();
  readonly deleting = new Set<EntityState>();
  readonly changedAssociations = new Set<ToManyField>();
  readonly locks = new Map<EntityState, LockNode["mode"]>();
  /** The locks on rows whose objects have left the session: by the root of each hierarchy, then by key. */
  private readonly releasedLocks = new Map<Mapper, Map<Key, LockNode["mode"]>>();
  /** In a session on a transaction: every object that came from outside, with what had been removed from it. */
  joined: Map<EntityState, Set<EntityState> | undefined> | undefined;
  /** Whether the transaction has run a write that did not come from an object. */
  hasBulkWrites = false;
  undoLog = new UndoLog();
  freshSince = tick();

  constructor(
    readonly loadField: Tracker["loadField"],
    readonly session: object,
    readonly filters: SessionFilters | undefined,
  ) {}

  /** The objects of a class's hierarchy, by key. */
  identitiesOf(mapper: Mapper): Map<Key, EntityState> {
    return entryOf(this.identities, mapper.root, newIdentities);
  }

  find(mapper: Mapper, key: Key): EntityState | undefined {
    const state = this.identities.get(mapper.root)?.get(key);
    return state?.mapper.isA(mapper) ? state : undefined;
  }

  search(mapper: Mapper, attributes: readonly Attribute[], key: Key): EntityState | undefined {
    for (const state of this.identitiesOf(mapper).values()) {
      if (state.mapper.isA(mapper) && referenceKey(attributes, state.values) === key) return state;
    }
    return undefined;
  }

  isCurrent(state: EntityState): boolean {
    return state.readAt >= this.freshSince && !this.hasBulkWrites;
  }

  hasChangesIn(table: TableInfo): boolean {
    const isInTable = ({ mapper }: EntityState): boolean => isStoredIn(mapper, table);
    if (![...this.identities.keys()].some((root) => root.descendants.some((mapper) => isStoredIn(mapper, table))))
      return false;
    return [this.pending, this.modified, this.deleting].some((states) => [...states].some(isInTable));
  }

  /** Notes that the transaction holds a lock on an object's row. */
  noteLocked(state: EntityState, mode: LockNode["mode"]): void {
    if (this.locks.get(state) !== "update") this.locks.set(state, mode);
  }

  /** Gives an object the lock that an earlier object of its row held. Returns whether there was one. */
  inheritLock(state: EntityState): boolean {
    if (this.releasedLocks.size === 0) return false;
    const mode = this.releasedLocks.get(state.mapper.root)?.get(state.key ?? null);
    if (mode) this.noteLocked(state, mode);
    return mode !== undefined;
  }

  /** Call when the session's transaction has ended. One around it keeps the locks. */
  endTransaction(): void {
    this.freshSince = tick();
    this.hasBulkWrites = false;
    if (this.joined) return;
    this.locks.clear();
    this.releasedLocks.clear();
  }

  /** Every object that has a row. */
  *persistent(): Generator<EntityState> {
    for (const states of this.identities.values()) yield* states.values();
  }

  /** Puts an object in the identity map under the key of its row. */
  register(state: EntityState): void {
    this.unregister(state);
    state.key = identityKey(state.mapper.key, state.row);
    state.tracker = this;
    state.status = "persistent";
    state.isGone = false;
    if (state.isWatched) this.watched.add(state);
    if (state.key === undefined) return;
    const identities = this.identitiesOf(state.mapper);
    const displaced = identities.get(state.key);
    // Its row must have been deleted by someone else, or this one could not have its key.
    if (displaced) this.markDeleted(displaced);
    identities.set(state.key, state);
    this.inheritLock(state);
  }

  /** Takes an object out of the identity map. */
  unregister(state: EntityState): void {
    if (state.key === undefined) return;
    const identities = this.identitiesOf(state.mapper);
    if (identities.get(state.key) === state) identities.delete(state.key);
  }

  attach(start: EntityState): void {
    if (start.tracker === this) return;
    if (start.status === "deleted") {
      throw new SessionError(
        `This ${start.mapper.name} was deleted. To insert it again, call makeTransient() on it first.`,
      );
    }
    const states =
      start.isNew && start.fields.length === 0
        ? [start]
        : [...cascadeFrom(start, "save", (state) => state.tracker !== this && state.status !== "deleted")];
    this.checkAttachable(states);
    for (const state of states) {
      if (this.joined && !this.joined.has(state)) {
        state.beforeChange();
        this.joined.set(state, removedFrom.get(state));
      }
      if (state.isNew) {
        // So that `identities` has every class of the session.
        this.identitiesOf(state.mapper);
        state.tracker = this;
        state.status = "pending";
        this.filters?.fillTenant(state);
        this.pending.add(state);
      } else {
        this.register(state);
        this.modified.add(state);
        state.readAt = 0;
        removedFrom.delete(state);
      }
    }
    for (const state of states) {
      if (state.isNew) markRelationshipsChanged(state);
      else {
        for (const field of state.allFields) {
          if (!field.isLoaded()) continue;
          field.touch();
          field.readAt = 0;
        }
      }
      for (const field of state.allFields) if (field.isMany && field.changes) this.changedAssociations.add(field);
    }
  }

  private checkAttachable(states: readonly EntityState[]): void {
    let arriving: Map<Mapper, Set<Key>> | undefined;
    for (const { tracker, mapper, isNew, row } of states) {
      if (tracker)
        throw new SessionError(`This ${mapper.name} is in another session. Expunge it there, or use merge().`);
      const key = isNew ? undefined : identityKey(mapper.key, row);
      if (key === undefined) continue;
      arriving ??= new Map();
      const keys = entryOf(arriving, mapper.root, () => new Set<Key>());
      if (this.find(mapper.root, key) || keys.size === keys.add(key).size) {
        throw new SessionError(`The session already has another ${mapper.name} with this key. Use session.merge().`);
      }
    }
  }

  release(state: EntityState): void {
    const mode = this.locks.get(state);
    if (mode && state.key !== undefined)
      entryOf(this.releasedLocks, state.mapper.root, () => new Map()).set(state.key, mode);
    this.unregister(state);
    for (const states of [this.pending, this.modified, this.watched, this.deleting, this.locks]) states.delete(state);
    for (const field of state.allFields) {
      if (field.isMany) this.changedAssociations.delete(field);
      leaveWriteOnly(field);
    }
    state.tracker = undefined;
    state.status = state.isNew ? "transient" : "detached";
  }

  /** Lets go of every object. */
  releaseAll(): void {
    for (const state of [...this.pending, ...this.persistent()]) this.release(state);
  }

  /** Notes that an object's row is gone. */
  markDeleted(state: EntityState): void {
    if (this.undoLog.isWriting) this.undoLog.remember(state);
    removeFromCollections(state);
    this.release(state);
    state.status = "deleted";
  }

  /** Whether a flush would update an object that was assigned to. */
  private needsUpdate(state: EntityState): boolean {
    return (
      !state.isNew &&
      (state.hasChanges || state.allFields.some((field) => field.isAssigned)) &&
      !this.deleting.has(state)
    );
  }

  /** Whether a flush would update an object that was not assigned to, and is watched. */
  private isChangedInPlace(state: EntityState): boolean {
    return !state.isNew && state.hasChanges && !this.modified.has(state) && !this.deleting.has(state);
  }

  /** The objects with a row whose values or parents differ from it. */
  changed(): EntityState[] {
    const changed: EntityState[] = [];
    for (const state of this.modified) if (this.needsUpdate(state)) changed.push(state);
    for (const state of this.watched) if (this.isChangedInPlace(state)) changed.push(state);
    return changed;
  }

  /** Whether a flush has anything to look at. */
  hasWork(): boolean {
    if (this.pending.size + this.deleting.size + this.changedAssociations.size > 0) return true;
    for (const state of this.modified) if (this.needsUpdate(state)) return true;
    for (const state of this.watched) if (this.isChangedInPlace(state)) return true;
    return false;
  }
}
