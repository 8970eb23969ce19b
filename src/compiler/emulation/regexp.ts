import { ask } from "../../sql/assumptions.js";
import { bindRewriter } from "../../sql/expressions/patterns.js";
import { isQuantifier, regexpTokens } from "../../sql/expressions/regexp.js";
import type { BindNode, CallNode } from "../../sql/nodes.js";
import { BoundedCache } from "../../util/bounded-cache.js";
import type { CallRenderers } from "../render/calls.js";
import { argument } from "../render/expression-compiler.js";
import type { SqlCompiler } from "../render/sql-compiler.js";

// Engines disagree on `.`, `\w`, `\s`, `$` and on case. So each character of a pattern is sent as the set of code points
// that JavaScript matches with it, and the database is left nothing to decide.

/** Code points from the first to the last. */
export type CodeRange = readonly [first: number, last: number];

/** How one engine writes what engines write differently. */
export interface RegexpSyntax {
  /** What every pattern starts with, to undo a server's settings. */
  readonly prefix: string;
  /** The end of the text, and not that of its last line. */
  readonly end: string;
  /** One character that is in any of these ranges, of which there is at least one. */
  set(ranges: readonly CodeRange[]): string;
  /** A bracket that opens a group, which may be `(?:`, `(?=`, `(?!`, `(?<=` or `(?<!`. */
  group(opening: string): string;
  /** A group's match in a replacement. */
  reference(group: string): string;
  /** The characters that need a backslash in a replacement. */
  readonly special: RegExp;
  /** Whether NULL as a pattern is an error. */
  readonly refusesNull?: boolean;
}

/** A `set` for an engine that has an escape for every code point. */
export function escapedSet(escaped: (hex: string) => string): RegexpSyntax["set"] {
  const one = (code: number): string =>
    /[a-z\d]/i.test(String.fromCodePoint(code)) ? String.fromCodePoint(code) : escaped(code.toString(16));
  return (ranges) => {
    const items = ranges.map(([first, last]) => (first === last ? one(first) : `${one(first)}-${one(last)}`));
    return ranges.length === 1 && ranges[0]?.[0] === ranges[0]?.[1] ? items.join("") : `[${items.join("")}]`;
  };
}

const LAST_CODE = 0x10ffff;
const knownRanges = /* @__PURE__ */ new BoundedCache<string, readonly CodeRange[]>(1000);

function findRanges(token: string, flags: string): readonly CodeRange[] {
  const matcher = RegExp(token, `${flags}u`);
  // Unless the token can name them, the characters past U+FFFF all fare as the first does.
  const lastTried = /\\p|\\u[{d]|[^\0-\uffff]/iu.test(token) ? LAST_CODE : 0x10000;
  const ranges: [number, number][] = [];
  let open: [number, number] | undefined;
  for (let code = 0; code <= lastTried; code = code === 0xd7ff ? 0xe000 : code + 1) {
    if (!matcher.test(String.fromCodePoint(code))) open = undefined;
    else if (open) open[1] = code;
    else {
      open = [code, code];
      ranges.push(open);
    }
  }
  if (open) open[1] = LAST_CODE;
  return ranges;
}

function rangesOf(token: string, flags: string): readonly CodeRange[] {
  const code = token.codePointAt(0) ?? 0;
  const hasCases = flags.includes("i") && token.toLowerCase() !== token.toUpperCase();
  if (/^[^.\ud800-\udfff]$/u.test(token) && !hasCases) return [[code, code]];
  const key = `${flags}/${token}`;
  return knownRanges.get(key) ?? knownRanges.set(key, findRanges(token, flags));
}

function translated(source: string, flags: string, syntax: RegexpSyntax): string {
  const character = (token: string): string => {
    const ranges = rangesOf(token, flags);
    return ranges.length > 0 ? syntax.set(ranges) : `${syntax.group("(?:")}a^)`;
  };
  const boundary = (isOne: boolean): string => {
    const word = character("\\w");
    const [after, notAfter, before, notBefore] = ["(?<=", "(?<!", "(?=", "(?!"].map(
      (at) => `${syntax.group(at)}${word})`,
    );
    return `(?:${after}${isOne ? notBefore : before}|${notAfter}${isOne ? before : notBefore})`;
  };
  const parts = regexpTokens(source).map((token) => {
    if (token[0] === "(") return syntax.group(token);
    if (token === "$") return syntax.end;
    if (/^\\b/i.test(token)) return boundary(token === "\\b");
    return isQuantifier(token) || "^|)".includes(token) ? token : character(token);
  });
  // Not every engine takes an empty pattern.
  return syntax.prefix + (parts.join("") || "^");
}

/** The calls of a database that has regular expressions. `match` must give a comparison, and `replace` an atom. */
export function regexpCalls(
  syntax: RegexpSyntax,
  match: (text: string, pattern: string, compiler: SqlCompiler) => string,
  replace: (text: string, pattern: string, replacement: string) => string,
): CallRenderers {
  // One rewriter for each purpose, so that equal binds are seen to be equal.
  const rewriters = new Map<string, (bind: BindNode) => BindNode>();
  const operands = ({ args, detail }: CallNode, compiler: SqlCompiler): string[] => {
    const flags = String(detail);
    const pattern = (source: string): string => translated(source, flags, syntax);
    const replacement = (text: string): string =>
      text.replace(/\$([1-9])|\$\$|./gsu, (item, group?: string) =>
        group ? syntax.reference(group) : (item === "$$" ? "$" : item).replace(syntax.special, "\\$&"),
      );
    return args.map((arg, index) => {
      if (index === 0 || arg.kind !== "bind") return compiler.atom(arg);
      // What the database lacks is refused now, where the pattern is known.
      if (index === 1) ask(arg, (source) => void (typeof source === "string" && pattern(source)));
      const key = `${index}${flags}`;
      const rewrite = rewriters.get(key) ?? bindRewriter(index === 1 ? pattern : replacement);
      rewriters.set(key, rewrite);
      return compiler.atom(rewrite(arg));
    });
  };
  return {
    regexpMatch(node, compiler) {
      const [text = "", pattern = ""] = operands(node, compiler);
      if (!argument(node, 1).nullable || !syntax.refusesNull) return match(text, pattern, compiler);
      return `CASE WHEN ${pattern} IS NOT NULL THEN ${match(text, `COALESCE(${pattern}, '^')`, compiler)} END`;
    },
    regexpReplace(node, compiler) {
      const [text = "", pattern = "", replacement = ""] = operands(node, compiler);
      return replace(text, pattern, replacement);
    },
  };
}
