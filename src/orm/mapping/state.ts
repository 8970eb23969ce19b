import { lifetimes, type TransactionLifetime } from "../../engine/transaction/lifetime.js";
import { entryOf } from "../../util/collections.js";
import { describeValue, INSPECT, isObject } from "../../util/values.js";
import { NotLoadedError, SessionError, StaleDataError } from "../errors.js";
import type { RelationshipField } from "../relationships/field.js";
import type { Relationship } from "../relationships/relationship.js";
import type { Tracker } from "../session/tracker.js";
import { AssignedExpression, isAssignedExpression } from "./assigned-expression.js";
import { type Attribute, copyValue, isSameValue, isServerMade, type Key, type Values } from "./attribute.js";
import { ExactValue, exactValuesOf, plainValue } from "./exact-value.js";
import type { Mapper } from "./mapper.js";
import { rememberData } from "./plain-data.js";

/** The key under which an object holds its state. */
export const STATE: unique symbol = Symbol("tuplesql.state");

/**
 * Where an object stands: `"transient"` is new, `"pending"` is new and in a session, `"persistent"` has a row and a
 * session, `"detached"` has a row and no session, and `"deleted"` has had its row deleted.
 */
export type EntityStatus = "transient" | "pending" | "persistent" | "detached" | "deleted";

/** A mapped object, at run time. */
export interface AnyEntity {
  [STATE]: EntityState;
}

/** The `readAt` of an object that a stream has let go of, until it joins a session again. */
export const STREAMED_PAST = -1;

const NO_ATTRIBUTES: readonly Attribute[] = [];
const NO_FIELDS: RelationshipField[] = [];
/** By new object: the attributes that hold a default only because the program has looked at them. */
const shownDefaults = /* @__PURE__ */ new WeakMap<EntityState, Map<Attribute, unknown>>();

/** By transaction: what puts each object back as it was at its beginning, if it has since been changed in no session. */
export const checkpoints: WeakMap<
  TransactionLifetime,
  WeakMap<EntityState, () => void>
> = /* @__PURE__ */ new WeakMap();

/** All that the ORM knows about one object. */
export class EntityState {
  /** Set by the constructor that takes this state. */
  entity!: AnyEntity;
  tracker: Tracker | undefined = undefined;
  /** Its key in the identity map, while it has a row. */
  key: Key | undefined = undefined;
  /** What the row holds. Absent until a value is assigned or handed out, since until then it is `values`. */
  stored: Values | undefined = undefined;
  /** The attributes that are written even if they equal `stored`, which may have been out of date when they were assigned. */
  forced: Set<Attribute> | undefined = undefined;
  /** After `makeTransient`: the row that it came from. */
  original: EntityState | undefined = undefined;
  /** Whether it is deleted because a query did not find its row. */
  isGone = false;
  /** The last transaction that began before it was made, or for which it has a checkpoint. */
  private checkpointedAt = lifetimes.begun;
  /** Whether the program holds a value that it can change in place. */
  isWatched = false;
  /** The tracker's clock when its values were last read or written. */
  readAt = 0;
  /** One for each relationship field, in the order of the mapper's declarations. */
  fields: RelationshipField[] = NO_FIELDS;
  /** The undeclared other sides of relationships that lead here. */
  hiddenFields: Map<Relationship, RelationshipField> | undefined = undefined;

  constructor(
    readonly mapper: Mapper,
    readonly values: Values,
    public status: EntityStatus,
  ) {}

  /** Whether it has never been inserted. */
  get isNew(): boolean {
    return this.status === "transient" || this.status === "pending";
  }

  /** What the row holds, as far as is known. */
  get row(): Values {
    return this.stored ?? this.values;
  }

  /** Its fields, declared and hidden. */
  get allFields(): readonly RelationshipField[] {
    return this.hiddenFields ? [...this.fields, ...this.hiddenFields.values()] : this.fields;
  }

  /** Whether a flush would update or delete its row. */
  get isDirty(): boolean {
    return this.tracker?.deleting.has(this) || this.hasChanges || this.allFields.some((field) => field.isAssigned);
  }

  /** Whether its row, when it was last read, had become one of another class. */
  get isReclassed(): boolean {
    const { discriminator, identity } = this.mapper;
    return discriminator !== undefined && this.row[discriminator.index] !== identity;
  }

  /** Call before any change. A session on a transaction that is then rolled back has the object as it was to go back to. */
  beforeChange(): void {
    if (this.checkpointedAt === lifetimes.begun || this.tracker) return;
    let restore: (() => void) | undefined;
    for (const lifetime of lifetimes.open) {
      if (lifetime.serial <= this.checkpointedAt) continue;
      restore ??= this.checkpoint();
      entryOf(checkpoints, lifetime, () => new WeakMap()).set(this, restore);
    }
    this.checkpointedAt = lifetimes.begun;
  }

