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
  /**
   * Returns the schema that unqualified names are in. A MySQL connection may have none.
   *
   * @example
   * const schema = await inspect(db).defaultSchema(); // "public", on most PostgreSQL servers
   */
  defaultSchema(): Promise<string | undefined>;
  /**
   * Lists the schemas: on SQLite the attached databases, on MySQL the databases, on Oracle the users.
   *
   * @example
   * const schemas = await inspect(db).schemaNames();
   */
  schemaNames(): Promise<string[]>;
  /**
   * Lists the tables, without views and temporary tables.
   *
   * @example
   * const names = await inspect(db).tableNames();
   */
  tableNames(options?: InSchema): Promise<string[]>;
  /**
   * Lists the temporary tables that this connection sees.
   *
   * @example
   * await using connection = await db.connect();
   * const names = await inspect(connection).temporaryTableNames();
   */
  temporaryTableNames(options?: InSchema): Promise<string[]>;
  /**
   * Lists the views, materialized ones included.
   *
   * @example
   * const names = await inspect(db).viewNames();
   */
  viewNames(options?: InSchema): Promise<string[]>;
  /**
   * Describes the sequences that no column owns.
   *
   * @example
   * for (const { name } of await inspect(db).sequences()) console.log(name);
   */
  sequences(options?: InSchema): Promise<readonly SequenceDescription[]>;
  /**
   * Describes the triggers, routines and other objects that are defined by the database's own SQL.
   *
   * @example
   * const triggers = (await inspect(db).objects()).filter(({ kind }) => kind === "trigger");
   */
  objects(options?: InSchema): Promise<readonly ObjectDescription[]>;
  /**
   * Whether there is a table, view or temporary table of this name.
   *
   * @example
   * if (!(await inspect(db).hasTable("users"))) await createAll(db, [users]);
   */
  hasTable(name: string, options?: TableLookup): Promise<boolean>;
  /**
   * Whether there is a sequence of this name that no column owns.
   *
   * @example
   * const isThere = await inspect(db).hasSequence("ticket_numbers");
   */
  hasSequence(name: string, options?: InSchema): Promise<boolean>;
  /**
   * Describes a table or view as plain data: columns, keys, checks, indexes, options, and a view's SQL.
   *
   * @example
   * const { columns, indexes } = await inspect(db).describe("users");
   */
  describe(name: string, options?: TableLookup): Promise<TableDescription>;
  /**
   * Describes every table and view of a schema as plain data, in a number of queries that does not grow with it.
   *
   * @example
   * for (const { name, columns } of await inspect(db).describeAll()) console.log(name, columns.length);
   */
  describeAll(options?: InSchema): Promise<readonly TableDescription[]>;
  /**
   * Reflects a table or view, as a table to query. `columns` replace the reflected ones of the same names, and keep
   * their types.
   *
   * @example
   * const users = await inspect(db).table("users", { columns: { id: t.integer() } });
   */
  table<Name extends string, Columns extends ColumnSet = ReflectedColumns>(
    name: Name,
    options?: ReflectOptions & TableLookup & { readonly columns?: Columns },
  ): Promise<Table<Name, Columns & ReflectedColumns>>;
  /**
   * Reflects a schema's tables, or those that `only` names, as tables to query, by name. Those that they refer to come
   * too, as `"schema.name"` if they are in another schema.
   *
   * @example
   * const tables = await inspect(db).tables({ only: ["users", "posts"] });
   */
  tables(
    options?: ReflectOptions & { readonly only?: readonly string[] | undefined; readonly views?: boolean | undefined },
  ): Promise<Record<string, ReflectedTable>>;
  /**
   * Forgets what the inspector has read. Call it after a change to the schema.
   *
   * @example
   * const inspector = inspect(db);
   * await db.execute(dropTable(archive));
   * inspector.clearCache();
   */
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
