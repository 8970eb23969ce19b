import { setTimeout as sleep } from "node:timers/promises";
import type { Dialect, TransactionMode } from "../compiler/dialect.js";
import type { Outcome } from "../compiler/plan.js";
import { CompileError, DeadlockError, SerializationError } from "../errors.js";
import type { Implements } from "../sql/expression.js";
import { toStatement } from "../sql/prepare.js";
import { checkChoice, checkCount, checkOptions } from "../util/values.js";
import type { Awaitable } from "./driver.js";
import type { ExecuteOptions, Executor, TransactionOptions } from "./engine.types.js";
import type { Link } from "./link.js";
import { type Request, toRequest, toSignal, toValues } from "./request.js";
import { BufferedResult, exactlyOne, rowsOf } from "./result.js";

const ISOLATION_LEVELS = ["read uncommitted", "read committed", "repeatable read", "serializable"] as const;
const DEFAULT_ATTEMPTS = 5;
const DEFAULT_RETRY_DELAY_MS = 10;
const LONGEST_RETRY_DELAY_MS = 2000;

/** A transaction that can be ended. */
export interface Ending {
  commit(): Promise<void>;
  rollback(): Promise<void>;
}

/** Refuses a mode with unknown options. The isolation level goes into the SQL. */
export function checkMode(mode: TransactionMode): TransactionMode {
  checkOptions("A transaction", mode, ["isolation", "readOnly"]);
  if (mode.isolation !== undefined) checkChoice("isolation", mode.isolation, ISOLATION_LEVELS);
  return mode;
}

/** The run-time side of `Executor`. Engines, connections and transactions differ in how they get a link. */
export abstract class BaseExecutor implements Implements<Executor> {
  /** A link for one call's use. Returns a promise only if that means waiting. */
  protected abstract borrow(signal: AbortSignal | undefined): Awaitable<Link>;
  protected abstract giveBack(link: Link): void;
  protected abstract streamRows(request: Request): AsyncGenerator<unknown[]>;
  abstract begin(mode?: TransactionMode): Promise<BaseExecutor & Ending>;
  abstract dialect(): Promise<Dialect>;

  private async withLink<Value>(signal: AbortSignal | undefined, work: (link: Link) => Promise<Value>): Promise<Value> {
    const borrowed = this.borrow(signal);
    const link = borrowed instanceof Promise ? await borrowed : borrowed;
    try {
      return await work(link);
    } finally {
      this.giveBack(link);
    }
  }

  private perform(what: string, statement: unknown, second: unknown, third: unknown): Promise<Outcome> {
    const request = toRequest(what, statement, second, third);
    return this.withLink(request.signal, (link) => link.perform(request));
  }

  async execute(statement: unknown, second?: unknown, third?: unknown): Promise<BufferedResult> {
    return new BufferedResult(await this.perform("execute()", statement, second, third));
  }

  async all(statement: unknown, second?: unknown, third?: unknown): Promise<unknown[][]> {
    return rowsOf(await this.perform("all()", statement, second, third));
  }

  async first(statement: unknown, second?: unknown, third?: unknown): Promise<unknown[] | undefined> {
    return rowsOf(await this.perform("first()", statement, second, third))[0];
  }

  async one(statement: unknown, second?: unknown, third?: unknown): Promise<unknown[]> {
    return exactlyOne(rowsOf(await this.perform("one()", statement, second, third)));
  }

  async scalar(statement: unknown, second?: unknown, third?: unknown): Promise<unknown> {
    return exactlyOne((await this.perform("scalar()", statement, second, third)).rows)[0];
  }

  async scalars(statement: unknown, second?: unknown, third?: unknown): Promise<unknown[]> {
    return (await this.perform("scalars()", statement, second, third)).rows.map((row) => row[0]);
  }

  stream(statement: unknown, second?: unknown, third?: unknown): AsyncGenerator<unknown[]> {
    return this.streamRows(toRequest("stream()", statement, second, third, ["batchSize"]));
  }

  async executeMany(statement: unknown, sets: Iterable<unknown>, options?: ExecuteOptions): Promise<BufferedResult> {
    const node = toStatement("executeMany()", statement);
    if (node.kind !== "prepared") throw new CompileError("executeMany() takes a statement from prepare().");
    const signal = toSignal("executeMany()", options);
    const rows: unknown[][] = [];
    let rowCount = 0;
    let keys: Outcome["keys"] = [];
    await this.withLink(signal, (link) =>
      link.atomically(async () => {
        for (const set of sets) {
          const outcome = await link.perform({
            statement: node.statement,
            isPrepared: true,
            values: toValues(node, set),
            signal,
            options,
          });
          for (const row of outcome.rows) rows.push(row);
          rowCount += outcome.rowCount;
          keys = outcome.keys;
        }
      }),
    );
    return new BufferedResult({ rows, keys, rowCount });
  }

  async explain(statement: unknown, second?: unknown, third?: unknown): Promise<string> {
    const request = toRequest("explain()", statement, second, third, ["analyze"]);
    const { values, signal } = request;
    const analyze = request.options?.analyze ?? false;
    return await this.withLink(signal, async (link) => {
      const { dialect } = link.driver;
      const compiled = dialect.compiler({ ...link.context.compileOptions, values }).compile(request.statement);
      const explained = {
        ...compiled,
        sql: `${dialect.explainSql(analyze)} ${compiled.sql}`,
        shape: undefined,
        reusable: false,
      };
      if (analyze) await link.begin({});
      try {
        const { rows } = await link.send(link.queryOf(explained, values, request), signal);
        return rows.map((row) => row.join("\t")).join("\n");
      } finally {
        if (analyze) await link.rollback();
      }
    });
  }

  async transaction(work: (tx: BaseExecutor) => unknown, options: TransactionOptions = {}): Promise<unknown> {
    if (typeof work !== "function")
      throw new CompileError("transaction() takes a callback. To end one yourself, use begin().");
    const { retry, ...mode } = options;
    const policy = typeof retry === "object" ? retry : {};
    checkOptions("retry", policy, ["attempts", "delayMs"]);
    const attempts = retry ? checkCount("retry.attempts", policy.attempts ?? DEFAULT_ATTEMPTS, 1) : 1;
    const delayMs = checkCount("retry.delayMs", policy.delayMs ?? DEFAULT_RETRY_DELAY_MS);
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.attempt(work, mode);
      } catch (error) {
        if (attempt >= attempts || !(error instanceof DeadlockError || error instanceof SerializationError))
          throw error;
        await sleep(Math.random() * Math.min(delayMs * 2 ** (attempt - 1), LONGEST_RETRY_DELAY_MS));
      }
    }
  }

  private async attempt(work: (tx: BaseExecutor) => unknown, mode: TransactionMode): Promise<unknown> {
    const tx = await this.begin(mode);
    let value: unknown;
    try {
      value = await work(tx);
    } catch (error) {
      await tx.rollback();
      throw error;
    }
    await tx.commit();
    return value;
  }
}
