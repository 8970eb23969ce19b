import type { BindNode } from "./nodes.js";

// Compiled SQL is kept for statements that differ only in their bound values. So whatever writes SQL reads those values
// through this file, and the SQL is used again only for values that give the same answers.

/** A question about one value or two. It depends on nothing else, and its answers are compared with `Object.is`. */
export type Question<Answer = unknown> = (value: unknown, other?: unknown) => Answer;

/** An answer that some SQL was written from. */
export interface Assumption {
  readonly bind: BindNode;
  readonly other: BindNode | undefined;
  readonly question: Question;
  readonly answer: unknown;
}

/** Beyond this many, checking them would cost as much as compiling. */
const MOST_ASSUMPTIONS = 100;

/** Those of the compilation under way, if its SQL may be kept. */
let assumed: Assumption[] | undefined;

/** Asks about the value of a bind, or of two. A parameter's is `undefined`. */
export function ask<Answer>(bind: BindNode, question: Question<Answer>, other?: BindNode): Answer {
  const answer = question(bind.value, other?.value);
  if (assumed && assumed.push({ bind, other, question, answer }) > MOST_ASSUMPTIONS) keepNothing();
  return answer;
}

/** Says that the SQL being written serves this execution alone, as when a user's own code has a say in it. */
export function keepNothing(): void {
  assumed = undefined;
}

/** Whether the SQL being written may be kept. */
export function mayBeKept(): boolean {
  return assumed !== undefined;
}

/** Compiles, and gives what that assumed; or `undefined` if the SQL must not be kept. */
export function withAssumptions<Made>(compile: () => Made): [made: Made, assumptions: Assumption[] | undefined] {
  const enclosing = assumed;
  assumed = [];
  try {
    return [compile(), assumed];
  } finally {
    assumed = enclosing;
  }
}
