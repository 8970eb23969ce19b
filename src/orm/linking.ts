import { entryOf, zip } from "../util/collections.js";
import { type Attribute, pick, referenceKey, valueFor } from "./attribute.js";
import { SessionError } from "./errors.js";
import { findLink, type Link, UNLOADED } from "./link.js";
import type { ManyLink } from "./link-many.js";
import type { OneLink } from "./link-one.js";
import { type Relationship, reverseOf } from "./relationship.js";
import type { EntityState } from "./state.js";

// What keeps the two ends of a relationship in step.

/** An object's end of a relationship. */
export function linkOf(state: EntityState, relationship: Relationship): Link {
  let link = findLink(state, relationship);
  if (!link) {
    link = relationship.declaration.createLink(state, relationship.declaration);
    state.hiddenLinks ??= new Map();
    state.hiddenLinks.set(relationship, link);
  }
  return link;
}

// The kind of relationship decides the class of its links.
function parentLink(child: EntityState, relationship: Relationship): OneLink {
  return linkOf(child, relationship) as OneLink;
}

/** An object's end of a many-to-many. */
export function pairLink(state: EntityState, relationship: Relationship): ManyLink {
  return linkOf(state, relationship) as ManyLink;
}

/** Whether a child belongs to this parent, by its link or else by its foreign key. */
export function isChildOf(child: EntityState, relationship: Relationship, parent: EntityState): boolean {
  const link = parentLink(child, relationship);
  if (link.isLoaded()) return link.target === parent;
  // With its foreign key not loaded nobody can tell, and reading it says so.
  if (!child.isNew) for (const attribute of relationship.local) child.read(attribute);
  const key = referenceKey(relationship.local, child.values);
  return key !== undefined && key === referenceKey(relationship.remote, parent.values);
}

/** Does what may refuse a new link, before anything has changed: the validators, and joining a session. */
function admit(owner: EntityState, relationship: Relationship, other: EntityState, origin: Relationship): void {
  const { reverse, name } = relationship;
  if (owner.status === "deleted" || other.status === "deleted") {
    throw new SessionError(
      `${origin.name} cannot link an object that was deleted. makeTransient() makes it new again.`,
    );
  }
  if (owner.tracker && other.tracker && owner.tracker !== other.tracker) {
    throw new SessionError(`${name} cannot link objects of two sessions. Use session.merge() to copy one across.`);
  }
  relationship.options.validate?.(other.entity, { isBackPopulated: relationship !== origin });
  reverse?.options.validate?.(owner.entity, { isBackPopulated: reverse !== origin });
  if (relationship.cascade.save) owner.tracker?.attach(other);
  if (reverse?.cascade.save) other.tracker?.attach(owner);
}

/** Moves a child in memory. `undefined` is a parent that is not loaded. */
export function moveChild(
  child: EntityState,
  relationship: Relationship,
  parent: EntityState | null | undefined,
): OneLink {
  const link = parentLink(child, relationship);
  const { reverse } = relationship;
  if (reverse && link.target && link.target !== parent) linkOf(link.target, reverse).exclude(child);
  if (reverse && parent) linkOf(parent, reverse).include(child);
  link.target = parent ?? null;
  link.readAt = parent === undefined ? UNLOADED : 0;
  link.touch();
  return link;
}

/** The columns of a foreign key that are cleared when it refers to nothing. The others may be shared, as a tenant's is. */
export function clearable(relationship: Pick<Relationship, "local">): Attribute[] {
  return relationship.local.filter((attribute) => attribute.nullable);
}

/** Copies the key of a link's parent to its owner. A key that the parent does not have yet leaves it without a value. */
export function copyKey({ owner, relationship, target }: OneLink): void {
  if (!target) for (const attribute of clearable(relationship)) owner.write(attribute, null);
  else {
    for (const [local, remote] of zip(relationship.local, relationship.remote)) {
      const value = target.values[remote.index];
      owner.write(local, valueFor(local, value === undefined && target.isNew ? target.defaultOf(remote) : value));
    }
  }
}

