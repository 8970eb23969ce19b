import type { Dialect } from "../../../compiler/dialect.js";
import {
  type Awaitable,
  type DriverConnection,
  type DriverCursor,
  type DriverQuery,
  type DriverResult,
  isAtomic,
  type TwoPhaseCommit,
} from "../../../engine/driver.js";
import type { EngineOptions } from "../../../engine/engine.types.js";
import { ConnectionError, DatabaseError } from "../../../errors.js";
import { requestCancel } from "./cancel.js";
import { declareCursor } from "./cursor.js";
import { codeOf } from "./errors.js";
import { type Named, type NamingPolicy, takesEveryValue } from "./names.js";
import type { Session } from "./session.js";

/** What the connections of one driver share. */
export interface Server {
  readonly dialect: Dialect;
  /** Whether a pooler such as PgBouncer stands in front of it. */
  readonly isPooled: boolean;
  readonly isolation: EngineOptions["isolation"];
  /** Whether nobody else uses the sessions, so that they can keep the engine's isolation level. */
  readonly ownsSessions: boolean;
  readonly naming: NamingPolicy;
  /** The pool's `stream` option. */
  readonly makeStream: unknown;
}

/** How a name fails once it is gone, or the types of its columns or parameters have changed. */
const STALE_NAME = /^(?:0A|22|23|26|42|XX000)/;
const NO_SUCH_NAME = "26000";
/** The server ended the session itself, and so sent all it had: on request, for being idle, or for a replica to replay. */
const SESSION_ENDED = ["57P01", "57P05", "25P03", "40001"];

/** A query that reads no table is likely there to call a function, such as one that chooses a tenant. */
const RUN_FOR_EFFECT = /^SELECT(?!.* FROM )|set_config/is;

const DEFERRED: DriverResult = { rows: [], rowCount: 0, isDeferred: true };

const control = (sql: string): DriverQuery => ({ sql, params: [], inTransaction: true });

/** A pg client for as long as it is checked out. */
export class PostgresqlConnection implements DriverConnection {
  /** The error with which the socket closed. */
  private diedWith: unknown;
  /** The last error known to have come before its statement started. */
  private unstarted: unknown;
  /** A BEGIN that goes ahead of every statement until the server has answered it. */
  private pendingBegin: string | undefined;

  constructor(
    private readonly session: Session,
    private readonly server: Server,
  ) {
    session.isHeld = true;
    // The pool listens only to idle clients. Without a listener, a dropped connection is an uncaught exception.
    session.client.on("error", this.onError);
  }

  private readonly onError = (error: unknown): void => {
    this.diedWith ??= error;
  };

  get physical(): object {
    return this.session.client;
  }

  get isShared(): boolean {
    return this.server.isPooled;
  }

  run(query: DriverQuery): Awaitable<DriverResult> {
    if (query.isDeferrable) return this.begin(query);
    const { isolation, ownsSessions } = this.server;
    // Other statements, such as VACUUM, may refuse a transaction.
    const lacksLevel = isolation && !ownsSessions && !this.inTransaction() && isAtomic(query.sql);
    return lacksLevel ? this.runIsolated(query) : this.runAsItIs(query);
  }

  /** A session that others use too cannot keep the level, so the statement gets a transaction that names it. */
  private async runIsolated(query: DriverQuery): Promise<DriverResult> {
    try {
      await this.leadUp(() => this.beginOwn(query.keepsSettings));
      const result = await this.runAsItIs(query);
      await this.send(control("COMMIT"));
      return result;
    } catch (error) {
      const { hasBound } = this.session;
      await this.runAsItIs(control("ROLLBACK")).catch(() => {});
      this.session.hasBound = hasBound;
      throw error;
    }
  }

  private async beginOwn(keepsSettings = false): Promise<void> {
    const { dialect, isolation } = this.server;
    const [sql = "BEGIN"] = isolation ? dialect.beginSql({ isolation }) : [];
    await this.begin({ ...control(sql), keepsSettings });
  }

  /** A BEGIN that the server may refuse is sent at once, so that the error is its own. */
  private begin(query: DriverQuery): Awaitable<DriverResult> {
    const { begins } = this.session;
    if (this.diedWith || !begins.has(query.sql)) {
      return this.runAsItIs(query).then((result) => {
        begins.add(query.sql);
        return result;
      });
    }
    this.pendingBegin = query.sql;
    return DEFERRED;
  }

