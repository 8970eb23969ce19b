import {
  type DriverConnection,
  type DriverCursor,
  type DriverQuery,
  type DriverResult,
  isAtomic,
  isQuery,
  type TwoPhaseCommit,
} from "../../../engine/driver.js";
import { DatabaseError, DecodeError } from "../../../errors.js";
import { OTHER_KEY, SKIPPED_ROWS, type StatementNotes } from "../features.js";
import type { Borrower } from "./borrowing.js";
import { investigate, type Reporting } from "./broken-constraint.js";
import { resendWidened, type Sendable } from "./character-sets.js";
import { MysqlCursor } from "./cursor.js";
import { errorNumber, OUT_OF_RANGE } from "./errors.js";
import { executeReading, watchWarnings } from "./execute.js";
import {
  ask,
  type Callback,
  type CallbackPool,
  type Client,
  checkOut,
  command,
  commitsEach,
  discard,
  endPool,
  execute,
  isInTransaction,
  sendText,
  sidePool,
} from "./mysql2.js";
import { checkSendable, notesOf, toResult } from "./statements.js";
import { xaTransactions } from "./two-phase.js";

/** What the connections of one driver share. */
export interface ConnectionSettings extends Reporting {
  readonly pool: CallbackPool;
  /** How many statements stay prepared on each connection. The server's limit is for all its clients together. */
  readonly cachedStatements: number;
  /** The server's `max_allowed_packet`. */
  readonly packetBytes: number;
  /** The collation that compares text exactly. */
  readonly exactCollation: string;
  /** Present if the pool is the user's. */
  readonly borrower: Borrower | undefined;
}

/** SET STATEMENT must come first, even before the word that asks for a plan. */
const SETTING_IN_EXPLAIN = /^(EXPLAIN |ANALYZE )(SET STATEMENT .*? FOR )/;
const ENDED_TRANSACTION = "This statement ended the open transaction, so the work before it may have been committed.";
const DUPLICATE_ENTRY = 1062;
const DEADLOCK = 1213;
/** How a Galera node that is outside its cluster turns a statement away. */
const NODE_NOT_READY = 1047;
/** GROUP_CONCAT was cut, or a function's result was too long and became NULL. */
const TRUNCATIONS = [1260, 1301];
const REGEXP_FAILED = 1139;
/** How long a statement gets to end by itself, or after one KILL, before the next. */
const KILL_INTERVAL_MS = 25;

/** The SQL that is prepared on each connection, least recently used first. */
const preparedOn = /* @__PURE__ */ new WeakMap<Client, Set<string>>();

/** A connection that is checked out of a mysql2 pool. */
export class MysqlConnection implements DriverConnection {
  /** Counts the starts and ends of statements, so it is odd while one runs. */
  private turn = 0;
  private onEnd: (() => void) | undefined;
  private cursor: MysqlCursor | undefined;
  private isBroken = false;
  /** The last error known to have come before its statement started. */
  private unstarted: unknown;
  /** Whether the last statement has run, and only the questions about it were left. */
  private isFollowingUp = false;
  /** Whether the last statement that could be cut short is known to have left no warning. */
  private hasNoWarning: (() => boolean) | undefined;
  /** Whether a statement may have changed the session's settings. */
  private mayHaveChanged = false;

  constructor(
    private readonly client: Client,
    private readonly settings: ConnectionSettings,
  ) {}

  /** A pool that resets a connection makes a new session of it. */
  get physical(): object {
    return this.settings.pool.config.resetOnRelease ? this : this.client;
  }

  get twoPhase(): TwoPhaseCommit {
    return xaTransactions(this.client);
  }

  run(query: DriverQuery): Promise<DriverResult> {
    const notes = notesOf(query);
    checkSendable(query, this.settings.packetBytes);
    this.turn++;
    this.isFollowingUp = false;
    if (this.settings.borrower && query.compiled && !isAtomic(query.sql)) this.mayHaveChanged = true;
    const send = (sent: DriverQuery): Promise<DriverResult> =>
      notes.isUpsert || notes.mayTruncate ? this.sendChecked(sent, notes) : this.send(sent);
    return send(query).then(
      (result) => {
        this.ended();
        return result;
      },
      (error) =>
        this.resend(query, error, (changed) => send({ ...query, ...changed }))
          .catch(async (last: unknown) => {
            await investigate(last, query, (sql) => ask(this.client, sql), this.settings);
            throw last;
          })
          .finally(() => this.ended()),
    );
  }

