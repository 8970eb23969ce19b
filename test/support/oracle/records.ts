import { appendFileSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** What became of one statement when it was compiled for Oracle. */
export interface OracleRecord {
  readonly kind: "sql" | "refusal" | "crash";
  /** The shape of its SQL, or the error's message. */
  readonly text: string;
  readonly version: number;
  /** The test that it comes from. */
  readonly origin: string;
}

const VARIABLE = "TUPLESQL_ORACLE_RECORDS";

/** Whether the grammar check is part of this run. */
export const isRecording = Boolean(process.env[VARIABLE]);

export function saveRecords(records: readonly OracleRecord[]): void {
  const directory = process.env[VARIABLE];
  if (!directory || records.length === 0) return;
  const lines = records.map((record) => `${JSON.stringify(record)}\n`);
  appendFileSync(join(directory, `${process.pid}-${process.env.VITEST_WORKER_ID}`), lines.join(""));
}

/** What all the test files of this run saved, without repeats. */
export function savedRecords(): OracleRecord[] {
  const directory = process.env[VARIABLE]!;
  const lines = readdirSync(directory).flatMap((name) => readFileSync(join(directory, name), "utf8").split("\n"));
  const records = lines.filter(Boolean).map((line): OracleRecord => JSON.parse(line));
  return [...new Map(records.map((record) => [`${record.version} ${record.text}`, record])).values()];
}

/** The global set-up of the grammar check: a directory in which the other test files leave their statements. */
export function setup(): () => void {
  const directory = mkdtempSync(join(tmpdir(), "tuplesql-oracle-"));
  process.env[VARIABLE] = directory;
  return () => rmSync(directory, { recursive: true, force: true });
}
