import { Link, NO_STATES, UNLOADED } from "./link.js";
import { claimChildren, isChildOf, keepForSaving, pairLink, reconcileChildren, setPair, setParent } from "./linking.js";
import { type Relationship, reverseOf } from "./relationship.js";
import type { EntityState } from "./state.js";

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
    if (!relationship.through && !isChildOf(state, back, owner)) return;
    keepForSaving(this, state);
    if (relationship.through) setPair(owner, relationship, state, false);
    else setParent(state, back, null, relationship);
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
    else this.members = new Set(reverse ? reconcileChildren(this, rows, reverse) : rows);
    if (reverse && !through) claimChildren(this, this.members, reverse);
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
