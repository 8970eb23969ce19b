/** A comment, a literal, a name, a placeholder, a word or a number: the tokens whose inside is not syntax. */
const TOKEN = /\/\*.*?\*\/|--.*?\n|'[^']*'(?:'[^']*')*|"[^"]+"|:\w+|[a-z_][\w$#]*|\d+(?:\.\d+)?(?:e[+-]?\d+)?|\s+/gis;

/** The separators of lists and chains, loosest first. */
const SEPARATORS = [
  " UNION ALL ",
  " UNION ",
  " INTERSECT ",
  " MINUS ",
  ", ",
  " JOIN ",
  " OR ",
  " AND ",
  " || ",
  " WHEN ",
];

const CLOSERS: Record<string, string> = { "(": ")", CASE: "END" };

function plain(token: string): string {
  if (/^(?:\s|--)/.test(token)) return " ";
  if (token.startsWith("/*")) return "/*+ H */";
  if (token.startsWith("'")) return "'s'";
  if (token.startsWith('"')) return '"N"';
  if (token.startsWith(":")) return ":p";
  return /^\d/.test(token) ? "1" : token;
}

/** A list or chain without the repeats between its first item and its last. */
function withoutRuns(text: string, level = 0): string {
  const separator = SEPARATORS[level];
  if (separator === undefined) return text;
  const items = text.split(separator).map((item) => withoutRuns(item, level + 1));
  const middle = items.slice(1, -1);
  // In a chain only neighbours are compared, because BETWEEN has an AND of its own.
  const kept = separator === ", " ? [...new Set(middle)] : middle.filter((item, at) => item !== middle[at - 1]);
  return (items.length > 2 ? [items[0], ...kept, items.at(-1)] : items).join(separator);
}

/**
 * A statement with every name, value and number made the same, and repeated items left out. Statements of
 * one shape are all grammatical or all not, so only the shape is parsed.
 */
export function shapeOf(sql: string): string {
  // Each bracket or CASE stands as its number while the text around it is shortened.
  const groups: string[] = [];
  const numbers = new Map<string, number>();
  const open = [{ opener: "", text: "" }];
  for (const piece of sql.replace(TOKEN, plain).split(/([()]|\bCASE\b|\bEND\b)/)) {
    const { opener, text } = open.at(-1)!;
    if (piece === "(" || piece === "CASE") open.push({ opener: piece, text: "" });
    else if (piece === CLOSERS[opener]) {
      open.pop();
      const group = opener + withoutRuns(opener === "(" ? text.trim() : text) + piece;
      if (!numbers.has(group)) numbers.set(group, groups.push(group) - 1);
      open.at(-1)!.text += `«${numbers.get(group)}»`;
    } else open.at(-1)!.text += piece;
  }
  const expand = (text: string): string => text.replace(/«(\d+)»/g, (_, at) => expand(groups[Number(at)]));
  return expand(
    withoutRuns(
      open
        .map(({ opener, text }) => opener + text)
        .join("")
        .trim(),
    ),
  );
}

const COLUMN = '"N"."N"';
/** An innermost bracket, once those inside it have been written as ‹ ›, with the function's name if it has one. */
const BRACKET = /([\w.]*)\(([^()]*)\)/;
const INNERMOST_CASE = /\bCASE (?:(?!\bCASE\b).)*? END\b/;
const OPERAND = String.raw`(?:(?<![.\w])(?:"N"\."N"|:p|1|'s')(?![.\w‹])|(?<=^| )(?<!(?:IN|AS|VALUES) )‹"N"\."N"›)`;
const OPERATION = new RegExp(String.raw`${OPERAND} (?:[-+*/]|\|\|) ${OPERAND}`);
const COMPARISON = new RegExp(`${OPERAND} (?:[<>]=?|<>|=) ${OPERAND}`, "g");
const SIZES = /^1(?:, 1| CHAR| BYTE)?$/;
const CONDITION = /^(?:"N"\."N"|:p|1|'s'|NOT|AND|OR|IS|NULL|TRUE|FALSE|BETWEEN|LIKE|ESCAPE|[-+*/|<>= ‹›])+$/;

/**
 * A shape as several small statements: one for each subquery, call, CASE and bracketed expression in it, and what is
 * left when each of those has given way to a plain one of its kind. The parser's time grows steeply with depth, and
 * most statements share most of their parts.
 */
export function partsOf(shape: string): string[] {
  const parts: string[] = [];
  const asColumn = (expression: string): string => {
    parts.push(`SELECT ${expression} FROM "N"`);
    return COLUMN;
  };
  const asCondition = (condition: string): string => {
    parts.push(`SELECT 1 FROM "N" WHERE ${condition}`);
    return `${COLUMN} = 1`;
  };
  const simplified = (text: string): string => {
    let rest = text;
    while (OPERATION.test(rest)) rest = rest.replace(OPERATION, asColumn);
    rest = rest.replace(COMPARISON, asCondition);
    return INNERMOST_CASE.test(rest) ? simplified(rest.replace(INNERMOST_CASE, asColumn)) : rest;
  };
  const reduce = (_: string, name: string, content: string, at: number, whole: string): string => {
    const inside = simplified(content);
    const bracketed = `${name}‹${inside}›`;
    if (name) {
      const hasClauses = /^ (?:OVER|WITHIN) /.test(whole.slice(at + name.length + content.length + 2));
      return name === "TABLE" || SIZES.test(inside) || hasClauses ? bracketed : asColumn(bracketed);
    }
    if (/^(?:SELECT|WITH) /.test(inside)) {
      parts.push(`SELECT 1 FROM ${bracketed}`);
      return '‹SELECT 1 FROM "N"›';
    }
    return CONDITION.test(inside) && /= |IS |LIKE |BETWEEN /.test(inside) ? `‹${asCondition(inside)}›` : bracketed;
  };
  let rest = shape;
  while (BRACKET.test(rest)) rest = rest.replace(BRACKET, reduce);
  parts.push(simplified(rest));
  return parts.map((part) => shapeOf(part.replaceAll("‹", "(").replaceAll("›", ")")));
}
