import type { Executor } from "../../engine/engine.types.js";
import { checkOptions } from "../../util/values.js";
import { MigrationError } from "../errors.js";
import { type Entry, readHistory } from "../history/history.js";
import { type Checksummed, Ledger } from "../history/ledger.js";
import type { Migrations } from "../migration.js";
import { failureOf } from "../run/actions.js";
import { type Action, Job } from "../run/job.js";
import { Runner } from "../run/runner.js";
import { type MigrateOptions, RUN_OPTIONS, Workplace } from "../run/workplace.js";
import { describeStep } from "../steps/describe.js";
import type { SchemaState } from "../steps/state.js";

/** What `migrate` did. */
export interface MigrateResult {
  /** The ids of the migrations that this call applied, in order. */
  readonly applied: readonly string[];
  /** The ids of those that the database has had and that were not given, as when older code starts. */
  readonly unknown: readonly string[];
}

function jobFor(migration: Checksummed, before: SchemaState, entries: readonly Entry[]): Job {
  const { id, steps, checksums } = migration;
  const entry = entries.find((each) => each.id === id);
  if (entry?.progress?.undoing !== undefined)
    throw new MigrationError(`Migration ${id} is half rolled back. Finish that first.`, { migration: id });
  const position = entry?.position ?? (entries.at(-1)?.position ?? 0) + 1;
  return new Job({
    id,
    title: `Migration ${id}`,
    steps,
    checksums,
    before,
    entry,
    progress: entry?.progress,
    entryAt(progress) {
      if (progress?.done === 0 && !progress.inHand) return undefined;
      return { id, position, checksum: checksums[progress?.done ?? steps.length] ?? "", progress };
    },
  });
}

const isApplied = ({ progress }: Entry): boolean => !progress;

/**
 * Applies the migrations that the database has not had, and resumes one that is half done. Any number of processes can
 * call it at once: each migration runs in one of them, and all resolve when none is left.
 *
 * @example
 * const { applied } = await migrate(db, migrations);
 */
export async function migrate(
  db: Executor,
  migrations: Migrations,
  options: MigrateOptions = {},
): Promise<MigrateResult> {
  checkOptions("migrate()", options, RUN_OPTIONS);
  const ledger = await Ledger.of(migrations);
  let unknown: string[] = [];
  const jobs = await Workplace.changing(db, options, (place) =>
    new Runner(place).run(async (entries) => {
      ledger.refuseEdited(entries);
      unknown = entries.flatMap(({ id }) => (ledger.find(id) ? [] : id));
      const [next] = ledger.pending(entries.filter((entry) => ledger.find(entry.id)));
      return next && jobFor(next, ledger.stateAfter(entries.filter(({ id }) => id !== next.id)), entries);
    }),
  );
  return { applied: jobs.flatMap(({ task }) => task.id ?? []), unknown };
}

const comment = (text: string): string => `-- ${text.replace(/\s+/g, " ")}`;

function scriptLines(action: Action): string[] {
  if (action.kind === "code") return [comment("TypeScript runs here.")];
  // A statement may end in a comment.
  const statement = /--[^\n]*$/.test(action.sql) ? `${action.sql}\n;` : `${action.sql.replace(/[;\s]+$/, "")};`;
  if (action.kind === "guard") return [comment(`Stops unless this is 0: rows ${action.problem}`), statement];
  if (action.kind === "write") return [statement];
  const { alone, first = [], last } = action;
  return [
    ...first.flatMap(scriptLines),
    ...(alone ? [comment("Outside any transaction:")] : []),
    statement,
    ...(last ? scriptLines({ kind: "ddl", sql: last }) : []),
  ];
}

/** The statements that `migrate` would send for the pending steps, to be read. It changes nothing. */
export async function migrationSql(db: Executor, migrations: Migrations): Promise<string> {
  const ledger = await Ledger.of(migrations);
  return Workplace.reading(db, {}, async (place) => {
    const { connection, rules } = place;
    const entries = await readHistory(connection);
    ledger.refuseEdited(entries);
    const taken: Pick<Entry, "id">[] = entries.filter(isApplied);
    const lines: string[] = [];
    for (const migration of ledger.pending(entries)) {
      const job = jobFor(migration, ledger.stateAfter(taken), entries);
      const planning = { db: connection, site: place.siteOn(connection), rules, isPreview: true };
      lines.push(...(lines.length > 0 ? [""] : []), comment(`Migration ${migration.id}`));
      const next = (): Promise<Action | undefined> =>
        job.next(planning, (step) => lines.push("", comment(`Step ${job.done + 1}: ${describeStep(step)}`)));
      try {
        for (let action = await next(); action; job.advance(), action = await next())
          lines.push(...scriptLines(action));
      } catch (error) {
        throw failureOf(error, job, place);
      }
      taken.push(migration);
    }
    return lines.map((line) => `${line}\n`).join("");
  });
}
