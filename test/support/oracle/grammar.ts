import { createRequire } from "node:module";

// The PL/SQL grammar of antlr4ts-sql. Its index would load three other grammars, so its files are required directly.
const require = createRequire(import.meta.url);
const { CharStreams, CommonTokenStream, Token } = require("antlr4ts");
const { PredictionMode } = require("antlr4ts/atn");
const { PlSqlLexer } = require("antlr4ts-sql/dist/src/grammar-output/plsql/PlSqlLexer");
const { PlSqlParser } = require("antlr4ts-sql/dist/src/grammar-output/plsql/PlSqlParser");

function parse(sql: string, mode: "SLL" | "LL"): void {
  const listener = {
    syntaxError(_recognizer: unknown, _symbol: unknown, _line: number, column: number) {
      throw new SyntaxError(`near: ${sql.slice(Math.max(0, column - 30), column + 40)}`);
    },
  };
  const lexer = new PlSqlLexer(CharStreams.fromString(sql));
  const tokens = new CommonTokenStream(lexer);
  const parser = new PlSqlParser(tokens);
  for (const recognizer of [lexer, parser]) {
    recognizer.removeErrorListeners();
    recognizer.addErrorListener(listener);
  }
  parser.buildParseTree = false;
  parser.interpreter.setPredictionMode(PredictionMode[mode]);
  // One statement and nothing after it: the rule for a script would read a stray word as the start of another.
  if (/^(?:SELECT|WITH)/.test(sql)) parser.select_statement();
  else parser.unit_statement();
  if (tokens.LA(1) === PlSqlLexer.SEMICOLON) tokens.consume();
  if (tokens.LA(1) !== Token.EOF) listener.syntaxError(parser, undefined, 1, tokens.LT(1).startIndex);
}

/** Where the grammar refuses a statement, or undefined if it takes it. */
export function syntaxError(sql: string): string | undefined {
  const text = `${sql.toUpperCase().replace(/;$/, "")};`;
  let problem: string | undefined;
  // The quick mode never accepts what the full one refuses, but it may refuse more.
  for (const mode of ["SLL", "LL"] as const) {
    try {
      parse(text, mode);
      return undefined;
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw error;
      problem = error.message;
    }
  }
  return problem;
}
