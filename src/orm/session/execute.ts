import { recordsFromRows } from "../../engine/results/records.js";
import type { Result } from "../../engine/results/result.js";
import type { StatementNode } from "../../sql/nodes.js";
import { toStatement } from "../../sql/statements/prepare.js";
import { typed } from "../../util/phantom.js";
import { checkOptions } from "../../util/values.js";
import type { Arguments } from "../database.js";
import { effectsOf } from "./effects.js";
import type { SessionExecuteOptions } from "./session.types.js";
import { executeAndSynchronize } from "./synchronize.js";
import type { UnitOfWork } from "./unit-of-work.js";

/** What a session's method was given: a statement, the values of its parameters if it is prepared, and options. */
export interface StatementCall<Options> {
  readonly statement: StatementNode;
  readonly values: Arguments | undefined;
  readonly options: Options | undefined;
}

/** Sorts out those arguments. The caller checks the options. */
export function toStatementCall<Options>(
  what: string,
  given: unknown,
  [second, third]: readonly unknown[],
): StatementCall<Options> {
  const node = toStatement(what, given);
  if (node.kind !== "prepared") return { statement: node, values: undefined, options: typed(second) };
  return { statement: node.statement, values: { parameters: node.parameters, values: second }, options: typed(third) };
}

/** The run-time side of `Session.execute`. */
export function executeStatement(
  work: UnitOfWork,
  what: string,
  given: unknown,
  rest: readonly unknown[],
): Promise<Result<unknown[]>> {
  const { statement, values, options } = toStatementCall<SessionExecuteOptions>(what, given, rest);
  checkOptions(what, options, ["signal", "timeoutMs", "populateExisting", "synchronize", "withoutFilters"]);
  const { populateExisting, synchronize = true, withoutFilters, ...execute } = options ?? {};
  const effects = effectsOf(statement, values !== undefined);
  const mayWrite = effects.isRaw || effects.writes.length > 0;
  return work.read(
    (loader) => {
      loader.tracker.hasBulkWrites ||= mayWrite;
      return mayWrite && synchronize
        ? executeAndSynchronize(loader, statement, effects, values)
        : loader.query(statement, values);
    },
    {
      effect: mayWrite ? "writes" : effects.locks ? "locks" : "reads",
      populateExisting: populateExisting ?? effects.locks,
      execute: options && execute,
      withoutFilters,
    },
  );
}

/** The run-time side of `Session.records`. */
export async function executeForRecords(
  work: UnitOfWork,
  what: string,
  given: unknown,
  rest: readonly unknown[],
): Promise<unknown[]> {
  const toRecords = recordsFromRows(toStatementCall(what, given, rest).statement);
  const result = await executeStatement(work, what, given, rest);
  return toRecords({ rows: typed(result.all()), keys: result.keys });
}
