import type { Executor } from "../../../engine/engine.types.js";
import { type RowOf, text } from "../../../reflection/catalogue-rows.js";
import { isWord, splitAtCommas, type Token, tokenize } from "../../../reflection/sql-tokens.js";
import { type Sql, sql } from "../../../sql/raw.js";
import type * as queries from "./queries.js";
import { readShownTable, type ShownTable } from "./shown.js";
import { temporaryTableSql } from "./temporary-sql.js";
import { LEXICON } from "./types.js";

// information_schema leaves out a session's temporary tables. SHOW knows each by its name.

/** The rows that information_schema has about tables. */
export interface SchemaRows {
  readonly tables: RowOf<typeof queries.readTables>[];
  readonly views: RowOf<typeof queries.readViews>[];
  readonly columns: RowOf<typeof queries.readColumns>[];
  readonly indexes: RowOf<typeof queries.readIndexes>[];
  readonly references: RowOf<typeof queries.readReferences>[];
  readonly actions: RowOf<typeof queries.readActions>[];
  readonly checks: RowOf<typeof queries.readChecks>[];
  /** What SHOW CREATE TABLE says of the tables that have more than those rows tell, by name. */
  readonly shown: ReadonlyMap<string, ShownTable>;
}

const optional = (raw: unknown): string | undefined => (raw === null || raw === undefined ? undefined : text(raw));

/** Where in a definition the part after a keyword starts, or -1. */
function after(tokens: readonly Token[], word: string): number {
  const at = tokens.findIndex((token) => isWord(token, word));
  return at < 0 ? at : at + (isWord(tokens[at + 1], "=") ? 2 : 1);
}

const valueAfter = (tokens: readonly Token[], word: string): string | undefined => tokens[after(tokens, word)]?.value;

/** A default as MariaDB's information_schema gives it: as SQL. */
function defaultSql(definition: string, line: readonly Token[]): string | undefined {
  const first = line[after(line, "DEFAULT")];
  if (!first) return undefined;
  // Its tokens touch, as in -1, b'1' and now(3).
  const end = line.reduce((last, token) => (token.start === last ? token.end : last), first.end);
  return definition.slice(first.start, end);
}

/** Those rows for one temporary table, which can have no foreign key. */
export async function readTemporaryTable(
  db: Executor,
  schema: string,
  table: string,
  isMariadb: boolean,
): Promise<SchemaRows | undefined> {
  const name: Sql = sql`${sql.identifier(schema)}.${sql.identifier(table)}`;
  const definition = await temporaryTableSql(db, name);
  if (definition === undefined) return undefined;
  const tokens = tokenize(definition, LEXICON);
  const lines = splitAtCommas(tokens.find(({ kind }) => kind === "group")?.inner ?? []);
  const columns = (await db.execute(sql`SHOW FULL COLUMNS FROM ${name}`)).mappings();
  const indexes = (await db.execute(sql`SHOW INDEX FROM ${name}`)).mappings();
  const setting = (word: string): string => valueAfter(tokens, word) ?? "";
  const comment = valueAfter(tokens, "COMMENT");
  return {
    tables: [
      { table, type: "TEMPORARY", engine: setting("ENGINE"), collation: setting("COLLATE"), options: "", comment },
    ],
    columns: columns.map((row, at) => ({
      table,
      name: text(row.Field),
      type: text(row.Type),
      nullable: row.Null === "YES",
      default: isMariadb ? defaultSql(definition, lines[at] ?? []) : optional(row.Default),
      extra: text(row.Extra),
      computed: valueAfter(lines[at] ?? [], "AS"),
      collation: optional(row.Collation),
      comment: optional(row.Comment) || undefined,
      srid: undefined,
    })),
    indexes: indexes.map((row) => ({
      table,
      name: text(row.Key_name),
      isPlain: Number(row.Non_unique) === 1,
      type: text(row.Index_type),
      column: optional(row.Column_name),
      order: optional(row.Collation) ?? "",
      length: Number(row.Sub_part) || undefined,
      expression: optional(row.Expression) ?? "",
      comment: optional(row.Index_comment) || undefined,
      isInvisible: row.Ignored === "YES" || row.Visible === "NO",
    })),
    checks: lines.flatMap((line, at) => {
      const condition = valueAfter(line, "CHECK");
      return condition === undefined
        ? []
        : { table, name: line[at < columns.length ? 0 : 1]?.value ?? "", sql: condition };
    }),
    shown: new Map([[table, readShownTable(definition)]]),
    views: [],
    references: [],
    actions: [],
  };
}
