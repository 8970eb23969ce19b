import { BufferedResult, type Result } from "../../engine/results/result.js";
import type { LockNode, StatementNode } from "../../sql/nodes.js";
import { entryOf, groupBy, zip } from "../../util/collections.js";
import { typed } from "../../util/phantom.js";
import { allOf } from "../conditions.js";
import type { Arguments, Database } from "../database.js";
import { StaleDataError } from "../errors.js";
import {
  type Attribute,
  identityKey,
  type Key,
  keyOfRow,
  pick,
  referenceKey,
  type Values,
  valueFor,
} from "../mapping/attribute.js";
import { uniqueKeysOf } from "../mapping/layout.js";
import type { Mapper } from "../mapping/mapper.js";
import { type AnyEntity, type EntityState, STATE } from "../mapping/state.js";
import {
  type FieldState,
  fieldOf,
  NO_STATES,
  type RelationshipField,
  type ToManyField,
} from "../relationships/field.js";
import { followForeignKeys } from "../relationships/follow-keys.js";
import type { Relationship } from "../relationships/relationship.js";
import type { ChangeTracker } from "../session/change-tracker.js";
import type { JoinedSelect } from "./joined-load.js";
import { noteLeftOut } from "./left-out.js";
import { defaultPlan, type EntityRecord, type LoadPlan, leftOutBy } from "./load-plan.js";
import { lockOn } from "./locks.js";
import { type ParentQuery, selectInLoad, subqueryLoad, subsetSelect } from "./member-selects.js";
import { planPrepared, planQuery, type QueryPlan } from "./query-plan.js";
import { missingAmong, readColumns, UNCHANGED, type Wanted } from "./read-columns.js";
import { rowsByKey } from "./rows-by-key.js";
import { fillSubclasses } from "./subclass-joins.js";
import { type Subset, setSubset } from "./subsets.js";

function stateIn(entity: unknown): EntityState {
  // Only the values of entity records come here.
  return (entity as AnyEntity)[STATE];
}

function distinctSide({ isChild, declaration, target, local, remote }: Relationship): "keys" | "rows" | undefined {
  const isUnique = (mapper: Mapper, attributes: readonly Attribute[]): boolean =>
    uniqueKeysOf(mapper).some((key) => key.length > 0 && key.every((part) => attributes.includes(part)));
  if (isChild) return isUnique(target, remote) ? "rows" : undefined;
  return isUnique(declaration.owner, local) ? "keys" : undefined;
}

/** The members in rows that hold an owner's key and then a member. */
function membersIn({ local }: Relationship, rows: readonly (readonly unknown[])[]): EntityState[] {
  return rows.flatMap((row) => (row[local.length] === null ? [] : stateIn(row[local.length])));
}

/** Turns rows into a session's objects, and loads what goes with them. One serves one call on the session. */
export class Loader {
  /** The objects that are new to the session. */
  readonly newlyLoaded: EntityState[] = [];
  /** Objects that a query has shown to be out of date, each with the values that it had of them. */
  private readonly outdated = new Map<EntityState, Values>();
  /** The arguments of the call's own statement, which its subsets may use too. */
  private callArguments: Arguments | undefined;

  constructor(
    readonly tracker: ChangeTracker,
    readonly db: Database,
    /** What was read before this moment is read again. */
    readonly since: number,
  ) {}

  /** Executes a statement. The objects in its rows are the session's, with their loader options carried out. */
  async query(statement: StatementNode, given?: Arguments): Promise<Result<unknown[]>> {
    const plan = (given ? planPrepared : planQuery)(statement, this.db);
    const result = await this.db.query(plan.node, given);
    if (plan.visitors.length === 0) return result;
    // Rows are read-only to the program, which has not seen these yet.
    const rows = await this.adopt(plan, typed(result.all()), given, true);
    return plan.joined ? typed(new BufferedResult({ rows, keys: plan.keys, rowCount: rows.length })) : result;
  }

