import { TuplesqlError } from "../../errors.js";
import type { ColumnSchema, TableSchema } from "../../schema/model.js";
import { nodeOf } from "../../sql/coerce.js";
import { variantFor } from "../../types/sql-type.js";
import { isObject } from "../../util/values.js";
import type { InspectOptions } from "../catalogue.js";
import { type TableChoice, without } from "../choose-tables.js";
import { memberChecks } from "../declare/expressions.js";
import { sqlTypeOf } from "../declare/type.js";
import { type ColumnDescription, qualifiedName, type TableDescription } from "../descriptions.js";
import { isDoubtful, isLaxKey, type SampleOptions, type Watcher, watchRows } from "../sampling.js";
import type { SchemaReader } from "../schema-reader.js";
import { decodes, findsRow, hasForeignDefault, isKey, Trial } from "../trial.js";
import { isCreatedAs, itemOf, missesNarrowing, reads, spelling, unitOf } from "./types.js";

/** A way in which the database could make one of the code's types false. */
export interface Difference {
  readonly kind:
    | "missing table"
    | "missing column"
    | "type"
    | "nullability"
    | "enum members"
    | "required column"
    | "default"
    | "generated"
    | "data";
  /** The table's name, after its schema's if the code gives one. */
  readonly table: string;
  /** The column's name in the database. */
  readonly column?: string;
  /** A sentence that names the place and both sides. It holds no value from a row. */
  readonly message: string;
}

/** A difference that `checkSchema` reports only with `strict`, such as one of a key, an index or a default. */
export interface StrictDifference extends Omit<Difference, "kind"> {
  /** `"missing"` is only in the code, and `"extra"` only in the database. `table` may be a sequence, an enum or a routine. */
  readonly kind: "missing" | "changed" | "extra";
}

/** Options of `checkSchema`. */
export interface CheckOptions extends InspectOptions, SampleOptions, Pick<TableChoice, "exclude"> {}

type Finding = readonly [kind: Difference["kind"], problem: string];

function gatherTables(value: unknown, found: Set<TableSchema>, seen: Set<unknown>): void {
  const node = nodeOf(value);
  // Every table source holds a TableSchema.
  if (node?.kind === "table") found.add(node.table as TableSchema);
  if (node || !isObject(value) || seen.has(value)) return;
  seen.add(value);
  const prototype: unknown = Object.getPrototypeOf(value);
  if (!Array.isArray(value) && prototype !== null && Object.getPrototypeOf(prototype) !== null) return;
  for (const member of Object.values(value)) gatherTables(member, found, seen);
}

/** The tables, views and mapped classes in a list or module, and in the plain objects and lists that it holds. */
export function tablesIn(objects: unknown): TableSchema[] {
  const found = new Set<TableSchema>();
  gatherTables(objects, found, new Set());
  return [...found];
}

const listed = (members: readonly string[]): string => members.map((member) => JSON.stringify(member)).join(", ");

function fillsItself(column: ColumnDescription): boolean {
  return (
    column.nullable || column.default !== undefined || column.identity !== undefined || column.computed !== undefined
  );
}

/** One column as the code has it and as the database has it. It is shown the column's values, where those are in doubt. */
class Comparison implements Watcher {
  readonly type;
  readonly watchers: Watcher[] = [];
  private readonly codec;
  private readonly stored;
  private readonly fitsDeclaration: boolean;
  private readonly trial: Trial | undefined;
  private nulls = 0;
  private unreadable = 0;
  private unfound = 0;
  private readonly finds: ((raw: unknown) => boolean) | undefined;

  constructor(
    private readonly declared: ColumnSchema,
    readonly column: ColumnDescription,
    private readonly table: TableDescription,
    private readonly reader: SchemaReader,
  ) {
    const { catalogue, dialect } = reader;
    this.type = variantFor(declared.type, dialect);
    this.codec = dialect.codec(declared.type);
    this.stored = sqlTypeOf(column.type, catalogue);
    this.fitsDeclaration =
      reads(this.type, this.stored, dialect) ||
      isCreatedAs(this.type, this.stored, column.type.sql, dialect) ||
      (catalogue.canHold?.(column, this.type) ?? false);
    if (!isDoubtful(column, reader)) return;
    // A Date over a server's microseconds is a fair choice, except in a key. So is a computed decimal's rounding.
    const isSought = catalogue.enforcesTypes ? isKey(column, table) : table.kind === "table" && !column.computed;
    this.finds = isSought ? findsRow(this.type, dialect) : undefined;
    this.trial = !this.fitsDeclaration || this.type.kind === "timestamp" ? new Trial(column, reader) : undefined;
    this.watchers = this.trial ? [this, this.trial] : [this];
  }

  see(raw: unknown): void {
    if (raw === null) this.nulls++;
    else if (!decodes(this.codec, raw)) this.unreadable++;
    else if (this.finds?.(raw) === false) this.unfound++;
  }

  findings(): Finding[] {
    return [
      this.typeFinding() ?? this.memberFinding() ?? this.dataFinding(),
      this.nullFinding(),
      this.writeFinding(),
    ].filter((finding) => finding !== undefined);
  }

  private typeFinding(): Finding | undefined {
    const { catalogue, dialect } = this.reader;
    this.trial?.seeDefault();
    const found = this.trial ? sqlTypeOf(this.trial.verdict, catalogue) : this.stored;
    if ((!this.fitsDeclaration && !reads(this.type, found, dialect)) || missesNarrowing(this.type, found, dialect)) {
      return [
        "type",
        `is ${spelling(this.type, dialect)} in the code, but ${this.column.type.sql || "untyped"} in the database`,
      ];
    }
    const isUnitKnown = found.kind === "timestamp" && (found.storage !== undefined || this.trial?.sawValue === true);
    if (
      this.type.kind !== "timestamp" ||
      catalogue.enforcesTypes ||
      !isUnitKnown ||
      unitOf(found) === unitOf(this.type)
    )
      return undefined;
    return [
      "type",
      `is a timestamp stored as ${unitOf(this.type)} in the code, but as ${unitOf(found)} in the database`,
    ];
  }