  private checkpoint(): () => void {
    const { status, key, isWatched, isGone, values } = this;
    const held = values.slice();
    const copies = this.snapshot(values);
    const restoreHeld = rememberData(held.map(plainValue));
    const stored = this.stored && this.snapshot(this.stored);
    const forced = [...(this.forced ?? [])];
    const hidden = [...(this.hiddenFields ?? [])];
    const fields = this.allFields.map((field) => field.checkpoint());
    return () => {
      Object.assign(this, { status, key, isWatched, isGone, stored: stored && this.snapshot(stored) });
      // In place, since the next try may make its change through the same reference.
      restoreHeld();
      for (const attribute of this.mapper.attributes) {
        const { index } = attribute;
        values[index] = isSameValue(attribute, held[index], copies[index])
          ? held[index]
          : copyValue(attribute, copies[index]);
      }
      this.forced = new Set(forced);
      this.hiddenFields = new Map(hidden);
      for (const restore of fields) restore();
    };
  }

  /** Refuses a change that no flush could write. */
  checkNotDeleted(): void {
    this.checkNotStreamedPast();
    if (this.status !== "deleted") return;
    const fix = "so it cannot be changed. To insert it again, call makeTransient() on it first.";
    if (this.isGone) throw new StaleDataError(`The row of this ${this.mapper.name} is gone, ${fix}`);
    throw new SessionError(`This ${this.mapper.name} was deleted, ${fix}`);
  }

  /** Refuses a change to an object that has left its session without the program's asking. */
  checkNotStreamedPast(): void {
    if (this.readAt !== STREAMED_PAST || this.status !== "detached") return;
    throw new SessionError(
      `This ${this.mapper.name} left its session when the stream moved on, so a change would be lost. ` +
        "Change it inside the loop, or call session.add() on it first.",
    );
  }

  /** An attribute, for the program. */
  read(attribute: Attribute): unknown {
    let value = this.values[attribute.index];
    if (value === undefined) value = this.readMissing(attribute);
    if (!isObject(value)) return value;
    if (isAssignedExpression(value)) throw this.notWritten(attribute);
    this.beforeChange();
    this.trackMutable(attribute, value);
    if (!(value instanceof ExactValue)) return value;
    if (isObject(value.value)) exactValuesOf.set(value.value, value);
    return value.value;
  }

  /** A copy is made only now, so that loading pays nothing for in-place changes. */
  private trackMutable(attribute: Attribute, value: object): void {
    if (this.isNew || !attribute.column) return;
    this.stored ??= this.values.slice();
    if (this.stored[attribute.index] === value) this.stored[attribute.index] = copyValue(attribute, value);
    this.watch();
  }

  private watch(): void {
    if (this.isWatched) return;
    this.isWatched = true;
    this.tracker?.watched.add(this);
  }

  private notWritten({ key }: Attribute): NotLoadedError {
    return new NotLoadedError(
      `${this.mapper.name}.${key} has no value until the object is written. Call await session.flush() first.`,
    );
  }

  private readMissing(attribute: Attribute): unknown {
    const value = this.isNew ? this.showDefault(attribute) : undefined;
    if (value !== undefined) return value;
    const name = `${this.mapper.name}.${attribute.key}`;
    if (this.isNew || this.stored?.[attribute.index] !== undefined) throw this.notWritten(attribute);
    throw new NotLoadedError(
      `${name} was not loaded. Select it with undefer("${attribute.key}"), ` +
        `or call await session.refresh(object, ["${attribute.key}"]).`,
    );
  }

  /** What an INSERT will write to an attribute that was not given, if that is known beforehand. */
  defaultOf(attribute: Attribute): unknown {
    const { column, index } = attribute;
    if (!column?.writable || attribute === this.mapper.version || this.awaitsOriginal(attribute)) return undefined;
    const { clientDefault } = column;
    if (!clientDefault) {
      const isNull = column.nullable && !isServerMade(column) && !this.isAwaitingParent(attribute);
      return isNull ? null : undefined;
    }
    if (clientDefault.kind === "sql" || this.isAwaitingParent(attribute)) return undefined;
    // Kept, so that the value that was read is the one written.
    this.values[index] =
      clientDefault.kind === "value" ? copyValue(attribute, clientDefault.value) : clientDefault.produce();
    return this.values[index];
  }

  /** Whether a copy's attribute is still to be read from the row that it came from. */
  awaitsOriginal(attribute: Attribute): boolean {
    const { column, index } = attribute;
    if (!this.original || !column?.writable || column.isIdentity || attribute === this.mapper.version) return false;
    return this.values[index] === undefined && !this.isAwaitingParent(attribute);
  }

  /** `defaultOf`, for the program to see. */
  showDefault(attribute: Attribute): unknown {
    const value = this.defaultOf(attribute);
    if (this.values[attribute.index] !== undefined)
      entryOf(shownDefaults, this, () => new Map()).set(attribute, copyValue(attribute, value));
    return value;
  }

