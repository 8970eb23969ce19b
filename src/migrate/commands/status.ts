import type { Executor } from "../../engine/engine.types.js";
import type { CompareOptions } from "../../snapshot/compare-with-database.js";
import { checkOptions } from "../../util/values.js";
import { driftOf } from "../history/drift.js";
import { type Entry, readHistory } from "../history/history.js";
import { Ledger } from "../history/ledger.js";
import type { Migrations } from "../migration.js";

/** The state of one migration in a database, as `migrationStatus` lists it. */
export interface MigrationInfo {
  readonly id: string;
  /** `"unknown"` is one that the database has had, and that was not given. */
  readonly state: "applied" | "pending" | "edited" | "half done" | "unknown";
  /** When it ended, or last got further. */
  readonly appliedAt: Date | undefined;
  /** Of one that is half done, how far it came. */
  readonly progress: string | undefined;
}

/** What `migrationStatus` reports: the state of each migration, and any drift. */
export interface MigrationStatus {
  /** Those that it has had, in its own order, and then those that are pending. */
  readonly migrations: readonly MigrationInfo[];
  /**
   * A sentence for each way in which it is not as the applied migrations should have left it. It is `undefined` while
   * one is edited, half done or unknown, since there is then no saying how it should be.
   */
  readonly drift: readonly string[] | undefined;
}

function standingOf(entry: Entry, ledger: Ledger): MigrationInfo {
  const { id, appliedAt, progress } = entry;
  const steps = ledger.find(id)?.steps.length;
  const state =
    steps === undefined ? "unknown" : ledger.isEdited(entry) ? "edited" : progress ? "half done" : "applied";
  const far =
    progress?.undoing === undefined ? `${progress?.done} of ${steps} steps are done` : "it is being rolled back";
  return { id, state, appliedAt, progress: state === "half done" ? far : undefined };
}

/**
 * Reports which migrations a database has had, and whether it is still as they left it. It changes nothing.
 *
 * @example
 * const status = await migrationStatus(db, migrations);
 * const pending = status.migrations.filter(({ state }) => state === "pending");
 */
export async function migrationStatus(
  db: Executor,
  migrations: Migrations,
  options: CompareOptions = {},
): Promise<MigrationStatus> {
  checkOptions("migrationStatus()", options, ["exclude", "onWarning"]);
  const ledger = await Ledger.of(migrations);
  const entries = await readHistory(db);
  const had = entries.map((entry) => standingOf(entry, ledger));
  const pending = ledger
    .unrecorded(entries)
    .map(({ id }): MigrationInfo => ({ id, state: "pending", appliedAt: undefined, progress: undefined }));
  const differences = had.every(({ state }) => state === "applied")
    ? await driftOf(db, ledger.stateAfter(entries), ledger.stepsOf(entries), options)
    : undefined;
  return { migrations: [...had, ...pending], drift: differences?.map(({ message }) => message) };
}
