import { partName } from "../../../compiler/constraint-names.js";
import type { Dialect } from "../../../compiler/dialect.js";
import type { SqlCompiler } from "../../../compiler/render/sql-compiler.js";
import { UnsupportedError } from "../../../errors.js";
import type { ColumnSchema, IndexSchema, TableSchema } from "../../../schema/model.js";
import { bindNode } from "../../../sql/facts.js";
import type { TableInfo } from "../../../sql/nodes.js";
import { columnOf } from "../../../sql/sources/source.js";
import { isWhole, TEXT } from "../../../types/generic.js";
import { typed } from "../../../util/phantom.js";
import { checkChoice, checkOptions } from "../../../util/values.js";
import { marksOf, queryNode, Searched } from "../../text-search.js";
import type { HighlightingTextSearch, SearchedColumn, SearchText, SnippetOptions } from "../../text-search.types.js";

/** The names of the FTS5 table and of its ranks in a subquery, where they must hide no table of the statement. */
const FOUND = '"(found)"';
const RANKS = '"(ranks)"';

/** The events on which triggers keep an FTS5 table in step. Each trigger is named for the index and its event. */
export const FTS5_EVENTS = ["insert", "update", "delete"] as const;

/** The FTS5 table that an index is. */
export function fts5Table(
  table: TableSchema,
  index: IndexSchema,
  dialect: Dialect,
): Pick<TableInfo, "name" | "quote" | "schema" | "quoteSchema"> {
  if (index.vendor?.sqlite?.standalone) return table;
  const name = partName(table, index, dialect.limits.identifierBytes) ?? "";
  return { name, quote: undefined, schema: table.schema, quoteSchema: table.quoteSchema };
}

/** The column by which an FTS5 table knows a row. A rowid that is not a column will not do, since VACUUM may change it. */
export function fts5Key({ name, primaryKey, uniqueKeys, columns }: TableSchema): ColumnSchema {
  const sole = [primaryKey, ...uniqueKeys].flatMap((key) =>
    key.length === 1 ? columns.filter((column) => column === key[0]) : [],
  );
  const key = sole.find(({ type, nullable }) => isWhole(type) && !nullable);
  if (key) return key;
  throw new UnsupportedError(
    `SQLite's full-text index knows rows by a whole number, so "${name}" needs one as its primary key or as a unique column.`,
  );
}

/** A query for rows with all the words. In quotes nothing is an operator, and the table's own tokenizer reads each. */
function allWords(text: string): string {
  return [...new Set(text.trim().split(/\s+/))].map((word) => `"${word.replaceAll('"', '""')}"`).join(" ");
}

/**
 * Searches the columns of a full-text index. A row is found if it has all the words of `text`, which can be anything
 * that a user has typed. With `syntax: "native"`, the text is a query of FTS5.
 *
 * @example
 * import { textSearch } from "tuplesql/sqlite";
 * const posts = table("posts", { id: presets.identityKey(), title: t.text(), body: t.text() }, {
 *   indexes: [{ columns: ["title", "body"], vendor: { sqlite: { kind: "fulltext" } } }],
 * });
 * const found = textSearch([posts.c.title, posts.c.body], "typed rows");
 * select(posts).where(found.matches).orderBy(found.rank({ title: 4 }).desc());
 */
export function textSearch<Column extends SearchedColumn>(
  columns: readonly Column[],
  text: SearchText,
  options?: { readonly syntax?: "words" | "native" | undefined },
): HighlightingTextSearch<Column> {
  checkOptions("textSearch()", options, ["syntax"]);
  const syntax = checkChoice("The syntax of textSearch()", options?.syntax ?? "words", ["words", "native"]);
  const searched = new Searched("sqlite", columns);
  const { source, index } = searched;
  const { table } = source;
  const key = fts5Key(table);
  const operands = [columnOf(source, key), queryNode(text, syntax === "words" ? allWords : String)];
  // The functions of FTS5 count a table's columns by position, those that are not indexed among them.
  const stored = (
    index.vendor?.sqlite?.standalone ? table.columns.filter((column) => column !== key) : searched.columns
  ).map(({ name }) => name);

  /** A select of the rows that are found. `what` is given the column that stands for the FTS5 table. */
  const found = (compiler: SqlCompiler, wanted: string | undefined, what: (self: string) => string): string => {
    const fts5 = fts5Table(table, index, compiler.dialect);
    const self = `${FOUND}.${compiler.dialect.identifier(fts5.name)}`;
    return `SELECT ${what(self)} FROM ${compiler.tableName(fts5)} AS ${FOUND} WHERE ${self} MATCH ${wanted}`;
  };

  const marked = (method: "highlight" | "snippet", given: unknown, settings: SnippetOptions | undefined) => {
    const { start, end, words } = marksOf(method, settings);
    const column = searched.column(method, given);
    const marks = [start, end].map((mark) => bindNode(mark, TEXT, "free"));
    return searched.text([...operands, column, ...marks], ([row, wanted, body, ...around], compiler) => {
      const args = [stored.indexOf(column.name), ...around, ...(method === "snippet" ? ["'…'", words] : [])];
      const select = found(compiler, wanted, (self) => `${method}(${self}, ${args.join(", ")})`);
      return `COALESCE((${select} AND ${FOUND}.rowid = ${row}), ${body})`;
    });
  };

  return typed({
    // IN alone is NULL for the missing row of an outer join.
    matches: searched.condition(
      operands,
      ([row, wanted], compiler) =>
        `${row} IN (${found(compiler, wanted, () => `${FOUND}.rowid`)}) AND ${row} IS NOT NULL`,
    ),
    rank(given?: Record<string, unknown>) {
      const weights = searched.weights(given);
      const byPosition = stored.map(
        (name) => weights[searched.columns.findIndex((column) => column.name === name)] ?? 1,
      );
      return searched.rank(operands, ([row, wanted], compiler) => {
        // bm25 is lower for a better match. Each use of it reads all the matches, so all are ranked at once.
        const ranks = found(compiler, wanted, (self) => `${FOUND}.rowid, -bm25(${self}, ${byPosition.join(", ")})`);
        return `COALESCE((WITH ${RANKS} (id, score) AS MATERIALIZED (${ranks}) SELECT score FROM ${RANKS} WHERE ${RANKS}.id = ${row}), 0.0)`;
      });
    },
    highlight: (column: unknown, given?: SnippetOptions) => marked("highlight", column, given),
    snippet: (column: unknown, given?: SnippetOptions) => marked("snippet", column, given),
  });
}
