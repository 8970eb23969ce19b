import type { DriverQuery } from "../../../engine/driver.js";
import type { SqliteDatabase } from "./database.js";
import { isSpace, StatementText } from "./statement-text.js";

// Once ANALYZE has sampled an index, SQLite parses and plans a statement again for each value that is compared with it,
// which can be half the time of a quick query. It does not look at the value of `+?`, which means the same.

/** The run at which a query is first considered. Each further trial comes after twice as many. */
const FIRST_TRIAL = 64;
/** A query that takes longer than this on average gains little, and may be suffering from its plan. */
const MEAN_MS = 0.3;
/** By how much a run can exceed that, for a pause that is not the query's. */
const SPARE_MS = 20;

const HAS_SAMPLES = "SELECT 1 FROM sqlite_master WHERE name = 'sqlite_stat4'";
const BEFORE_COMPARED = ["=", "<", ">", "<=", ">=", "BETWEEN", "AND"];

function withValuesHidden(sql: string): string {
  let previous = "";
  const tokens = new StatementText(sql).tokens.map((token) => {
    const isCompared = token === "?" && BEFORE_COMPARED.includes(previous);
    if (!isSpace(token)) previous = token;
    return isCompared ? "+?" : token;
  });
  return tokens.join("");
}

/** A query's SQL in a form that is planned once, if that saves anything and gives the plan that these values get. */
function genericSql(database: SqliteDatabase, { sql, params }: DriverQuery): string | undefined {
  const planOf = (text: string): string => {
    const statement = database.prepare(`EXPLAIN QUERY PLAN ${text}`);
    statement.raw(true);
    // raw() makes every row an array. Its last value describes a step.
    return (statement.all(params) as unknown[][]).map((row) => row.at(-1)).join("\n");
  };
  if (database.prepare(HAS_SAMPLES).all().length === 0) return undefined;
  const generic = withValuesHidden(sql);
  if (generic === sql) return undefined;
  const plan = planOf(sql);
  return plan.includes(" INDEX ") && plan === planOf(generic) ? generic : undefined;
}

/** Decides whether a query that keeps coming runs with one plan for all values, as it does for as long as that is quick. */
export class GenericPlan<Prepared> {
  private generic: Prepared | undefined;
  private runs = 0;
  private nextTrial = FIRST_TRIAL;
  private spareMs = SPARE_MS;

  constructor(
    private readonly database: SqliteDatabase,
    private readonly prepare: (query: DriverQuery) => Prepared,
  ) {}

  /** Executes the query, either `asWritten` or in its generic form. */
  run<Result>(
    query: DriverQuery,
    asWritten: Prepared,
    execute: (prepared: Prepared, query: DriverQuery) => Result,
  ): Result {
    if (!this.generic && ++this.runs === this.nextTrial) this.tryGeneric(query);
    if (!this.generic) return execute(asWritten, query);
    const start = Date.now();
    const result = execute(this.generic, query);
    this.spareMs = Math.min(SPARE_MS, this.spareMs + MEAN_MS - (Date.now() - start));
    if (this.spareMs < 0) this.generic = undefined;
    return result;
  }

  private tryGeneric(query: DriverQuery): void {
    this.nextTrial *= 2;
    this.spareMs = SPARE_MS;
    try {
      const sql = genericSql(this.database, query);
      if (sql) this.generic = this.prepare({ ...query, sql });
    } catch {
      // The query as it was written will report whatever is wrong.
    }
  }
}
