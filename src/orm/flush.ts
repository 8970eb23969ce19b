import { entryOf, groupBy } from "../util/collections.js";
import { type Attribute, identityKey, referenceKey, type Values } from "./attribute.js";
import { applyCascades, assignedParents, checkParentIsSaved, dooms, type Flushed } from "./flush-cascade.js";
import { buildGraph, type Operation } from "./flush-graph.js";
import { type Step, schedule } from "./flush-order.js";
import { OneLink } from "./link-one.js";
import { clearable, copyKey } from "./linking.js";
import type { Mapper } from "./mapper.js";
import { readColumns } from "./read-columns.js";
import type { Reader } from "./reader.js";
import { realign } from "./realign.js";
import { relationshipsOf } from "./relationship.js";
import type { EntityState } from "./state.js";
import { followCascades } from "./synchronize.js";
import { advanceVersion } from "./version.js";
import { fillDefaults, insertRows } from "./write-insert.js";
import { deletePairs, insertPairs, takePairChanges } from "./write-pairs.js";
import { deleteRows, type RowChange, updateRows } from "./write-update.js";

/** The new objects that these have as parents, and theirs in turn. */
function newAncestors(children: readonly EntityState[]): Set<EntityState> {
  const found = new Set<EntityState>();
  for (const states of [children, found]) {
    for (const state of states) {
      for (const link of state.allLinks) {
        if (!link.isAssigned || !(link instanceof OneLink) || !link.relationship.isChild) continue;
        if (!link.target?.isNew || link.target === state) continue;
        checkParentIsSaved(link);
        found.add(link.target);
      }
    }
  }
  return found;
}

/** Whether writing a link's columns as they are now does all that the program asked. */
function isSettled(link: OneLink): boolean {
  const { target, relationship } = link;
  if (!target) return !dooms(link) && clearable(relationship).length > 0;
  return !target.isNew || referenceKey(relationship.remote, target.values) !== undefined;
}

/** The attributes that other rows may refer to, or that refer to other rows. The order of a flush depends on them. */
function constrained(mapper: Mapper): Attribute[] {
  return mapper.tables.flatMap(({ source: { table } }) =>
    [...table.foreignKeys().map(({ columns }) => columns), ...table.uniqueKeys].flatMap(
      (columns) => mapper.attributesOf(columns) ?? [],
    ),
  );
}

/** One flush, inside a transaction. If it fails, the journal has what is needed to undo it in memory. */
class Flush {
  private added: EntityState[] = [];
  /** The operations that wrote NULL to break a cycle, each with its object's values from before. */
  private readonly postponed = new Map<Operation, Values>();
  private readonly updated = new Set<EntityState>();
  /** Objects whose keys changed, which the database may have carried to other rows. */
  private readonly rekeyed: EntityState[] = [];
  private readonly unseen = new Map<EntityState, Attribute[]>();

  constructor(private readonly reader: Reader) {}

  async run(): Promise<Flushed> {
    const { reader } = this;
    const { tracker, db } = reader;
    const { added, changed, deleted } = await applyCascades(reader);
    this.added = [...added];
    const pairs = takePairChanges(tracker);
    const links = [...added, ...changed].flatMap(assignedParents);
    await this.readKeys(new Set([...changed, ...deleted, ...links.flatMap((link) => link.known)]));
    for (const state of added) fillDefaults(state);
    for (const link of links) copyKey(link);
    const { steps, cleared } = schedule(buildGraph({ update: changed, insert: added, delete: deleted }));

    await deletePairs(db, pairs, deleted);
    await this.clearReferences(cleared);
    try {
      for (const step of steps) await this[step.kind](step);
    } finally {
      this.restorePostponed();
    }
    await this.setReferences();
    await insertPairs(db, pairs);
    await this.catchUp(deleted);
    return { added: this.added, changed: [...this.updated], deleted };
  }

  /** Other tasks run while a flush waits, and may give an object a new parent that the schedule does not put first. */
  private async insertLateParents(operations: readonly Operation[]): Promise<void> {
    const children = operations.filter(({ postponed }) => !postponed).map(({ state }) => state);
    for (let late = newAncestors(children); late.size > 0; late = newAncestors(children)) {
      this.added = [...new Set([...this.added, ...late])];
      for (const state of late) {
        this.reader.tracker.journal.remember(state);
        fillDefaults(state);
      }
      for (const step of schedule(buildGraph({ update: [], insert: late, delete: [] })).steps) await this.insert(step);
    }
  }

