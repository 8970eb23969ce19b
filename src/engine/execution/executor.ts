import type { Dialect } from "../../compiler/dialect.js";
import { runSets } from "../../compiler/plan/execute-many.js";
import type { Outcome } from "../../compiler/plan/plan.js";
import { BindError, CompileError } from "../../errors.js";
import { Builder } from "../../sql/builder.js";
import type { Implements } from "../../sql/expressions/expression.js";
import { rawNode } from "../../sql/raw.js";
import { toStatement } from "../../sql/statements/prepare.js";
import { checkCount, describeValue, isObject } from "../../util/values.js";
import { onAbort } from "../connection/abort.js";
import type { PooledConnection } from "../connection/pooled-connection.js";
import { type Awaitable, isAtomic } from "../driver.js";
import type { BeginOptions, Executor, TransactionOptions } from "../engine.types.js";
import { fromCaller } from "../errors.js";
import { onlyRecord } from "../results/records.js";
import { BufferedResult, exactlyOne, rowsOf } from "../results/result.js";
import { RowIterator } from "../results/row-iterator.js";
import { backOff, isRetryable, type RetryPolicy, toRetryPolicy, withRetries } from "../transaction/retry.js";
import { checkMode } from "../transaction/scope.js";
import { executeForRecords, executeRequest, explain, ProcedureRunner } from "./execute.js";
import { eachSet, type Request, toRequest } from "./request.js";

/** A transaction that can be ended. */
export interface Endable {
  commit(): Promise<void>;
  rollback(): Promise<void>;
}

/** What a call does once it has a connection. */
export type Work<Raw> = (pooled: PooledConnection, request: Request) => Awaitable<Raw>;

/** One of the methods that take a statement. They are data, so that a call makes no closure. */
interface Method<Raw, Value> {
  readonly name: string;
  readonly work: Work<Raw>;
  readonly pick: (raw: Raw) => Value;
  /** The options that only it has. */
  readonly options?: readonly string[];
  /** Whether its work cannot be started over. */
  readonly isOnce?: boolean;
}

/** The engine's `retry`, unless the next statement is part of a transaction, whoever began it. */
function retryOf({ context, depth, connection }: PooledConnection): RetryPolicy | undefined {
  const { retry } = context;
  return retry && depth === 0 && !connection.inTransaction?.() && connection.commitsEach?.() !== false
    ? retry
    : undefined;
}

/** Whether a statement that stood alone lost a conflict, and left nothing behind. What stands in for one is a transaction. */
function wasUndone({ statement: { kind } }: Request, error: unknown): boolean {
  if (!isRetryable(error) || kind === "ddl") return false;
  const { sql = "" } = error;
  return (kind !== "raw" && kind !== "text" && kind !== "custom") || sql === "COMMIT" || isAtomic(sql);
}

/** Waits until the promise resolves or the signal fires. */
async function pause(wait: Promise<void>, signal: AbortSignal | undefined): Promise<void> {
  let stopListening: (() => void) | undefined;
  await new Promise<void>((resolve) => {
    wait.then(resolve);
    stopListening = signal && onAbort(signal, resolve);
  });
  stopListening?.();
}

const toResult = (outcome: Outcome): BufferedResult => new BufferedResult(outcome);

const EXECUTE: Method<Outcome, BufferedResult> = { name: "execute()", work: executeRequest, pick: toResult };
const ALL: Method<Outcome, unknown[][]> = { name: "all()", work: executeRequest, pick: rowsOf };
const FIRST: Method<Outcome, unknown[] | undefined> = {
  name: "first()",
  work: executeRequest,
  pick: (got) => rowsOf(got)[0],
};
const ONE: Method<Outcome, unknown[]> = { name: "one()", work: executeRequest, pick: (got) => exactlyOne(rowsOf(got)) };
const SCALAR: Method<Outcome, unknown> = {
  name: "scalar()",
  work: executeRequest,
  pick: ({ rows }) => exactlyOne(rows)[0],
};
const SCALARS: Method<Outcome, unknown[]> = {
  name: "scalars()",
  work: executeRequest,
  pick: ({ rows }) => rows.map((row) => row[0]),
};
const RECORDS: Method<unknown[], unknown[]> = { name: "records()", work: executeForRecords, pick: (got) => got };
const RECORD: Method<unknown[], unknown> = { name: "record()", work: executeForRecords, pick: onlyRecord };
const FIRST_RECORD: Method<unknown[], unknown> = {
  name: "firstRecord()",
  work: executeForRecords,
  pick: (got) => got[0],
};
const EXPLAIN: Method<string, string> = { name: "explain()", work: explain, pick: String, options: ["analyze"] };

/** The run-time side of `Executor`. Engines, connections and transactions differ in how they get a connection. */
export abstract class BaseExecutor implements Implements<Executor> {
  /** A connection for one call's use. Returns a promise only if that means waiting. */
  abstract acquire(signal: AbortSignal | undefined, after?: string): Awaitable<PooledConnection>;
  abstract release(pooled: PooledConnection): void;
  /** A query's rows, a batch at a time. */
  abstract batches(request: Request): AsyncGenerator<unknown[], void>;
  abstract begin(options?: BeginOptions): Promise<BaseExecutor & Endable>;
  abstract dialect(): Promise<Dialect>;

  /** Whether a transaction begun here is a savepoint. */
  protected get isTransaction(): boolean {
    return false;
  }

  /** Does one call's work on its connection. */
  protected perform<Raw>(work: Work<Raw>, pooled: PooledConnection, request: Request): Awaitable<Raw> {
    return work(pooled, request);
  }

