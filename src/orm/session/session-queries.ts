/// <reference lib="esnext.disposable" preserve="true" />
import type { Arguments } from "../../engine/engine.types.js";
import { onlyRecord } from "../../engine/results/records.js";
import type { Result } from "../../engine/results/result.js";
import type { Row } from "../../engine/results/row.js";
import type { Named, RecordRow } from "../../sql/members.types.js";
import type { Complete } from "../../sql/typing.js";
import { typed } from "../../util/phantom.js";
import { executeForRecords, executeStatement } from "./execute.js";
import type { SessionExecuteOptions, SessionStreamOptions } from "./session.types.js";
import { streamObjects } from "./stream.js";
import type { UnitOfWork } from "./unit-of-work.js";

/** The methods of a `Session` that run a statement, as those of an engine do. */
export abstract class SessionQueries {
  readonly #work: () => UnitOfWork;

  /** @internal The unit of work holds its session, so it is made after this. */
  protected constructor(work: () => UnitOfWork) {
    this.#work = work;
  }

  /**
   * Flushes, then executes a statement. Mapped classes in its rows are this session's objects.
   *
   * @example
   * await session.execute(update(Post).set({ views: 0 }).where(Post.c.userId.eq(1)));
   */
  async execute<Values extends unknown[], Names extends string[], Unjoined, Params>(
    statement: Complete<Values, Names, Unjoined, Params>,
    ...rest: Arguments<Params, SessionExecuteOptions>
  ): Promise<Result<Values, Names>> {
    return typed(await executeStatement(this.#work(), "execute()", statement, rest));
  }

  /**
   * Runs a query, and returns every row.
   *
   * @example
   * for (const [user, post] of await session.all(select(User, Post).join(Post))) console.log(user.name, post.title);
   */
  async all<Values extends unknown[], Names extends string[], Unjoined, Params>(
    statement: Complete<Values, Names, Unjoined, Params>,
    ...rest: Arguments<Params, SessionExecuteOptions>
  ): Promise<Row<Values, Names>[]> {
    return typed((await executeStatement(this.#work(), "all()", statement, rest)).all());
  }

  /**
   * Runs a query, and returns its first row, or `undefined`. It adds no LIMIT.
   *
   * @example
   * const row = await session.first(select(Post, User).join(User).limit(1));
   */
  async first<Values extends unknown[], Names extends string[], Unjoined, Params>(
    statement: Complete<Values, Names, Unjoined, Params>,
    ...rest: Arguments<Params, SessionExecuteOptions>
  ): Promise<Row<Values, Names> | undefined> {
    return typed((await executeStatement(this.#work(), "first()", statement, rest)).first());
  }

  /**
   * Runs a query, and returns its only row. Rejects with `NoResultError` or `MultipleResultsError` if there is not
   * exactly one.
   *
   * @example
   * const [post, author] = await session.one(select(Post, User).join(User).where(Post.c.id.eq(1)));
   */
  async one<Values extends unknown[], Names extends string[], Unjoined, Params>(
    statement: Complete<Values, Names, Unjoined, Params>,
    ...rest: Arguments<Params, SessionExecuteOptions>
  ): Promise<Row<Values, Names>> {
    return typed((await executeStatement(this.#work(), "one()", statement, rest)).one());
  }

  /**
   * Runs a query, and returns the first value of its only row. Rejects like `one`.
   *
   * @example
   * const user = await session.scalar(select(User).where(User.c.id.eq(1)));
   */
  async scalar<Values extends unknown[], Unjoined, Params>(
    statement: Complete<Values, unknown, Unjoined, Params>,
    ...rest: Arguments<Params, SessionExecuteOptions>
  ): Promise<Values[0]> {
    return (await executeStatement(this.#work(), "scalar()", statement, rest)).scalar();
  }

  /**
   * Runs a query, and returns the first value of every row. This is the usual way to load objects.
   *
   * @example
   * const admins = await session.scalars(select(User).where(User.c.role.eq("admin"))); // User[]
   */
  async scalars<Values extends unknown[], Unjoined, Params>(
    statement: Complete<Values, unknown, Unjoined, Params>,
    ...rest: Arguments<Params, SessionExecuteOptions>
  ): Promise<Values[0][]> {
    return (await executeStatement(this.#work(), "scalars()", statement, rest)).scalars();
  }

  /**
   * Runs a query, and returns every row as a plain object. A table, bundle or class that is selected alone is the
   * record itself.
   *
   * @example
   * const list = await session.records(select({ post: Post, author: User.c.name }).from(Post).join(User));
   */
  async records<Values extends unknown[], Names extends string[], NullWith, Unjoined, Params>(
    statement: Named<Values, Names, NullWith, Unjoined, Params>,
    ...rest: Arguments<Params, SessionExecuteOptions>
  ): Promise<RecordRow<Values, Names, NullWith>[]> {
    return typed(await executeForRecords(this.#work(), "records()", statement, rest));
  }

  /**
   * Runs a query, and returns its only row as a plain object. Rejects with `NoResultError` or `MultipleResultsError` if
   * there is not exactly one.
   *
   * @example
   * const { name, email } = await session.record(select(User.c.name, User.c.email).where(User.c.id.eq(1)));
   */
  async record<Values extends unknown[], Names extends string[], NullWith, Unjoined, Params>(
    statement: Named<Values, Names, NullWith, Unjoined, Params>,
    ...rest: Arguments<Params, SessionExecuteOptions>
  ): Promise<RecordRow<Values, Names, NullWith>> {
    return typed(onlyRecord(await executeForRecords(this.#work(), "record()", statement, rest)));
  }

  /**
   * Runs a query, and returns its first row as a plain object, or `undefined`. It adds no LIMIT.
   *
   * @example
   * const found = await session.firstRecord(select(User.c.id, User.c.name).where(User.c.role.eq("admin")).limit(1));
   */
  async firstRecord<Values extends unknown[], Names extends string[], NullWith, Unjoined, Params>(
    statement: Named<Values, Names, NullWith, Unjoined, Params>,
    ...rest: Arguments<Params, SessionExecuteOptions>
  ): Promise<RecordRow<Values, Names, NullWith> | undefined> {
    return typed((await executeForRecords(this.#work(), "firstRecord()", statement, rest))[0]);
  }

  /**
   * Streams a query's rows, which are fetched as the loop asks for them. The objects of each batch leave the session
   * when the loop has passed them, unless they were changed.
   *
   * @example
   * for await (const [post] of session.stream(select(Post))) console.log(post.title);
   */
  stream<Values extends unknown[], Names extends string[], Unjoined, Params>(
    statement: Complete<Values, Names, Unjoined, Params>,
    ...rest: Arguments<Params, SessionStreamOptions>
  ): AsyncIterableIterator<Row<Values, Names>> & AsyncDisposable {
    return typed(streamObjects(this.#work(), statement, rest));
  }
}
