import { MultipleResultsError } from "../../errors.js";
import { NotLoadedError } from "../errors.js";
import type { Key } from "../mapping/attribute.js";
import type { EntityState } from "../mapping/state.js";
import {
  backPopulateChildren,
  moveChild,
  noteMatch,
  reconcileChildren,
  removeChild,
  setParent,
} from "./back-populate.js";
import { NO_STATES, type ToOneField, UNLOADED } from "./field.js";
import { InstrumentedField } from "./instrumented-field.js";
import { reverseOf } from "./relationship.js";

/** The run-time side of `Reference`. */
export class InstrumentedReference extends InstrumentedField implements ToOneField {
  target: EntityState | null = null;
  isOrphaned = false;
  doubtedParent: EntityState | undefined = undefined;
  matchedKey: Key | undefined = undefined;

  get isMany(): false {
    return false;
  }

  get known(): readonly EntityState[] {
    return this.target ? [this.target] : NO_STATES;
  }

  get content(): unknown {
    if (!this.isLoaded()) throw this.notLoaded();
    const { name, options } = this.relationship;
    if (this.target || !options.required) return this.target?.entity ?? null;
    if (this.owner.tracker?.filters?.mayNarrow(this.relationship)) {
      throw new NotLoadedError(
        `${name} is declared as required, but this object has none that the session's filters let through. ` +
          "Leave such objects out with rel(…).has(), lift the filter, or drop required.",
      );
    }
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
    if (!relationship.isChild || relationship.options.viewOnly || this.owner.tracker?.filters?.mayNarrow(relationship))
      return super.isFresh(since);
    return !target || target.isNew || target.readAt >= since;
  }

  set(value: unknown): void {
    const relationship = this.writable();
    const { owner } = this;
    owner.checkNotDeleted();
    owner.beforeChange();
    const other = value === null && !relationship.options.required ? null : this.toMember(value);
    if (relationship.isChild) setParent(owner, relationship, other, relationship);
    else if (other) setParent(other, reverseOf(relationship), owner, relationship);
    else this.releaseChild();
    this.isGiven = true;
  }

  releaseChild(kept?: EntityState): void {
    const { target, owner } = this;
    owner.beforeChange();
    if (target && target !== kept) removeChild(this, target);
    if (this.readAt >= (owner.tracker?.freshSince ?? Number.POSITIVE_INFINITY)) return;
    this.isAssigned = true;
    this.readAt = 0;
    this.owner.tracker?.modified.add(this.owner);
    this.touch();
  }

  include(state: EntityState): void {
    this.owner.beforeChange();
    // A second child came by its foreign key, so only the database knows which one there is.
    if (this.target && this.target !== state) this.readAt = UNLOADED;
    this.target = state;
    this.touch();
  }

  exclude(state: EntityState): void {
    if (this.target !== state) return;
    this.owner.beforeChange();
    this.target = null;
    this.touch();
  }

  fill(rows: readonly EntityState[], readAt: number): void {
    const { relationship, owner } = this;
    const { reverse, isChild, name } = relationship;
    let found = reverse && !isChild ? reconcileChildren(this, rows, reverse) : rows;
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
    if (isChild) noteMatch(this);
    if (reverse && !isChild) backPopulateChildren(this, found, reverse);
  }

  unload(): void {
    this.target = null;
    this.readAt = UNLOADED;
    this.isAssigned = this.isOrphaned = false;
  }

  checkpoint(): () => void {
    const { target, readAt, isAssigned, isOrphaned, isGiven, matchedKey, doubtedParent } = this;
    return () => Object.assign(this, { target, readAt, isAssigned, isOrphaned, isGiven, matchedKey, doubtedParent });
  }
}
