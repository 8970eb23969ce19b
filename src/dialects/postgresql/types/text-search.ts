import type { Dialect } from "../../../compiler/dialect.js";
import { CompileError } from "../../../errors.js";
import type { IndexSchema } from "../../../schema/model.js";
import { bindNode } from "../../../sql/facts.js";
import type { ColumnInfo } from "../../../sql/nodes.js";
import { TEXT } from "../../../types/generic.js";
import { variantFor } from "../../../types/sql-type.js";
import { typed } from "../../../util/phantom.js";
import { checkChoice, checkName, checkOptions } from "../../../util/values.js";
import { marksOf, queryNode, Searched } from "../../text-search.js";
import type { HighlightingTextSearch, SearchedColumn, SearchText, SnippetOptions } from "../../text-search.types.js";

const PARSERS = { words: "plainto_tsquery", web: "websearch_to_tsquery", native: "to_tsquery" };

/** The labels of a vector's words, in the order in which `ts_rank` takes their weights. */
const LABELS = ["D", "C", "B", "A"];

type Indexed = Pick<ColumnInfo, "name" | "type">;

function languageOf({ vendor }: IndexSchema, dialect: Dialect): string {
  const language = checkName("An index's language", vendor?.postgresql?.language ?? "simple");
  return `CAST(${dialect.stringLiteral(language)} AS regconfig)`;
}

/** The vector of each column of a full-text index, from its SQL. The index is on all of them joined by `||`. */
export function vectorsOf(
  index: IndexSchema,
  columns: readonly Indexed[],
  sql: readonly string[],
  dialect: Dialect,
): string[] {
  return columns.map((column, at) => {
    const { name, kind } = variantFor(column.type, dialect);
    // Alone it stays bare, as it is in an index that something else has made.
    if (name === "tsvector") return columns.length === 1 ? `${sql[at]}` : `COALESCE(${sql[at]}, '')`;
    if (kind === "string") return `to_tsvector(${languageOf(index, dialect)}, COALESCE(${sql[at]}, ''))`;
    throw new CompileError(`A full-text index takes text or a TSVECTOR, but column "${column.name}" is ${name}.`);
  });
}

/** The arguments of `ts_rank` that give each vector its weight. They are scaled, because none may be above 1. */
function weighted(vectors: readonly string[], weights: readonly number[], dialect: Dialect): string {
  const levels = [...new Set(weights)];
  if (levels.length > LABELS.length) dialect.unsupported("more than four different weights in rank()");
  const scaled = LABELS.map((_, at) => ((levels[at] ?? 0) / Math.max(...levels)).toFixed(9));
  const labelled = weights.map((weight, at) => `setweight(${vectors[at]}, '${LABELS[levels.indexOf(weight)]}')`);
  return `'{${scaled.join(",")}}', ${labelled.join(" || ")}`;
}

/**
 * Searches the columns of a full-text index. A row is found if it has all the words of `text`, which can be anything
 * that a user has typed. With `syntax`, the text is a query: that of `websearch_to_tsquery`, or of `to_tsquery`.
 *
 * @example
 * import { textSearch } from "tuplesql/postgresql";
 * const posts = table("posts", { id: presets.identityKey(), title: t.text(), body: t.text() }, {
 *   indexes: [{ columns: ["title", "body"], vendor: { postgresql: { kind: "fulltext" } } }],
 * });
 * const found = textSearch([posts.c.title, posts.c.body], "typed rows");
 * select(posts).where(found.matches).orderBy(found.rank({ title: 4 }).desc());
 */
export function textSearch<Column extends SearchedColumn>(
  columns: readonly Column[],
  text: SearchText,
  options?: { readonly syntax?: "words" | "web" | "native" | undefined },
): HighlightingTextSearch<Column> {
  checkOptions("textSearch()", options, ["syntax"]);
  const syntax = checkChoice("The syntax of textSearch()", options?.syntax ?? "words", ["words", "web", "native"]);
  const searched = new Searched("postgresql", columns);
  const { index } = searched;
  const query = queryNode(text, String);
  const operands = [query, ...searched.columns];
  const parsed = (sql: string | undefined, dialect: Dialect): string =>
    `${PARSERS[syntax]}(${languageOf(index, dialect)}, ${sql})`;

  const headline = (method: "highlight" | "snippet", column: unknown, given: SnippetOptions | undefined) => {
    const { start, end, words } = marksOf(method, given);
    const [before, after] = [start, end].map((mark) => `"${mark.replaceAll('"', '""')}"`);
    const extent =
      method === "highlight" ? "HighlightAll=true" : `MaxFragments=1, MaxWords=${words}, MinWords=${words - 1}`;
    const settings = bindNode(`StartSel=${before}, StopSel=${after}, ${extent}`, TEXT, "free");
    return searched.text(
      [searched.column(method, column), query, settings],
      ([body, wanted, how], { dialect }) =>
        `ts_headline(${languageOf(index, dialect)}, ${body}, ${parsed(wanted, dialect)}, ${how})`,
    );
  };

  return typed({
    matches: searched.condition(operands, ([wanted, ...sql], { dialect }) => {
      const vector = vectorsOf(index, searched.columns, sql, dialect).join(" || ");
      const test = `(${vector}) @@ ${parsed(wanted, dialect)}`;
      return vector === sql[0] ? `${test} AND ${vector} IS NOT NULL` : test;
    }),
    rank(given?: Record<string, unknown>) {
      const weights = searched.weights(given);
      return searched.rank(operands, ([wanted, ...sql], { dialect }) => {
        const vectors = vectorsOf(index, searched.columns, sql, dialect);
        // Without weights, a TSVECTOR keeps the labels that it was stored with.
        const document = weights.every((weight) => weight === 1)
          ? vectors.join(" || ")
          : weighted(vectors, weights, dialect);
        return `COALESCE(CAST(ts_rank(${document}, ${parsed(wanted, dialect)}) AS DOUBLE PRECISION), 0)`;
      });
    },
    highlight: (column: unknown, given?: SnippetOptions) => headline("highlight", column, given),
    snippet: (column: unknown, given?: SnippetOptions) => headline("snippet", column, given),
  });
}
