import type { TablePart } from "../../../compiler/constraint-names.js";
import type { MysqlDialect } from "../../../dialects/mysql/dialect.js";
import { temporaryTableSql } from "../../../dialects/mysql/reflection/temporary-sql.js";
import type { Executor } from "../../../engine/engine.types.js";
import { plainColumns, toColumnOf } from "../../../schema/constraints.js";
import type {
  ColumnSchema,
  ConstraintSchema,
  ForeignKeySchema,
  IndexSchema,
  TableSchema,
} from "../../../schema/model.js";
import type { ObjectReference } from "../../../schema/objects.js";
import type { IdentityOptions } from "../../../schema/options.js";
import { nodeOf } from "../../../sql/coerce.js";
import { isCall } from "../../../sql/facts.js";
import type { ValueNode } from "../../../sql/nodes.js";
import type { Sql } from "../../../sql/raw.js";
import type { SqlType } from "../../../types/sql-type.js";
import { fromHex, fromUtf8 } from "../../../util/bytes.js";
import { checkChoice, checkOptions } from "../../../util/values.js";
import type {
  Alteration,
  ColumnAspect,
  CreateViewOptions,
  DropOptions,
  IndexAction,
  SchemaAction,
} from "../../actions.js";
import type { AlterationSteps, ColumnChange } from "../../compiler/altering.js";
import { type CatalogueEntry, DdlCompiler } from "../../compiler/ddl-compiler.js";
import { type DdlFeatures, STANDARD_DDL_FEATURES } from "../../compiler/features.js";
import type { SessionSettings } from "../../compiler/object-compiler.js";
import { commentText, plainWord, sqlText, wholeNumber, words } from "../../compiler/text.js";
import { requireValues, restateColumn } from "./alterations.js";
import { ALLOWING_ZERO_DATES, keptSettings, ZERO_DATE } from "./settings.js";

const TABLE_SETTINGS = { engine: "ENGINE", charset: "DEFAULT CHARSET", collation: "COLLATE", rowFormat: "ROW_FORMAT" };

const TABLE_OPTIONS = ["primaryKeyLengths", "options", "partitionBy", "systemVersioning", "systemTime", "period"];

