import type { ColumnExpression } from "../sql/expressions/expression.types.js";
import type { Applied } from "../sql/functions/define.js";
import type { NullWithOf, Operand, SourcesOf } from "../sql/typing.js";
import type { $name } from "../util/phantom.js";

/** A column of text that a full-text index covers. */
export interface SearchedColumn extends Operand<string | null> {
  readonly [$name]: string;
}

/** What to search for: text, or a parameter of `prepare`. */
export type SearchText = string | Operand<string, never>;

/** What goes around each word that was found. The text between is not escaped. */
export interface HighlightOptions {
  /** By default `<b>`. */
  readonly start?: string | undefined;
  /** By default `</b>`. */
  readonly end?: string | undefined;
}

/** Options of `snippet`. */
export interface SnippetOptions extends HighlightOptions {
  /** About how many words to show, from 2 to 64. By default 20. */
  readonly words?: number | undefined;
}

/** A full-text search of some columns, from `textSearch`. Filter by `matches`, and sort by `rank()`. */
export interface TextSearch<Column extends SearchedColumn = SearchedColumn> {
  /** Whether the row is found: the condition for `where`. */
  readonly matches: ColumnExpression<boolean, never, SourcesOf<Column>, NullWithOf<Column>>;
  /**
   * How well a found row matches. Higher is better. A column's weight, by its key, is 1 unless it is given.
   *
   * @example
   * const found = textSearch([posts.c.title, posts.c.body], "typed rows");
   * select(posts).where(found.matches).orderBy(found.rank({ title: 4 }).desc());
   */
  rank(
    weights?: { readonly [Key in Column[typeof $name]]?: number | undefined },
  ): ColumnExpression<number, never, SourcesOf<Column>, NullWithOf<Column>>;
}

/** A full-text search on a database that can show what it found. */
export interface HighlightingTextSearch<Column extends SearchedColumn = SearchedColumn> extends TextSearch<Column> {
  /**
   * The whole of a column's text, with the words that were found marked.
   *
   * @example
   * const found = textSearch([posts.c.title, posts.c.body], "typed rows");
   * select(found.highlight(posts.c.title, { start: "[", end: "]" })).where(found.matches);
   */
  highlight<Item extends Column>(column: Item, options?: HighlightOptions): Applied<string, Item>;
  /**
   * The part of a column's text that matches best, with the words that were found marked.
   *
   * @example
   * const found = textSearch([posts.c.title, posts.c.body], "typed rows");
   * select(found.snippet(posts.c.body, { words: 20 })).where(found.matches);
   */
  snippet<Item extends Column>(column: Item, options?: SnippetOptions): Applied<string, Item>;
}
