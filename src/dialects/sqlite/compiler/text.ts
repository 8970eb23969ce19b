import { type CallRenderer, type CallRenderers, compared, sqlName } from "../../../compiler/render/calls.js";
import { argument } from "../../../compiler/render/expression-compiler.js";
import type { SqlCompiler } from "../../../compiler/render/sql-compiler.js";
import { bindRewriter, isKnownText, literalMatchOf } from "../../../sql/expressions/patterns.js";
import type { BindNode, CallNode, ValueNode } from "../../../sql/nodes.js";

// SQLite stores a NUL in text, but GLOB, LIKE, length() and substr() take it for the end, and replace() cannot look for
// it. They are given text in which something else stands for it.

/** A character past the end of Unicode, which no text has. */
const standIn = (index: number): string => `CAST(X'F490808${index}' AS TEXT)`;
const [NUL, BACKSLASH, PERCENT, UNDERSCORE] = [0, 1, 2, 3].map(standIn);

/** Whether a node is known to have no NUL in it. */
function isClean(node: ValueNode): boolean {
  return isKnownText(node, /^[^\0]*$/);
}

/** A text with a stand-in for each NUL. JSON writes a NUL as an escape, which can be replaced. */
function withoutNul(node: ValueNode, compiler: SqlCompiler, clean = isClean(node)): string {
  const sql = compiler.atom(node);
  if (clean) return sql;
  const json = `replace(replace(json_quote(${sql} || ''), '\\\\', '\\u005c'), '\\u0000', ${NUL})`;
  return node.kind === "column" ? `iif(instr(${sql}, char(0)), ${json} ->> '$', ${sql})` : `(${json} ->> '$')`;
}

const withNul = (sql: string): string => `replace(${sql}, ${NUL}, char(0))`;

const GLOB_OF_WILDCARD: Readonly<Record<string, string>> = { "%": "*", _: "?" };
/** One character of a pattern, and the backslash before it. A last backslash is itself. */
const PATTERN_ITEM = /\\?(.)/gsu;

const exactly = (character: string): string => ("*?[".includes(character) ? `[${character}]` : character);

/** What matches a character in text that has been through lower(), which changes only ASCII letters. */
function inAnyCase(character: string): string {
  const lower = character.toLowerCase();
  if (character < "\x80") return exactly(lower);
  const cases = [character, lower, lower.toUpperCase()].filter(
    (other) => [...other].length === 1 && other.toLowerCase() === lower,
  );
  return new Set(cases).size > 1 ? `[${[...new Set(cases)].join("")}]` : character;
}

const asGlob = (literal: typeof exactly) => (pattern: string) =>
  pattern.replace(PATTERN_ITEM, (item, character: string) => GLOB_OF_WILDCARD[item] ?? literal(character));

/** The characters that a pattern starts with, up to a wildcard or one that `ends` matches. */
function literalStart(pattern: string, ends: RegExp): string {
  const [start = ""] = /^(?:\\.|[^\\%_]){0,200}/su.exec(pattern) ?? [];
  return start.replace(PATTERN_ITEM, "$1").split(ends, 1)[0] ?? "";
}

/** A bound pattern of LIKE as one of GLOB. */
export const globOf: (pattern: BindNode) => BindNode = /* @__PURE__ */ bindRewriter(/* @__PURE__ */ asGlob(exactly));

const EXACT = {
  glob: globOf,
  start: /* @__PURE__ */ bindRewriter((pattern) => `${literalStart(pattern, /[\0*?[\ufffd-\uffff]/)}*`),
  operator: "GLOB",
  fold: (sql: string): string => sql,
};

const CASE_BLIND: typeof EXACT = {
  glob: /* @__PURE__ */ bindRewriter(/* @__PURE__ */ asGlob(inAnyCase)),
  start: /* @__PURE__ */ bindRewriter((pattern) => `${literalStart(pattern, /[^ -~]|[%_]/)}%`),
  operator: "LIKE",
  fold: (sql) => `lower(${sql})`,
};

