import { entryOf, groupBy } from "../../util/collections.js";
import type { FlushHooks } from "../hooks/flush-hooks.js";
import type { Loader } from "../loading/loader.js";
import { readColumns, type Wanted } from "../loading/read-columns.js";
import { expressionsBeingWritten, isAssignedExpression } from "../mapping/assigned-expression.js";
import { type Attribute, identityKey, referenceKey, type Values } from "../mapping/attribute.js";
import { foreignKeyAttributes, uniqueKeysOf } from "../mapping/layout.js";
import type { Mapper } from "../mapping/mapper.js";
import type { EntityState } from "../mapping/state.js";
import { clearable, syncForeignKey } from "../relationships/back-populate.js";
import { deletesOrphan, fieldsWhere, type ToOneField } from "../relationships/field.js";
import { followForeignKeys } from "../relationships/follow-keys.js";
import { relationshipsOf } from "../relationships/resolve.js";
import { followCascades, followFlush } from "../session/synchronize.js";
import { deleteAssociations, insertAssociations, takeAssociationChanges } from "./associations.js";
import { applyCascades, checkParentIsSaved, type Flushed, isAssignedParent } from "./cascade.js";
import { buildGraph, type Operation } from "./graph.js";
import { fillDefaults, insertRows, readAfterInsert, readOriginals } from "./insert.js";
import { type Step, schedule } from "./order.js";
import { deleteRows, type RowChange, updateRows } from "./update-delete.js";
import { advanceVersion } from "./version.js";

/** The new objects that these have as parents, and theirs in turn. */
function newAncestors(children: readonly EntityState[]): Set<EntityState> {
  const found = new Set<EntityState>();
  for (const states of [children, found]) {
    for (const state of states) {
      for (const field of state.allFields) {
        if (!field.isAssigned || field.isMany || !field.relationship.isChild) continue;
        if (!field.target?.isNew || field.target === state) continue;
        checkParentIsSaved(field);
        found.add(field.target);
      }
    }
  }
  return found;
}

/** Whether writing a field's columns as they are now does all that the program asked. */
function isSettled(field: ToOneField): boolean {
  const { target, relationship } = field;
  if (!target) return !deletesOrphan(field) && clearable(relationship).length > 0;
  return !target.isNew || referenceKey(relationship.remote, target.values) !== undefined;
}

/** The attributes that other rows may refer to, or that refer to other rows. The order of a flush depends on them. */
function constrained(mapper: Mapper): Attribute[] {
  return [...foreignKeyAttributes(mapper), ...uniqueKeysOf(mapper).flat()];
}

/** One flush, inside a transaction. If it fails, the undo log has what is needed to undo it in memory. */
class Flush {
  private added: EntityState[] = [];
  /** The operations that wrote NULL to break a cycle, each with its object's values from before. */
  private readonly postponed = new Map<Operation, Values>();
  private readonly updated = new Set<EntityState>();
  /** Objects whose keys changed, which the database may have carried to other rows. */
  private readonly rekeyed: EntityState[] = [];
  private readonly toPostFetch = new Map<EntityState, Attribute[]>();

  private readonly readLater = (state: EntityState, attributes: readonly Attribute[]): void => {
    entryOf(this.toPostFetch, state, () => []).push(...attributes);
  };
  private readonly isUnread: Wanted = (state, attribute) => this.toPostFetch.get(state)?.includes(attribute) ?? false;

  constructor(
    private readonly loader: Loader,
    private readonly hooks: FlushHooks | undefined,
  ) {}

  async run(): Promise<Flushed> {
    const { loader } = this;
    const { tracker, db } = loader;
    const { added, changed, deleted } = await applyCascades(loader, this.hooks);
    this.added = [...added];
    const pairs = takeAssociationChanges(tracker);
    const fields = fieldsWhere([...added, ...changed], isAssignedParent);
    await this.readKeys([...changed, ...deleted, ...fields.flatMap((field) => field.known)]);
    await readOriginals(db, added);
    this.hooks?.noteRows(changed);
    for (const state of added) fillDefaults(state);
    for (const field of fields) syncForeignKey(field);
    const { steps, cleared } = schedule(buildGraph({ update: changed, insert: added, delete: deleted }));

    await deleteAssociations(db, pairs, deleted);
    await this.clearReferences(cleared);
    try {
      for (const step of steps) await this[step.kind](step);
    } finally {
      this.restorePostponed();
    }
    await this.setReferences();
    await insertAssociations(db, pairs);
    await this.postFetch(deleted);
    const flushed = { added: this.added, changed: [...this.updated], deleted };
    const ofDeleted = [...new Set(deleted.map(({ mapper }) => mapper))].flatMap(relationshipsOf);
    await followFlush(loader, flushed, [
      ...pairs.map(({ relationship }) => relationship),
      ...ofDeleted.filter(({ options }) => !options.viewOnly),
    ]);
    if (this.hooks) await this.hooks.after(flushed);
    return flushed;
  }

