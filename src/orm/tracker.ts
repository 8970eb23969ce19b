import { entryOf } from "../util/collections.js";
import { type Attribute, identityKey, type Key, referenceKey } from "./attribute.js";
import { SessionError } from "./errors.js";
import { Journal } from "./journal.js";
import type { Link } from "./link.js";
import { ManyLink } from "./link-many.js";
import { removedFrom } from "./linking.js";
import type { Mapper } from "./mapper.js";
import { relink, withdraw } from "./realign.js";
import type { Cascade } from "./relationship.types.js";
import type { EntityState } from "./state.js";

let clock = 0;

/** A moment later than every earlier one, in any session. */
export function tick(): number {
  return ++clock;
}

/** An object and all that a cascade reaches from it through objects that `admits`, without recursion. */
export function reach(
  start: EntityState,
  cascade: keyof Cascade,
  admits: (state: EntityState) => boolean,
): Set<EntityState> {
  const found = new Set([start]);
  for (const state of found) {
    for (const link of state.links) {
      for (const other of link.known) if (link.relationship.cascade[cascade] && admits(other)) found.add(other);
    }
    if (cascade !== "save" || state.isNew) continue;
    for (const other of removedFrom.get(state) ?? []) if (!other.tracker && admits(other)) found.add(other);
  }
  return found;
}

/** The objects of a session, and what has happened to them since the last flush. It does no I/O. */
export class Tracker {
  /** The identity map: by the root of each hierarchy, then by key. */
  readonly identities = new Map<Mapper, Map<Key, EntityState>>();
  readonly pending = new Set<EntityState>();
  /** The objects that were assigned to. Their values may be the same again. */
  readonly modified = new Set<EntityState>();
  /** The objects that can change without an assignment. */
  readonly watched = new Set<EntityState>();
  readonly deleting = new Set<EntityState>();
  readonly changedPairs = new Set<ManyLink>();
  journal = new Journal();
  /** What was read before this moment belongs to an earlier transaction, and is read again when it is asked for. */
  freshSince = tick();

  constructor(
    readonly loadLink: (link: Link) => Promise<void>,
    /** The session, for those who inspect an object. */
    readonly session: object,
  ) {}

  /** The objects of a class's hierarchy, by key. */
  identitiesOf(mapper: Mapper): Map<Key, EntityState> {
    return entryOf(this.identities, mapper.root, () => new Map());
  }

  /** The object of this class with this key. */
  find(mapper: Mapper, key: Key): EntityState | undefined {
    const state = this.identities.get(mapper.root)?.get(key);
    return state?.mapper.isA(mapper) ? state : undefined;
  }

  /** The object of this class whose attributes have this key. It looks at each in turn. */
  search(mapper: Mapper, attributes: readonly Attribute[], key: Key): EntityState | undefined {
    for (const state of this.identitiesOf(mapper).values()) {
      if (state.mapper.isA(mapper) && referenceKey(attributes, state.values) === key) return state;
    }
    return undefined;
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
    if (state.isWatched) this.watched.add(state);
    if (state.key === undefined) return;
    const identities = this.identitiesOf(state.mapper);
    const displaced = identities.get(state.key);
    // Its row must have been deleted by someone else, or this one could not have its key.
    if (displaced) this.markDeleted(displaced);
    identities.set(state.key, state);
  }

  /** Takes an object out of the identity map. */
  unregister(state: EntityState): void {
    if (state.key === undefined) return;
    const identities = this.identitiesOf(state.mapper);
    if (identities.get(state.key) === state) identities.delete(state.key);
  }

  /** Adds an object, and those that it refers to. If one is refused, none is added. */
  attach(start: EntityState): void {
    if (start.tracker === this) return;
    if (start.status === "deleted") {
      throw new SessionError(
        `This ${start.mapper.name} was deleted. To insert it again, call makeTransient() on it first.`,
      );
    }
    const states = reach(start, "save", (state) => state.tracker !== this && state.status !== "deleted");
    this.checkAttachable(states);
    for (const state of states) {
      if (state.isNew) {
        state.tracker = this;
        state.status = "pending";
        this.pending.add(state);
      } else {
        this.register(state);
        this.modified.add(state);
        removedFrom.delete(state);
      }
    }
    for (const state of states) {
      if (state.isNew) relink(state);
      else for (const link of state.allLinks) if (link.isLoaded()) link.touch();
      for (const link of state.allLinks) if (link instanceof ManyLink && link.changes) this.changedPairs.add(link);
    }
  }

  private checkAttachable(states: ReadonlySet<EntityState>): void {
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

  /** Lets go of one object. */
  release(state: EntityState): void {
    this.unregister(state);
    for (const states of [this.pending, this.modified, this.watched, this.deleting]) states.delete(state);
    for (const link of state.allLinks) if (link instanceof ManyLink) this.changedPairs.delete(link);
    state.tracker = undefined;
    state.status = state.isNew ? "transient" : "detached";
  }

  /** Lets go of every object. */
  releaseAll(): void {
    for (const state of [...this.pending, ...this.persistent()]) this.release(state);
  }

  /** Notes that an object's row is gone. */
  markDeleted(state: EntityState): void {
    if (this.journal.isWriting) this.journal.remember(state);
    withdraw(state);
    this.release(state);
    state.status = "deleted";
  }

  /** The objects with a row whose values or parents differ from it. */
  changed(): EntityState[] {
    const changed = new Set<EntityState>();
    for (const states of [this.modified, this.watched]) {
      for (const state of states) {
        if (state.isNew || this.deleting.has(state) || changed.has(state)) continue;
        const differs = state.mapper.attributes.some((attribute) => state.hasChanged(attribute));
        if (differs || (states === this.modified && state.allLinks.some((link) => link.isAssigned))) changed.add(state);
      }
    }
    return [...changed];
  }

  /** Whether a flush has anything to look at. */
  hasWork(): boolean {
    return this.pending.size + this.deleting.size + this.changedPairs.size > 0 || this.changed().length > 0;
  }
}