  /** Makes the objects in a statement's rows the session's. Only one that has given all its rows `canRepeat` as a subquery. */
  async adopt(plan: QueryPlan, fetched: unknown[][], given?: Arguments, canRepeat = false): Promise<unknown[][]> {
    const { node, visitors, joined, keys } = plan;
    let rows = fetched;
    this.callArguments ??= given;
    if (joined) fillSubclasses(rows, joined.subclasses);
    const found = new Map<EntityRecord, EntityState[]>();
    const locks = this.db.dialect.supports.locksBypassSnapshot && new Map<EntityRecord, LockNode["mode"] | false>();
    const swap = (entity: unknown, record: EntityRecord): unknown => {
      const lock = locks && entryOf(locks, record, () => lockOn(node, record) ?? false);
      const state = this.resolveIdentity(stateIn(entity), Boolean(lock));
      if (lock) this.tracker.noteLocked(state, lock);
      const { loads, mapper } = record.plan;
      if (loads.length > 0 || mapper.discriminator) entryOf(found, record, () => []).push(state);
      return state.entity;
    };
    for (const { at, visit } of visitors) for (const row of rows) row[at] = visit(row[at], swap);
    if (this.outdated.size > 0) await this.reloadOutdated();
    if (joined) rows = this.populateJoined(rows, joined, keys.length);
    if (this.outdated.size > 0) await this.reloadOutdated();
    // Joined records come after their owners, and must have their turn first to know their own select.
    for (const [record, states] of [...found].reverse()) {
      const at = node.kind === "select" ? node.columns.indexOf(record) : -1;
      await this.complete(
        new Set(states),
        record.plan,
        node.kind === "select" && at >= 0 && canRepeat ? { select: node, at, given } : undefined,
      );
    }
    return rows;
  }

  /** The session's object for a row: the one it has, or else this new one. */
  private resolveIdentity(fresh: EntityState, isLocked: boolean): EntityState {
    const { tracker } = this;
    const identities = tracker.identitiesOf(fresh.mapper);
    const key = identityKey(fresh.mapper.key, fresh.values) ?? null;
    const known = identities.get(key);
    if (known && !isLocked && tracker.locks.has(known) && !known.isReclassed) return this.passOver(known, fresh);
    if (known?.mapper === fresh.mapper) return this.update(known, fresh);
    if (known?.isDirty) {
      throw new StaleDataError(
        `The row of this changed ${known.mapper.name} has become a ${fresh.mapper.name}. Roll back, and read it again.`,
      );
    }
    // The row has become one of another class.
    if (known) tracker.release(known);
    identities.set(key, fresh);
    fresh.key = key;
    fresh.tracker = tracker;
    fresh.status = "persistent";
    fresh.readAt = this.since;
    if (fresh.isWatched) tracker.watched.add(fresh);
    tracker.undoLog.noteRead(fresh);
    this.newlyLoaded.push(fresh);
    if (tracker.inheritLock(fresh) && !isLocked) this.outdated.set(fresh, []);
    return fresh;
  }

  /** A row fills an object's gaps. It replaces the rest only if that is from an earlier transaction, and unchanged. */
  private update(known: EntityState, { values }: EntityState): EntityState {
    const isStale = known.readAt < this.since;
    let isTouched = isStale;
    let isPartial = false;
    for (const attribute of known.mapper.attributes) {
      const value = values[attribute.index];
      const isMissing = known.values[attribute.index] === undefined && known.row[attribute.index] === undefined;
      if (value === undefined) isPartial ||= !isMissing;
      else if (isMissing || (isStale && UNCHANGED(known, attribute))) {
        known.receive(attribute, value);
        isTouched = true;
      }
    }
    if (isTouched) this.tracker.undoLog.noteRead(known);
    if (!isStale) return known;
    if (!known.isDirty) known.readAt = this.since;
    followForeignKeys(known);
    if (isPartial) this.outdated.set(known, values);
    return known;
  }

  /** A plain read's row may be older than what a locked object holds. What it would have given is read under the lock. */
  private passOver(known: EntityState, { values }: EntityState): EntityState {
    const fillsGap = values.some((value, index) => value !== undefined && known.row[index] === undefined);
    if (known.readAt < this.since || fillsGap) this.outdated.set(known, values);
    if (!known.isDirty) known.readAt = Math.max(known.readAt, this.since);
    return known;
  }