  /** On a driver that does not wait, this makes the call's only promise. */
  private async run<Raw, Value>(
    method: Method<Raw, Value>,
    statement: unknown,
    second: unknown,
    third: unknown,
  ): Promise<Value> {
    const request = toRequest(method.name, statement, second, third, method.options);
    const { signal, deadline } = request;
    let pooled: PooledConnection | undefined;
    deadline?.start();
    try {
      for (let made = 1; ; made++) {
        signal?.throwIfAborted();
        const acquired: Awaitable<PooledConnection> = pooled ?? this.acquire(signal, request.options?.after);
        pooled = acquired instanceof Promise ? await acquired : acquired;
        const retry = retryOf(pooled);
        try {
          const raw = this.perform(method.work, pooled, request);
          return method.pick(raw instanceof Promise ? await raw : raw);
        } catch (error) {
          if (!retry || made >= retry.attempts || method.isOnce || !wasUndone(request, error)) throw error;
          // A held connection keeps its turn, so that its statements stay in order, and is never changed for another.
          if (!this.holdsConnection) {
            this.release(pooled);
            pooled = undefined;
          } else if (!pooled.isConnected) throw error;
          await pause(backOff(retry, made), signal);
        }
      }
    } catch (error) {
      throw fromCaller(error);
    } finally {
      deadline?.stop();
      if (pooled) this.release(pooled);
    }
  }

  execute(statement: unknown, second?: unknown, third?: unknown): Promise<BufferedResult> {
    return this.run(EXECUTE, statement, second, third);
  }

  all(statement: unknown, second?: unknown, third?: unknown): Promise<unknown[][]> {
    return this.run(ALL, statement, second, third);
  }

  first(statement: unknown, second?: unknown, third?: unknown): Promise<unknown[] | undefined> {
    return this.run(FIRST, statement, second, third);
  }

  one(statement: unknown, second?: unknown, third?: unknown): Promise<unknown[]> {
    return this.run(ONE, statement, second, third);
  }

  scalar(statement: unknown, second?: unknown, third?: unknown): Promise<unknown> {
    return this.run(SCALAR, statement, second, third);
  }

  scalars(statement: unknown, second?: unknown, third?: unknown): Promise<unknown[]> {
    return this.run(SCALARS, statement, second, third);
  }

  records(statement: unknown, second?: unknown, third?: unknown): Promise<unknown[]> {
    return this.run(RECORDS, statement, second, third);
  }

  record(statement: unknown, second?: unknown, third?: unknown): Promise<unknown> {
    return this.run(RECORD, statement, second, third);
  }

  firstRecord(statement: unknown, second?: unknown, third?: unknown): Promise<unknown> {
    return this.run(FIRST_RECORD, statement, second, third);
  }

  explain(statement: unknown, second?: unknown, third?: unknown): Promise<string> {
    return this.run(EXPLAIN, statement, second, third);
  }

  stream(statement: unknown, second?: unknown, third?: unknown): RowIterator {
    return this.iterate(toRequest("stream()", statement, second, third, ["batchSize"]));
  }

  streamRecords(statement: unknown, second?: unknown, third?: unknown): RowIterator {
    const request = toRequest("streamRecords()", statement, second, third, ["batchSize"]);
    return this.iterate({ ...request, streamsRecords: true });
  }

  private iterate(request: Request): RowIterator {
    checkCount("batchSize", request.options?.batchSize ?? 1, 1);
    return new RowIterator(this.batches(request), request);
  }

  async executeMany(statement: unknown, sets: Iterable<unknown>, options?: unknown): Promise<BufferedResult> {
    const name = "executeMany()";
    const node = toStatement(name, statement);
    if (node.kind !== "prepared") throw new CompileError(`${name} takes a statement from prepare().`);
    if (!isObject(sets) || !(Symbol.iterator in sets)) {
      throw new BindError(`${name} takes an array or other iterable of parameter sets, got ${describeValue(sets)}.`);
    }
    const work = (pooled: PooledConnection, request: Request): Promise<Outcome> =>
      runSets(
        node,
        eachSet(node, sets),
        new ProcedureRunner(pooled, request),
        pooled.driver.dialect,
        pooled.context.compileOptions,
      );
    // Any other iterable may have been used up.
    return await this.run({ name, work, pick: toResult, isOnce: !Array.isArray(sets) }, statement, {}, options);
  }

  /** Whether its calls all run on one connection. */
  protected get holdsConnection(): boolean {
    return false;
  }

  async script(text: unknown, options?: unknown): Promise<void> {
    const name = "script()";
    if (typeof text !== "string") {
      throw new CompileError(`${name} takes text, as from readFile(path, "utf8"), got ${describeValue(text)}.`);
    }
    const work = async (pooled: PooledConnection, { signal }: Request): Promise<void> =>
      (await import("../script/run.js")).runScript(pooled, text, this.holdsConnection, signal);
    await this.run({ name, work, pick: () => {}, isOnce: true }, new Builder(rawNode([text])), options, undefined);
  }

  async transaction(work: (tx: BaseExecutor) => unknown, options: TransactionOptions = {}): Promise<unknown> {
    if (typeof work !== "function") {
      throw new CompileError("transaction() takes a callback. To end one yourself, use begin().");
    }
    checkMode(options, ["retry", "after"]);
    const { retry, ...mode } = options;
    const policy = toRetryPolicy(retry);
    if (!policy) return await this.attempt(work, mode);
    if (this.isTransaction) {
      throw new CompileError("A savepoint cannot be retried: its transaction is what failed. Set retry on that one.");
    }
    return await withRetries(policy, () => this.attempt(work, mode));
  }

  private async attempt(work: (tx: BaseExecutor) => unknown, mode: BeginOptions): Promise<unknown> {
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
