import { ConnectionError, DatabaseError } from "../errors.js";
import { defineColumn } from "../schema/column-definition.js";
import { table } from "../schema/table.js";
import { select } from "../sql/statements/select.js";
import type { SqlType } from "../types/sql-type.js";
import { groupBy } from "../util/collections.js";
import { isUnknown, sqlTypeOf, typeText } from "./declare/type.js";
import { type ColumnDescription, qualifiedName, type TableDescription, type TypeDescription } from "./descriptions.js";
import type { SchemaReader } from "./schema-reader.js";
import { isKey, Trial } from "./trial.js";

// Where a database does not enforce all that a type promises, only the rows can tell whether the type is true.

/** How rows are read to test types against them. */
export interface SampleOptions {
  /** The most rows to read from each table: by default all on SQLite, and 10,000 elsewhere. 0 reads none. */
  readonly sample?: number | undefined;
  /** Called before the rows of each table are read. */
  readonly onProgress?: ((progress: { table: string; done: number; total: number }) => void) | undefined;
}

/** Something that is shown each value of a column, as the driver gives it to a decoder of `type`. */
export interface Watcher {
  readonly column: ColumnDescription;
  readonly type: SqlType;
  see(raw: unknown): void;
}

const SERVER_SAMPLE = 10_000;

/** Shows a table's rows to the watchers. A table that cannot be read is a warning: its declared types stand. */
export async function watchRows(
  { db, dialect, catalogue, warn }: SchemaReader,
  described: TableDescription,
  watchers: readonly Watcher[],
  sample = catalogue.enforcesTypes ? SERVER_SAMPLE : Infinity,
): Promise<void> {
  // A column whose name is empty cannot be selected.
  const groups = [...groupBy(watchers, ({ column }) => column).values()].filter(([{ column }]) => column.name !== "");
  if (groups.length === 0 || sample === 0) return;
  const columns = groups.map(([{ column, type }], at) => {
    const { name, quote } = column;
    const { resultSql } = dialect.codec(type.kind === "timestamp" ? { ...type, everyDigit: true } : type);
    const raw = defineColumn({ kind: "custom", name: "raw", processors: () => ({ resultSql }) }).nullable();
    return [`c${at}`, raw.named(name, quote ? { quote } : {})] as const;
  });
  const { name, schema, quote } = described;
  const source = table(name, Object.fromEntries(columns), { schema, quote });
  const query = select(...Object.values(source.c));
  try {
    for await (const row of db.stream(sample === Infinity ? query : query.limit(sample))) {
      for (const [at, group] of groups.entries()) for (const watcher of group) watcher.see(row[at]);
    }
  } catch (error) {
    if (!(error instanceof DatabaseError) || error instanceof ConnectionError) throw error;
    warn(`${qualifiedName(described)}: its types were not tested against its rows: ${error.message.split("\n")[0]}`);
  }
}

/** Whether a column may hold values that its type does not read. */
export function isDoubtful(column: ColumnDescription, { catalogue }: SchemaReader): boolean {
  return catalogue.candidates?.(column) !== undefined;
}

/** Whether a column is part of a primary key and yet admits NULL, as SQLite allows. */
export function isLaxKey(column: ColumnDescription, { primaryKey }: TableDescription): boolean {
  return column.nullable && primaryKey?.columns.includes(column.name) === true;
}

/** The table with its primary key as a unique constraint, which is all that one is if it admits NULL. */
export function withKeyAsUnique(table: TableDescription): TableDescription {
  const { primaryKey, uniques } = table;
  return primaryKey ? { ...table, primaryKey: undefined, uniques: [primaryKey, ...uniques] } : table;
}

async function tryColumns(reader: SchemaReader, described: TableDescription, sample?: number): Promise<Trial[]> {
  const isTried = (column: ColumnDescription): boolean =>
    isLaxKey(column, described) || (!isUnknown(column.type) && isDoubtful(column, reader));
  const trials = described.columns.filter(isTried).map((column) => new Trial(column, reader));
  await watchRows(reader, described, trials, sample);
  return trials;
}

function fittedType(
  reader: SchemaReader,
  described: TableDescription,
  column: ColumnDescription,
  trial?: Trial,
): TypeDescription {
  const type = trial?.verdict ?? column.type;
  // A key must find its row whatever is written to it later.
  const exact = isKey(column, described) ? reader.catalogue.exactTimestamp?.(type) : undefined;
  if (exact) return exact;
  const [declared, found] = [column.type, type].map(typeText);
  const isOtherValue = (): boolean =>
    type.factory === "t.decimal" || sqlTypeOf(type, reader.catalogue).asString === true;
  // Another storage of the same value is no surprise, and an unknown type has a warning of its own.
  if (found !== declared && (type.factory !== column.type.factory || isOtherValue())) {
    const problem = trial?.isReadable ? "reads, but would not find again with eq()" : "cannot read";
    const holder = trial?.followsOthers ? "a column like it" : "it";
    const values = trial?.followsDefault ? "its default is a value" : `${holder} holds values`;
    reader.warn(`${qualifiedName(described)}.${column.name} is ${found}: ${values} that ${declared} ${problem}.`);
  }
  return type;
}

function fitTable(reader: SchemaReader, described: TableDescription, trials: readonly Trial[]): TableDescription {
  const columns = described.columns.map((column) => {
    const trial = trials.find((each) => each.column === column);
    trial?.seeDefault();
    return { ...column, type: fittedType(reader, described, column, trial) };
  });
  if (!trials.some((trial) => trial.sawNull && isLaxKey(trial.column, described))) return { ...described, columns };
  reader.warn(`${qualifiedName(described)}: its primary key holds NULL, so it is declared as a unique constraint.`);
  return withKeyAsUnique({ ...described, columns });
}

/** The tables with the types that their rows have, where those are not the declared ones. */
export async function fitToRows(
  reader: SchemaReader,
  tables: readonly TableDescription[],
  { sample, onProgress }: SampleOptions,
): Promise<TableDescription[]> {
  const trials: Trial[][] = [];
  for (const described of tables) {
    onProgress?.({ table: qualifiedName(described), done: trials.length, total: tables.length });
    trials.push(await tryColumns(reader, described, sample));
  }
  // Where the whole database has no one form, each table may have.
  if (!reader.catalogue.enforcesTypes) for (const group of [trials.flat(), ...trials]) Trial.agree(group);
  return tables.map((described, at) => fitTable(reader, described, trials[at] ?? []));
}
