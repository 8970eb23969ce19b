import { NotLoadedError, SessionError } from "./errors.js";
import { type Declaration, type Relationship, resolve } from "./relationship.js";
import { type EntityState, findState } from "./state.js";

// A link is one object's end of a relationship. For a foreign key the child's link is the truth, and the parent's
// follows it. For a link table the primary side records the changes.

/** The `readAt` of a link that is not loaded. */
export const UNLOADED = -1;
/** The content of a link that has none. */
export const NO_STATES: readonly EntityState[] = [];

/** One object's end of a relationship, and the value of its field. */
export abstract class Link {
  /** The clock when it was loaded. A new object's own collections are complete from the start. */
  readAt: number;
  /** Whether the program has set it since the last flush. Only links to one object are. */
  isAssigned = false;

  constructor(
    readonly owner: EntityState,
    readonly declaration: Declaration,
  ) {
    this.readAt = owner.isNew && declaration.kind !== "belongsTo" ? Number.POSITIVE_INFINITY : UNLOADED;
  }

  get relationship(): Relationship {
    return this.declaration.resolved ?? resolve(this.declaration);
  }

  /** The related objects that are in memory: all of them if it is loaded. */
  abstract get known(): Iterable<EntityState>;
  /** What `load` gives. */
  protected abstract get content(): unknown;
  abstract include(state: EntityState): void;
  abstract exclude(state: EntityState): void;
  /** Takes what the database has, and keeps the changes that are not flushed yet. */
  abstract fill(rows: readonly EntityState[], readAt: number): void;
  /** Forgets its content and its changes. */
  abstract unload(): void;

  isLoaded(): boolean {
    return this.readAt !== UNLOADED;
  }

  /** Whether it needs no query from a reader that wants nothing older than `since`. */
  isFresh(since: number): boolean {
    return this.readAt >= since;
  }

  async load(): Promise<unknown> {
    const { owner } = this;
    const { tracker } = owner;
    // What a view of a new object holds is known only once the object has a row.
    if (tracker && owner.isNew && this.relationship.options.viewOnly) this.unload();
    if (owner.isNew && this.relationship.isChild && !this.isLoaded() && !this.hasKey()) this.fill(NO_STATES, 0);
    else if (tracker && !this.isFresh(tracker.freshSince)) await tracker.loadLink(this);
    else if (!this.isLoaded()) {
      throw new SessionError(`${this.relationship.name} cannot be loaded: its object is in no session. Add it to one.`);
    }
    return this.content;
  }

  private hasKey(): boolean {
    const { owner } = this;
    return this.relationship.local.every((attribute) => {
      const value = owner.values[attribute.index] ?? owner.defaultOf(attribute);
      return value !== null && (value !== undefined || attribute.column?.serverDefault !== undefined);
    });
  }

  /** Notes it for a rollback, which must read it again. */
  touch(): void {
    if (!this.owner.isNew) this.owner.tracker?.journal.links.add(this);
  }

  protected notLoaded(): NotLoadedError {
    const { name, declaration } = this.relationship;
    if (!this.owner.tracker) {
      return new NotLoadedError(
        `${name} is not loaded, and its object is in no session. Only a session loads relationships: ` +
          `run the query on one, or add the object to one and call await object.${declaration.key}.load().`,
      );
    }
    return new NotLoadedError(
      `${name} is not loaded. Call await object.${declaration.key}.load(), ` +
        `or select ${this.owner.mapper.name}.with({ ${declaration.key}: true }).`,
    );
  }

  /** The state of an object that may be linked here. */
  protected toMember(item: unknown): EntityState {
    const { name, target } = this.writable();
    const state = findState(item);
    if (state?.mapper.isA(target)) return state;
    throw new SessionError(`${name} takes objects of ${target.name}${state ? `, not of ${state.mapper.name}` : ""}.`);
  }

  protected writable(): Relationship {
    const { relationship } = this;
    if (!relationship.options.viewOnly) return relationship;
    throw new SessionError(`${relationship.name} is view-only. Change the columns behind it instead.`);
  }

  toJSON(): unknown {
    return this.isLoaded() ? this.content : undefined;
  }

  [Symbol.for("nodejs.util.inspect.custom")](): unknown {
    return this.toJSON() === undefined ? "<not loaded>" : this.content;
  }
}

/** An object's end of a relationship, unless that is a hidden one that it has not needed yet. */
export function findLink(state: EntityState, relationship: Relationship): Link | undefined {
  const { index } = relationship.declaration;
  return index < 0 ? state.hiddenLinks?.get(relationship) : state.links[index];
}
