import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { MigrationError } from "../../migrate/errors.js";
import { ANSWER_FLAGS, names, pathOf } from "../../migrate/generate/answers.js";
import { fillReader } from "../../migrate/generate/fill.js";
import { planChanges } from "../../migrate/generate/plan.js";
import {
  type Heading,
  nextHeading,
  writeDataMigration,
  writeMigration,
} from "../../migrate/generate/write-migration.js";
import { migration } from "../../migrate/migration.js";
import { checkBranches } from "../../migrate/steps/branches.js";
import { orderMigrations } from "../../migrate/steps/order.js";
import { SchemaState } from "../../migrate/steps/state.js";
import type { Migration } from "../../migrate/steps/steps.js";
import type { SchemaSnapshot, TableSnapshot } from "../../snapshot/snapshot.js";
import { snapshotOf } from "../../snapshot/snapshot-of.js";
import { folderOf, loadMigrations } from "../migrations-folder.js";
import { UsageError } from "../options.js";
import { ANSWER_OPTIONS, type Planner, settlePlan, showSteps } from "../planning.js";
import { printable } from "../terminal.js";
import { type Command, type Context, EXIT } from "./command.js";

async function save(context: Context, { id }: Heading, source: string): Promise<number> {
  const file = join(folderOf(context), `${id}.ts`);
  await mkdir(folderOf(context), { recursive: true });
  await writeFile(file, source, { flag: "wx" });
  context.terminal.say(`Wrote ${file}.`);
  return EXIT.clean;
}

function tableNamed({ tables }: SchemaSnapshot, name: string): TableSnapshot {
  const table = tables.find((each) => names(name, pathOf(each)));
  if (table) return table;
  throw new MigrationError(`The migrations leave no table ${name}. --data takes the database's names, not keys.`);
}

/** The migrations in their order, and the schema that they leave. */
async function history(context: Context): Promise<{ migrations: readonly Migration[]; from: SchemaSnapshot }> {
  const migrations = orderMigrations(await loadMigrations(context, true));
  checkBranches(migrations);
  return { migrations, from: SchemaState.after(migrations).snapshot() };
}

/** Loads the schema module, and gives what plans the way to it. */
async function plannerFrom({ settings, terminal, load }: Context, from: SchemaSnapshot): Promise<Planner> {
  if (settings.module === undefined) throw new UsageError("generate needs the schema module. Give it with --module.");
  const declared = { ...(await load(settings.module)) };
  const options = { dialects: settings.dialect, onWarning: (message: string) => terminal.warn(message) };
  const to = snapshotOf(declared, options);
  const readFill = fillReader(declared, options);
  return (answers) => planChanges(from, to, answers, readFill);
}

async function checkModule(context: Context): Promise<number> {
  const { terminal } = context;
  const planner = await plannerFrom(context, (await history(context)).from);
  const { steps, questions } = await planner({});
  if (steps.length === 0 && questions.length === 0) {
    terminal.say("The migrations are up to date.");
    return EXIT.clean;
  }
  if (questions.length === 0) showSteps(context, steps);
  for (const { text } of questions) terminal.say(`  ${printable(text)}`);
  terminal.say("The module has changes with no migration. Run `tuplesql generate <name>`.");
  return EXIT.differences;
}

async function fromModule(context: Context, heading: Heading, from: SchemaSnapshot): Promise<number> {
  const steps = await settlePlan(context, await plannerFrom(context, from));
  if (!steps) return EXIT.differences;
  if (steps.length === 0) {
    context.terminal.say("Nothing has changed, so no file was written.");
    return EXIT.clean;
  }
  showSteps(context, steps);
  return save(context, heading, writeMigration(heading, steps));
}

/** `tuplesql generate`. */
export const generate: Command = {
  usage: "<name>",
  summary: "Write the next migration, from what has changed in the module",
  operands: ["name"],
  options: ["module", "dir", "dialect", ...ANSWER_OPTIONS, "empty", "data", "check"],
  async run(context) {
    const { settings } = context;
    const { name, empty, data, check } = settings;
    const answer = ANSWER_FLAGS.find((flag) => settings[flag]);
    const [first, second] = [check && "check", empty && "empty", data && "data", answer].filter(Boolean);
    if (second) throw new UsageError(`--${first} and --${second} do not go together.`);
    if (check) return checkModule(context);
    if (name === undefined) throw new UsageError("generate needs a name, as in `tuplesql generate add_users`.");
    const { migrations, from } = await history(context);
    const heading = nextHeading(name, migrations, new Date());
    migration({ format: 1, ...heading, steps: [] });
    if (empty) return save(context, heading, writeMigration(heading, [{ step: { step: "sql", statements: [] } }]));
    if (!data) return fromModule(context, heading, from);
    const tables = [...new Set(data.map((each) => tableNamed(from, each)))];
    return save(context, heading, writeDataMigration(heading, name, tables));
  },
};
