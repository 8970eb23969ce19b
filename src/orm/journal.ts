import type { Values } from "./attribute.js";
import type { Link } from "./link.js";
import type { EntityState } from "./state.js";

/** An object as it was before a transaction first changed its row. */
export interface Memento {
  readonly wasNew: boolean;
  /** A new object's values before the flush, of which only the gaps matter; or else what its row held. */
  readonly values: Values;
}

/** What must be undone in memory if a transaction or savepoint is rolled back. */
export class Journal {
  readonly mementos = new Map<EntityState, Memento>();
  /** The links that were changed. */
  readonly links = new Set<Link>();
  /** The links that were loaded after a write. */
  readonly loadedLinks = new Set<Link>();
  /** The objects that were read after a write, and so may hold what it wrote. */
  readonly read = new Set<EntityState>();
  /** Whether its transaction has written. */
  isWriting: boolean;

  constructor(readonly outer?: Journal) {
    this.isWriting = outer !== undefined;
  }

  /** Call before an object's row changes. */
  remember(state: EntityState): void {
    if (this.mementos.has(state)) return;
    const wasNew = state.isNew;
    this.mementos.set(state, { wasNew, values: wasNew ? state.values.slice() : state.snapshot(state.row) });
  }

  /** Call when an object has taken values from the database. */
  noteRead(state: EntityState): void {
    if (this.isWriting) this.read.add(state);
  }

  /** Whether this is `other`, or that of a savepoint inside it. */
  isWithin(other: Journal): boolean {
    return this === other || (this.outer?.isWithin(other) ?? false);
  }

  /** Hands what a savepoint did to the transaction around it, and returns that one's journal. */
  release(): Journal {
    const { outer = new Journal() } = this;
    for (const [state, memento] of this.mementos) if (!outer.mementos.has(state)) outer.mementos.set(state, memento);
    for (const link of this.links) outer.links.add(link);
    for (const link of this.loadedLinks) outer.loadedLinks.add(link);
    for (const state of this.read) outer.read.add(state);
    return outer;
  }
}
