import type { Executor } from "../../engine/engine.types.js";
import { objectKey } from "../../schema/objects.js";
import { type CompareOptions, snapshotOfDatabase } from "../../snapshot/compare-with-database.js";
import { isSame } from "../../snapshot/equality.js";
import { LiveDatabase } from "../../snapshot/live/database.js";
import { compact, isSamePlace, unlessEmpty } from "../../snapshot/plain.js";
import type {
  ConstraintSnapshot,
  IndexSnapshot,
  Place,
  SchemaSnapshot,
  TableSnapshot,
} from "../../snapshot/snapshot.js";
import { isSameList } from "../../util/collections.js";
import { type Answers, names, pathOf, spell } from "../generate/answers.js";
import { checksumsOf } from "../history/checksum.js";
import { Job } from "../run/job.js";
import { Runner } from "../run/runner.js";
import { type MigrateOptions, Workplace } from "../run/workplace.js";
import { SchemaState } from "../steps/state.js";
import type { Step } from "../steps/steps.js";

/** A database as far as a push may change it. */
export interface PushBasis {
  readonly from: SchemaSnapshot;
  /** What it has besides, which stays: each as `--drop` would name it. */
  readonly kept: readonly string[];
  /** The answers, without those that only chose what is part of `from`. */
  readonly answers: Answers;
}

const columnsOf = ({ columns }: TableSnapshot): string[] => columns.map(({ name }) => name).sort();

/**
 * There is no history to say what was once declared. So what is not declared now stays, unless an answer names it, or it
 * has a made-up name and belongs to a declared table, or it is a table that may have been renamed.
 */
export async function pushBasis(
  db: Executor,
  declared: SchemaSnapshot,
  answers: Answers,
  options: CompareOptions,
): Promise<PushBasis> {
  const actual = await snapshotOfDatabase(db, declared, options);
  const live = await LiveDatabase.open(db, options);
  const kept: string[] = [];
  const drops = new Set(answers.drop);
  /** Whether an answer names what would otherwise stay. Only a table's answer is still the plan's to read. */
  const isNamed = (path: readonly string[], isTable = false): boolean => {
    const [drop] = [...drops].filter((text) => names(text, path));
    if (drop !== undefined && !isTable) drops.delete(drop);
    const renames = answers.rename?.some((text) => names(text.slice(0, text.lastIndexOf("=")), path));
    if (drop === undefined && !renames) kept.push(spell(path));
    return drop !== undefined || renames === true;
  };
  const isAmong = (list: readonly Place[], place: Place): boolean => list.some((each) => isSamePlace(each, place));
  const added = declared.tables.filter((table) => !isAmong(actual.tables, table));

  const tables: TableSnapshot[] = [];
  for (const table of actual.tables) {
    const own = declared.tables.find((each) => isSamePlace(each, table));
    const looksRenamed = (): boolean => added.some((each) => isSameList(columnsOf(each), columnsOf(table)));
    if (!own && !looksRenamed() && !isNamed(pathOf(table), true)) continue;
    const found = own && (await live.find(table));
    const automatic = found
      ? [...found.uniques, ...found.checks, ...found.foreignKeys].filter((each) => each.hasAutomaticName)
      : [];
    const isOurs = (part: ConstraintSnapshot | IndexSnapshot): boolean =>
      !own ||
      part.name === undefined ||
      ("kind" in part
        ? part.kind === "primaryKey"
        : part.name.startsWith(`${table.name}_`) && /_idx\d*$/.test(part.name)) ||
      automatic.some(({ name }) => name === part.name) ||
      [...(own.constraints ?? []), ...(own.indexes ?? [])].some(
        (each) => each.name === part.name || isSame(each, part),
      ) ||
      isNamed([...pathOf(table), part.name]);
    const [constraints, indexes] = [table.constraints?.filter(isOurs), table.indexes?.filter(isOurs)];
    tables.push(
      compact({ ...table, constraints: unlessEmpty(constraints ?? []), indexes: unlessEmpty(indexes ?? []) }),
    );
  }
  const objects = new Set(declared.objects.map(objectKey));
  const from: SchemaSnapshot = {
    tables,
    views: actual.views.filter((view) => isAmong(declared.views, view) || isNamed(pathOf(view))),
    sequences: actual.sequences.filter((each) => isAmong(declared.sequences, each) || isNamed(pathOf(each), true)),
    objects: actual.objects.filter((object) => objects.has(objectKey(object)) || isNamed(pathOf(object))),
  };
  return { from, kept: kept.sort(), answers: { ...answers, drop: [...drops] } };
}

/** Takes steps as a migration would, with no record of them. `from` is the database before them. */
export async function pushSteps(
  db: Executor,
  from: SchemaSnapshot,
  steps: readonly Step[],
  options: MigrateOptions,
): Promise<void> {
  const job = new Job({
    id: undefined,
    title: "The push",
    steps,
    checksums: await checksumsOf(steps),
    before: new SchemaState(from),
    entry: undefined,
    progress: undefined,
    entryAt: () => undefined,
  });
  await Workplace.changing(db, options, (place) => new Runner(place).run(async () => (job.step ? job : undefined)));
}
