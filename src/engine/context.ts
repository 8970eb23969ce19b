import { inspect } from "node:util";
import type { CompileOptions } from "../compiler/compiled.js";
import { planAsItStands } from "../compiler/plan.js";
import { planStatement } from "../compiler/planner.js";
import { checkChoice, checkCount, checkOptions } from "../util/values.js";
import type { DriverQuery } from "./driver.js";
import type { EngineOptions } from "./engine.types.js";
import { createTopics, type Topics } from "./events.js";
import { PlanCache } from "./plan-cache.js";

/** The most connections of a pool that the engine opens, unless `pool.max` says otherwise. */
export const DEFAULT_POOL_SIZE = 10;
const DEFAULT_TIMEOUT_MS = 10_000;

/** What an engine shares with its connections: settings, listeners and plans. */
export class EngineContext {
  echo: NonNullable<EngineOptions["echo"]>;
  readonly showValues: boolean;
  readonly timeoutMs: number;
  readonly compileOptions: CompileOptions;
  readonly topics: Topics = createTopics();
  /** Plans of users' statements. */
  readonly statements: PlanCache;
  /** Plans of the steps that procedures run. */
  readonly steps: PlanCache;

  constructor(options: EngineOptions) {
    checkOptions("createEngine()", options, [
      "pool",
      "echo",
      "showValues",
      "schemaMap",
      "namedStatements",
      "driverOptions",
    ]);
    checkOptions("The pool of createEngine()", options.pool, ["max", "timeoutMs"]);
    checkCount("pool.max", options.pool?.max ?? DEFAULT_POOL_SIZE, 1);
    checkChoice("namedStatements", options.namedStatements ?? "prepared", ["prepared", "all", "none"]);
    this.echo = options.echo ?? false;
    this.showValues = options.showValues ?? false;
    this.timeoutMs = checkCount("pool.timeoutMs", options.pool?.timeoutMs ?? DEFAULT_TIMEOUT_MS, 1);
    this.compileOptions = { schemaMap: options.schemaMap, showValues: this.showValues };
    this.statements = new PlanCache(planStatement, this.compileOptions);
    this.steps = new PlanCache(planAsItStands, this.compileOptions);
  }

  /** Echoes a statement that is about to be sent. Returns the time, if anyone will want its duration. */
  starting({ sql, params }: DriverQuery): number | undefined {
    if (this.echo) {
      const line =
        this.showValues && params.length > 0 ? `${sql} -- ${inspect(params, { breakLength: Infinity })}` : sql;
      (this.echo === true ? console.log : this.echo)(line);
    }
    return this.topics.query.isHeard ? performance.now() : undefined;
  }

  /** Tells listeners how a statement ended. */
  finished(
    { sql, params }: DriverQuery,
    startedAt: number | undefined,
    rowCount: number | undefined,
    error?: unknown,
  ): void {
    if (startedAt === undefined) return;
    const durationMs = performance.now() - startedAt;
    this.topics.query.publish({ sql, params: this.showValues ? params : undefined, durationMs, rowCount, error });
  }
}
