import type { Journal, Memento } from "./journal.js";
import { findLink, type Link } from "./link.js";
import { ManyLink } from "./link-many.js";
import { OneLink } from "./link-one.js";
import { copyKey } from "./linking.js";
import { UNCHANGED } from "./read-columns.js";
import type { Reader } from "./reader.js";
import { realign } from "./realign.js";
import type { EntityState } from "./state.js";
import type { Tracker } from "./tracker.js";

/** Drops the changes to an object's attributes that are not flushed. */
export function revert(state: EntityState, attributes = state.changes()): void {
  for (const { index } of attributes) state.values[index] = state.row[index];
}

/** Makes an object one that has never been inserted. */
export function makeNew(state: EntityState): void {
  state.tracker?.release(state);
  state.status = "transient";
  state.key = state.stored = undefined;
  state.isWatched = false;
  for (const { index, column } of state.mapper.attributes) if (!column?.writable) state.values[index] = undefined;
}

/** Leaves a new object the links that adding it again would write: its parents and pairs, and children that are still its own. */
export function keepOwnLinks(state: EntityState): void {
  for (const link of state.allLinks) {
    const { isChild, through, reverse, options } = link.relationship;
    if (link instanceof ManyLink) link.changes = undefined;
    if (isChild) {
      link.isAssigned = link instanceof OneLink && link.target !== null && !options.viewOnly;
      if (link instanceof OneLink && link.isAssigned) copyKey(link);
      continue;
    }
    for (const other of [...link.known]) {
      const back = reverse && findLink(other, reverse);
      if (!through && !(other.isNew && back instanceof OneLink && back.target === state)) link.exclude(other);
    }
    link.isAssigned = false;
    link.readAt = Number.POSITIVE_INFINITY;
  }
}

function evict(state: EntityState, before: Memento | undefined): void {
  makeNew(state);
  if (!before) return;
  for (const { index } of state.mapper.attributes) {
    if (before.values[index] === undefined || state.mapper.version?.index === index)
      state.values[index] = before.values[index];
  }
}

function restore(tracker: Tracker, state: EntityState, { values }: Memento): void {
  for (const attribute of state.mapper.attributes) state.receive(attribute, values[attribute.index]);
  if (state.tracker === tracker || state.status === "deleted") tracker.register(state);
}

/** What a rollback must read again. */
export interface Doubts {
  readonly states: readonly EntityState[];
  readonly links: readonly Link[];
}

/** Puts a session's objects back as they were when a journal began. The tracker must already be on another journal. */
export function undoInMemory(tracker: Tracker, journal: Journal): Doubts {
  const mementos = [...journal.mementos].filter(([state]) => (state.tracker ?? tracker) === tracker);
  const evicted = new Set([...tracker.pending, ...mementos.filter(([, { wasNew }]) => wasNew).map(([state]) => state)]);
  const reverted = new Set([...tracker.modified, ...tracker.watched, ...tracker.deleting]);
  for (const state of evicted) evict(state, journal.mementos.get(state));
  for (const state of reverted) if (!evicted.has(state)) revert(state);
  // Keys may have been swapped, so every one is given up before any is taken.
  for (const [state] of mementos) tracker.unregister(state);
  for (const [state, memento] of mementos) if (!memento.wasNew) restore(tracker, state, memento);
  for (const changes of [tracker.modified, tracker.deleting, tracker.changedPairs]) changes.clear();

  const isOwn = (state: EntityState): boolean => state.tracker === tracker;
  const touched = [...new Set([...journal.links, ...journal.loadedLinks])].filter(({ owner }) => isOwn(owner));
  const links = touched.filter((link) => link.isLoaded() && link.declaration.index >= 0);
  for (const link of touched) link.unload();
  for (const state of evicted) keepOwnLinks(state);
  for (const state of [...reverted, ...journal.mementos.keys()]) if (isOwn(state)) realign(state);
  return { states: [...journal.read].filter(isOwn), links };
}

/** Reads what memory alone could not put back. If that fails, it is left unloaded, so that nothing false can be read. */
export async function settleDoubts(reader: () => Promise<Reader>, { states, links }: Doubts): Promise<void> {
  if (states.length + links.length === 0) return;
  try {
    const own = await reader();
    await own.reread(states, UNCHANGED);
    await own.fetchAll(links.filter(({ owner }) => owner.tracker));
  } catch {
    // The rollback itself has happened, and its caller is usually handling the error that explains this one.
    for (const state of states) {
      for (const attribute of state.mapper.attributes)
        if (!state.mapper.key.includes(attribute)) state.receive(attribute, undefined);
      state.readAt = 0;
    }
  }
}