  /** Call when an object's row has been written, perhaps with expressions. */
  private readComputedLater(state: EntityState): void {
    const computed = state.computed(state.row);
    if (computed.length > 0) this.readLater(state, computed);
  }

  /** Other tasks run while a flush waits, and may give an object a new parent that the schedule does not put first. */
  private async insertLateParents(operations: readonly Operation[]): Promise<void> {
    const children = operations.filter(({ postponed }) => !postponed).map(({ state }) => state);
    for (let late = newAncestors(children); late.size > 0; late = newAncestors(children)) {
      const running = this.hooks?.before({ added: [...late] });
      if (running) {
        await running;
        continue;
      }
      this.added = [...new Set([...this.added, ...late])];
      for (const state of late) {
        this.loader.tracker.undoLog.remember(state);
        fillDefaults(state);
      }
      for (const step of schedule(buildGraph({ update: [], insert: late, delete: [] })).steps) await this.insert(step);
    }
  }

  /** Loads the deferred columns that the order depends on. */
  private async readKeys(states: readonly EntityState[]): Promise<void> {
    const needed = new Map<Mapper, Attribute[]>();
    const isPartial = ({ row, mapper }: EntityState): boolean =>
      row.length < mapper.attributes.length || row.includes(undefined);
    await readColumns(
      this.loader.db,
      new Set(states.filter((state) => !state.isNew && isPartial(state))),
      ({ row, mapper }, attribute) =>
        row[attribute.index] === undefined && entryOf(needed, mapper, () => constrained(mapper)).includes(attribute),
    );
  }

  /** Copies the keys of an object's parents, which have rows by now unless they are postponed. */
  private takeKeys(operation: Operation): void {
    const { state, postponed } = operation;
    for (const field of state.allFields) {
      if (!isAssignedParent(field)) continue;
      syncForeignKey(field);
      if (postponed) continue;
      if (isSettled(field)) field.isAssigned = field.isOrphaned = false;
      // It was set during this flush, and needs the next.
      else state.tracker?.modified.add(state);
    }
    if (!postponed?.length) return;
    this.postponed.set(operation, state.values.slice());
    for (const attribute of postponed) state.write(attribute, null);
  }

  private async insert({ mapper, operations: planned }: Step): Promise<void> {
    const { tracker, db } = this.loader;
    const relationships = relationshipsOf(mapper);
    await this.insertLateParents(planned);
    const operations = planned.filter(({ state }) => state.isNew);
    const states = operations.map(({ state }) => state);
    for (const operation of operations) this.takeKeys(operation);
    await insertRows(db, mapper, states);
    for (const state of states) {
      tracker.register(state);
      state.readAt = tracker.freshSince;
      this.readComputedLater(state);
      for (const field of state.allFields) {
        if (relationships[field.declaration.index]?.options.viewOnly) field.unload();
        else if (field.readAt === Number.POSITIVE_INFINITY) field.readAt = tracker.freshSince;
      }
    }
    const later = readAfterInsert(mapper);
    if (later.length === 0) return;
    for (const state of states) this.readLater(state, later);
    // Rows that are still to be written may refer to these.
    const referred = uniqueKeysOf(mapper).flat();
    await readColumns(db, states, (_, attribute) => later.includes(attribute) && referred.includes(attribute));
  }

  /** Reads the versions that the database has made of rows that this flush writes again. */
  private async readVersions(operations: readonly Operation[]): Promise<void> {
    await readColumns(
      this.loader.db,
      operations.map(({ state }) => state),
      (state, attribute) => attribute === state.mapper.version && this.isUnread(state, attribute),
    );
  }

