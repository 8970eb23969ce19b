// Most programs never reflect, so what does the work is loaded when it is first called.
import { openerAfter } from "./dialects/catalogues.js";
import type { Executor } from "./engine/engine.types.js";
import { TuplesqlError } from "./errors.js";
import type { InspectOptions } from "./reflection/catalogue.js";
import type { TableChoice } from "./reflection/choose-tables.js";
import type { PullOptions } from "./reflection/codegen/write-module.js";
import type { CheckOptions, Difference, StrictDifference } from "./reflection/compare/compare.js";
import type { TableDescription } from "./reflection/descriptions.js";
import { checkSample, createInspector, type Inspector } from "./reflection/inspector.js";
import { checkOptions, describeValue } from "./util/values.js";

const CHOICE_OPTIONS = ["schema", "tables", "exclude"];
const INSPECT_OPTIONS = ["onWarning", "resolveSynonyms", "dbLink", "excludeTablespaces", "includeNotNullChecks"];

function readerOpener(caller: string, db: Executor, options: InspectOptions, ...own: string[]) {
  if (typeof db?.dialect !== "function") {
    throw new TuplesqlError(`${caller} takes an engine, a connection or a transaction, got ${describeValue(db)}.`);
  }
  checkOptions(caller, options, [...own, ...INSPECT_OPTIONS]);
  return async () => (await import("./reflection/schema-reader.js")).SchemaReader.open(db, openerAfter(), options);
}

/**
 * Reads what a database holds: as plain data, or as tables that can be queried.
 *
 * @example
 * const users = await inspect(db).table("users");
 */
export function inspect(db: Executor, options: InspectOptions = {}): Inspector {
  return createInspector(readerOpener("inspect()", db, options));
}

/**
 * Returns the source of a TypeScript module that declares a database's tables: what `tuplesql pull` prints.
 *
 * @example
 * const source = await pullSchema(db, { camelCase: true });
 */
export async function pullSchema(db: Executor, options: PullOptions = {}): Promise<string> {
  const open = readerOpener("pullSchema()", db, options, ...CHOICE_OPTIONS, "camelCase", "sample", "onProgress");
  checkSample(options.sample);
  const { writeModule } = await import("./reflection/codegen/write-module.js");
  return writeModule(await open(), options);
}

/**
 * Each difference between tables and the database that could make one of their types false: what `tuplesql check`
 * lists. `tables` is a list, or a module that exports them.
 *
 * @example
 * const differences = await checkSchema(db, { users, posts }); // Empty if the database matches.
 */
export function checkSchema(
  db: Executor,
  tables: object,
  options?: CheckOptions & { readonly strict?: false | undefined },
): Promise<Difference[]>;
/** With `strict`, every other difference too: keys, indexes, lengths, defaults, and what the code does not declare. */
export function checkSchema(
  db: Executor,
  tables: object,
  options: CheckOptions & { readonly strict?: boolean | undefined },
): Promise<(Difference | StrictDifference)[]>;
export async function checkSchema(
  db: Executor,
  tables: object,
  options: CheckOptions & { readonly strict?: boolean | undefined } = {},
): Promise<(Difference | StrictDifference)[]> {
  const open = readerOpener("checkSchema()", db, options, "exclude", "sample", "onProgress", "strict");
  checkSample(options.sample);
  const { compare } = await import("./reflection/compare/compare.js");
  const reader = await open();
  const usual = await compare(reader, tables, options);
  if (!options.strict) return usual;
  // It needs every dialect's DDL, so it is loaded only when it is asked for.
  const { checkStrictly } = await import("./snapshot/check-strictly.js");
  return checkStrictly(db, tables, usual, { ...options, onWarning: reader.warn });
}

/** The tables and views that `pullSchema` would declare, as plain data. */
export async function describeChosen(db: Executor, options: InspectOptions & TableChoice): Promise<TableDescription[]> {
  const { chooseTables } = await import("./reflection/choose-tables.js");
  return chooseTables(await readerOpener("describeChosen()", db, options, ...CHOICE_OPTIONS)(), options);
}