  private async runAsItIs(query: DriverQuery): Promise<DriverResult> {
    const { session, pendingBegin } = this;
    const { names } = session;
    const { sql, compiled } = query;
    if (this.diedWith || session.needsSettings) await this.leadUp(() => this.getReady(query));
    // Before a transaction's first statement there is nothing to lose by starting over.
    const isFirst = session.status === "I";
    const named = names.choose(query, this.server.naming, isFirst);
    let result: DriverResult;
    try {
      result = await this.send(query, named, pendingBegin);
    } catch (error) {
      const isNameAtFault = named && !session.hasBound && !this.pendingBegin && STALE_NAME.test(codeOf(error) ?? "");
      if (isNameAtFault || named?.ranIn === undefined) names.forget(sql);
      if (isNameAtFault && isFirst && named.ranIn !== undefined)
        return await this.startOver(query, error, pendingBegin);
      if (this.pendingBegin) this.noteUnbegun(query, error);
      throw error;
    }
    if (compiled && (!compiled.shape || (session.status !== "I" && RUN_FOR_EFFECT.test(sql)))) {
      // It may have changed the search path, or called a function that alters a table.
      names.epoch++;
      // CREATE TABLE AS is answered like a SELECT.
      if (/^\s*CREATE/i.test(sql)) names.expire();
      // The server does not report this setting, and below 1 it rounds every float.
      if (/extra_float_digits/i.test(sql)) session.needsSettings = true;
    }
    if (named && compiled) {
      if (named.ranIn === undefined) named.isFit = takesEveryValue(compiled, session.parameterTypes);
      named.ranIn = names.epoch;
    }
    return result;
  }

  /** Runs a statement whose name was stale once more, with the BEGIN that went ahead of it. */
  private async startOver(query: DriverQuery, error: unknown, begin: string | undefined): Promise<DriverResult> {
    if (codeOf(error) === NO_SUCH_NAME) this.server.naming.noteVanished();
    this.pendingBegin = begin;
    if (begin) await this.leadUp(() => this.send(control("ROLLBACK")));
    return await this.runAsItIs(query);
  }

  private noteUnbegun({ sql, compiled }: DriverQuery, error: unknown): void {
    // Whatever ran was never committed. An error of pg's own, such as its time-out, would only come again.
    if (this.diedWith || codeOf(error)) this.unstarted = error;
    if (!compiled && (sql === "COMMIT" || sql === "ROLLBACK")) this.pendingBegin = undefined;
  }

  /** Does what comes before a statement. */
  private async leadUp(work: () => Promise<unknown>): Promise<void> {
    try {
      await work();
    } catch (error) {
      this.unstarted = error;
      throw error;
    }
  }

  private async getReady({ compiled, keepsSettings }: DriverQuery): Promise<void> {
    if (this.diedWith) throw this.diedWith;
    if (keepsSettings) return;
    const { isPooled, isolation, ownsSessions } = this.server;
    // Nothing may stand in the way of ending a transaction.
    const { status } = this.session;
    if (status === "I" || (status === "T" && compiled))
      await this.session.applySettings(isPooled, ownsSessions ? isolation : undefined);
  }

  private send(query: DriverQuery, named?: Named, begin?: string): Promise<DriverResult> {
    return this.session.send({ query, name: named?.name, isParsed: named?.ranIn !== undefined, begin, sender: this });
  }

  onBegun(): void {
    this.pendingBegin = undefined;
    this.session.status = "T";
    this.session.hasBound = false;
  }

  neverRan(error: unknown): boolean {
    if (error === this.unstarted) return true;
    // A cluster gives up on a silent node with an error of its own.
    if (error instanceof ConnectionError) return this.pendingBegin !== undefined;
    return !this.session.hasBound && SESSION_ENDED.includes(codeOf(error) ?? "");
  }

  /** After an error, a BEGIN that is still pending has failed. */
  lostTransaction(): boolean {
    return this.pendingBegin !== undefined;
  }

  inTransaction(): boolean {
    return this.session.status !== "I" || this.pendingBegin !== undefined;
  }

  cancel(): Promise<void> {
    return requestCancel(this.session.client, this.server.makeStream);
  }

  openCursor(query: DriverQuery, batchSize: number): Promise<DriverCursor> {
    return declareCursor(this, query, batchSize, () => this.leadUp(() => this.beginOwn()));
  }

  get twoPhase(): TwoPhaseCommit {
    const { dialect } = this.server;
    const ask = (sql: string): Promise<DriverResult> => this.runAsItIs(control(sql));
    const send = async (sql: string): Promise<void> => void (await ask(sql));
    return {
      begin: async (_id, mode) => {
        for (const sql of dialect.beginSql(mode)) await send(sql);
      },
      prepare: async (id) => {
        const { rolledBack } = await ask(`PREPARE TRANSACTION ${dialect.stringLiteral(id)}`);
        if (rolledBack) throw new DatabaseError("A statement had failed, so the transaction was rolled back.");
      },
      commit: (id) => send(`COMMIT PREPARED ${dialect.stringLiteral(id)}`),
      rollback: (id, isPrepared) => send(isPrepared ? `ROLLBACK PREPARED ${dialect.stringLiteral(id)}` : "ROLLBACK"),
      recover: async () => {
        const sql = "SELECT gid FROM pg_prepared_xacts WHERE database = current_database() ORDER BY prepared";
        return (await ask(sql)).rows.map(([id]) => String(id));
      },
    };
  }

  /** The pool would hand out a client in the middle of a transaction, such as one that raw SQL began. */
  release(inDoubt: boolean): void {
    const { client } = this.session;
    this.session.isHeld = false;
    client.off("error", this.onError);
    client.release(inDoubt || this.inTransaction());
  }
}
