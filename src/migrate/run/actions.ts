import type { Executor } from "../../engine/engine.types.js";
import { DatabaseError } from "../../errors.js";
import { sql } from "../../sql/raw.js";
import { MigrationError } from "../errors.js";
import { describeStep } from "../steps/describe.js";
import type { Action, Job } from "./job.js";
import type { Workplace } from "./workplace.js";

/** A count of rows in a message. */
export function rowsText(count: number): string {
  return `${count} ${count === 1 ? "row" : "rows"}`;
}

/** Does one action. */
export async function perform(db: Executor, action: Action, signal: AbortSignal | undefined): Promise<void> {
  if (action.kind === "code") return void (await action.run(db));
  const send = () => db.all(sql.raw(action.sql), { signal });
  if (action.kind === "guard") {
    const count = Number((await send())[0]?.[0] ?? 0);
    if (count > 0) throw new MigrationError(`${rowsText(count)} ${action.problem}`, { sql: action.sql });
  } else await send();
}

function standingOf({ task, entry }: Job, { dialect }: Workplace): string {
  const { progress } = entry ?? {};
  if (!progress) {
    const isUnrecorded = task.id === undefined && !dialect.supports.transactionalDdl;
    return isUnrecorded ? "The steps before it are done." : "The database is as it was before this migration.";
  }
  const part = progress.inHand?.done ? ", and part of the next" : "";
  return `It is half done: ${progress.done} of its ${task.steps.length} steps${part}. Run it again, and it resumes there.`;
}

/** Whether a first migration has met something that it was to create. */
function seemsUnadopted(error: unknown, { task, step }: Job): boolean {
  const isFirst = task.id !== undefined && task.before.snapshot().tables.length === 0;
  const creates = step?.step.startsWith("create") === true;
  return isFirst && creates && error instanceof DatabaseError && /already (?:exists|used)/.test(error.message);
}

/** The error for a job that stopped: where, why, and how things stand. */
export function failureOf(error: unknown, job: Job, place: Workplace): unknown {
  if (place.signal?.aborted && error === place.signal.reason) return error;
  const { task, step, done } = job;
  const where = step ? ` at step ${done + 1} of ${task.steps.length} (${describeStep(step)})` : "";
  const statement = error instanceof DatabaseError || error instanceof MigrationError ? error.sql : undefined;
  const problem = error instanceof Error ? error.message : String(error);
  const lines = [
    `${task.title} stopped${where}: ${problem}`,
    statement && !problem.includes(statement) && `SQL: ${statement}`,
    error instanceof DatabaseError &&
      place.rules.isLockTimeout(error) &&
      "It gave up waiting for a table that is in use, so as not to hold up the queries behind it. Try again, or raise the lock time-out.",
    seemsUnadopted(error, job) &&
      "If the database had this schema before it had migrations, run baseline to record those that it needs no more.",
    place.isLost(error) ? "The connection was lost. The next run finds out how far it came." : standingOf(job, place),
  ];
  return new MigrationError(lines.filter(Boolean).join("\n"), {
    cause: error instanceof MigrationError ? error.cause : error,
    migration: task.id,
    step: step && done + 1,
    sql: statement,
  });
}
