import type { ColumnSet, Table } from "../sql/sources/source.types.js";
import { typed } from "../util/phantom.js";
import { checkCount, checkOptions } from "../util/values.js";
import type { Built, ReflectedColumns, ReflectedTable, ReflectOptions } from "./declare/build-tables.js";
import {
  type ObjectDescription,
  qualifiedName,
  type SequenceDescription,
  type TableDescription,
  type TableEntry,
} from "./descriptions.js";
import type { SchemaReader } from "./schema-reader.js";

/** Where to look. */
export interface InSchema {
  /** By default, the connection's own. */
  readonly schema?: string | undefined;
}

/** Where to look for one table. */
export interface TableLookup extends InSchema {
  /** Forces quoting of its name on or off, as in `table`. */
  readonly quote?: boolean | undefined;
}

/** Reads a database's catalogue. Every answer is remembered until `clearCache`. */
export interface Inspector {
  /** The schema that unqualified names are in. A MySQL connection may have none. */
  defaultSchema(): Promise<string | undefined>;
  /** The schemas: on SQLite the attached databases, on MySQL the databases, on Oracle the users. */
  schemaNames(): Promise<string[]>;
  /** The tables, without views and temporary tables. */
  tableNames(options?: InSchema): Promise<string[]>;
  /** The temporary tables that this connection sees. */
  temporaryTableNames(options?: InSchema): Promise<string[]>;
  /** The views, materialized ones included. */
  viewNames(options?: InSchema): Promise<string[]>;
  /** The sequences that no column owns. */
  sequences(options?: InSchema): Promise<readonly SequenceDescription[]>;
  /** The triggers, routines and other objects that are made by the database's own text. */
  objects(options?: InSchema): Promise<readonly ObjectDescription[]>;
  /** Whether there is a table, view or temporary table of this name. */
  hasTable(name: string, options?: TableLookup): Promise<boolean>;
  /** Whether `sequences` has one of this name. */
  hasSequence(name: string, options?: InSchema): Promise<boolean>;
  /** A table or view as plain data: columns, keys, checks, indexes, options, and a view's SQL. */
  describe(name: string, options?: TableLookup): Promise<TableDescription>;
  /** Every table and view of a schema as plain data, in a number of queries that does not grow with it. */
  describeAll(options?: InSchema): Promise<readonly TableDescription[]>;
  /**
   * A table or view that can be queried. `columns` replace the reflected ones of the same names, and keep their types.
   *
   * @example
   * const users = await inspect(db).table("users", { columns: { id: t.integer() } });
   */
  table<Name extends string, Columns extends ColumnSet = ReflectedColumns>(
    name: Name,
    options?: ReflectOptions & TableLookup & { readonly columns?: Columns },
  ): Promise<Table<Name, Columns & ReflectedColumns>>;
  /** A schema's tables by name, or those that `only` names; and those they refer to, as `"schema.name"` if in another. */
  tables(
    options?: ReflectOptions & { readonly only?: readonly string[] | undefined; readonly views?: boolean | undefined },
  ): Promise<Record<string, ReflectedTable>>;
  /** Forgets every answer, as is needed after DDL. */
  clearCache(): void;
}

const REFLECT_OPTIONS = ["schema", "asGeneric", "camelCase", "sample", "onColumn"];

/** Refuses a sample that is not a number of rows. */
export function checkSample(sample: number | undefined): void {
  if (sample !== undefined && sample !== Infinity) checkCount("sample", sample);
}

/** An inspector on the readers that `open` makes. */
export function createInspector(open: () => Promise<SchemaReader>): Inspector {
  let opened: Promise<SchemaReader> | undefined;
  let styles = new Map<string, Built>();

  function readerFor(caller: string, options?: object, ...known: string[]): Promise<SchemaReader> {
    checkOptions(`${caller}()`, options, known);
    opened ??= open().catch((error: unknown) => {
      opened = undefined;
      throw error;
    });
    return opened;
  }

  /** Calls in the same style share their tables. */
  function builtFor({ asGeneric = false, camelCase = false, sample = 0, onColumn }: ReflectOptions): Built {
    checkSample(sample);
    const style = String([asGeneric, camelCase, sample]);
    const built: Built = (!onColumn && styles.get(style)) || new Map();
    if (!onColumn) styles.set(style, built);
    return built;
  }

  const namesWhere = (caller: string, isWanted: (entry: TableEntry) => boolean) => async (options?: InSchema) => {
    const entries = await (await readerFor(caller, options, "schema")).entries(options?.schema);
    return entries.filter((entry) => !entry.extension && isWanted(entry)).map(({ name }) => name);
  };

  return {
    defaultSchema: async () => (await readerFor("defaultSchema")).defaultSchema(),
    schemaNames: async () => [...(await (await readerFor("schemaNames")).schemaNames())],
    tableNames: namesWhere("tableNames", ({ kind, temporary }) => kind === "table" && !temporary),
    temporaryTableNames: namesWhere("temporaryTableNames", ({ kind, temporary }) => kind === "table" && temporary),
    viewNames: namesWhere("viewNames", ({ kind }) => kind !== "table"),
    async sequences(options) {
      const reader = await readerFor("sequences", options, "schema");
      return (await reader.sequences(options?.schema)).filter(({ isOwned }) => !isOwned);
    },
    objects: async (options) => (await readerFor("objects", options, "schema")).objects(options?.schema),
    async hasTable(name, options) {
      const reader = await readerFor("hasTable", options, "schema", "quote");
      return reader.has({ name, ...options });
    },
    async hasSequence(name, options) {
      const reader = await readerFor("hasSequence", options, "schema");
      return (await reader.sequences(options?.schema)).some((each) => !each.isOwned && reader.isSame(name, each.name));
    },
    describe: async (name, options) =>
      (await readerFor("describe", options, "schema", "quote")).resolve({ name, ...options }),
    describeAll: async (options) =>
      (await readerFor("describeAll", options, "schema")).choose(options?.schema, undefined),
    async table(name, options = {}) {
      const reader = await readerFor("table", options, ...REFLECT_OPTIONS, "quote", "columns");
      const { buildTables, withTargets } = await import("./declare/build-tables.js");
      const described = await reader.resolve({ name, schema: options.schema, quote: options.quote });
      const tables = await withTargets(reader, [described]);
      const shared = builtFor(options);
      if (!options.columns || !options.onColumn) await buildTables(reader, tables, shared, options);
      if (!options.columns) return typed(shared.get(described));
      const own = new Map(shared);
      own.delete(described);
      await buildTables(reader, tables, own, options, options.columns);
      return typed(own.get(described));
    },
    async tables(options = {}) {
      const reader = await readerFor("tables", options, ...REFLECT_OPTIONS, "only", "views");
      const { buildTables, withTargets } = await import("./declare/build-tables.js");
      const chosen = await reader.choose(options.schema, options.only);
      const roots = chosen.filter(
        ({ kind, temporary }) => options.only || (!temporary && (options.views || kind === "table")),
      );
      const tables = await withTargets(reader, roots);
      const built = builtFor(options);
      await buildTables(reader, tables, built, options);
      const home = roots[0]?.schema;
      const elsewhere = await reader.defaultSchema();
      const keyOf = ({ name, schema }: TableDescription): string =>
        schema === home ? name : qualifiedName({ schema: schema ?? elsewhere, name });
      return typed(Object.fromEntries(tables.map((described) => [keyOf(described), built.get(described)])));
    },
    clearCache() {
      opened = undefined;
      styles = new Map();
    },
  };
}