  private async reloadOutdated(): Promise<void> {
    const rows = new Map(this.outdated);
    this.outdated.clear();
    const fillsGap: Wanted = (state, { index }) =>
      state.row[index] === undefined && rows.get(state)?.[index] !== undefined;
    await this.reload(rows.keys(), (state, attribute) => UNCHANGED(state, attribute) || fillsGap(state, attribute));
  }

  /** Reads attributes again. An object whose row is gone leaves the session, and is returned. */
  async reload(states: Iterable<EntityState>, wanted: Wanted): Promise<EntityState[]> {
    const gone = await readColumns(this.db, states, wanted);
    for (const state of gone) this.noteGone(state);
    return gone;
  }

  /** Lets go of an object whose row was not found. A rollback looks for it again. */
  noteGone(state: EntityState): void {
    const { tracker } = this;
    const isAssociated = (field: ToManyField): boolean =>
      field.owner === state ? [...(field.changes?.values() ?? [])].includes(true) : field.changes?.get(state) === true;
    // The flush must fail on these changes, rather than resolve without them.
    if (state.isDirty || [...tracker.changedAssociations].some(isAssociated)) return;
    tracker.undoLog.noteRead(state);
    tracker.markDeleted(state);
    state.isGone = true;
  }

  private fill(field: RelationshipField, members: readonly EntityState[]): void {
    const { reverse, isChild, through } = field.relationship;
    const children = reverse && !isChild && !through ? [...field.known] : NO_STATES;
    field.fill(members, this.since);
    for (const child of children) {
      const hasLeft = field.isMany ? !field.has(child) : field.target !== child;
      // Its foreign key still names this parent, and would bring it back.
      if (hasLeft && !child.isNew && child.tracker === this.tracker) this.outdated.set(child, []);
    }
    if (this.tracker.undoLog.isWriting) this.tracker.undoLog.loadedFields.add(field);
  }

  /** Gives the joined objects to their owners, and returns the rows as they were before the joins. */
  private populateJoined(rows: unknown[][], { loads, groupAt }: JoinedSelect, width: number): unknown[][] {
    for (const { relationship, ownerAt, memberAt, isContained } of loads) {
      const members = new Map<EntityState, Set<EntityState>>();
      for (const row of rows) {
        if (row[ownerAt] === null) continue;
        const own = entryOf(members, stateIn(row[ownerAt]), () => new Set<EntityState>());
        if (row[memberAt] !== null) own.add(stateIn(row[memberAt]));
      }
      const { local, remote, isChild } = relationship;
      for (const [owner, own] of members) {
        const field = fieldOf(owner, relationship);
        const [first] = own;
        // Where the join may not be the relationship as it stands in memory, a query of its own settles it.
        const isDoubtful =
          (isContained || isChild) && (first && referenceKey(remote, first.row)) !== referenceKey(local, owner.values);
        if (!isDoubtful && !field.isFresh(this.since)) this.fill(field, [...own]);
      }
    }
    const kept = groupAt === undefined ? rows : [...new Map(rows.map((row) => [row[groupAt], row])).values()];
    return kept.map((row) => Array.from({ length: width }, (_, at) => row[at]));
  }

  /** Loads whatever these objects lack of a plan: attributes, those of subclasses among them, and relationships. */
  async complete(given: Iterable<EntityState>, plan: LoadPlan, origin?: ParentQuery): Promise<void> {
    const states = [...given].filter((state) => state.tracker === this.tracker);
    const inherited = plan.mapper.attributes.length;
    await this.reload(
      states.filter((state) => !state.isNew),
      (state, attribute) =>
        state.row[attribute.index] === undefined &&
        (attribute.index < inherited ? plan.attributes.includes(attribute) : !plan.isExact && !attribute.isDeferred),
    );
    for (const { relationship, strategy, subset, plan: inner } of plan.loads) {
      if (subset) {
        await this.fetchSubset(states, relationship, inner, subset);
        continue;
      }
      const fields = states.map((state) => fieldOf(state, relationship));
      const lacking = fields.filter((field) => !field.isFresh(this.since));
      await this.fetch(relationship, lacking, inner, strategy === "subquery" ? origin : undefined);
      noteLeftOut(fields, leftOutBy(inner));
      const members = new Set<EntityState>();
      for (const field of fields) for (const member of field.known) members.add(member);
      await this.complete(members, inner);
    }
  }

