import type { Executor } from "../engine/engine.types.js";
import { schemaOf } from "../schema/table.js";
import type { Writable } from "../sql/sources/source.types.js";
import { checkOptions, describeValue, isObject } from "../util/values.js";
import { MigrationError } from "./errors.js";
import { LONGEST_ID } from "./history/history.js";
import type { DataStep, Migration } from "./steps/steps.js";

/** A migration, or the module whose default export it is. */
export type MigrationSource = Migration | { readonly default: Migration };

/** Migrations in any order: a list, or an object of them such as `import.meta.glob(…, { eager: true })` gives. */
export type Migrations = readonly MigrationSource[] | { readonly [name: string]: unknown };

const ID = /^[\p{L}\p{N}_][\p{L}\p{N}\p{M}_.-]*$/u;

/**
 * Declares a migration. `tuplesql generate` writes these.
 *
 * @example
 * export default migration({
 *   format: 1,
 *   id: "20260105093000_add_bio",
 *   parents: ["20260101120000_start"],
 *   steps: [{ step: "addColumn", table: "users", column: { name: "bio", type: "text", nullable: true } }],
 * });
 */
export function migration(definition: Migration): Migration {
  const { format, id, parents, steps }: Partial<Migration> = isObject(definition) ? definition : {};
  if (typeof id !== "string" || !ID.test(id) || id.length > LONGEST_ID) {
    throw new MigrationError(
      `A migration needs an id of at most ${LONGEST_ID} letters, digits, dots, dashes and underscores, got ${describeValue(id)}.`,
    );
  }
  const refuse = (problem: string): never => {
    throw new MigrationError(`Migration ${id} ${problem}`, { migration: id });
  };
  if (format === undefined) refuse("must say `format: 1`.");
  if (format !== 1) refuse(`has format ${format}, and this version of tuplesql reads format 1. Upgrade it.`);
  checkOptions(`Migration ${id}`, definition, ["format", "id", "parents", "steps"]);
  if (!Array.isArray(parents) || parents.some((parent) => typeof parent !== "string"))
    refuse("needs `parents`, a list of ids.");
  if (!Array.isArray(steps) || !steps.every(isObject)) refuse("needs `steps`, a list of objects.");
  return definition;
}

/**
 * A step that changes rows with your own code, in a transaction. `tables` are declared in the migration's file, as they
 * are at this step. With `undo`, the migration can be rolled back.
 *
 * @example
 * data("lower-case the tags", [tags], (db) =>
 *   db.execute(update(tags).set({ name: func.lower(tags.c.name) }).everyRow()),
 * )
 */
export function data(
  name: string,
  tables: readonly Writable[],
  run: (db: Executor) => Promise<unknown>,
  undo?: (db: Executor) => Promise<unknown>,
): DataStep {
  const isFunction = (value: unknown): boolean => typeof value === "function";
  if (typeof name !== "string" || !Array.isArray(tables) || !isFunction(run) || !isFunction(undo ?? run))
    throw new MigrationError("data() takes a name, a list of tables, a function, and optionally one that undoes it.");
  for (const table of tables) schemaOf("data()", table);
  return { step: "data", name, tables, run, ...(undo && { undo }) };
}

/** The migration in a module, which a CommonJS loader may have wrapped once more. */
export function migrationIn(source: unknown, place: string): Migration {
  if (isObject(source) && "default" in source) return migrationIn(source.default, place);
  // It checks what it is given.
  if (isObject(source) && "steps" in source) return migration(source as unknown as Migration);
  const isLazy = typeof source === "function" || source instanceof Promise;
  throw new MigrationError(
    `${place} is not a migration, nor a module whose default export is one.${isLazy ? " Import it first, eagerly or with await." : ""}`,
  );
}

/** The migrations that a caller gave. */
export function listMigrations(given: Migrations): Migration[] {
  if (!isObject(given) || "steps" in given)
    throw new MigrationError(`Expected a list of migrations, got ${describeValue(given)}.`);
  const name = (key: string): string => (Array.isArray(given) ? `Item ${Number(key) + 1} of the migrations` : key);
  return Object.entries(given).map(([key, source]) => migrationIn(source, name(key)));
}
