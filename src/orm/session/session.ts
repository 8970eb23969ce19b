/// <reference lib="esnext.disposable" preserve="true" />
import type { Executor } from "../../engine/engine.types.js";
import { NoResultError } from "../../errors.js";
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
import { getObject } from "./get-object.js";
import { Listeners, waitingChanges } from "./listeners.js";
import { merge, mergeUnchanged } from "./merge.js";
import type { EntityKey, FilterOptions, FlushEvent, SessionEvents, SessionOptions } from "./session.types.js";
import { SessionQueries } from "./session-queries.js";
import { UnitOfWork } from "./unit-of-work.js";

/**
 * A unit of work: it keeps one object for each row that it has read, and writes their changes in one transaction. It
 * takes a connection at its first write, and gives it back at the commit or rollback.
 *
 * @example
 * await using session = new Session(db);
 * session.add(new User({ name: "Ada", email: "ada@example.com" }));
 * await session.commit();
 */
export class Session extends SessionQueries implements AsyncDisposable {
  readonly #work: UnitOfWork;
  readonly #listeners = new Listeners();

  /** On a transaction, the session's own is a savepoint inside it. If that transaction is rolled back, so are the objects. */
  constructor(db: Executor, options: SessionOptions = {}) {
    super(() => this.#work);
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

  /**
   * Adds objects, and those that they refer to. New ones are inserted at the next flush.
   *
   * @example
   * session.add(new Tag({ name: "news" }));
   */
  add(...entities: Entity[]): void {
    this.addAll(entities);
  }

  /**
   * Adds any number of objects, as `add` does.
   *
   * @example
   * session.addAll(["news", "sport"].map((name) => new Tag({ name })));
   */
  addAll(entities: Iterable<Entity>): void {
    const { tracker } = this.#work;
    this.#work.checkUsable();
    for (const entity of entities) {
      const state = toState("add()", entity);
      tracker.attach(state);
      tracker.deleting.delete(state);
    }
  }

  /**
   * Marks objects to be deleted at the next flush, with those that their cascades reach.
   *
   * @example
   * session.delete(post);
   */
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

  /**
   * Removes objects from the session. Their rows stay, and their changes are not written.
   *
   * @example
   * session.expunge(post);
   */
  expunge(...entities: Entity[]): void {
    const { tracker } = this.#work;
    for (const start of this.#own("expunge()", entities)) {
      for (const state of cascadeFrom(start, "expunge", (other) => other.tracker === tracker)) {
        if (state.isNew) removeFromCollections(state);
        tracker.release(state);
      }
    }
  }

  /**
   * Removes every object from the session.
   *
   * @example
   * session.expungeAll();
   */
  expungeAll(): void {
    this.#work.tracker.releaseAll();
  }

  /**
   * Whether an object is in this session.
   *
   * @example
   * if (!session.has(tag)) session.add(tag);
   */
  has(entity: Entity): boolean {
    return findState(entity)?.tracker === this.#work.tracker;
  }

  /**
   * Returns the new, changed and deleted objects that the next flush would start from.
   *
   * @example
   * console.log(session.changes());
   */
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
   * await session.get(PostTag, { postId: 1, tagId: 2 });
   */
  async get<Instance extends Entity>(
    source: EntitySource<Instance>,
    key: NoInfer<EntityKey<Instance>>,
    options?: FilterOptions,
  ): Promise<Instance | undefined> {
    return typed(await getObject(this.#work, source, key, options));
  }

  /**
   * Returns the object with this primary key, as `get` does, but rejects with `NoResultError` if there is none.
   *
   * @example
   * const user = await session.getOne(User, 1);
   */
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
   * const [loaded] = await session.load([user], { posts: true });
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
   *
   * @example
   * await session.refresh(post, ["views"]);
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
   *
   * @example
   * const merged = await session.merge(new Tag({ id: 1, name: "news" }));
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

  /**
   * Writes the changes, inside the session's transaction. If it fails, the session needs `rollback()`.
   *
   * @example
   * session.add(tag);
   * await session.flush(); // tag.id is now set.
   */
  flush(): Promise<void> {
    return this.#work.flush();
  }

  /**
   * Flushes and commits. Objects keep their values.
   *
   * @example
   * user.name = "Grace";
   * await session.commit();
   */
  async commit(): Promise<void> {
    await this.#work.commit();
    this.#listeners.emit("commit", () => undefined);
  }

  /**
   * Undoes everything since the last commit, in the database and in the objects. New objects leave the session.
   *
   * @example
   * user.name = "Grace";
   * await session.rollback(); // The old name is back.
   */
  async rollback(): Promise<void> {
    await this.#work.rollback();
    this.#listeners.emit("rollback", () => undefined);
  }

  /**
   * Runs the callback in a savepoint. If it throws, or its flush fails, only its own changes are undone.
   *
   * @example
   * await session.savepoint(() => session.add(new Tag({ name: "news" })));
   */
  savepoint<Value>(work: () => Promise<Value> | Value): Promise<Value> {
    return this.#work.savepoint(work);
  }

  /**
   * Rolls back what is not committed, and removes every object from the session. What was loaded can still be read.
   *
   * @example
   * await session.close();
   */
  close(): Promise<void> {
    return this.#work.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /**
   * Adds a listener, and returns a function that removes it. The session waits for no listener, so none may be async.
   *
   * @example
   * const stop = session.on("commit", () => console.log("Saved."));
   */
  on<Name extends keyof SessionEvents>(name: Name, listener: (event: SessionEvents[Name]) => void): () => void {
    return this.#listeners.add(name, listener);
  }
}
