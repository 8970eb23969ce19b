import type { Compiled } from "../../compiler/compiled.js";
import type { Outcome } from "../../compiler/plan/plan.js";
import { checkKeys, recordMaker } from "../../compiler/record-maker.js";
import type { RowReader } from "../../compiler/row-reader.js";
import { MultipleResultsError, NoResultError } from "../../errors.js";
import { NONE } from "../../sql/facts.js";
import type { StatementNode } from "../../sql/nodes.js";
import { outputsOf } from "../../sql/outputs.js";
import { objectMaker } from "../../util/object-maker.js";
import type { DriverResult } from "../driver.js";

/** Rows of raw SQL, under the names that the database gave. */
function untypedRecords(rows: readonly unknown[][], keys: readonly (string | undefined)[]): unknown[] {
  return rows.length === 0 ? [] : rows.map(objectMaker(checkKeys(keys)));
}

/** Turns what the driver gives for a statement into records. Refuses bad names now, before anything is written. */
export function recordsFromDriver({
  shape,
}: Compiled): ((result: Pick<DriverResult, "rows" | "columnNames">) => unknown[]) & Pick<RowReader, "readEarly"> {
  return shape ? shape.recordDecoder() : ({ rows, columnNames = NONE }) => untypedRecords(rows, columnNames);
}

/** Like `recordsFromDriver`, for rows that are decoded already. */
export function recordsFromRows(statement: StatementNode): (outcome: Pick<Outcome, "rows" | "keys">) => unknown[] {
  if (statement.kind === "raw" || statement.kind === "custom") return ({ rows, keys }) => untypedRecords(rows, keys);
  const make = recordMaker(statement.kind === "ddl" ? NONE : outputsOf(statement));
  return ({ rows }) => rows.map(make);
}

/** The only record. */
export function onlyRecord(records: readonly unknown[]): unknown {
  if (records.length === 1) return records[0];
  throw records.length === 0
    ? new NoResultError("Expected one record, got none. Use firstRecord() where there may be none.")
    : new MultipleResultsError(
        `Expected one record, got ${records.length}. Narrow the condition, or use firstRecord() or records().`,
      );
}