  private resend<Result>(
    query: DriverQuery,
    error: unknown,
    send: (changed: Sendable) => Promise<Result>,
  ): Promise<Result> {
    return resendWidened(this.client, query, error, this.settings.exactCollation, send);
  }

  private ended(): void {
    this.turn++;
    this.cursor = undefined;
    this.onEnd?.();
  }

  private send(query: DriverQuery): Promise<DriverResult> {
    const { client } = this;
    const { params, compiled } = query;
    const readEarly = compiled && query.readEarly && isQuery(compiled) ? query.readEarly : undefined;
    const sql = compiled?.shape ? query.sql : query.sql.replace(SETTING_IN_EXPLAIN, "$2$1");
    return new Promise((resolve, reject) => {
      // Not every statement can be prepared. Those with typed rows are, because the text of a FLOAT is rounded.
      const isPrepared = params.length > 0 || Boolean(compiled?.shape?.leaves.length);
      const done: Callback = (error, answer, fields) => {
        if (isPrepared) this.remember(sql);
        if (errorNumber(error) === NODE_NOT_READY && isAtomic(sql)) this.unstarted = error;
        if (error) reject(error);
        else if (query.inTransaction && compiled && !this.inTransaction()) reject(new DatabaseError(ENDED_TRANSACTION));
        // `executeReading` answers with the rows alone.
        else if (readEarly)
          resolve({ rows: answer as unknown[][], rowCount: (answer as unknown[]).length, isPartlyRead: true });
        else resolve(toResult(answer, fields, query));
      };
      this.hasNoWarning = undefined;
      if (!isPrepared) return sendText(client, sql, done);
      const running = readEarly
        ? executeReading(client, sql, params, readEarly, done)
        : execute(client, sql, params, done);
      if (notesOf(query).mayTruncate) this.hasNoWarning = watchWarnings(running);
    });
  }

  /** Notes that a statement is prepared, and closes the one that has gone unused longest. */
  private remember(sql: string): void {
    const { client } = this;
    let prepared = preparedOn.get(client);
    if (!prepared) {
      prepared = new Set();
      preparedOn.set(client, prepared);
    }
    prepared.delete(sql);
    prepared.add(sql);
    if (prepared.size <= this.settings.cachedStatements) return;
    const [oldest = sql] = prepared;
    prepared.delete(oldest);
    client.unprepare(command(client, oldest));
  }

  private async sendChecked(query: DriverQuery, notes: StatementNotes): Promise<DriverResult> {
    const { client } = this;
    if (notes.countsSkipped) await ask(client, `SET ${SKIPPED_ROWS} = 0`);
    let result: DriverResult;
    try {
      result = await this.send(query);
    } catch (cause) {
      if (!notes.guardsTarget || errorNumber(cause) !== OUT_OF_RANGE || !String(cause).includes(OTHER_KEY)) throw cause;
      const message = "Duplicate entry for a unique key other than the target of the upsert";
      throw Object.assign(new Error(message, { cause }), { errno: DUPLICATE_ENTRY });
    }
    this.isFollowingUp = true;
    if (notes.mayTruncate && !this.hasNoWarning?.()) await this.checkNotTruncated();
    if (!notes.countsSkipped) return result;
    if (result.rows.length === 0) {
      const [[skipped] = []] = await ask(client, `SELECT ${SKIPPED_ROWS}`);
      return { ...result, rowCount: result.rowCount - Number(skipped) };
    }
    const counts = result.rows.map((row) => row.pop());
    const rows = result.rows.filter((_, index) => counts[index] === (counts[index - 1] ?? 0));
    return { rows, rowCount: rows.length };
  }