  private async update({ mapper, operations }: Step): Promise<void> {
    await this.insertLateParents(operations);
    for (const operation of operations) this.takeKeys(operation);
    const states = operations.map(({ state }) => state).filter((state) => state.hasChanges);
    for (const state of states) {
      advanceVersion(state);
      this.updated.add(state);
    }
    await this.writeChanges(mapper, states);
  }

  private async writeChanges(mapper: Mapper, states: readonly EntityState[]): Promise<void> {
    const { tracker, db } = this.loader;
    const changes = states.map((state): RowChange => {
      const attributes = state.changes();
      return { state, attributes, values: state.snapshot(state.values, attributes) };
    });
    const computed = changes.filter(({ state, values }) => state.computed(values).length > 0);
    for (const { state, values } of computed) expressionsBeingWritten.set(state, values.filter(isAssignedExpression));
    try {
      await updateRows(db, mapper, changes, this.readLater);
    } finally {
      for (const { state } of computed) expressionsBeingWritten.delete(state);
    }
    const referred = uniqueKeysOf(mapper).flat();
    for (const { state, attributes, values } of changes) {
      for (const attribute of attributes) {
        state.row[attribute.index] = values[attribute.index];
        state.forced?.delete(attribute);
      }
      this.readComputedLater(state);
      // An UPDATE that changes nothing leaves a plain read with the older row.
      if (db.dialect.supports.locksBypassSnapshot) tracker.noteLocked(state, "update");
      if (identityKey(mapper.key, state.row) !== state.key) tracker.register(state);
      if (attributes.some((attribute) => referred.includes(attribute))) this.rekeyed.push(state);
    }
  }

  private async delete({ mapper, operations }: Step): Promise<void> {
    const states = operations.map(({ state }) => state);
    await deleteRows(this.loader.db, mapper, states);
    for (const state of states) this.loader.tracker.markDeleted(state);
  }

  /** Rows that are deleted and refer to each other let go first. */
  private async clearReferences(operations: readonly Operation[]): Promise<void> {
    for (const [mapper, own] of groupBy(operations, ({ state }) => state.mapper)) {
      const changes = own.map(({ state, postponed = [] }): RowChange => {
        this.loader.tracker.undoLog.remember(state);
        return { state, attributes: [...new Set(postponed)], values: mapper.attributes.map(() => null) };
      });
      await updateRows(this.loader.db, mapper, changes, this.readLater);
    }
    await this.readVersions(operations);
  }

  /** Gives objects back the foreign keys that were written as NULL, unless they have been assigned since. */
  private restorePostponed(): void {
    for (const [{ state, postponed = [] }, values] of this.postponed) {
      for (const attribute of postponed)
        if (state.values[attribute.index] === null) state.write(attribute, values[attribute.index]);
    }
  }

  /** Writes the foreign keys that were postponed. */
  private async setReferences(): Promise<void> {
    const operations = Array.from(this.postponed.keys(), (operation) => ({ ...operation, postponed: undefined }));
    await this.readVersions(operations);
    for (const [mapper, own] of groupBy(operations, ({ state }) => state.mapper)) {
      await this.insertLateParents(own);
      for (const operation of own) this.takeKeys(operation);
      await this.writeChanges(
        mapper,
        own.map(({ state }) => state),
      );
    }
  }

  /** Reads what the database has made of the writes: expressions, values that it could not return, and its own cascades. */
  private async postFetch(deleted: readonly EntityState[]): Promise<void> {
    const { loader, toPostFetch } = this;
    const written = [...this.added, ...this.updated];
    for (const state of written) followForeignKeys(state);
    const hasExpressions = ({ mapper }: EntityState): boolean => mapper.hasExpressions;
    await loader.reload(
      new Set([...toPostFetch.keys(), ...written.filter(hasExpressions)].filter(({ tracker }) => tracker)),
      (state, attribute) =>
        attribute.column
          ? this.isUnread(state, attribute)
          : !attribute.isDeferred || state.row[attribute.index] !== undefined,
    );
    await followCascades(loader, deleted, "onDelete");
    await followCascades(loader, this.rekeyed, "onUpdate");
  }
}

/** Writes a session's changes. */
export function flush(loader: Loader, hooks: FlushHooks | undefined): Promise<Flushed> {
  return new Flush(loader, hooks).run();
}
