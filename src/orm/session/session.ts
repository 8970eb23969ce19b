/// <reference lib="esnext.disposable" preserve="true" />
import type { Arguments, Executor } from "../../engine/engine.types.js";
import { onlyRecord } from "../../engine/results/records.js";
import type { Result } from "../../engine/results/result.js";
import type { Row } from "../../engine/results/row.js";
import { NoResultError } from "../../errors.js";
import type { Named, RecordRow } from "../../sql/members.types.js";
import type { Complete } from "../../sql/typing.js";
import { groupBy } from "../../util/collections.js";
import { typed } from "../../util/phantom.js";
import { checkOptions, describeValue, toArray } from "../../util/values.js";
import { SessionError } from "../errors.js";
import { toSessionFilters } from "../filters/session-filters.js";
import { defaultPlan, withLoads } from "../loading/load-plan.js";
import type { CheckedLoads, Loaded, Loads } from "../loading/loading.types.js";
import { refresh } from "../loading/refresh.js";
import type { AttributeKey, Entity, EntitySource } from "../mapping/entity.types.js";
import { type EntityState, findState, toState } from "../mapping/state.js";
import { toView } from "../mapping/view.js";
import { removeFromCollections } from "../relationships/follow-keys.js";
import { cascadeFrom } from "./change-tracker.js";
import { executeForRecords, executeStatement } from "./execute.js";
import { getObject } from "./get-object.js";
import { Listeners, waitingChanges } from "./listeners.js";
import { merge, mergeUnchanged } from "./merge.js";
import type {
  EntityKey,
  FilterOptions,
  FlushEvent,
  SessionEvents,
  SessionExecuteOptions,
  SessionOptions,
  SessionStreamOptions,
} from "./session.types.js";
import { streamObjects } from "./stream.js";
import { UnitOfWork } from "./unit-of-work.js";

/**
 * A unit of work: it keeps one object for each row that it has read, and writes their changes in one transaction. It
 * takes a connection at its first write, and gives it back at the commit or rollback.
 *
 * @example
 * await using session = new Session(db);
 * session.add(new User({ name: "Ada" }));
 * await session.commit();
 */
export class Session implements AsyncDisposable {
  readonly #work: UnitOfWork;
  readonly #listeners = new Listeners();