  private async checkNotTruncated(): Promise<void> {
    const warnings = await ask(this.client, "SHOW WARNINGS");
    const [, , problem] = warnings.find(([, code]) => Number(code) === REGEXP_FAILED) ?? [];
    if (problem) {
      // A warning stays until a statement reads a table, and would be taken for that of a later one.
      await ask(this.client, "SELECT 1 FROM (SELECT 1) AS one");
      throw new DecodeError(`The server gave up on a regular expression (${problem}). Make it less ambiguous.`);
    }
    if (!warnings.some(([, code]) => TRUNCATIONS.includes(Number(code)))) return;
    throw new DecodeError(
      "A percentile's values, a nested result or stringAgg() is longer than the server's max_allowed_packet, and was cut short. " +
        "Select less in one value, or raise max_allowed_packet.",
    );
  }

  openCursor(query: DriverQuery, batchSize: number): DriverCursor {
    let cursor = this.startCursor(query, batchSize);
    const restart = (changed: Sendable): ReturnType<MysqlCursor["fetch"]> => {
      cursor = this.startCursor({ ...query, ...changed }, batchSize);
      return cursor.fetch();
    };
    return {
      isExclusive: true,
      fetch: () => cursor.fetch().catch((error) => this.resend(query, error, restart)),
      close: () => cursor.close(),
    };
  }

  private startCursor(query: DriverQuery, batchSize: number): MysqlCursor {
    const { client } = this;
    checkSendable(query, this.settings.packetBytes);
    const cursor = new MysqlCursor(client, command(client, query.sql, query.params), batchSize, {
      ended: () => {
        this.remember(query.sql);
        this.ended();
      },
      stop: () => this.stopStream(),
      verify: async () => (notesOf(query).mayTruncate ? this.checkNotTruncated() : undefined),
    });
    this.turn++;
    this.cursor = cursor;
    return cursor;
  }

  /** Whether the statement of this turn ends within a moment. */
  private async endsSoon(turn: number): Promise<boolean> {
    if (this.turn === turn) {
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, KILL_INTERVAL_MS);
        this.onEnd = () => {
          clearTimeout(timer);
          resolve();
        };
      });
    }
    return this.turn !== turn;
  }

  private async stopStream(): Promise<void> {
    const { turn } = this;
    if (await this.endsSoon(turn)) return;
    try {
      await this.kill(turn);
    } catch {
      // Rows are still arriving, and closing the socket is the only other way to stop them.
      this.discard();
    }
  }

  cancel(): Promise<void> {
    this.cursor?.discard();
    return this.kill(this.turn);
  }

  /** A KILL that arrives between preparing and executing is forgotten, so it is repeated until the statement ends. */
  private async kill(turn: number): Promise<void> {
    if (turn % 2 === 0) return;
    const pool = sidePool(this.settings.pool);
    try {
      const killer = await checkOut(pool);
      killer.on("error", () => {});
      while (this.turn === turn && !this.isBroken) {
        await ask(killer, `KILL QUERY ${this.client.threadId}`);
        await this.endsSoon(turn);
      }
    } finally {
      await endPool(pool);
    }
  }

  neverRan(error: unknown): boolean {
    if (this.isFollowingUp) return false;
    return error instanceof Error && (error === this.unstarted || error.message.startsWith("Can't add new command"));
  }

  inTransaction(): boolean {
    return isInTransaction(this.client);
  }

  commitsEach(): boolean {
    return commitsEach(this.client);
  }

  /** Most errors undo only their statement. Which do more depends on the server's settings, so it is asked. */
  async lostTransaction(error: unknown): Promise<boolean> {
    if (errorNumber(error) === DEADLOCK) return true;
    if (this.turn % 2 === 1) return false;
    await ask(this.client, "DO 0");
    return !this.inTransaction();
  }

  private discard(): void {
    this.isBroken = true;
    discard(this.client);
  }

  release(inDoubt: boolean): void {
    const { client } = this;
    const { borrower } = this.settings;
    if (inDoubt || this.isBroken || this.turn % 2 === 1 || this.inTransaction() || !commitsEach(client)) this.discard();
    else if (borrower) borrower.release(client, this.mayHaveChanged);
    else client.release();
  }
}
