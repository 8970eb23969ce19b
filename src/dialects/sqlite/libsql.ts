import type { Engine, EngineOptions } from "../../engine/engine.types.js";
import { engineFrom } from "../../engine/engine-from.js";
import { adoptLibsql, openLibsql } from "./driver/libsql.js";
import type { LibsqlClient } from "./driver/libsql-statements.js";

/**
 * Creates an engine on libSQL, from a URL or from a `Client` of `@libsql/client`, which stays yours to close.
 *
 * @example
 * import { createEngine } from "tuplesql/libsql";
 * const db = createEngine("file:app.db");
 */
export function createEngine(source: string | LibsqlClient, options: EngineOptions = {}): Engine {
  return engineFrom(source, options, {
    schemes: ["libsql", "file", "https", "http", "wss", "ws"],
    open: openLibsql,
    adopt: (client) => adoptLibsql(client),
  });
}
