import { PGlite } from "@electric-sql/pglite";
import { type Engine, type EngineOptions, registerScheme } from "tuplesql";
import { engineFor } from "tuplesql/dialect";
import { pgliteDriver } from "./driver.js";

export { PgliteDialect } from "./dialect.js";

/** An engine on a PGlite database, which stays yours to close. */
export function createEngine(database: PGlite, options?: EngineOptions): Engine {
  return engineFor(() => pgliteDriver(database), options);
}

/** Lets the root `createEngine` open `pglite::memory:` and `pglite:directory`. Returns a function that undoes that. */
export function registerPglite(): () => void {
  return registerScheme("pglite", async ({ path }) =>
    pgliteDriver(await PGlite.create(path === ":memory:" ? undefined : path), true),
  );
}
