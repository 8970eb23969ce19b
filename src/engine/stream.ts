import type { Compiled } from "../compiler/compiled.js";
import { TuplesqlError } from "../errors.js";
import { checkCount } from "../util/values.js";
import type { DriverCursor, DriverQuery } from "./driver.js";
import { type Link, type OpenStream, toOutcome } from "./link.js";
import type { Request } from "./request.js";
import { rowsOf } from "./result.js";

const DEFAULT_BATCH_SIZE = 1000;

/** A query's rows, a batch at a time. Each method needs the link to itself while it runs. */
export class RowStream implements OpenStream {
  private cursor: DriverCursor | undefined;
  private query: (DriverQuery & { readonly compiled: Compiled }) | undefined;
  private readonly waiting: unknown[][][] = [];
  private failure: { readonly error: unknown } | undefined;
  private startedAt: number | undefined;
  private rowCount = 0;

  constructor(
    private readonly link: Link,
    private readonly request: Request,
  ) {}

  async open(): Promise<void> {
    const { link, request } = this;
    const { statement, values, signal, options } = request;
    const batchSize = checkCount("batchSize", options?.batchSize ?? DEFAULT_BATCH_SIZE, 1);
    const compiled = link.context.statements.get(statement, link.driver.dialect, values);
    // A write must happen whole, however much of its result is read.
    if (typeof compiled === "function" || compiled.writes) {
      this.waiting.push(rowsOf(await link.perform(request)));
      return;
    }
    const query = { ...link.queryOf(compiled, values, request), compiled };
    link.streams ??= new Set();
    for (const stream of link.streams) await stream.makeRoom();
    this.startedAt = link.context.starting(query);
    this.query = query;
    this.cursor = await link.call(query, signal, () => link.connection.openCursor(query, batchSize));
    link.streams.add(this);
  }

  /** The next rows; none at the end. */
  async next(): Promise<unknown[][]> {
    const rows = this.waiting.shift();
    if (rows) return rows;
    if (this.failure) throw this.failure.error;
    return await this.fetch();
  }

  private async fetch(): Promise<unknown[][]> {
    const { cursor, query } = this;
    if (!cursor || !query) return [];
    const fetched = await this.link.call(query, this.request.signal, () => cursor.fetch());
    this.rowCount += fetched.rows.length;
    return rowsOf(toOutcome(query.compiled, { ...fetched, rowCount: 0 }));
  }

  async makeRoom(): Promise<void> {
    if (!this.cursor?.isExclusive) return;
    try {
      for (let rows = await this.fetch(); rows.length > 0; rows = await this.fetch()) this.waiting.push(rows);
    } catch (error) {
      // The error is the stream's, not that of the statement which needs the connection.
      this.failure = { error };
    }
    await this.close(this.failure?.error);
  }

  async abandon(): Promise<void> {
    this.failure ??= { error: new TuplesqlError("The transaction or connection of this stream has ended.") };
    await this.close();
  }

  /** Frees the cursor and tells listeners, once. */
  async close(error?: unknown): Promise<void> {
    const { cursor, query, link } = this;
    this.cursor = undefined;
    this.query = undefined;
    link.streams?.delete(this);
    if (!query) return;
    try {
      await cursor?.close();
    } catch {
      // A cursor that cannot be closed went with its transaction or connection, which report that themselves.
    }
    link.context.finished(query, this.startedAt, error === undefined ? this.rowCount : undefined, error);
  }
}
