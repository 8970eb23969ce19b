import { type Attribute, referenceKey } from "./attribute.js";
import { findLink } from "./link.js";
import { ManyLink } from "./link-many.js";
import { OneLink } from "./link-one.js";
import { copyKey, moveChild, setPair } from "./linking.js";
import type { Relationship } from "./relationship.js";
import type { EntityState } from "./state.js";

// How links follow what happens to their objects: a foreign key changes, or an object leaves or joins a session.

/** Moves a child in memory to the parent that its foreign key now names. */
function realignOne(child: EntityState, relationship: Relationship): void {
  const { local, remote, target, options, reverse, isByKey } = relationship;
  // A belongsTo has a link to one object.
  const link = findLink(child, relationship) as OneLink | undefined;
  // A foreign key that is not loaded says nothing against the link.
  if (link?.isAssigned || (!child.isNew && local.every(({ index }) => child.values[index] === undefined))) return;
  const key = referenceKey(local, child.values);
  if (key !== undefined && link?.target && referenceKey(remote, link.target.values) === key) return;
  let parent: EntityState | null | undefined;
  if (key === undefined) parent = local.some(({ index }) => child.values[index] === null) ? null : undefined;
  else if (isByKey) parent = child.tracker?.find(target, key);
  else if (reverse && !options.where) parent = child.tracker?.search(target, remote, key);
  if (parent || link?.isLoaded()) moveChild(child, relationship, parent);
}

/** Keeps an object's relationships in step with its foreign keys: all of them, or those that `changed` is part of. */
export function realign(child: EntityState, changed?: Attribute): void {
  const { mapper } = child;
  for (const relationship of mapper.root.references) {
    if (!mapper.isA(relationship.declaration.owner)) continue;
    if (changed) {
      if (!relationship.local.includes(changed)) continue;
      // The later of the two assignments counts.
      const link = findLink(child, relationship);
      if (link instanceof OneLink) link.isAssigned = link.isOrphaned = false;
    }
    realignOne(child, relationship);
  }
}

/** Takes an object out of the collections that hold it. Its own links stay, to be read. */
export function withdraw(state: EntityState): void {
  for (const link of state.allLinks) {
    const { reverse, isChild, through } = link.relationship;
    link.touch();
    if (!reverse || !(isChild || through)) continue;
    for (const other of link.known) {
      const theirs = findLink(other, reverse);
      theirs?.exclude(state);
      if (theirs instanceof ManyLink) theirs.changes?.delete(state);
    }
  }
}

/** Makes every link of a new object a change to be written, on both sides. */
export function relink(state: EntityState): void {
  for (const link of state.allLinks) {
    if (link instanceof OneLink && !link.target) continue;
    const { relationship } = link;
    if (relationship.options.viewOnly) continue;
    if (relationship.through) {
      for (const other of [...link.known]) if (other.status !== "deleted") setPair(state, relationship, other, true);
    } else if (link instanceof OneLink && relationship.isChild) {
      moveChild(state, relationship, link.target).isAssigned = true;
      copyKey(link);
    }
  }
  realign(state);
}