  /** Whether an attribute has a value of its own, and not just a default that was looked at. */
  isGiven(attribute: Attribute): boolean {
    const value = this.values[attribute.index];
    const shown = this.isNew ? shownDefaults.get(this)?.get(attribute) : undefined;
    return value !== undefined && (shown === undefined || !isSameValue(attribute, value, shown));
  }

  private isAwaitingParent(attribute: Attribute): boolean {
    return this.allFields.some(
      (field) => field.isAssigned && field.relationship.isChild && field.relationship.local.includes(attribute),
    );
  }

  /** Changes a value in memory. */
  write(attribute: Attribute, value: unknown): void {
    this.beforeChange();
    if (this.isNew) shownDefaults.get(this)?.delete(attribute);
    else {
      this.stored ??= this.values.slice();
      if (isObject(value)) this.trackMutable(attribute, value);
      this.tracker?.modified.add(this);
    }
    this.values[attribute.index] = value;
  }

  /** Notes that the program wants these attributes as they are now, even if the row seems to have them already. */
  force(attributes: readonly Attribute[]): void {
    const { tracker, mapper } = this;
    if (this.isNew) return;
    const isCurrent = tracker?.isCurrent(this);
    for (const attribute of attributes) {
      const value = this.values[attribute.index];
      // The row is found by its key and version, so it has those.
      if (value === undefined || mapper.key.includes(attribute) || attribute === mapper.version) continue;
      // An instance that cannot be copied is its own `stored`, whatever has been done to it.
      const isUncopied = isObject(value) && value === this.row[attribute.index];
      if ((isCurrent && !isUncopied) || this.hasChanged(attribute)) continue;
      this.write(attribute, value);
      this.forced ??= new Set();
      this.forced.add(attribute);
    }
  }

  /** Whether an attribute differs from the row, or may. */
  hasChanged(attribute: Attribute): boolean {
    const { index } = attribute;
    if (!this.stored) return false;
    return this.forced?.has(attribute) || !isSameValue(attribute, this.values[index], this.stored[index]);
  }

  /** Whether any attribute differs from the row, or may. */
  get hasChanges(): boolean {
    const { values, stored } = this;
    if (!stored) return false;
    if (this.forced?.size) return true;
    for (const attribute of this.mapper.attributes) {
      const { index } = attribute;
      if (values[index] !== stored[index] && !isSameValue(attribute, values[index], stored[index])) return true;
    }
    return false;
  }

  /** The attributes that differ from the row. */
  changes(): Attribute[] {
    return this.stored ? this.mapper.attributes.filter((attribute) => this.hasChanged(attribute)) : [];
  }

  /** The attributes that hold an expression in these values of its own. Assigning one makes an object watched. */
  computed(values: Values): readonly Attribute[] {
    if (!AssignedExpression.isInUse || !this.isWatched || !values.some(isAssignedExpression)) return NO_ATTRIBUTES;
    return this.mapper.attributes.filter(({ index }) => isAssignedExpression(values[index]));
  }

  /** Takes a value from the database. An equal one that the program may hold stays in place. */
  receive(attribute: Attribute, value: unknown): void {
    const { index } = attribute;
    if (!this.stored || !isSameValue(attribute, this.values[index], value)) this.values[index] = value;
    if (this.stored) this.stored[index] = value;
    this.forced?.delete(attribute);
  }

  /** Like `receive`, but a change that is not flushed stays one. */
  receiveBeneath(attribute: Attribute, value: unknown): void {
    const { index } = attribute;
    if (this.stored && this.hasChanged(attribute)) this.stored[index] = value;
    else this.receive(attribute, value);
  }

  /** Notes that the row was inserted with these values, which the program may still hold. */
  inserted(written: Values): void {
    this.status = "persistent";
    this.stored = written;
    // Its session starts to watch it when it is registered.
    this.isWatched ||= written.some(isObject);
  }

  /** A spread copy of an object carries its state along, and a log of that must not show the hidden values. */
  [INSPECT](): string {
    return `<state of ${this.mapper.name}>`;
  }

  /** A copy of some values of this object's, which no later change to these attributes reaches. */
  snapshot(values: Values, attributes: readonly Attribute[] = this.mapper.attributes): Values {
    const copy = values.slice();
    for (const attribute of attributes) {
      const value = values[attribute.index];
      if (isObject(value)) copy[attribute.index] = copyValue(attribute, value);
    }
    return copy;
  }
}

/** The state of a mapped object, or `undefined` for anything else. */
export function findState(value: unknown): EntityState | undefined {
  const state = isObject(value) ? value[STATE] : undefined;
  // A spread copy has the key too.
  return state instanceof EntityState && state.entity === value ? state : undefined;
}

/** The state of what must be a mapped object. */
export function toState(what: string, value: unknown): EntityState {
  const state = findState(value);
  if (state) return state;
  throw new SessionError(`${what} expected an object of a mapped class, got ${describeValue(value)}.`);
}
