import { INTEGER, TEXT } from "../../types/generic.js";
import type { SqlType } from "../../types/sql-type.js";
import { checkCount } from "../../util/values.js";
import { nodeOf } from "../coerce.js";
import { Expression, type Implements } from "../expressions/expression.js";
import { constantCount, textOperand } from "../expressions/operators.js";
import { callNode } from "../facts.js";
import type { ValueNode } from "../nodes.js";
import { type CountArgument, countArgument, type TextArgument } from "./arguments.js";
import type { Applied } from "./define.js";

/** Functions on text. Each is null when an argument is. Positions count characters, from 1. */
export interface TextFunctions {
  /**
   * The text in lower case. SQLite changes only ASCII letters.
   *
   * @example
   * select(users).where(func.lower(users.c.email).eq("ada@example.com"))
   */
  lower<Text extends TextArgument>(text: Text): Applied<string, Text>;
  /**
   * The text in upper case. SQLite changes only ASCII letters.
   *
   * @example
   * select(func.upper(users.c.name))
   */
  upper<Text extends TextArgument>(text: Text): Applied<string, Text>;
  /**
   * The number of characters.
   *
   * @example
   * select(posts).where(func.length(posts.c.title).gt(80))
   */
  length<Text extends TextArgument>(text: Text): Applied<number, Text>;
  /**
   * The text without spaces at either end.
   *
   * @example
   * select(func.trim(users.c.name))
   */
  trim<Text extends TextArgument>(text: Text): Applied<string, Text>;
  /**
   * The text without spaces at its start.
   *
   * @example
   * select(func.ltrim(users.c.name))
   */
  ltrim<Text extends TextArgument>(text: Text): Applied<string, Text>;
  /**
   * The text without spaces at its end.
   *
   * @example
   * select(func.rtrim(users.c.name))
   */
  rtrim<Text extends TextArgument>(text: Text): Applied<string, Text>;
  /**
   * The characters from `start`, counted from 1: `length` of them, or all the rest.
   *
   * @example
   * select(func.substring(posts.c.body, 1, 100).label("teaser"))
   */
  substring<Text extends TextArgument, Start extends CountArgument, Length extends CountArgument = never>(
    text: Text,
    start: Start,
    length?: Length,
  ): Applied<string, Text | Start | Length>;
  /**
   * The text with every `search` replaced.
   *
   * @example
   * select(func.replace(posts.c.title, " ", "-"))
   */
  replace<Text extends TextArgument, Search extends TextArgument, Replacement extends TextArgument>(
    text: Text,
    search: Search,
    replacement: Replacement,
  ): Applied<string, Text | Search | Replacement>;
  /**
   * Where `search` first occurs, counted from 1; 0 if it does not.
   *
   * @example
   * select(func.position(users.c.email, "@"))
   */
  position<Text extends TextArgument, Search extends TextArgument>(
    text: Text,
    search: Search,
  ): Applied<number, Text | Search>;
}

function onText(name: string, type: SqlType, texts: readonly unknown[]): Expression {
  return new Expression(
    callNode(
      name,
      texts.map((text) => textOperand(`${name}()`, text)),
      type,
    ),
  );
}

/** No text is longer, and some databases take no larger count. */
const LONGEST_TEXT = 2 ** 31 - 1;

/** Databases disagree on what lies before the first character, and on a negative length. */
function atLeast(least: number, count: unknown): ValueNode {
  if (!nodeOf(count)) {
    const checked = checkCount("A position or length in substring()", count, least);
    return countArgument("substring()", Math.min(checked, LONGEST_TEXT));
  }
  const node = countArgument("substring()", count);
  return callNode("greatest", [node, constantCount(least)], node.type);
}

/** The run-time side of `TextFunctions`. */
export const textFunctions: Implements<TextFunctions> = {
  lower: (text: unknown) => onText("lower", TEXT, [text]),
  upper: (text: unknown) => onText("upper", TEXT, [text]),
  length: (text: unknown) => onText("length", INTEGER, [text]),
  trim: (text: unknown) => onText("trim", TEXT, [text]),
  ltrim: (text: unknown) => onText("ltrim", TEXT, [text]),
  rtrim: (text: unknown) => onText("rtrim", TEXT, [text]),
  replace: (text: unknown, search: unknown, replacement: unknown) =>
    onText("replace", TEXT, [text, search, replacement]),
  position: (text: unknown, search: unknown) => onText("position", INTEGER, [text, search]),
  substring(text: unknown, start: unknown, length?: unknown) {
    const counts = [atLeast(1, start), ...(length === undefined ? [] : [atLeast(0, length)])];
    return new Expression(callNode("substring", [textOperand("substring()", text), ...counts], TEXT));
  },
};
