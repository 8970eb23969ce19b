import { type Compiled, encodeParams, type ParameterValues } from "../../compiler/compiled.js";
import { gather, type Outcome, type Plan, type Runner } from "../../compiler/plan/plan.js";
import type { StatementNode } from "../../sql/nodes.js";
import { yieldToEventLoop } from "../../util/runtime.js";
import type { PooledConnection } from "../connection/pooled-connection.js";
import type { Awaitable, DriverQuery, DriverResult } from "../driver.js";
import { recordsFromDriver, recordsFromRows } from "../results/records.js";
import { TransactionScope } from "../transaction/scope.js";
import { checkFlag, type Request } from "./request.js";

/** What the driver is sent for one execution of a compiled statement. */
export function toQuery(
  pooled: PooledConnection,
  compiled: Compiled,
  values: ParameterValues | undefined,
  isPrepared: boolean,
  readEarly?: DriverQuery["readEarly"],
): DriverQuery {
  return {
    sql: compiled.sql,
    params: encodeParams(compiled, values, pooled.context.showValues),
    compiled,
    isPrepared: isPrepared && compiled.reusable,
    inTransaction: pooled.depth > 0,
    readEarly,
  };
}

/** A statement's rows, decoded. */
export function toOutcome({ shape }: Pick<Compiled, "shape">, result: DriverResult): Outcome {
  const { rows, rowCount, columnNames, insertId } = result;
  // Declared columns describe the first set alone.
  const moreResults = result.moreResults?.map((more) => toOutcome({ shape: undefined }, more));
  if (!shape) return { rows, keys: columnNames ?? [], rowCount, insertId, moreResults };
  return { rows: shape.decode(rows), keys: shape.keys, rowCount, insertId, moreResults };
}

function runCompiled(
  pooled: PooledConnection,
  compiled: Compiled,
  values: ParameterValues | undefined,
  request: Request,
): Awaitable<Outcome> {
  const result = pooled.send(toQuery(pooled, compiled, values, request.isPrepared), request.signal);
  return result instanceof Promise ? result.then((sent) => toOutcome(compiled, sent)) : toOutcome(compiled, result);
}

/** Runs the steps of one call's procedure. */
export class ProcedureRunner implements Runner {
  private isAtomic = false;

  constructor(
    private readonly pooled: PooledConnection,
    private readonly request: Request,
  ) {}

  async run(statement: StatementNode, values?: ParameterValues): Promise<Outcome> {
    const { pooled, request } = this;
    const plan = pooled.context.steps.get(statement, pooled.driver.dialect, values);
    const outcome = await (typeof plan === "function"
      ? plan(this, values)
      : runCompiled(pooled, plan, values, request));
    // Only so can a time-out fire between the batches of a write that can still be undone.
    if (request.signal && this.isAtomic) await yieldToEventLoop();
    return outcome;
  }

  runMany(statement: StatementNode, sets: readonly ParameterValues[]): Promise<Outcome> {
    const { pooled, request } = this;
    return this.atomically(async () => {
      const { connection, context } = pooled;
      const runMany = connection.runMany?.bind(connection);
      const plan = runMany && sets.length > 1 && context.steps.get(statement, pooled.driver.dialect, sets[0]);
      if (!plan || typeof plan === "function" || !plan.reusable || !plan.writes) {
        return await gather(sets, (values) => this.run(statement, values));
      }
      const query = toQuery(pooled, plan, sets[0], request.isPrepared);
      const paramSets = sets.map((set, at) => (at ? encodeParams(plan, set, context.showValues) : query.params));
      const everyValue = { ...query, params: paramSets.flat() };
      return toOutcome(plan, await pooled.send(everyValue, request.signal, () => runMany(query, paramSets)));
    });
  }

  async atomically<Value>(work: () => Promise<Value>): Promise<Value> {
    return await (this.isAtomic ? work() : this.inScope(work));
  }

  attempt<Value>(work: () => Promise<Value>): Promise<Value> {
    return this.pooled.depth > 0 ? this.inScope(work) : work();
  }

  private async inScope<Value>(work: () => Promise<Value>): Promise<Value> {
    const { pooled, request } = this;
    // A change of schema checks the rows once it has locked them, and a snapshot would hide the latest.
    const isSchema = pooled.context.isolation && request.statement.kind === "ddl";
    const scope = new TransactionScope(pooled, {}, isSchema ? "read committed" : undefined);
    await scope.begin();
    let value: Value;
    const wasAtomic = this.isAtomic;
    this.isAtomic = true;
    try {
      value = await work();
    } catch (error) {
      await scope.rollback();
      throw error;
    } finally {
      this.isAtomic = wasAtomic;
    }
    await scope.commit();
    return value;
  }
}

/** How to execute a user's statement. Only a prepared one is likely to come again. */
export function planOf({ context, driver }: PooledConnection, { statement, values, isPrepared }: Request): Plan {
  const { statements } = context;
  return isPrepared
    ? statements.get(statement, driver.dialect, values)
    : statements.fresh(statement, driver.dialect, values);
}

/** Executes a user's statement. */
export function executeRequest(
  pooled: PooledConnection,
  request: Request,
  plan: Plan = planOf(pooled, request),
): Awaitable<Outcome> {
  const { values } = request;
  if (typeof plan === "function") return plan(new ProcedureRunner(pooled, request), values);
  return runCompiled(pooled, plan, values, request);
}

/** Executes a user's statement for its records. */
export function executeForRecords(
  pooled: PooledConnection,
  request: Request,
  plan: Plan = planOf(pooled, request),
): Awaitable<unknown[]> {
  const { statement, values, isPrepared, signal } = request;
  if (typeof plan === "function") {
    const toRecords = recordsFromRows(statement);
    return plan(new ProcedureRunner(pooled, request), values).then(toRecords);
  }
  const toRecords = recordsFromDriver(plan);
  const result = pooled.send(toQuery(pooled, plan, values, isPrepared, toRecords.readEarly), signal);
  return result instanceof Promise ? result.then(toRecords) : toRecords(result);
}

/** The database's plan for a statement. A plan of several columns has their names on its first line. */
export async function explain(pooled: PooledConnection, request: Request): Promise<string> {
  const { statement, values, signal, options } = request;
  const { dialect } = pooled.driver;
  const analyze = checkFlag("analyze", options?.analyze);
  const compiled = dialect.compiler({ ...pooled.context.compileOptions, values }).compile(statement);
  const prefix = dialect.explainSql(analyze);
  const explained: Compiled = {
    ...compiled,
    sql: `${prefix} ${compiled.sql}`,
    sqlWithoutValues: compiled.sqlWithoutValues && `${prefix} ${compiled.sqlWithoutValues}`,
    shape: undefined,
    reusable: false,
  };
  const scope = analyze ? new TransactionScope(pooled, {}) : undefined;
  await scope?.begin();
  try {
    const { rows, columnNames = [] } = await pooled.send(toQuery(pooled, explained, values, false), signal);
    return (columnNames.length > 1 ? [columnNames, ...rows] : rows).map((row) => row.join("\t")).join("\n");
  } finally {
    await scope?.rollback();
  }
}
