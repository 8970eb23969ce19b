import { createEngine, type Engine, type EngineOptions } from "tuplesql";
import type { Dialect } from "tuplesql/dialect";
import { afterAll, beforeAll, describe, it } from "vitest";
import type { FreshDatabase } from "./backends/backend.js";
import { installRecorder, recordSuite } from "./oracle/recorder.js";
import { chosenTargets, freshDatabase, skipReason, type TargetName, targets } from "./targets.js";

export { freshDatabase, skipReason, type TargetName };

/** One suite's own database, empty at the start. Only `name` and `dialect` can be read outside hooks and tests. */
export interface Target {
  readonly name: TargetName;
  /** The dialect at its default version, as in `it.runIf(target.dialect.supports.lateral)`. */
  readonly dialect: Dialect;
  readonly url: string;
  /** An engine that is closed after the suite. */
  readonly db: Engine;
  /** A further engine on the same database, also closed after the suite. */
  engine(options?: EngineOptions): Engine;
  /** Runs SQL through the bare driver, on a new connection. A query gives its rows as arrays; a script gives none. */
  raw(sql: string): Promise<unknown[][]>;
}

const dialects = new Map<TargetName, Dialect>();
for (const name of chosenTargets) {
  if (!skipReason(name)) dialects.set(name, await targets[name].dialect());
}

/** Declares the same suite on every database. Its statements are also compiled for Oracle and parsed. */
export function eachDatabase(title: string, body: (target: Target) => void): void {
  installRecorder();
  for (const name of chosenTargets) {
    onDatabase(name, title, (target) => {
      recordSuite();
      body(target);
    });
  }
}

/** Declares a suite on one database. */
export function onDatabase(name: TargetName, title: string, body: (target: Target) => void): void {
  const dialect = dialects.get(name);
  describe(`${title} [${name}]`, () => {
    if (dialect) body(suiteTarget(name, dialect));
    else it.skip(`skipped: ${skipReason(name)}`, () => {});
  });
}

function suiteTarget(name: TargetName, dialect: Dialect): Target {
  const engines: Engine[] = [];
  let database: FreshDatabase | undefined;
  let db: Engine | undefined;

  beforeAll(async () => {
    database = await freshDatabase(name);
  });
  afterAll(async () => {
    try {
      await Promise.all(engines.map((engine) => engine.close()));
    } finally {
      await database?.drop();
    }
  });

  const target: Target = {
    name,
    dialect,
    get url() {
      if (!database) throw new Error("The database does not exist yet: use it inside a hook or a test");
      return database.url;
    },
    get db() {
      db ??= target.engine();
      return db;
    },
    engine(options) {
      const engine = createEngine(target.url, options);
      engines.push(engine);
      return engine;
    },
    raw: (sql) => targets[name].raw(target.url, sql),
  };
  return target;
}
