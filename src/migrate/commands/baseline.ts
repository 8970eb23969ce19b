import type { Executor } from "../../engine/engine.types.js";
import type { CompareOptions, SchemaDifference } from "../../snapshot/compare-with-database.js";
import { checkOptions } from "../../util/values.js";
import { MigrationError } from "../errors.js";
import { driftOf } from "../history/drift.js";
import { createHistory, type Entry, hasHistory, readHistory, replaceEntry, timeAfter } from "../history/history.js";
import { type Checksummed, Ledger } from "../history/ledger.js";
import type { Migrations } from "../migration.js";
import { type MigrateOptions, RUN_OPTIONS, Workplace } from "../run/workplace.js";

/** Options of `baseline`. */
export interface BaselineOptions extends MigrateOptions, CompareOptions {
  /** The last migration that the database has had. By default it has had all, or with an edited one, no more than before. */
  readonly to?: string | undefined;
}

/** A database is not what its migrations would have made. */
export class MismatchError extends MigrationError {
  constructor(readonly differences: readonly string[]) {
    super(
      ["The database is not as the migrations would leave it, so nothing was recorded:", ...differences].join("\n"),
    );
  }
}

/** The ids of a migration and of all that come before it. */
function ancestry(ledger: Ledger, id: string): Set<string> {
  if (!ledger.find(id)) throw new MigrationError(`There is no migration ${id}.`);
  const ids = new Set([id]);
  for (const each of ids) for (const parent of ledger.find(each)?.parents ?? []) ids.add(parent);
  return ids;
}

/** The migrations that have not ended and are to be recorded. */
function chosen(ledger: Ledger, entries: readonly Entry[], to: string | undefined): Checksummed[] {
  const pending = ledger.pending(entries);
  if (to !== undefined) {
    const ids = ancestry(ledger, to);
    return pending.filter(({ id }) => ids.has(id));
  }
  if (entries.some((entry) => ledger.isEdited(entry))) return [];
  const unseen = pending.findLast(({ steps }) => steps.some(({ step }) => step === "data" || step === "sql"));
  if (entries.length === 0 || !unseen) return pending;
  throw new MigrationError(
    `Migration ${unseen.id} has SQL or a data step, and the schema cannot show whether that ran. ` +
      "Run migrate, or if it did, name the last migration to record with --to.",
    { migration: unseen.id },
  );
}

/** Whether it is only that the database has a table, a routine or the like besides. */
const isBeside = ({ state, part }: SchemaDifference): boolean =>
  state === "extra" && part !== "column" && part !== "constraint" && part !== "index";

async function record(db: Executor, ledger: Ledger, options: BaselineOptions): Promise<string[]> {
  const { to, exclude, onWarning } = options;
  const entries = await readHistory(db);
  const added = chosen(ledger, entries, to);
  const left = entries.find(({ id, progress }) => progress && !added.some((each) => each.id === id));
  if (left) throw new MigrationError(`Migration ${left.id} is half done. Run migrate, or name it with --to.`);
  const taken = [...entries.filter(({ progress }) => !progress), ...added];
  const differences = await driftOf(db, ledger.stateAfter(taken), ledger.stepsOf(taken), { exclude, onWarning });
  const serious = differences.filter((difference) => !isBeside(difference));
  if (serious.length > 0) throw new MismatchError(serious.map(({ message }) => message));
  for (const { message } of differences) onWarning?.(`${message}.`);
  const due = [
    ...entries.filter((entry) => !entry.progress && ledger.isEdited(entry)).map((entry) => ledger.migrationOf(entry)),
    ...added,
  ];
  if (due.length > 0 && !(await hasHistory(db))) await createHistory(db);
  let last = entries.at(-1)?.position ?? 0;
  await db.transaction(async (tx) => {
    for (const { id, checksums } of due) {
      const former = entries.find((entry) => entry.id === id);
      const checksum = checksums.at(-1) ?? "";
      await replaceEntry(tx, former, {
        id,
        position: former?.position ?? ++last,
        checksum,
        appliedAt: timeAfter(former),
      });
    }
  });
  return due.map(({ id }) => id);
}

/**
 * Checks that a database is already as migrations would leave it, and records them without running them. It also
 * accepts the edits of those that it has had. It resolves to the ids that it recorded, and rejects with the
 * differences, if any.
 *
 * @example
 * const recorded = await baseline(db, migrations);
 */
export async function baseline(db: Executor, migrations: Migrations, options: BaselineOptions = {}): Promise<string[]> {
  checkOptions("baseline()", options, [...RUN_OPTIONS, "to", "exclude", "onWarning"]);
  const ledger = await Ledger.of(migrations);
  return Workplace.changing(db, options, (place) => {
    if (!place.dialect.supports.transactionalDdl) return record(place.connection, ledger, options);
    return place.locked(async (tx) => {
      const recorded = await record(tx, ledger, options);
      await tx.commit();
      return recorded;
    });
  });
}