/** Gives a child another parent, or none, on both sides. `origin` is the side that the program used. */
export function setParent(
  child: EntityState,
  relationship: Relationship,
  parent: EntityState | null,
  origin: Relationship,
): void {
  const link = parentLink(child, relationship);
  const { reverse, local } = relationship;
  if (link.isLoaded() && link.target === parent && (parent || link.isAssigned)) {
    if (parent && reverse?.isMany) linkOf(parent, reverse).include(child);
    return;
  }
  // A foreign key that is not loaded is taken to refer to something.
  const hadParent =
    link.target !== null ||
    (child.isNew ? referenceKey(local, child.values) !== undefined : !pick(local, child.values).includes(null));
  if (parent) admit(child, relationship, parent, origin);
  if (parent && reverse && !reverse.isMany) {
    const seat = parentLink(parent, reverse);
    if (seat.target !== child) seat.vacate();
  }
  moveChild(child, relationship, parent);
  link.isAssigned = true;
  link.isOrphaned = !parent && hadParent;
  copyKey(link);
  if (!child.isNew) child.tracker?.modified.add(child);
}

/** Adds or removes a pair of a many-to-many, on both sides. */
export function setPair(owner: EntityState, relationship: Relationship, other: EntityState, isWanted: boolean): void {
  const [own, theirs] = [pairLink(owner, relationship), pairLink(other, reverseOf(relationship))];
  if (isWanted && !own.has(other)) admit(owner, relationship, other, relationship);
  own[isWanted ? "include" : "exclude"](other);
  theirs[isWanted ? "include" : "exclude"](owner);
  const [primary, member] = relationship.isPrimary ? [own, other] : [theirs, owner];
  primary.changes ??= new Map();
  primary.changes.set(member, isWanted);
  primary.touch();
  // The side that records the change may be a detached object's.
  const tracker = primary.owner.tracker ?? (primary.owner.isNew ? undefined : owner.tracker);
  tracker?.changedPairs.add(primary);
}

/** The rows that still belong to a link, and the known children that the database does not have there yet. */
export function reconcileChildren(holder: Link, rows: readonly EntityState[], back: Relationship): EntityState[] {
  const { owner } = holder;
  const key = referenceKey(back.remote, owner.values);
  const isMoved = (child: EntityState): boolean =>
    child.isNew || findLink(child, back)?.isAssigned || back.local.some((part) => child.hasChanged(part));
  const belongs = (child: EntityState): boolean => {
    const link = parentLink(child, back);
    return link.isAssigned ? link.target === owner : referenceKey(back.local, child.values) === key;
  };
  const known = [...holder.known];
  const children = rows.filter((child) => !isMoved(child) || belongs(child));
  if (known.length === 0) return children;
  const kept = new Set([...children, ...known.filter((child) => isMoved(child) && belongs(child))]);
  for (const child of known) if (!kept.has(child)) parentLink(child, back).unload();
  return [...kept];
}

/** Points the links of children that were loaded into a link back at its owner. */
export function claimChildren(holder: Link, children: Iterable<EntityState>, back: Relationship): void {
  for (const child of children) {
    const link = parentLink(child, back);
    if (link.target === holder.owner) continue;
    if (link.target) findLink(link.target, holder.relationship)?.exclude(child);
    link.target = holder.owner;
    link.readAt = holder.readAt;
  }
}

/** By detached object: those that were removed from its relationships, and whose rows do not show that yet. */
export const removedFrom: WeakMap<EntityState, Set<EntityState>> = /* @__PURE__ */ new WeakMap();

/** Call before a member is removed. No link will lead to it, so it must join its owner's session some other way. */
export function keepForSaving({ owner, relationship }: Link, member: EntityState): void {
  if (member.isNew || member.status === "deleted" || !relationship.cascade.save) return;
  if (owner.tracker) owner.tracker.attach(member);
  else if (!owner.isNew && !member.tracker) entryOf(removedFrom, owner, () => new Set()).add(member);
}
