import type { CompileOptions } from "../compiler/compiled.js";
import type { IsolationLevel } from "../compiler/dialect.js";
import { planAsItStands } from "../compiler/plan/plan.js";
import { planStatement } from "../compiler/plan/planner.js";
import { CompileError } from "../errors.js";
import { builtin } from "../util/runtime.js";
import { checkChoice, checkCount, checkName, checkOptions, describeValue, isObject } from "../util/values.js";
import { LONGEST_TIMER_MS } from "./connection/abort.js";
import type { DriverConnection, DriverQuery } from "./driver.js";
import type { EngineOptions } from "./engine.types.js";
import { shownSql } from "./errors.js";
import { createTopics, notify, type Topics } from "./events.js";
import { PlanCache } from "./execution/plan-cache.js";
import { checkFlag, checkIsolation } from "./execution/request.js";
import { type RetryPolicy, toRetryPolicy } from "./transaction/retry.js";

/** The most connections of a pool that the engine opens, unless `pool.max` says otherwise. */
export const DEFAULT_POOL_SIZE = 10;
/** How long a call waits for a connection, unless `pool.timeoutMs` says otherwise. */
export const DEFAULT_TIMEOUT_MS = 10_000;

const OPTIONS = [
  "pool",
  "echo",
  "showValues",
  "schemaMap",
  "namedStatements",
  "isolation",
  "onConnect",
  "driverOptions",
  "retry",
  "replicas",
  "replica",
];

/** A copy, because plans are kept: a map that changed later would hold for some statements and not for others. */
function toSchemaMap(map: EngineOptions["schemaMap"]): EngineOptions["schemaMap"] {
  if (map === undefined) return undefined;
  if (!isObject(map) || Symbol.iterator in map) {
    throw new CompileError(`schemaMap takes a plain object such as { "": "tenant_1" }, got ${describeValue(map)}.`);
  }
  return Object.fromEntries(Object.entries(map).map(([from, to]) => [from, checkName("Each schema of schemaMap", to)]));
}

function showParams(params: readonly unknown[]): string {
  const shown = builtin("util")?.inspect(params, { breakLength: Infinity });
  return shown ?? `[ ${params.map((value) => (typeof value === "string" ? `'${value}'` : String(value))).join(", ")} ]`;
}

/** What an engine shares with its connections: settings, listeners and plans. */
export class EngineContext {
  echo: NonNullable<EngineOptions["echo"]>;
  readonly showValues: boolean;
  readonly poolSize: number;
  readonly timeoutMs: number;
  readonly isolation: IsolationLevel | undefined;
  readonly retry: RetryPolicy | undefined;
  readonly compileOptions: CompileOptions;
  readonly topics: Topics = createTopics();
  /** Plans of users' statements. */
  readonly statements: PlanCache;
  /** Plans of the steps that procedures run. */
  readonly steps: PlanCache;

  constructor(options: EngineOptions) {
    checkOptions("createEngine()", options, OPTIONS);
    const { pool, echo = false, showValues, schemaMap, namedStatements = "auto" } = options;
    checkOptions("The pool of createEngine()", pool, ["max", "timeoutMs"]);
    checkChoice("namedStatements", namedStatements, ["auto", "prepared", "all", "none"]);
    this.echo = typeof echo === "function" ? echo : checkFlag("echo, unless it is a function,", echo);
    this.showValues = checkFlag("showValues", showValues);
    this.poolSize = checkCount("pool.max", pool?.max ?? DEFAULT_POOL_SIZE, 1);
    this.timeoutMs = Math.min(checkCount("pool.timeoutMs", pool?.timeoutMs ?? DEFAULT_TIMEOUT_MS, 1), LONGEST_TIMER_MS);
    this.isolation = checkIsolation(options.isolation);
    this.retry = toRetryPolicy(options.retry);
    const { replicas = [], replica } = options;
    // What was given is not described, since it may hold a password.
    if (!Array.isArray(replicas)) throw new CompileError("replicas takes an array of URLs.");
    checkOptions("The replica of createEngine()", replica, ["maxLagMs", "waitMs"]);
    for (const [name, ms = 0] of Object.entries(replica ?? {})) checkCount(`replica.${name}`, ms);
    if (options.onConnect !== undefined && typeof options.onConnect !== "function")
      throw new CompileError(`onConnect takes a function, got ${describeValue(options.onConnect)}.`);
    this.compileOptions = { schemaMap: toSchemaMap(schemaMap), showValues: this.showValues };
    this.statements = new PlanCache(planStatement, this.compileOptions);
    this.steps = new PlanCache(planAsItStands, this.compileOptions);
  }

  /** Whether anyone wants to hear of statements. */
  get isWatched(): boolean {
    return this.echo !== false || this.topics.query.hasListeners;
  }

  /** Echoes a statement that is about to be sent. Returns the time, if anyone will want its duration. */
  starting(query: DriverQuery): number | undefined {
    const { echo, showValues } = this;
    if (echo) {
      const values = showValues && query.params.length > 0 ? showParams(query.params) : "";
      notify(echo === true ? console.log : echo, shownSql(query, showValues) + (values && ` -- ${values}`));
    }
    return this.topics.query.hasListeners ? performance.now() : undefined;
  }

  /** Tells listeners how a statement ended. */
  finished(
    { clusterNode }: DriverConnection,
    query: DriverQuery,
    startedAt: number | undefined,
    rowCount: number | undefined,
    error?: unknown,
  ): void {
    if (startedAt === undefined) return;
    this.topics.query.publish({
      sql: shownSql(query, this.showValues),
      params: this.showValues ? query.params : undefined,
      durationMs: performance.now() - startedAt,
      rowCount,
      error,
      ...(clusterNode && { node: clusterNode.name }),
    });
  }
}