/** `asGlob` in SQL. Escaped characters wait as stand-ins while the wildcards are replaced. */
const GLOB_STEPS = [
  ["'\\\\'", BACKSLASH],
  ["'\\%'", PERCENT],
  ["'\\_'", UNDERSCORE],
  [`'\\' || ${standIn(4)}`, BACKSLASH],
  [standIn(4), "''"],
  ["'\\'", "''"],
  ["'['", "'[[]'"],
  ["'*'", "'[*]'"],
  ["'?'", "'[?]'"],
  ["'%'", "'*'"],
  ["'_'", "'?'"],
  [BACKSLASH, "'\\'"],
  [PERCENT, "'%'"],
  [UNDERSCORE, "'_'"],
];

/** SQLite's LIKE ignores the case of ASCII letters alone, so both kinds of pattern are translated for GLOB. */
function matching({ glob, start, operator, fold }: typeof EXACT): CallRenderer {
  return (node, compiler) => {
    const [text, pattern] = [argument(node, 0), argument(node, 1)];
    const literal = literalMatchOf(node);
    let sql: string;
    if (literal) {
      const [all, part] = [compiler.atom(text), compiler.atom(literal.text)];
      // The dots keep both from being empty, which substr() would answer with NULL.
      const [allBytes, partBytes] = [all, part].map((side) => `CAST(${side} || '.' AS BLOB)`);
      if (literal.place === "end") return `substr(${allBytes}, -length(${partBytes})) = ${partBytes}`;
      if (literal.place === "anywhere") return `instr(${all}, ${part}) > 0`;
      sql = `instr(${all}, ${part}) = 1`;
    } else {
      const translated =
        pattern.kind === "bind"
          ? withoutNul(glob(pattern), compiler, isClean(pattern))
          : GLOB_STEPS.reduce(
              (inner, [from, to]) => `replace(${inner}, ${from}, ${to})`,
              `${fold(withoutNul(pattern, compiler))} || ${standIn(4)}`,
            );
      sql = `${fold(withoutNul(text, compiler))} GLOB ${translated}`;
    }
    // An index serves only a match of the bare text.
    const mayUseIndex = pattern.kind === "bind" && !isKnownText(pattern, /^[%_]/) && !compiler.bareColumns;
    return mayUseIndex
      ? `(${compared(node, 0, compiler)} ${operator} ${compiler.atom(start(pattern))} AND ${sql})`
      : sql;
  };
}

function substring({ args: [text, ...counts] }: CallNode, compiler: SqlCompiler): string {
  return text ? withNul(`substr(${withoutNul(text, compiler)}, ${compiler.list(counts)})`) : "";
}

function replace(node: CallNode, compiler: SqlCompiler): string {
  const [text, search, replacement] = [argument(node, 0), argument(node, 1), argument(node, 2)];
  if (isKnownText(search, /^[^\0]/)) return compiler.functionCall("REPLACE", node);
  const by = compiler.atom(replacement);
  const sql = withNul(`replace(${withoutNul(text, compiler)}, ${withoutNul(search, compiler)}, ${by})`);
  // With nothing to look for, replace() does not notice that its replacement is NULL.
  return !isKnownText(replacement) ? `iif(${by} IS NULL, NULL, ${sql})` : sql;
}

/** Where SQLite's text functions differ from the standard's. */
export const SQLITE_TEXT_CALLS: CallRenderers = {
  like: matching(EXACT),
  ilike: matching(CASE_BLIND),
  length: (node, compiler) => `(instr(${compiler.atom(argument(node, 0))} || ${NUL}, ${NUL}) - 1)`,
  substring,
  replace,
  position: sqlName("INSTR"),
  stringAgg(node, compiler) {
    if (!node.clauses?.distinct) return compiler.functionCall("GROUP_CONCAT", node);
    return compiler.dialect.unsupported("stringAgg() with distinct()", "Aggregate a distinct subquery.");
  },
};
