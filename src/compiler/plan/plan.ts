import type { StatementNode } from "../../sql/nodes.js";
import { compileCached } from "../cache/compile-cache.js";
import type { Compiled, CompileOptions, ParameterValues } from "../compiled.js";
import type { Dialect } from "../dialect.js";

/** What executing a statement gave. */
export interface Outcome {
  /** Decoded rows, as plain arrays. */
  readonly rows: unknown[][];
  readonly keys: readonly (string | undefined)[];
  /** The rows matched by a write, or returned by a query. */
  readonly rowCount: number;
  /** The identity value that the driver reports for an INSERT, not decoded. */
  readonly insertId?: unknown;
  readonly insertedPrimaryKey?: readonly unknown[] | undefined;
  /** The result sets after the first. */
  readonly moreResults?: readonly Outcome[] | undefined;
}

/** What a procedure can do, all on one connection. */
export interface Runner {
  /** Executes a statement as it stands: it is not split into batches. The same node is compiled only once. */
  run(statement: StatementNode, values?: ParameterValues): Promise<Outcome>;
  /** Executes a statement once for each set of values, all or none: in one call, where the driver has one. */
  runMany(statement: StatementNode, sets: readonly ParameterValues[]): Promise<Outcome>;
  /** Does the work in a transaction, or in a savepoint if one is open, so that all of it happens or none. */
  atomically<Result>(work: () => Promise<Result>): Promise<Result>;
  /** Runs one statement whose failure can be caught: an open transaction outlives it. */
  attempt<Result>(work: () => Promise<Result>): Promise<Result>;
}

/** Statements that together do the work of one. */
export type Procedure = (runner: Runner, values: ParameterValues | undefined) => Promise<Outcome>;

/** How a statement is executed. */
export type Plan = Compiled | Procedure;

/** The plan of a statement as it stands: one SQL statement, or the dialect's emulation of it. */
export function planAsItStands(statement: StatementNode, dialect: Dialect, options: CompileOptions): Plan {
  return dialect.procedure(statement) ?? compileCached(statement, dialect, options);
}

/** The outcomes of several executions as one. `keys` serve if there are none. */
export async function gather<Item>(
  items: Iterable<Item>,
  execute: (item: Item) => Promise<Outcome>,
  keys: Outcome["keys"] = [],
): Promise<Outcome> {
  const total = { rows: [] as unknown[][], keys, rowCount: 0 };
  for (const item of items) {
    const outcome = await execute(item);
    for (const row of outcome.rows) total.rows.push(row);
    total.rowCount += outcome.rowCount;
    total.keys = outcome.keys;
  }
  return total;
}