  /** Loads the deferred columns that the order depends on. */
  private async readKeys(states: Iterable<EntityState>): Promise<void> {
    const needed = new Map<Mapper, Attribute[]>();
    const isPartial = ({ row, mapper }: EntityState): boolean =>
      mapper.attributes.some(({ index }) => row[index] === undefined);
    await readColumns(
      this.reader.db,
      [...states].filter((state) => !state.isNew && isPartial(state)),
      ({ row, mapper }, attribute) =>
        row[attribute.index] === undefined && entryOf(needed, mapper, () => constrained(mapper)).includes(attribute),
    );
  }

  /** Copies the keys of an object's parents, which have rows by now unless they are postponed. */
  private takeKeys(operation: Operation): void {
    const { state, postponed } = operation;
    for (const link of assignedParents(state)) {
      copyKey(link);
      if (postponed) continue;
      if (isSettled(link)) link.isAssigned = link.isOrphaned = false;
      // It was set during this flush, and needs the next.
      else state.tracker?.modified.add(state);
    }
    if (!postponed?.length) return;
    this.postponed.set(operation, state.values.slice());
    for (const attribute of postponed) state.write(attribute, null);
  }

  private async insert({ mapper, operations: planned }: Step): Promise<void> {
    const { tracker, db } = this.reader;
    const relationships = relationshipsOf(mapper);
    await this.insertLateParents(planned);
    const operations = planned.filter(({ state }) => state.isNew);
    const states = operations.map(({ state }) => state);
    for (const operation of operations) this.takeKeys(operation);
    await insertRows(db, mapper, states);
    for (const state of states) {
      tracker.register(state);
      state.readAt = tracker.freshSince;
      for (const link of state.allLinks) {
        if (relationships[link.declaration.index]?.options.viewOnly) link.unload();
        else if (link.readAt === Number.POSITIVE_INFINITY) link.readAt = tracker.freshSince;
      }
    }
  }

  private async update({ mapper, operations }: Step): Promise<void> {
    await this.insertLateParents(operations);
    for (const operation of operations) this.takeKeys(operation);
    const states = operations.map(({ state }) => state).filter((state) => state.changes().length > 0);
    for (const state of states) {
      advanceVersion(state);
      this.updated.add(state);
    }
    await this.writeChanges(mapper, states);
  }

  private async writeChanges(mapper: Mapper, states: readonly EntityState[]): Promise<void> {
    const { tracker, db } = this.reader;
    const changes = states.map(
      (state): RowChange => ({ state, attributes: state.changes(), values: state.snapshot(state.values) }),
    );
    await updateRows(db, mapper, changes, (state, attributes) =>
      entryOf(this.unseen, state, () => []).push(...attributes),
    );
    const referred = mapper.tables.flatMap(({ source: { table } }) =>
      [table.primaryKey, ...table.uniqueKeys].flatMap((key) => mapper.attributesOf(key) ?? []),
    );
    for (const { state, attributes, values } of changes) {
      for (const { index } of attributes) state.row[index] = values[index];
      if (identityKey(mapper.key, state.row) !== state.key) tracker.register(state);
      if (attributes.some((attribute) => referred.includes(attribute))) this.rekeyed.push(state);
    }
  }

  private async delete({ mapper, operations }: Step): Promise<void> {
    const states = operations.map(({ state }) => state);
    await deleteRows(this.reader.db, mapper, states);
    for (const state of states) this.reader.tracker.markDeleted(state);
  }

  /** Rows that are deleted and refer to each other let go first. */
  private async clearReferences(operations: readonly Operation[]): Promise<void> {
    for (const [mapper, own] of groupBy(operations, ({ state }) => state.mapper)) {
      const changes = own.map(({ state, postponed = [] }): RowChange => {
        this.reader.tracker.journal.remember(state);
        return { state, attributes: [...new Set(postponed)], values: mapper.attributes.map(() => null) };
      });
      await updateRows(this.reader.db, mapper, changes, () => {});
    }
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
  private async catchUp(deleted: readonly EntityState[]): Promise<void> {
    const { reader, unseen } = this;
    const written = [...this.added, ...this.updated];
    for (const state of written) realign(state);
    const hasExpressions = ({ mapper }: EntityState): boolean => mapper.attributes.some(({ column }) => !column);
    await reader.reread(new Set([...unseen.keys(), ...written.filter(hasExpressions)]), (state, attribute) =>
      attribute.column
        ? (unseen.get(state)?.includes(attribute) ?? false)
        : !attribute.isDeferred || state.row[attribute.index] !== undefined,
    );
    await followCascades(reader, deleted, "onDelete");
    await followCascades(reader, this.rekeyed, "onUpdate");
  }
}

/** Writes a session's changes. */
export function flush(reader: Reader): Promise<Flushed> {
  return new Flush(reader).run();
}
