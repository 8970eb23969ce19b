import { SessionError } from "./errors.js";
import type { Link } from "./link.js";
import { OneLink } from "./link-one.js";
import { clearable, linkOf, setParent } from "./linking.js";
import type { Reader } from "./reader.js";
import { realign, withdraw } from "./realign.js";
import { type Relationship, relationshipsOf, reverseOf } from "./relationship.js";
import type { EntityState } from "./state.js";
import type { Tracker } from "./tracker.js";

// The first step of a flush: what the program's changes mean for related objects, which are loaded where need be.

/** The links to parents that the program has set. */
export function assignedParents(state: EntityState): OneLink[] {
  return state.allLinks.filter((link): link is OneLink => link.isAssigned && link.relationship.isChild);
}

/** Whether a link's owner is to be deleted for having lost its parent. */
export function dooms(link: Link): boolean {
  return link instanceof OneLink && link.isOrphaned && link.relationship.reverse?.cascade.deleteOrphan === true;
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

function linksOf(
  states: Iterable<EntityState>,
  test: (relationship: Relationship, state: EntityState) => boolean,
): Link[] {
  const links: Link[] = [];
  for (const state of states) {
    for (const relationship of relationshipsOf(state.mapper))
      if (test(relationship, state)) links.push(linkOf(state, relationship));
  }
  return links;
}

/** Loads links whose owners have rows, unless this transaction already has. */
function load(reader: Reader, links: readonly Link[]): Promise<void> {
  return reader.fetchAll(links.filter((link) => !link.owner.isNew && !link.isFresh(reader.tracker.freshSince)));
}

/** A one-to-one that was set without being loaded may have a child in the database, which must let go. */
function vacateSeats(reader: Reader): Promise<void> {
  return reader.fetchAll(
    [...reader.tracker.modified].flatMap((state) =>
      state.links.filter((link) => link.isAssigned && !link.relationship.isChild),
    ),
  );
}

/** Where the database does not carry a changed key to the rows that refer to it, each of those gets an UPDATE. */
async function carryKeys(reader: Reader, changed: readonly EntityState[]): Promise<void> {
  const links = linksOf(
    changed,
    (relationship, state) =>
      relationship.options.passiveUpdates === false && relationship.local.some((part) => state.hasChanged(part)),
  );
  await load(reader, links);
  for (const link of links) {
    for (const child of link.known) {
      linkOf(child, reverseOf(link.relationship)).isAssigned = true;
      reader.tracker.modified.add(child);
    }
  }
}

/** Marks all that deleting reaches, one generation at a time. */
async function spreadDeletes(reader: Reader): Promise<void> {
  const { tracker } = reader;
  const { deleting } = tracker;
  let arrived = -1;
  for (let wave = [...deleting]; wave.length > 0; ) {
    const needed = linksOf(wave, needsMembers);
    // A child that was given only a foreign key has no link to a parent that came into memory after it.
    if (arrived < reader.arrivals.length) for (const state of [...tracker.pending, ...tracker.modified]) realign(state);
    arrived = reader.arrivals.length;
    await load(reader, needed);
    const links = linksOf(wave, ({ cascade }) => cascade.delete);
    wave = [];
    for (const link of links) {
      for (const other of link.known) {
        if (other.tracker === tracker && deleting.size < deleting.add(other).size) wave.push(other);
      }
    }
  }
}

/** The children that outlive a deleted parent refer to nothing. */
function releaseChildren({ deleting }: Tracker): void {
  for (const { known, relationship } of linksOf(deleting, holdsChildren)) {
    const back = reverseOf(relationship);
    // With no column to clear, only the database can say what becomes of them.
    if (relationship.options.passiveDeletes && clearable(back).length === 0) continue;
    for (const child of [...known]) if (!deleting.has(child)) setParent(child, back, null, relationship);
  }
}

/** Refuses a parent that has no row and will get none. */
export function checkParentIsSaved({ owner, target, relationship }: OneLink): void {
  if (!target || target.tracker === owner.tracker || !(target.isNew || target.status === "deleted")) return;
  throw new SessionError(
    `A ${owner.mapper.name} refers to a ${relationship.target.name} that has no row and is not in the session. Add that too.`,
  );
}

function checkParents(state: EntityState): void {
  for (const link of assignedParents(state)) {
    const { target, relationship } = link;
    const { name } = state.mapper;
    const parent = relationship.target.name;
    if (!target && clearable(relationship).length === 0) {
      const fix = relationship.reverse ? `, or give ${relationship.reverse.name} cascade: { deleteOrphan: true }` : "";
      throw new SessionError(
        `A ${name} is left with no ${parent}, but ${name}.${relationship.local[0]?.key} is not nullable. ` +
          `Delete it, give it another ${parent}${fix}.`,
      );
    }
    checkParentIsSaved(link);
  }
}

/** The objects whose rows a flush writes. */
export interface Flushed {
  readonly added: readonly EntityState[];
  readonly changed: readonly EntityState[];
  readonly deleted: readonly EntityState[];
}

/** Works out the cascades, and takes what is to be written. What the program changes after this waits for the next flush. */
export async function applyCascades(reader: Reader): Promise<Flushed> {
  const { tracker } = reader;
  await vacateSeats(reader);
  await carryKeys(reader, tracker.changed());
  for (const states of [tracker.pending, tracker.modified]) {
    for (const state of states) if (state.allLinks.some(dooms)) tracker.deleting.add(state);
  }
  await spreadDeletes(reader);
  releaseChildren(tracker);
  for (const state of tracker.deleting) {
    if (!state.isNew) continue;
    withdraw(state);
    tracker.release(state);
  }
  const changed = tracker.changed();
  const added = [...tracker.pending];
  for (const state of [...added, ...changed]) {
    checkParents(state);
    tracker.journal.remember(state);
  }
  tracker.modified.clear();
  return { added, changed, deleted: [...tracker.deleting] };
}
