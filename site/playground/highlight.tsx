// Code that is shown but not edited, in the editor's colours.
import { typescriptLanguage } from "@codemirror/lang-javascript";
import { MySQL, PLSQL, PostgreSQL, SQLite } from "@codemirror/lang-sql";
import type { Language } from "@codemirror/language";
import { classHighlighter, highlightCode } from "@lezer/highlight";
import type { VNode } from "vue";
import type { DialectName } from "./protocol.js";

const SQL_LANGUAGES = { PostgreSQL, SQLite, MySQL, Oracle: PLSQL };

const QUOTED = /'[^']*'|"[^"]*"|`[^`]*`/;
const CLAUSE =
  / (?=(?:SELECT|FROM|(?:LEFT|RIGHT|FULL|CROSS|INNER)(?: OUTER)? JOIN|(?<!(?:LEFT|RIGHT|FULL|CROSS|INNER|OUTER) )JOIN|WHERE|GROUP BY|HAVING|ORDER BY|LIMIT|FETCH|UNION|INTERSECT|EXCEPT|VALUES|SET|ON CONFLICT|RETURNING) )/;
const LAYOUT = new RegExp(`${QUOTED.source}|\\((?:SELECT\\b)?|\\)|${CLAUSE.source}`, "g");

/** Puts each clause on its own line, and indents subqueries. Only white space changes. */
function breakClauses(sql: string): string {
  /** For each open parenthesis, whether it holds a query. */
  const open: boolean[] = [];
  const newLine = (): string => `\n${"  ".repeat(open.filter(Boolean).length)}`;
  return sql.replace(LAYOUT, (token) => {
    if (token.startsWith("(")) open.push(token !== "(");
    if (token === "(SELECT") return `(${newLine()}SELECT`;
    if (token === ")") return open.pop() ? `${newLine()})` : token;
    return token === " " && open.at(-1) !== false ? newLine() : token;
  });
}

function highlighted(code: string, { parser }: Language): (VNode | string)[] {
  const parts: (VNode | string)[] = [];
  const addText = (text: string, classes: string) => parts.push(classes ? <span class={classes}>{text}</span> : text);
  highlightCode(code, parser.parse(code), classHighlighter, addText, () => parts.push("\n"));
  return parts;
}

/** A statement, laid out for reading. */
export function sqlCode(sql: string, dialect: DialectName): VNode {
  return <pre class="sql">{highlighted(breakClauses(sql), SQL_LANGUAGES[dialect].language)}</pre>;
}

/** A declaration, as the language service writes it. */
export function typeCode(type: string): VNode {
  return <pre>{highlighted(type, typescriptLanguage)}</pre>;
}
