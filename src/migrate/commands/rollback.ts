import type { Executor } from "../../engine/engine.types.js";
import { checkOptions } from "../../util/values.js";
import { MigrationError } from "../errors.js";
import { checksumsOf } from "../history/checksum.js";
import type { Entry } from "../history/history.js";
import { Ledger, stepsDone } from "../history/ledger.js";
import type { Migrations } from "../migration.js";
import { rowsText } from "../run/actions.js";
import { Job } from "../run/job.js";
import { Runner } from "../run/runner.js";
import { type MigrateOptions, RUN_OPTIONS, Workplace } from "../run/workplace.js";
import { inverseOf } from "../steps/inverse.js";
import type { SchemaState } from "../steps/state.js";
import type { Step } from "../steps/steps.js";
import { type Loss, lossesOfUndoing } from "./rollback-losses.js";

/** Options of `rollback`. */
export interface RollbackOptions extends MigrateOptions {
  /** The tables and columns, as `"table"` and `"table.column"`, that may be dropped although they have data. */
  readonly drop?: readonly string[] | undefined;
}

/** A rollback that would drop data which it was not told it may. */
export class LossError extends MigrationError {
  constructor(
    id: string,
    readonly losses: readonly Loss[],
  ) {
    const listed = losses.map(({ name, rows }) => `${name} (${rowsText(rows)})`).join(", ");
    super(`Rolling back ${id} would drop the data in ${listed}. If that is meant, name them under \`drop\`.`, {
      migration: id,
    });
  }
}

/** The steps that undo these, which it applies to `state`. */
function undoingSteps(id: string, steps: readonly Step[], state: SchemaState): Step[] {
  const inverses = steps.map((step) => {
    const inverse = inverseOf(step, state);
    if ("reason" in inverse) {
      throw new MigrationError(
        `Migration ${id} cannot be rolled back, because ${inverse.reason}. Go forward with a new migration instead.`,
        { migration: id },
      );
    }
    state.apply(step);
    return inverse.steps;
  });
  return inverses.reverse().flat();
}

async function jobFor(ledger: Ledger, entry: Entry, state: SchemaState, place: Workplace, drop: readonly string[]) {
  const { id, position, checksum, progress } = entry;
  const migration = ledger.migrationOf(entry);
  const isUnderWay = progress?.undoing !== undefined;
  if (!isUnderWay && progress?.inHand) {
    throw new MigrationError(`Migration ${id} stopped in the middle of a step. Run migrate to finish that first.`, {
      migration: id,
    });
  }
  const undoing = stepsDone(entry, migration);
  const taken = migration.steps.slice(0, undoing);
  const steps = undoingSteps(id, taken, state);
  if (!isUnderWay) {
    const losses = await lossesOfUndoing(taken, state, place.siteOn(place.connection));
    const unwanted = losses.filter(({ name }) => !drop.includes(name));
    if (unwanted.length > 0) throw new LossError(id, unwanted);
  }
  const untouched = undoing < migration.steps.length ? { done: undoing } : undefined;
  return new Job({
    id,
    title: `The rollback of ${id}`,
    steps,
    checksums: await checksumsOf(steps),
    before: state,
    entry,
    progress: isUnderWay ? progress : undefined,
    entryAt: (now) =>
      now && { id, position, checksum, progress: now.done > 0 || now.inHand ? { ...now, undoing } : untouched },
  });
}

/**
 * Undoes the last migration that the database has had, and resolves to its id, or to `undefined` if it has had none.
 * It refuses one that lost data, and drops a table or a column that has data only if `drop` names it.
 *
 * @example
 * const undone = await rollback(db, migrations, { drop: ["users.bio"] });
 */
export async function rollback(
  db: Executor,
  migrations: Migrations,
  options: RollbackOptions = {},
): Promise<string | undefined> {
  checkOptions("rollback()", options, [...RUN_OPTIONS, "drop"]);
  const ledger = await Ledger.of(migrations);
  let chosen: string | undefined;
  await Workplace.changing(db, options, (place) =>
    new Runner(place).run(async (entries) => {
      const last = entries.at(-1);
      chosen ??= last?.id;
      if (!last || !entries.some(({ id }) => id === chosen)) return undefined;
      if (last.id !== chosen)
        throw new MigrationError(`Migration ${last.id} was applied meanwhile, so ${chosen} was not rolled back.`);
      ledger.refuseEdited(entries);
      return jobFor(ledger, last, ledger.stateAfter(entries.slice(0, -1)), place, options.drop ?? []);
    }),
  );
  return chosen;
}