/** Text in hexadecimal. Names and strings match too, so that nothing inside them does. */
const HEX_TEXT = /`[^`]*`|'[^']*'|_utf8mb4 X'([\da-f]+)'/gi;

/** The defaults that brackets would turn into expressions, which MySQL treats differently. */
const BARE_DEFAULT = /^(?:CURRENT_TIMESTAMP(?:\(\d?\))?|[bx]'[\da-f]*'|0x[\da-f]+)$/i;

/** Where MySQL's and MariaDB's DDL differs from the standard's. */
export class MysqlDdlCompiler extends DdlCompiler {
  declare protected readonly dialect: MysqlDialect;

  private get isMariadb(): boolean {
    return this.dialect.features.isMariadb;
  }

  protected override columnType({ type, spec }: ColumnSchema): string {
    const own = spec.vendor?.mysql?.type;
    return own === undefined ? this.typeName(type) : sqlText("A column's type", own);
  }

  protected override changeOf(table: TableSchema, column: ColumnSchema): ColumnChange {
    return { ...super.changeOf(table, column), type: this.columnType(column) };
  }

  protected override columnOptions(column: ColumnSchema): string {
    const given = column.spec.vendor?.mysql ?? {};
    checkOptions("vendor.mysql of a column", given, ["type", "onUpdateNow", "invisible", "versioned"]);
    const timestamp = /^(?:DATETIME|TIMESTAMP)(\(\d\))?/i.exec(this.columnType(column));
    this.require(!given.onUpdateNow || timestamp !== null, `onUpdateNow on "${column.name}", which is no timestamp`);
    return words(
      given.onUpdateNow && `ON UPDATE CURRENT_TIMESTAMP${timestamp?.[1] ?? ""}`,
      given.invisible && "INVISIBLE",
      given.versioned === false && "WITHOUT SYSTEM VERSIONING",
    );
  }

  /** The first and last instant of a row's version are computed by words that take no brackets. */
  protected override computed(column: ColumnSchema, table: TableSchema): string {
    return super.computed(column, table).replace(/^(GENERATED ALWAYS AS) \((ROW (?:START|END))\) \w+$/, "$1 $2");
  }

  /** Whether a column is of a type that is stored apart from its row. */
  private isLarge(column: ColumnSchema): boolean {
    return /^\w*(?:TEXT|BLOB|JSON)\b/i.test(this.columnType(column));
  }

  /** MariaDB makes a unique key on a large column from its hash, and an index from its first characters. */
  protected override requireIndexable(column: ColumnSchema, use: TablePart["kind"]): void {
    const isEmulated = this.isMariadb && (use === "unique" || use === "index");
    if (!isEmulated && this.isLarge(column)) this.notIndexable(column);
  }

  override get features(): DdlFeatures {
    return {
      ...STANDARD_DDL_FEATURES,
      comments: "inline",
      sequences: this.isMariadb,
      // The word is accepted, and does nothing.
      cascade: false,
      deferrableKeys: false,
      deferrableForeignKeys: false,
      dropConstraintIfExists: this.isMariadb,
      inlineIndexes: true,
      listsTemporaryTables: false,
      partialIndexes: false,
      expressionIndexes: !this.isMariadb && this.dialect.isAtLeast(8, 0, 13),
    };
  }

  /** MariaDB stores an expression as text, and in doing so writes hexadecimal text back without escaping it. */
  override statement(node: SchemaAction): string {
    return super
      .statement(node)
      .replace(HEX_TEXT, (whole, hex?: string) => (hex ? this.dialect.quotedString(fromUtf8(fromHex(hex))) : whole));
  }

  protected override isNativeEnum(type: SqlType): boolean {
    return type.native !== false;
  }

  protected override identity(options: IdentityOptions): string {
    this.requirePlainCounter(options);
    return "AUTO_INCREMENT";
  }

  /** MariaDB takes no NOT NULL on a computed column, so a CHECK says it. */
  private checksNotNull({ spec, nullable }: ColumnSchema): boolean {
    return this.isMariadb && spec.computed !== undefined && !nullable;
  }

  /** A TIMESTAMP column that does not say NULL is NOT NULL on some servers. */
  protected override nullability(column: ColumnSchema): string {
    if (this.checksNotNull(column)) return "";
    const isTimestamp = !column.spec.computed && /^TIMESTAMP/i.test(this.columnType(column));
    return column.nullable && isTimestamp ? "NULL" : super.nullability(column);
  }

  protected override columnCheck(column: ColumnSchema): string {
    const expression = nodeOf(column.spec.computed?.expression);
    // A version's ends are never NULL, and take no check.
    if (expression?.kind === "raw" && /^ROW (?:START|END)$/.test(this.value(expression))) return "";
    return [super.columnCheck(column), this.checksNotNull(column) && `${this.name(column)} IS NOT NULL`]
      .filter(Boolean)
      .join(" AND ");
  }

  protected override constraint(constraint: ConstraintSchema, table: TableSchema, needsName = false): string {
    const given = table.vendor?.mysql?.primaryKeyLengths;
    if (constraint.kind !== "primaryKey" || !given) return super.constraint(constraint, table, needsName);
    checkOptions(
      "A table's primaryKeyLengths",
      given,
      constraint.columns.map(({ key }) => key),
    );
    this.require(!constraint.deferrable, "deferrable primary keys and unique constraints");
    const lengths = new Map(Object.entries(given));
    const parts = constraint.columns.map((column) => {
      if (lengths.has(column.key)) return `${this.name(column)}(${wholeNumber("A length", lengths.get(column.key))})`;
      this.requireIndexable(column, "primaryKey");
      return this.name(column);
    });
    return `PRIMARY KEY (${parts.join(", ")})`;
  }

  protected override defaultValue(value: ValueNode, column: ColumnSchema): string {
    // A TIMESTAMP takes its default as a time in the zone of whichever client inserts the row.
    const zoned = isCall(value, "now") && /^TIMESTAMP(?:\((\d)\))?$/i.exec(this.columnType(column));
    // Only in brackets may its precision differ from the column's.
    if (zoned) return Number(zoned[1]) > 3 ? "(CURRENT_TIMESTAMP(3))" : `CURRENT_TIMESTAMP(${zoned[1] ?? 0})`;
    // On MySQL the large types take a default only as an expression.
    const sql = this.value(value);
    if (this.isLarge(column)) return `(${sql})`;
    return BARE_DEFAULT.test(sql) ? sql : super.defaultValue(value, column);
  }

  private commentClause(comment: unknown): string {
    return `COMMENT ${this.dialect.quotedString(commentText(comment))}`;
  }

  protected override columnComment({ spec }: ColumnSchema): string {
    return spec.comment === undefined ? "" : this.commentClause(spec.comment);
  }

  protected override comment(table: TableSchema, column: ColumnSchema | undefined): string {
    const change = column
      ? this.alterColumn(table, column, "type", undefined)
      : this.commentClause(table.comment ?? "");
    return `ALTER TABLE ${this.sql.tableName(table)} ${change}`;
  }

  protected override tableOptions(table: TableSchema): string {
    const given = table.vendor?.mysql ?? {};
    checkOptions("vendor.mysql of a table", given, [...Object.keys(TABLE_SETTINGS), ...TABLE_OPTIONS]);
    // Under the server's own collation 'a', 'A' and 'a ' would be equal, as on no other database.
    const exact = { charset: "utf8mb4", collation: this.dialect.features.exactCollation };
    const options = given.charset || given.collation ? given : { ...given, ...exact };
    const start = table.columns.find(({ isIdentity }) => isIdentity)?.spec.identity?.start;
    this.require((start ?? 1) >= 1, "an identity that starts below 1");
    return words(
      super.tableOptions(table),
      ...Object.entries(TABLE_SETTINGS).map(([key, keyword]) => {
        const value = Reflect.get(options, key);
        return value !== undefined && `${keyword} = ${plainWord(`A table's ${key}`, value)}`;
      }),
      start !== undefined && `AUTO_INCREMENT = ${wholeNumber("A counter's start", start)}`,
      given.options !== undefined && sqlText("A table's options", given.options),
      table.comment !== undefined && this.commentClause(table.comment),
      given.systemVersioning && "WITH SYSTEM VERSIONING",
      given.partitionBy !== undefined && `PARTITION BY ${sqlText("A table's partitionBy", given.partitionBy)}`,
    );
  }

  protected override ownLines(table: TableSchema): string[] {
    const { period, systemTime, systemVersioning } = table.vendor?.mysql ?? {};
    this.require(this.isMariadb || !(systemVersioning || systemTime || period), "periods and system versioning");
    const line = (name: string, keys: readonly string[]): string =>
      `PERIOD FOR ${name} ${this.sql.columnList(keys.map((key) => toColumnOf(table, key)))}`;
    return [
      ...(systemTime ? [line("SYSTEM_TIME", systemTime)] : []),
      ...(period ? [line(this.dialect.identifier(period.name), period.columns)] : []),
    ];
  }

  /** Without TEMPORARY, a lasting table of the same name could be the one to go. */
  protected override dropTable(table: TableSchema, options: DropOptions): string {
    return this.drop(this.tableKind(table), this.sql.tableName(table), options);
  }

  /** Dropping a database always takes its tables with it. */
  protected override drop(kind: string, name: string, options: DropOptions): string {
    if (kind !== "SCHEMA") return super.drop(kind, name, options);
    this.require(
      options.cascade === true,
      "dropping a schema only if it is empty",
      "Say { cascade: true } to drop it with its tables.",
    );
    return super.drop(kind, name, { ifExists: options.ifExists });
  }

  /** After REFERENCES, a bare name is looked for beside the table and not in the connection's database. */
  protected override referredTable(key: ForeignKeySchema, table: TableSchema): string {
    const { target } = key;
    const isFound = this.schemaFor(target.schema) !== undefined || this.schemaFor(table.schema) === undefined;
    this.require(isFound, "a foreign key from a table in a schema to one in none", `Give "${target.name}" its schema.`);
    return super.referredTable(key, table);
  }

  /** InnoDB would accept SET DEFAULT and then not do it. */
  protected override referentialAction(event: "DELETE" | "UPDATE", key: ForeignKeySchema, table: TableSchema): string {
    this.require(key.onDelete !== "set default" && key.onUpdate !== "set default", 'the action "set default"');
    return super.referentialAction(event, key, table);
  }

  /** The words before an index's name, and what follows its table. */
  private indexParts(index: IndexSchema, table: TableSchema): [kind: string, body: string] {
    const options = index.vendor?.mysql ?? {};
    checkOptions("vendor.mysql of an index", options, ["kind", "using", "lengths", "parser", "invisible", "comment"]);
    const kind = options.kind && checkChoice("An index's kind", options.kind, ["fulltext", "spatial"]).toUpperCase();
    const lengths = this.byIndexedKey("lengths", index, options.lengths);
    for (const column of kind ? [] : (plainColumns(table, index) ?? [])) {
      if (!lengths.has(column.key)) this.requireIndexable(column, "index");
    }
    const body = words(
      this.indexItems(index, (key, sql) =>
        lengths.has(key) ? `${sql}(${wholeNumber("A length", lengths.get(key))})` : sql,
      ),
      options.using !== undefined && `USING ${plainWord("An index's using", options.using).toUpperCase()}`,
      options.parser !== undefined && `WITH PARSER ${plainWord("An index's parser", options.parser)}`,
      options.comment !== undefined && this.commentClause(options.comment),
      options.invisible && (this.isMariadb ? "IGNORED" : "INVISIBLE"),
      this.indexCondition(index),
    );
    return [words(index.unique && "UNIQUE", kind, "INDEX"), body];
  }

  /** DDL cannot be rolled back here, so a table and its indexes come in one statement. */
  protected override inlineIndexes(table: TableSchema): string[] {
    return table.indexes.map((index) => {
      const [kind, body] = this.indexParts(index, table);
      return `${kind} ${this.dialect.identifier(this.indexName(index, table))} ${body}`;
    });
  }

  protected override createIndex(name: string, index: IndexSchema, action: IndexAction): string {
    this.require(!action.ifNotExists || this.isMariadb, "createIndex() with ifNotExists");
    const [kind, body] = this.indexParts(index, action.table);
    return this.create(kind, this.dialect.identifier(name), `ON ${this.sql.tableName(action.table)} ${body}`, action);
  }

  protected override dropIndex(name: string, action: IndexAction): string {
    this.require(!action.ifExists || this.isMariadb, "dropIndex() with ifExists");
    return `${this.drop("INDEX", this.dialect.identifier(name), action)} ON ${this.sql.tableName(action.table)}`;
  }

  protected override createView(table: TableSchema, options: CreateViewOptions): string {
    this.require(
      !options.ifNotExists || this.isMariadb || this.dialect.isAtLeast(9, 1),
      "createView() with ifNotExists",
    );
    return super.createView(table, options);
  }

  protected override viewModifiers({ view }: TableSchema): string {
    checkOptions("vendor.mysql of a view", view?.vendor?.mysql, ["algorithm", "collation"]);
    const algorithm = view?.vendor?.mysql?.algorithm;
    return words(
      algorithm && `ALGORITHM = ${checkChoice("A view's algorithm", algorithm, ["merge", "temptable"]).toUpperCase()}`,
      view?.security && `SQL SECURITY ${view.security.toUpperCase()}`,
    );
  }

  protected override viewOptions(): string {
    return "";
  }

  protected override sessionSettings(action: SchemaAction): SessionSettings {
    if (action.action === "createObject") return keptSettings(action.object.vendor?.mysql);
    if (action.action === "createTable") {
      const defaults = action.table.columns.map(({ serverDefault }) =>
        serverDefault ? this.value(serverDefault) : "",
      );
      if (defaults.some((sql) => ZERO_DATE.test(sql))) return ALLOWING_ZERO_DATES;
    }
    const collation = action.action === "createView" ? action.table.view?.vendor?.mysql?.collation : undefined;
    return keptSettings({ collation });
  }

  override lookUpObject(object: ObjectReference): string {
    if (object.kind !== "event") return super.lookUpObject(object);
    return `SELECT 1 FROM information_schema.events WHERE event_schema = ${this.storedSchema(object.schema)} AND event_name = ${this.dialect.stringLiteral(object.name)}`;
  }

  /** A type or a nullability changes only by stating the whole column again. */
  protected override alterColumn(
    table: TableSchema,
    column: ColumnSchema,
    aspect: ColumnAspect,
    using: ValueNode | undefined,
  ): string {
    this.require(!using, "alterColumn() with using");
    if (this.restates(column, aspect)) return `MODIFY COLUMN ${this.column(column, table)}`;
    // After DROP DEFAULT, MySQL refuses a row that leaves the column out, though it is nullable.
    if (!this.isMariadb && column.nullable && !column.serverDefault)
      return `ALTER COLUMN ${this.name(column)} SET DEFAULT NULL`;
    return super.alterColumn(table, column, aspect, using);
  }

  /** MySQL can refuse SET DEFAULT on a large type, even with an expression. */
  private restates(column: ColumnSchema, aspect: ColumnAspect): boolean {
    return aspect !== "default" || (!this.isMariadb && this.isLarge(column));
  }

  override alterationSteps(table: TableSchema, alteration: Alteration): AlterationSteps | undefined {
    const isRequired = ({ nullable, spec }: ColumnSchema): boolean => !nullable && !spec.identity && !spec.computed;
    const filled =
      (columns: readonly ColumnSchema[], condition?: string): AlterationSteps =>
      async (db) => {
        for (const change of columns.map((column) => this.changeOf(table, column))) {
          await requireValues(db, change, condition ?? `${change.column} IS NULL`);
        }
        await db.apply();
      };
    if (alteration.change === "addConstraint") {
      const { constraint } = alteration;
      const key = typeof constraint === "string" ? this.partNamed(table, constraint) : constraint;
      return key?.kind === "primaryKey" ? filled(key.columns) : undefined;
    }
    if (alteration.change === "addColumn") {
      const { column } = alteration;
      return isRequired(column) && !column.serverDefault ? filled([column], "TRUE") : undefined;
    }
    if (alteration.change !== "comment" && alteration.change !== "alterColumn") return undefined;
    const { column } = alteration;
    if (!column || (alteration.change === "alterColumn" && !this.restates(column, alteration.aspect))) return undefined;
    const isTable = `constraint_schema = ${this.storedSchema(table.schema)} AND table_name = ${this.dialect.stringLiteral(table.name)}`;
    return (db) =>
      restateColumn(db, this.dialect, this.changeOf(table, column), { isTable, isRequired: isRequired(column) });
  }

  /** A bare name would move the table to the connection's database. */
  protected override newTableName(table: TableSchema, name: string): string {
    return this.beside(table, name);
  }

  protected override dropConstraint(name: string, ifExists: boolean, kind: string | undefined): string {
    if (kind === "primaryKey") return "DROP PRIMARY KEY";
    if (kind !== "foreignKey") return super.dropConstraint(name, ifExists, kind);
    return words("DROP FOREIGN KEY", ifExists && "IF EXISTS", this.dialect.identifier(name));
  }

  protected override currentSchema(): string {
    return "DATABASE()";
  }

  override async hasUnlisted(db: Executor, table: Sql): Promise<boolean> {
    return (await temporaryTableSql(db, table)) !== undefined;
  }

  /** A sequence is listed among the tables. */
  override lookUp(entry: CatalogueEntry): string {
    const found = super.lookUp({ ...entry, kind: "table" });
    if (!entry.unused) return found;
    const use = `CONCAT('nextval(\`', tables.table_schema, '\`.\`', tables.table_name, '\`)')`;
    const users = `SELECT 1 FROM information_schema.columns c WHERE c.table_schema = ${this.storedSchema(entry.schema)} AND LOCATE(${use}, c.column_default) > 0`;
    return `${found} AND NOT EXISTS (${users})`;
  }
}
