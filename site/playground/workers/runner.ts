// Runs the user's files on PGlite, and reports each statement that query.ts gives to an engine.
import { PGlite } from "@electric-sql/pglite";
import * as tuplesql from "tuplesql";
import * as mysql from "tuplesql/mysql";
import * as oracle from "tuplesql/oracle";
import * as orm from "tuplesql/orm";
import { createEngine } from "tuplesql/pglite";
import * as postgresql from "tuplesql/postgresql";
import * as sqlite from "tuplesql/sqlite";
import * as validate from "tuplesql/validate";
import type { Execution, Files, Report, Runner, Translation } from "../protocol.js";
import { answerCalls, describeError } from "./answer.js";
import { clip, GRIDS, show } from "./values.js";

const MOST_EXECUTIONS = 20;
const MOST_LOGS = 200;

const EMPTY_DATABASE = `
  RESET ALL;
  DISCARD TEMP;
  DO $$ DECLARE name text; BEGIN
    FOR name IN SELECT nspname FROM pg_namespace WHERE nspname !~ '^(pg_|information_schema$)' LOOP
      EXECUTE format('DROP SCHEMA %I CASCADE', name);
    END LOOP;
  END $$;
  CREATE SCHEMA public;
`;

/** Anything that an executor takes. The user's code has been type-checked, so nothing here needs to know which. */
type Statement = tuplesql.Statement<unknown, unknown, never, Record<string, unknown>>;

function translate(statement: Statement, params: Record<string, unknown>): Execution["translations"] {
  const inDialect = (dialect: tuplesql.Dialect): Translation => {
    try {
      const compiled = tuplesql.compile(statement, dialect, { params });
      return { sql: compiled.sql, params: compiled.params.map(show) };
    } catch (error) {
      return { refusal: describeError(error) };
    }
  };
  return {
    PostgreSQL: inDialect(postgresql.postgresql()),
    SQLite: inDialect(sqlite.sqlite()),
    MySQL: inDialect(mysql.mysql()),
    Oracle: inDialect(oracle.oracle()),
  };
}

/** One run of the two files. */
class Run {
  private readonly report: Report = { executions: [], logs: [], omitted: 0 };
  private readonly engines: tuplesql.Engine[] = [];
  private readonly unfinished = new Set<Promise<unknown>>();
  private file: keyof Files = "schema.ts";

  constructor(private readonly database: PGlite) {}

  async of(scripts: Files): Promise<Report> {
    const open = (url: unknown, options?: tuplesql.EngineOptions): tuplesql.Engine => this.open(url, options);
    const modules: Record<string, object> = {
      tuplesql: { ...tuplesql, createEngine: open },
      "tuplesql/pglite": { createEngine: open },
      "tuplesql/mysql": mysql,
      "tuplesql/oracle": oracle,
      "tuplesql/orm": orm,
      "tuplesql/postgresql": postgresql,
      "tuplesql/sqlite": sqlite,
      "tuplesql/validate": validate,
    };
    try {
      modules["./schema"] = await this.evaluate(scripts["schema.ts"], modules);
      this.file = "query.ts";
      await this.evaluate(scripts["query.ts"], modules);
    } catch (error) {
      this.report.error = `${this.file} threw ${clip(describeError(error))}`;
    }
    await Promise.allSettled(this.unfinished);
    this.report.holdsConnection = this.engines.some((engine) => engine.stats().some(({ inUse }) => inUse > 0));
    // A timer that the code has left must not write to the next run's tables.
    if (!this.report.holdsConnection) await Promise.all(this.engines.map((engine) => engine.close()));
    return this.report;
  }

  private async evaluate(script: string, modules: Record<string, object>): Promise<object> {
    const require = (name: string): object => {
      const module = modules[name.replace(/\.js$/, "")];
      if (!module) throw new Error(`"${name}" cannot be imported here. Use ${Object.keys(modules).join(", ")}.`);
      return module;
    };
    const log = (...values: unknown[]): void => {
      if (this.report.logs.length === MOST_LOGS) this.report.omitted++;
      else this.report.logs.push(clip(values.map((one) => (typeof one === "string" ? one : show(one))).join(" ")));
    };
    const exports = {};
    const start = new Function("require", "exports", "console", `return (async () => {${script}\n})()`);
    await start(require, exports, { log, info: log, warn: log, error: log });
    return exports;
  }

  /** Starting PGlite takes seconds, so every engine is given the one that has started. */
  private open(url: unknown, options: tuplesql.EngineOptions | undefined): tuplesql.Engine {
    if (url !== "pglite::memory:") throw new Error('The playground can open only "pglite::memory:".');
    const engine = createEngine(this.database, options);
    this.engines.push(engine);
    return this.watched(engine);
  }

  /** Has an executor report its statements, and those of its transactions. */
  private watched<Of extends tuplesql.Executor>(executor: Of): Of {
    const transaction = executor.transaction.bind(executor);
    const begin = executor.begin.bind(executor);
    executor.transaction = (work, options) => transaction((tx) => work(this.watched(tx)), options);
    executor.begin = async (mode) => this.watched(await begin(mode));
    for (const [name, toGrid] of Object.entries(GRIDS)) {
      const method = Reflect.get(Object.getPrototypeOf(executor), name).bind(executor);
      Reflect.set(executor, name, (statement: Statement, params: Record<string, unknown>, options: unknown) => {
        const outcome = method(statement, params, options);
        if (this.file === "query.ts") this.record(statement, params, outcome.then(toGrid));
        return outcome;
      });
    }
    return executor;
  }

  private record(statement: Statement, params: Record<string, unknown>, grid: Promise<Execution["grid"]>): void {
    const isShown = this.report.executions.length < MOST_EXECUTIONS;
    const execution = isShown ? { translations: translate(statement, params) } : undefined;
    if (execution) this.report.executions.push(execution);
    else this.report.omitted++;
    const finished = grid
      .then(
        (grid) => ({ grid }),
        (error) => ({ error: clip(describeError(error)) }),
      )
      .then((outcome) => {
        if (execution) Object.assign(execution, outcome);
        this.unfinished.delete(finished);
      });
    this.unfinished.add(finished);
  }
}

answerCalls(async (): Promise<Runner> => {
  const archive = await (await fetch(new URL("database.tgz", import.meta.url))).arrayBuffer();
  const database = await PGlite.create({ loadDataDir: new Blob([archive], { type: "application/gzip" }) });
  // The first statements are slow, and must not count towards a run's time limit.
  await database.exec(`CREATE TABLE warm_up (id serial PRIMARY KEY); ${EMPTY_DATABASE}`);
  return {
    async run(scripts) {
      await database.exec(EMPTY_DATABASE);
      return new Run(database).of(scripts);
    },
  };
});