  private memberFinding(): Finding | undefined {
    const { catalogue, dialect } = this.reader;
    const known = itemOf(this.type, dialect).members;
    if (!known) return undefined;
    const allowed =
      itemOf(this.stored, dialect).members ??
      memberChecks(this.table, catalogue).find(({ column }) => column === this.column)?.members;
    // A view has no checks of its own, and none is made for the items of an array: there only the rows can tell.
    if (!allowed)
      return this.table.kind === "table" && !(this.type.element && itemOf(this.type, dialect).native === false)
        ? ["enum members", "is an enum in the code, but the database allows any text"]
        : undefined;
    const extra = allowed.filter((member) => !known.includes(member));
    const missing = known.filter((member) => !allowed.includes(member));
    const problems = [
      ...(extra.length > 0 ? [`allows ${listed(extra)} in the database, but not in the code`] : []),
      ...(missing.length > 0 ? [`allows ${listed(missing)} in the code, but not in the database`] : []),
    ];
    return problems.length > 0 ? ["enum members", problems.join("; and ")] : undefined;
  }

  private dataFinding(): Finding | undefined {
    const count = this.unreadable || this.unfound;
    if (count === 0) return undefined;
    const problem = this.unreadable > 0 ? "cannot read" : "reads, but would not find again with eq()";
    return ["data", `holds ${count === 1 ? "a value" : `${count} values`} that its type in the code ${problem}`];
  }

  private nullFinding(): Finding | undefined {
    const { declared, column, table } = this;
    if (!declared.nullable && this.nulls > 0) return ["nullability", "is NOT NULL in the code, but holds NULL"];
    // Catalogues call any column of a view nullable, so only its rows can speak against the code.
    if (table.kind !== "table" || isLaxKey(column, table) || declared.nullable === column.nullable) return undefined;
    if (this.reader.catalogue.lacksConstraints?.(table)) return undefined;
    if (column.nullable) return ["nullability", "is NOT NULL in the code, but nullable in the database"];
    return declared.writable ? ["nullability", "is nullable in the code, but NOT NULL in the database"] : undefined;
  }

  private writeFinding(): Finding | undefined {
    const { declared, column, table } = this;
    if (table.kind !== "table" || declared.spec.fetchedValue) return undefined;
    if (declared.writable && (column.computed || column.identity?.always)) {
      return ["generated", "can be written in the code, but is generated by the database"];
    }
    const leftToDatabase =
      !declared.writable || declared.isIdentity || (declared.serverDefault && !declared.clientDefault);
    if (declared.serverDefault && !declared.clientDefault && hasForeignDefault(column, this.type, this.reader)) {
      return ["default", "is left to the database by an INSERT, but its default there is not in the form of its type"];
    }
    const isFilled = fillsItself({ ...column, nullable: column.nullable && declared.nullable });
    if (!leftToDatabase || isFilled) return undefined;
    return ["default", "is left to the database by an INSERT, but the database has no value for it"];
  }
}

async function compareTable(
  reader: SchemaReader,
  declared: TableSchema,
  sample: number | undefined,
): Promise<Difference[]> {
  const table = qualifiedName(declared);
  const described = await reader.find(declared);
  if (!described) {
    // A temporary table exists only once a session has made it.
    if (declared.temporary) return [];
    return [{ kind: "missing table", table, message: `${table} is not in the database` }];
  }
  const differences: Difference[] = [];
  const report = (column: string, [kind, problem]: Finding): void =>
    void differences.push({ kind, table, column, message: `${table}.${column} ${problem}` });
  const fold = ({ name, quote }: { name: string; quote?: boolean | undefined }): string =>
    reader.catalogue.foldName(name, quote, "column");
  const byName = new Map(
    [...(reader.catalogue.hiddenColumns?.(described) ?? []), ...described.columns].map((column) => [
      fold(column),
      column,
    ]),
  );

  const comparisons: Comparison[] = [];
  for (const column of declared.columns) {
    const found = byName.get(fold(column));
    byName.delete(fold(column));
    if (found) comparisons.push(new Comparison(column, found, described, reader));
    else if (!column.spec.system) report(column.name, ["missing column", "is not in the database"]);
  }
  await watchRows(
    reader,
    described,
    comparisons.flatMap(({ watchers }) => watchers),
    sample,
  );
  for (const comparison of comparisons)
    for (const finding of comparison.findings()) report(comparison.column.name, finding);
  for (const column of described.kind === "table" && !declared.view ? byName.values() : []) {
    if (!fillsItself(column))
      report(column.name, ["required column", "must be given by every INSERT, but is not in the code"]);
  }
  return differences;
}

/** The differences between the tables in a list or module and the database. */
export async function compare(reader: SchemaReader, objects: unknown, options: CheckOptions): Promise<Difference[]> {
  const all = tablesIn(objects);
  if (all.length === 0) throw new TuplesqlError("There is nothing to check: no table or view is exported or listed.");
  const tables = without(all, options.exclude, options.exclude && (await reader.defaultSchema()));
  if (tables.length === 0) throw new TuplesqlError("There is nothing to check: every table is excluded.");
  const differences: Difference[] = [];
  for (const [done, table] of tables.entries()) {
    options.onProgress?.({ table: qualifiedName(table), done, total: tables.length });
    differences.push(...(await compareTable(reader, table, options.sample)));
  }
  return differences;
}
