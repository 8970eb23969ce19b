import { MultipleResultsError } from "../errors.js";
import { type Attribute, pick, referenceKey, valueFor } from "./attribute.js";
import { zip } from "./collections.js";
import { NotLoadedError, SessionError } from "./errors.js";
import { type Declaration, type Relationship, resolve } from "./relationship.js";
import { type EntityState, findState } from "./state.js";

// A link is one object's end of a relationship. For a foreign key the child's link is the truth, and the parent's
// follows it. For a link table the primary side records the changes.

/** The `readAt` of a link that is not loaded. */
export const UNLOADED = -1;
const NO_STATES: readonly EntityState[] = [];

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

  /** The rows that still belong here, and the known children that the database does not have here yet. */
  protected reconcileChildren(rows: readonly EntityState[], back: Relationship): EntityState[] {
    const { owner } = this;
    const key = referenceKey(back.remote, owner.values);
    const isMoved = (child: EntityState): boolean =>
      child.isNew || findLink(child, back)?.isAssigned || back.local.some((part) => child.hasChanged(part));
    const belongs = (child: EntityState): boolean => {
      const link = parentLink(child, back);
      return link.isAssigned ? link.target === owner : referenceKey(back.local, child.values) === key;
    };
    const known = [...this.known];
    const children = rows.filter((child) => !isMoved(child) || belongs(child));
    if (known.length === 0) return children;
    const kept = new Set([...children, ...known.filter((child) => isMoved(child) && belongs(child))]);
    for (const child of known) if (!kept.has(child)) parentLink(child, back).unload();
    return [...kept];
  }

  /** Points the links of children that were loaded here back at the owner. */
  protected claim(children: Iterable<EntityState>, back: Relationship): void {
    for (const child of children) {
      const link = parentLink(child, back);
      if (link.target === this.owner) continue;
      if (link.target) findLink(link.target, this.relationship)?.exclude(child);
      link.target = this.owner;
      link.readAt = this.readAt;
    }
  }

  toJSON(): unknown {
    return this.isLoaded() ? this.content : undefined;
  }

  [Symbol.for("nodejs.util.inspect.custom")](): unknown {
    return this.toJSON() === undefined ? "<not loaded>" : this.content;
  }
}

/** The run-time side of `Reference`. */
export class OneLink extends Link {
  target: EntityState | null = null;
  /** Whether the program took the owner from a parent, and has given it no other. */
  isOrphaned = false;

  get known(): readonly EntityState[] {
    return this.target ? [this.target] : NO_STATES;
  }

  protected get content(): unknown {
    if (!this.isLoaded()) throw this.notLoaded();
    const { name, options } = this.relationship;
    if (this.target || !options.required) return this.target?.entity ?? null;
    throw new NotLoadedError(`${name} is declared as required, but this object has none. Set it, or drop required.`);
  }

  get value(): unknown {
    return this.content;
  }

  override toJSON(): unknown {
    return this.isLoaded() ? (this.target?.entity ?? null) : undefined;
  }

  override isFresh(since: number): boolean {
    if (this.isAssigned || !this.isLoaded()) return this.isAssigned;
    const { target, relationship } = this;
    if (!relationship.isChild || relationship.options.viewOnly) return super.isFresh(since);
    return !target || target.isNew || target.readAt >= since;
  }

  set(value: unknown): void {
    const relationship = this.writable();
    const { owner } = this;
    const other = value === null && !relationship.options.required ? null : this.toMember(value);
    if (relationship.isChild) setParent(owner, relationship, other, relationship);
    else if (other) setParent(other, reverseOf(relationship), owner, relationship);
    else this.vacate();
  }

  /** Lets go of the present child of a one-to-one: now if it is known, and otherwise at the flush. */
  vacate(): void {
    if (this.target) setParent(this.target, reverseOf(this.relationship), null, this.relationship);
    if (this.isLoaded()) return;
    this.isAssigned = true;
    this.readAt = 0;
    this.owner.tracker?.modified.add(this.owner);
    this.touch();
  }

  include(state: EntityState): void {
    // A second child came by its foreign key, so only the database knows which one there is.
    if (this.target && this.target !== state) this.readAt = UNLOADED;
    this.target = state;
    this.touch();
  }

  exclude(state: EntityState): void {
    if (this.target !== state) return;
    this.target = null;
    this.touch();
  }

  fill(rows: readonly EntityState[], readAt: number): void {
    const { relationship, owner } = this;
    const { reverse, isChild, name } = relationship;
    let found = reverse && !isChild ? this.reconcileChildren(rows, reverse) : rows;
    if (this.isAssigned) {
      if (isChild || !reverse) return;
      for (const child of found) if (child !== this.target) setParent(child, reverse, null, relationship);
      found = this.known;
      this.isAssigned = false;
    }
    if (found.length > 1) {
      throw new MultipleResultsError(`${name} is to one object, but ${found.length} rows match. Make its key unique.`);
    }
    const target = found[0] ?? null;
    if (isChild && this.target && this.target !== target) moveChild(owner, relationship, target);
    this.target = target;
    this.readAt = readAt;
    if (reverse && !isChild) this.claim(found, reverse);
  }

  unload(): void {
    this.target = null;
    this.readAt = UNLOADED;
    this.isAssigned = this.isOrphaned = false;
  }
}

