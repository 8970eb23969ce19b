import { compile, createAll, createAllSql, type Ddl, dropAll, type SchemaObjects, UnsupportedError } from "tuplesql";
import type { Dialect } from "tuplesql/dialect";
import { onTestFinished } from "vitest";
import type { Target } from "../support/databases.js";

/** Whether a dialect can write a statement, or a collection's DDL. dialects.test.ts pins the answers. */
export function canWrite(dialect: Dialect, subject: Ddl | unknown[]): boolean {
  try {
    if (Array.isArray(subject)) createAllSql(dialect, subject as SchemaObjects);
    else compile(subject, dialect);
    return true;
  } catch (error) {
    if (error instanceof UnsupportedError) return false;
    throw error;
  }
}

/** Creates objects for the length of one test. */
export async function createForTest({ db }: Target, objects: SchemaObjects): Promise<void> {
  await createAll(db, objects);
  onTestFinished(() => dropAll(db, objects));
}

/** A collection's DDL as one line. */
export function script(dialect: Dialect, objects: SchemaObjects): string {
  return createAllSql(dialect, objects)
    .join("; ")
    .replace(/\(\n\s*/g, "(")
    .replace(/\n\)/g, ")")
    .replace(/\n\s*/g, " ");
}