  /** On a transaction, the session's own is a savepoint inside it. If that transaction is rolled back, so are the objects. */
  constructor(db: Executor, options: SessionOptions = {}) {
    if (typeof db?.begin !== "function") {
      throw new SessionError(`new Session() takes an engine, a connection or a transaction, got ${describeValue(db)}.`);
    }
    checkOptions("new Session()", options, ["autoflush", "isolation", "readOnly", "after", "filters"]);
    const { autoflush = true, filters, ...mode } = options;
    this.#work = new UnitOfWork(
      db,
      { autoflush, mode, filters: "filters" in options ? toSessionFilters(filters) : undefined },
      this.#listeners,
      this,
    );
  }

  /** Adds objects, and those that they refer to. New ones are inserted at the next flush. */
  add(...entities: Entity[]): void {
    this.addAll(entities);
  }

  /** `add`, for any number of objects. */
  addAll(entities: Iterable<Entity>): void {
    const { tracker } = this.#work;
    this.#work.checkUsable();
    for (const entity of entities) {
      const state = toState("add()", entity);
      tracker.attach(state);
      tracker.deleting.delete(state);
    }
  }

  /** Marks objects to be deleted at the next flush, with those that their cascades reach. */
  delete(...entities: Entity[]): void {
    const { tracker } = this.#work;
    this.#work.checkUsable();
    for (const entity of entities) {
      const state = toState("delete()", entity);
      if (state.status === "deleted") continue;
      if (state.status === "transient")
        throw new SessionError(`This ${state.mapper.name} was never saved, so it cannot be deleted.`);
      tracker.attach(state);
      tracker.deleting.add(state);
    }
  }

  /** Lets go of objects. Their rows stay, and their changes are not written. */
  expunge(...entities: Entity[]): void {
    const { tracker } = this.#work;
    for (const start of this.#own("expunge()", entities)) {
      for (const state of cascadeFrom(start, "expunge", (other) => other.tracker === tracker)) {
        if (state.isNew) removeFromCollections(state);
        tracker.release(state);
      }
    }
  }

  /** Lets go of every object. */
  expungeAll(): void {
    this.#work.tracker.releaseAll();
  }

  /** Whether an object is in this session. */
  has(entity: Entity): boolean {
    return findState(entity)?.tracker === this.#work.tracker;
  }

  /** What the next flush would start from. */
  changes(): FlushEvent {
    return waitingChanges(this.#work.tracker);
  }

  #own(what: string, entities: unknown): EntityState[] {
    return toArray(entities).map((entity) => {
      const state = toState(what, entity);
      if (state.tracker === this.#work.tracker) return state;
      throw new SessionError(
        `${what} takes objects of this session, but this ${state.mapper.name} is ${state.tracker ? "in another" : state.status}.`,
      );
    });
  }

  /**
   * The object with this key, or `undefined`. One that this transaction has read needs no query.
   *
   * @example
   * await session.get(User.with({ posts: true }), 1);
   * await session.get(Line, { orderId: 1, number: 2 });
   */
  async get<Instance extends Entity>(
    source: EntitySource<Instance>,
    key: NoInfer<EntityKey<Instance>>,
    options?: FilterOptions,
  ): Promise<Instance | undefined> {
    return typed(await getObject(this.#work, source, key, options));
  }

  /** Like `get`, but rejects with `NoResultError` if there is no such row. */
  async getOne<Instance extends Entity>(
    source: EntitySource<Instance>,
    key: NoInfer<EntityKey<Instance>>,
    options?: FilterOptions,
  ): Promise<Instance> {
    const entity = await this.get(source, key, options);
    if (entity) return entity;
    throw new NoResultError(
      `There is no ${toView("getOne()", source).plan.mapper.name} with this key. Use get() where there may be none.`,
    );
  }

  /**
   * Loads relationships of objects that the session already has, and returns them with a type that says so.
   *
   * @example
   * const [loaded] = await session.load([ada], { posts: true });
   */
  async load<Instance extends Entity, const Spec extends Loads<Instance>>(
    entities: readonly Instance[],
    loads: Spec & NoInfer<CheckedLoads<Instance, Spec>>,
  ): Promise<Loaded<Instance, Spec>[]> {
    const groups = [...groupBy(this.#own("load()", entities), ({ mapper }) => mapper)];
    const plans = groups.map(([mapper, states]) => [states, withLoads(defaultPlan(mapper), loads)] as const);
    await this.#work.read(async (loader) => {
      for (const [states, plan] of plans) await loader.complete(states, plan);
    });
    return typed([...toArray(entities)]);
  }

  /**
   * Reads objects' rows again, and drops their changes. With `keys`, it reads those attributes, deferred or not;
   * without, all that is loaded, relationships included.
   */
  async refresh<Instance extends Entity>(
    entities: Instance | readonly Instance[],
    keys?: readonly NoInfer<AttributeKey<Instance>>[],
  ): Promise<void> {
    const states = this.#own("refresh()", entities);
    await this.#work.read((loader) => refresh(loader, states, keys), { autoflush: states.some(({ isNew }) => isNew) });
  }

  /**
   * Copies an object from outside onto the session's own with its key, or onto a new one, and returns that. With
   * `load: false`, an unchanged object from a cache is taken as its row, with no query.
   */
  async merge<Instance extends Entity>(entity: Instance, options: { readonly load?: boolean } = {}): Promise<Instance> {
    checkOptions("merge()", options, ["load"]);
    const state = toState("merge()", entity);
    const work = this.#work;
    work.checkUsable();
    const isOwn = state.tracker === work.tracker;
    if (options.load === false) return isOwn ? entity : typed(mergeUnchanged(work.tracker, state).entity);
    if (isOwn && !state.isNew) return entity;
    // A flush would insert a pending object before its row is looked for.
    const copy = await work.read((loader) => merge(loader, state), isOwn ? { autoflush: false } : {});
    return typed(copy.entity);
  }

  /** Writes the changes, inside the session's transaction. If it fails, the session needs `rollback()`. */
  flush(): Promise<void> {
    return this.#work.flush();
  }

  /** Flushes and commits. Objects keep their values. */
  async commit(): Promise<void> {
    await this.#work.commit();
    this.#listeners.emit("commit", () => undefined);
  }

  /** Undoes everything since the last commit, in the database and in the objects. New objects leave the session. */
  async rollback(): Promise<void> {
    await this.#work.rollback();
    this.#listeners.emit("rollback", () => undefined);
  }

  /** Runs the callback in a savepoint. If it throws, or its flush fails, only its own changes are undone. */
  savepoint<Value>(work: () => Promise<Value> | Value): Promise<Value> {
    return this.#work.savepoint(work);
  }

  /** Rolls back what is not committed, and lets go of every object. What was loaded can still be read. */
  close(): Promise<void> {
    return this.#work.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** Adds a listener, and returns a function that removes it. The session waits for no listener, so none may be async. */
  on<Name extends keyof SessionEvents>(name: Name, listener: (event: SessionEvents[Name]) => void): () => void {
    return this.#listeners.add(name, listener);
  }

  /** Flushes, then executes a statement. Mapped classes in its rows are this session's objects. */
  async execute<Values extends unknown[], Names extends string[], Unjoined, Params>(
    statement: Complete<Values, Names, Unjoined, Params>,
    ...rest: Arguments<Params, SessionExecuteOptions>
  ): Promise<Result<Values, Names>> {
    return typed(await executeStatement(this.#work, "execute()", statement, rest));
  }

  /** Every row. */
  async all<Values extends unknown[], Names extends string[], Unjoined, Params>(
    statement: Complete<Values, Names, Unjoined, Params>,
    ...rest: Arguments<Params, SessionExecuteOptions>
  ): Promise<Row<Values, Names>[]> {
    return typed((await executeStatement(this.#work, "all()", statement, rest)).all());
  }

  /** The first row, or `undefined`. It adds no LIMIT. */
  async first<Values extends unknown[], Names extends string[], Unjoined, Params>(
    statement: Complete<Values, Names, Unjoined, Params>,
    ...rest: Arguments<Params, SessionExecuteOptions>
  ): Promise<Row<Values, Names> | undefined> {
    return typed((await executeStatement(this.#work, "first()", statement, rest)).first());
  }

  /** The only row. Rejects with `NoResultError` or `MultipleResultsError` if there is not exactly one. */
  async one<Values extends unknown[], Names extends string[], Unjoined, Params>(
    statement: Complete<Values, Names, Unjoined, Params>,
    ...rest: Arguments<Params, SessionExecuteOptions>
  ): Promise<Row<Values, Names>> {
    return typed((await executeStatement(this.#work, "one()", statement, rest)).one());
  }

  /** The first value of the only row. Rejects like `one`. */
  async scalar<Values extends unknown[], Unjoined, Params>(
    statement: Complete<Values, unknown, Unjoined, Params>,
    ...rest: Arguments<Params, SessionExecuteOptions>
  ): Promise<Values[0]> {
    return (await executeStatement(this.#work, "scalar()", statement, rest)).scalar();
  }

  /** The first value of every row: `await session.scalars(select(User))`. */
  async scalars<Values extends unknown[], Unjoined, Params>(
    statement: Complete<Values, unknown, Unjoined, Params>,
    ...rest: Arguments<Params, SessionExecuteOptions>
  ): Promise<Values[0][]> {
    return (await executeStatement(this.#work, "scalars()", statement, rest)).scalars();
  }

  /** Every row as a plain object, by name. A table, bundle or class that is selected alone is the record itself. */
  async records<Values extends unknown[], Names extends string[], NullWith, Unjoined, Params>(
    statement: Named<Values, Names, NullWith, Unjoined, Params>,
    ...rest: Arguments<Params, SessionExecuteOptions>
  ): Promise<RecordRow<Values, Names, NullWith>[]> {
    return typed(await executeForRecords(this.#work, "records()", statement, rest));
  }

  /** The only record. Rejects with `NoResultError` or `MultipleResultsError` if there is not exactly one. */
  async record<Values extends unknown[], Names extends string[], NullWith, Unjoined, Params>(
    statement: Named<Values, Names, NullWith, Unjoined, Params>,
    ...rest: Arguments<Params, SessionExecuteOptions>
  ): Promise<RecordRow<Values, Names, NullWith>> {
    return typed(onlyRecord(await executeForRecords(this.#work, "record()", statement, rest)));
  }

  /** The first record, or `undefined`. It adds no LIMIT. */
  async firstRecord<Values extends unknown[], Names extends string[], NullWith, Unjoined, Params>(
    statement: Named<Values, Names, NullWith, Unjoined, Params>,
    ...rest: Arguments<Params, SessionExecuteOptions>
  ): Promise<RecordRow<Values, Names, NullWith> | undefined> {
    return typed((await executeForRecords(this.#work, "firstRecord()", statement, rest))[0]);
  }

  /**
   * The rows, fetched as the loop asks for them. The objects of each batch leave the session when the loop has passed
   * them, unless they were changed.
   */
  stream<Values extends unknown[], Names extends string[], Unjoined, Params>(
    statement: Complete<Values, Names, Unjoined, Params>,
    ...rest: Arguments<Params, SessionStreamOptions>
  ): AsyncIterableIterator<Row<Values, Names>> & AsyncDisposable {
    return typed(streamObjects(this.#work, statement, rest));
  }
}