/** The run-time side of `Collection`. */
export class ManyLink extends Link {
  private members: Set<EntityState> | undefined = undefined;
  private array: readonly unknown[] | undefined = undefined;
  /** On the primary side of a many-to-many: whether each changed pair should be there after the next flush. */
  changes: Map<EntityState, boolean> | undefined = undefined;

  get known(): Iterable<EntityState> {
    return this.members ?? NO_STATES;
  }

  protected get content(): readonly unknown[] {
    if (!this.isLoaded()) throw this.notLoaded();
    this.array ??= Object.freeze(Array.from(this.known, (member) => member.entity));
    return this.array;
  }

  get items(): readonly unknown[] {
    return this.content;
  }

  [Symbol.iterator](): Iterator<unknown> {
    return this.content[Symbol.iterator]();
  }

  add(...items: unknown[]): void {
    this.addAll(items);
  }

  /** `add`, for more items than a call can have arguments. */
  addAll(items: Iterable<unknown>): void {
    const relationship = this.writable();
    for (const state of Array.from(items, (item) => this.toMember(item))) {
      if (relationship.through) setPair(this.owner, relationship, state, true);
      else setParent(state, reverseOf(relationship), this.owner, relationship);
    }
  }

  remove(...items: unknown[]): void {
    for (const state of items.map((item) => this.toMember(item))) this.drop(state);
  }

  private drop(state: EntityState): void {
    const { owner, relationship } = this;
    const back = reverseOf(relationship);
    if (relationship.through) setPair(owner, relationship, state, false);
    else if (isChildOf(state, back, owner)) setParent(state, back, null, relationship);
  }

  async replace(items: Iterable<unknown>): Promise<void> {
    this.writable();
    const given = [...items];
    if (!this.isFresh(this.owner.tracker?.freshSince ?? 0)) await this.load();
    this.setMembers(given);
  }

  /** `replace`, for a collection that is loaded. */
  setMembers(items: readonly unknown[]): void {
    const kept = new Set(items.map((item) => this.toMember(item)));
    this.addAll(items.filter((item) => !this.has(this.toMember(item))));
    for (const member of [...this.known]) if (!kept.has(member)) this.drop(member);
  }

  has(state: EntityState): boolean {
    return this.members?.has(state) ?? false;
  }

  include(state: EntityState): void {
    if (this.enlist(state)) this.touch();
  }

  private enlist(state: EntityState): boolean {
    this.members ??= new Set();
    if (this.members.size === this.members.add(state).size) return false;
    this.array = undefined;
    return true;
  }

  exclude(state: EntityState): void {
    if (!this.members?.delete(state)) return;
    this.array = undefined;
    this.touch();
  }

  fill(rows: readonly EntityState[], readAt: number): void {
    const { reverse, through } = this.relationship;
    this.readAt = readAt;
    this.array = undefined;
    if (reverse && through) this.members = this.reconcilePairs(rows, reverse);
    else this.members = new Set(reverse ? this.reconcileChildren(rows, reverse) : rows);
    if (reverse && !through) this.claim(this.members, reverse);
  }

  private reconcilePairs(rows: readonly EntityState[], back: Relationship): Set<EntityState> {
    const { owner } = this;
    const wanted = (other: EntityState): boolean | undefined =>
      back.isPrimary ? pairLink(other, back).changes?.get(owner) : this.changes?.get(other);
    const members = new Set(rows.filter((other) => wanted(other) !== false));
    for (const other of this.known) {
      if (wanted(other) || other.isNew) members.add(other);
      else if (!members.has(other)) pairLink(other, back).exclude(owner);
    }
    for (const other of members) {
      const link = pairLink(other, back);
      if (link.enlist(owner) && link.isLoaded()) link.touch();
    }
    return members;
  }

  unload(): void {
    this.members = this.array = this.changes = undefined;
    this.readAt = UNLOADED;
  }
}

/** A link for a declaration. */
export function createLink(owner: EntityState, declaration: Declaration): Link {
  const { kind } = declaration;
  return kind === "hasMany" || kind === "manyToMany"
    ? new ManyLink(owner, declaration)
    : new OneLink(owner, declaration);
}

/** An object's end of a relationship, unless that is a hidden one that it has not needed yet. */
export function findLink(state: EntityState, relationship: Relationship): Link | undefined {
  const { index } = relationship.declaration;
  return index < 0 ? state.hiddenLinks?.get(relationship) : state.links[index];
}

/** An object's end of a relationship. */
export function linkOf(state: EntityState, relationship: Relationship): Link {
  let link = findLink(state, relationship);
  if (!link) {
    link = createLink(state, relationship.declaration);
    state.hiddenLinks ??= new Map();
    state.hiddenLinks.set(relationship, link);
  }
  return link;
}

// The kind of relationship decides the class of its links.
function parentLink(child: EntityState, relationship: Relationship): OneLink {
  return linkOf(child, relationship) as OneLink;
}

function pairLink(state: EntityState, relationship: Relationship): ManyLink {
  return linkOf(state, relationship) as ManyLink;
}

/** The other side of a relationship that can be changed and is not a `belongsTo`, all of which have one. */
export function reverseOf(relationship: Relationship): Relationship {
  if (relationship.reverse) return relationship.reverse;
  throw new SessionError(`${relationship.name} has no other side.`);
}

function isChildOf(child: EntityState, relationship: Relationship, parent: EntityState): boolean {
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
  primary.owner.tracker?.changedPairs.add(primary);
}
