import { type CompileSettings, compile } from "../../compiler/compile.js";
import type { Dialect } from "../../compiler/dialect.js";
import type { Executor } from "../../engine/engine.types.js";
import { CompileError } from "../../errors.js";
import { nodeOf } from "../../sql/coerce.js";
import { sql } from "../../sql/raw.js";
import { typed } from "../../util/phantom.js";
import { checkOptions } from "../../util/values.js";
import type { SchemaNode } from "../actions.js";
import type { DdlCompiler } from "../compiler/ddl-compiler.js";
import { ddlCompilerFor } from "../dialects/compilers.js";
import type { Ddl } from "../statements/statement.js";
import { contentsOf, type SchemaObjects } from "./contents.js";
import { listenersOf, type SchemaListener } from "./events.js";
import { deferred, nameOfEntry, Scripts, type Stage } from "./scripts.js";

type Purpose = "create" | "drop";

interface Script {
  readonly prologue: readonly string[];
  /** The collection's own listeners, which run only if some stage does. */
  readonly before: readonly SchemaListener[];
  readonly stages: readonly Stage[];
  readonly after: readonly SchemaListener[];
  readonly compiler: DdlCompiler;
}

function scriptFor(purpose: Purpose, objects: SchemaObjects, dialect: Dialect): Script {
  const scripts = new Scripts(contentsOf(`${purpose}All()`, objects, dialect), dialect);
  const verb = purpose === "create" ? "Create" : "Drop";
  return {
    prologue: scripts.compiler.prologue(purpose),
    before: listenersOf(objects, `before${verb}`, dialect),
    stages: scripts[purpose](),
    after: listenersOf(objects, `after${verb}`, dialect),
    compiler: scripts.compiler,
  };
}

async function take(db: Executor, steps: readonly SchemaListener[]): Promise<void> {
  for (const step of steps) await (typeof step === "function" ? step(db) : db.execute(step));
}

function lookUp(entry: Stage["entry"]): Ddl {
  return deferred("lookUp", (compiler) =>
    "object" in entry ? compiler.lookUpObject(entry.object) : compiler.lookUp(entry),
  );
}

async function runStages(db: Executor, purpose: Purpose, script: Script): Promise<void> {
  await take(db, script.prologue.map(sql.raw));
  const isDue = async (entry: Stage["entry"]): Promise<boolean> => {
    if (!("object" in entry) && entry.temporary && !script.compiler.features.listsTemporaryTables) {
      return (await script.compiler.hasUnlisted(db, nameOfEntry(entry))) !== (purpose === "create");
    }
    const found = await db.first(lookUp(entry));
    return (found !== undefined) === (purpose === "drop");
  };
  // A table's postponed keys share its entry, and follow the answer from before the table was touched.
  const answers = new Map<Stage["entry"], boolean>();
  let hasBegun = false;
  for (const { entry, steps } of script.stages) {
    const due = answers.get(entry) ?? (await isDue(entry));
    answers.set(entry, due);
    if (!due) continue;
    await take(db, hasBegun ? steps : [...script.before, ...steps]);
    hasBegun = true;
  }
  if (hasBegun) await take(db, script.after);
}

async function run(db: Executor, purpose: Purpose, objects: SchemaObjects): Promise<void> {
  const dialect = await db.dialect();
  const script = scriptFor(purpose, objects, dialect);
  // What the database cannot do is refused before any of it is done.
  for (const { entry } of script.stages) if ("object" in entry) script.compiler.lookUpObject(entry.object);
  for (const step of script.stages.flatMap(({ steps }) => steps)) {
    if (typeof step !== "function" && nodeOf(step)?.kind === "ddl") compile(step, dialect);
  }
  if (dialect.supports.transactionalDdl) await db.transaction((tx) => runStages(tx, purpose, script));
  else await runStages(db, purpose, script);
}

/**
 * Creates the tables, views, sequences, triggers and routines that do not exist yet, in dependency order, with their indexes, comments and
 * enum types. What exists is left as it is. Where DDL can be rolled back, all of it happens or none.
 *
 * @example
 * await createAll(db, [users, posts]);
 */
export function createAll(db: Executor, objects: SchemaObjects): Promise<void> {
  return run(db, "create", objects);
}

/**
 * Drops those of the tables, views, sequences, triggers and routines that exist, and the enum types that no other table
 * uses.
 *
 * @example
 * await dropAll(db, [users, posts]);
 */
export function dropAll(db: Executor, objects: SchemaObjects): Promise<void> {
  return run(db, "drop", objects);
}

/**
 * Returns the SQL that `createAll` sends to an empty database. It needs no driver and no connection.
 *
 * @example
 * const script = createAllSql(postgresql(), [users, posts]).join(";\n");
 */
export function createAllSql(
  dialect: Dialect,
  objects: SchemaObjects,
  settings?: Pick<CompileSettings, "schemaMap">,
): string[] {
  checkOptions("createAllSql()", settings, ["schemaMap"]);
  const { before, stages, after } = scriptFor("create", objects, dialect);
  const compiler = ddlCompilerFor(dialect.compiler({ ...settings }));
  return [...before, ...stages.flatMap(({ steps }) => steps), ...after].flatMap((step) => {
    if (typeof step === "function") {
      throw new CompileError(
        "createAllSql() cannot write a listener that is a function. Give onSchemaEvent() a statement.",
      );
    }
    const node = nodeOf(step);
    const [first, last] = node?.kind === "ddl" ? compiler.statementsAround(typed<SchemaNode>(node)) : [[], []];
    return [...first, compile(step, dialect, { ...settings, literals: true }).sql, ...last];
  });
}