  /** Loads fields of any relationships, with one query for each relationship. */
  async fetchAll(fields: Iterable<FieldState>): Promise<void> {
    for (const [relationship, own] of groupBy(fields, (field) => field.relationship)) {
      await this.fetch(relationship, own, defaultPlan(relationship.target));
    }
  }

  /** Loads fields of one relationship, whether or not they are loaded. */
  private async fetch(
    relationship: Relationship,
    fields: readonly FieldState[],
    plan: LoadPlan,
    origin?: ParentQuery,
  ): Promise<void> {
    const { local, isChild, isByKey, target } = relationship;
    await this.reload(
      fields.map(({ owner }) => owner).filter((owner) => !owner.isNew),
      missingAmong(local),
    );
    const valuesOf = ({ owner }: FieldState): unknown[] => (isChild ? owner.values : owner.row);
    const waiting = groupBy(fields, (field) => referenceKey(local, valuesOf(field)));
    const settle = (key: Key | undefined, members: readonly EntityState[]): void => {
      for (const { owner } of waiting.get(key) ?? []) this.fill(fieldOf(owner, relationship), members);
      waiting.delete(key);
    };
    settle(undefined, []);
    if (isByKey && !this.tracker.filters?.mayHide(target)) {
      for (const key of waiting.keys()) {
        const known = this.tracker.find(target, key ?? null);
        if (known && (known.readAt >= this.since || this.tracker.locks.has(known))) settle(key, [known]);
      }
    }
    if (origin && waiting.size > 0) {
      const rows = await this.query(subqueryLoad(relationship, plan, origin), origin.given);
      for (const [key, own] of groupBy(rows, (row) => keyOfRow(local, row))) settle(key, membersIn(relationship, own));
      if (this.outdated.size > 0) await this.reloadOutdated();
    }
    // After a subquery load these are the owners that its select, run again, no longer gave.
    if (waiting.size === 0) return;
    const owners = Array.from(waiting, ([key, [field]]) => [key, valuesOf(field)] as const);
    for (const [key, rows] of await this.memberRows(relationship, plan, owners))
      settle(key, membersIn(relationship, rows));
    if (this.outdated.size > 0) await this.reloadOutdated();
  }

  /** Gives each object a subset of one of its collections. */
  private async fetchSubset(
    states: readonly EntityState[],
    relationship: Relationship,
    plan: LoadPlan,
    subset: Subset,
  ): Promise<void> {
    const keyOf = (state: EntityState): Key | undefined =>
      state.isNew ? undefined : referenceKey(relationship.local, state.row);
    const owners = states.map((state) => [keyOf(state), state.row] as const).filter(([key]) => key !== undefined);
    const found = await this.memberRows(relationship, plan, owners, subset);
    const loaded = states.map((state) => {
      const own = { relationship, members: membersIn(relationship, found.get(keyOf(state)) ?? []) };
      setSubset(state, subset.name, own);
      return own;
    });
    noteLeftOut(loaded, leftOutBy(plan));
  }

  /** Selects the members of the owners that have these keys and values. */
  private memberRows(
    relationship: Relationship,
    plan: LoadPlan,
    owners: readonly (readonly [Key | undefined, Values])[],
    subset?: Subset,
  ): Promise<Map<Key | undefined, (readonly unknown[])[]>> {
    const { local } = relationship;
    const { select, match } = selectInLoad(relationship, plan);
    const keyValues = (values: Values): unknown[] =>
      zip(match, pick(local, values)).map(([column, value]) => valueFor(column, value));
    return rowsByKey<readonly unknown[]>(this.db, {
      columns: match,
      keys: new Map(owners.map(([key, values]) => [key, keyValues(values)])),
      distinct: distinctSide(relationship),
      keyOf: (row) => keyOfRow(local, row),
      run: async (keys, extra) => {
        const members = { ...select, columns: [...select.columns, ...extra], where: allOf(keys, select.where) };
        const given = subset?.hasParameters ? this.callArguments : undefined;
        return (await this.query(subset ? subsetSelect(members, match, subset) : members, given)).all();
      },
    });
  }
}
