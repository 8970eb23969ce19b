import type { Dialect } from "../../../compiler/dialect.js";
import { CompileError } from "../../../errors.js";
import { variantFor } from "../../../types/sql-type.js";
import { typed } from "../../../util/phantom.js";
import { checkChoice, checkOptions } from "../../../util/values.js";
import { fulltextColumns, fulltextIndexOn, queryNode, Searched } from "../../text-search.js";
import type { SearchedColumn, SearchText, TextSearch } from "../../text-search.types.js";

/** What InnoDB leaves out of an index by default: words of one or two letters, and its stopwords. */
const NOT_INDEXED = /^(?:.{0,2}|about|are|com|for|from|how|that|the|this|und|was|what|when|where|who|will|with|www)$/iu;

function wordsOf(text: string): string[] {
  return [...new Set(text.match(/[\p{L}\p{M}\p{N}_]+/gu))];
}

/** A query for rows with all the words. One that is not in the index cannot be demanded: no row would be found. */
function allWords(text: string): string {
  const isIndexed = (word: string): boolean =>
    !NOT_INDEXED.test(
      word
        .normalize("NFD")
        .replace(/[\u0300-\u036f]/g, "")
        .normalize(),
    );
  return wordsOf(text)
    .map((word) => (isIndexed(word) ? `+${word}` : word))
    .join(" ");
}

/** Refuses the binary collation that tables get by default, under which "Kettle" is not found by "kettle". */
function requireCollation({ source: { table }, index }: Searched, dialect: Dialect): void {
  for (const { name, type, spec } of fulltextColumns(table, index)) {
    const places = [table.vendor?.mysql, variantFor(type, dialect).vendor];
    if (spec.collation || places.some((place) => place?.collation || place?.charset)) continue;
    throw new CompileError(
      `textSearch() needs the collation of "${table.name}.${name}": under the default one, it would tell capitals from small letters. Give the table vendor: { mysql: { collation: "utf8mb4_unicode_ci" } }, or the column one of its own.`,
    );
  }
}

/**
 * Searches the columns of a full-text index. A row is found if it has all the words of `text`, which can be anything
 * that a user has typed. With `syntax`, the text is a query in natural language mode, or in boolean mode (`"native"`).
 *
 * @example
 * import { textSearch } from "tuplesql/mysql";
 * const posts = table("posts", { id: presets.identityKey(), title: t.text(), body: t.text() }, {
 *   indexes: [{ columns: ["title", "body"], vendor: { mysql: { kind: "fulltext" } } }],
 * });
 * const found = textSearch([posts.c.title, posts.c.body], "typed rows");
 * select(posts).where(found.matches).orderBy(found.rank().desc());
 */
export function textSearch<Column extends SearchedColumn>(
  columns: readonly Column[],
  text: SearchText,
  options?: { readonly syntax?: "words" | "natural" | "native" | undefined },
): TextSearch<Column> {
  checkOptions("textSearch()", options, ["syntax"]);
  const syntax = checkChoice("The syntax of textSearch()", options?.syntax ?? "words", ["words", "natural", "native"]);
  const searched = new Searched("mysql", columns);
  const anyWord = (given: string): string => wordsOf(given).join(" ");
  const query = queryNode(text, { words: allWords, natural: anyWord, native: String }[syntax]);
  // One column need not have all the words to add its weight.
  const ofOneColumn = syntax === "words" ? queryNode(text, anyWord) : query;
  const match = (sql: readonly unknown[], wanted: string | undefined, dialect: Dialect): string => {
    requireCollation(searched, dialect);
    return `MATCH (${sql.join(", ")}) AGAINST (${wanted} IN ${syntax === "natural" ? "NATURAL LANGUAGE" : "BOOLEAN"} MODE)`;
  };

  return typed({
    // AND makes 1 or 0 of the relevance, and still lets the index find the rows.
    matches: searched.condition(
      [query, ...searched.columns],
      ([wanted, ...sql], { dialect }) => `${match(sql, wanted, dialect)} AND TRUE`,
    ),
    rank(given?: Record<string, unknown>) {
      const weights = searched.weights(given);
      const least = Math.min(...weights);
      // MATCH has no weights, so a column that counts for more is matched once more, by itself.
      const extra = searched.columns.map((column, at) => {
        const more = (weights[at] ?? least) - least;
        if (more > 0) fulltextIndexOn(searched.source.table, [column], "mysql", `The weight of "${column.key}"`);
        return more;
      });
      return searched.rank([query, ofOneColumn, ...searched.columns], ([wanted, some, ...sql], { dialect }) => {
        const terms = extra.flatMap((more, at) => (more > 0 ? `${more} * ${match([sql[at]], some, dialect)}` : []));
        return `COALESCE(${[`${least} * ${match(sql, wanted, dialect)}`, ...terms].join(" + ")}, 0)`;
      });
    },
  });
}
