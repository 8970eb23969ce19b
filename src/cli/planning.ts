import { createInterface } from "node:readline";
import { MigrationError } from "../migrate/errors.js";
import {
  type Answers,
  type Choice,
  describeChoice,
  describeQuestion,
  type Question,
} from "../migrate/generate/answers.js";
import type { PlannedStep } from "../migrate/generate/draft.js";
import type { Plan } from "../migrate/generate/plan.js";
import { warningsOf } from "../migrate/generate/write-migration.js";
import { describeStep } from "../migrate/steps/describe.js";
import type { Context } from "./commands/command.js";
import { printable, type Terminal } from "./terminal.js";

/** The options that answer a plan's questions. */
export const ANSWER_OPTIONS = ["rename", "drop", "fill", "map", "using", "online"] as const;

/** Shows a prompt, and resolves to the line that is typed, or to `undefined` at the end of the input. */
export type Prompt = (text: string) => Promise<string | undefined>;

/** Plans a change, given the answers so far. */
export type Planner = (answers: Answers) => Plan | Promise<Plan>;

function sayLines(terminal: Pick<Terminal, "say">, text: string): void {
  terminal.say(text.split("\n").map(printable).join("\n"));
}

async function choose({ text, choices }: Question, terminal: Pick<Terminal, "say">, prompt: Prompt) {
  const lines = choices.map((choice, at) => `  ${at + 1}. ${choice.meaning} (${describeChoice(choice)})`);
  sayLines(terminal, [text, ...lines].join("\n"));
  let choice: Choice | undefined;
  // There is no default, so that no key pressed in haste drops anything.
  while (!choice) {
    const line = await prompt(`Which (${choices.length > 1 ? `1 to ${choices.length}` : 1})? `);
    if (line === undefined) return undefined;
    choice = choices[Number(line) - 1];
  }
  const rest = choice.blank ? await prompt(`${choice.blank}: `) : "";
  return rest === undefined ? rest : { flag: choice.flag, value: choice.value + rest };
}

/** Asks a plan's questions one at a time, since an answer can settle others. It gives up at the end of the input. */
export async function askAll(
  planner: Planner,
  given: Answers,
  terminal: Pick<Terminal, "say">,
  prompt: Prompt,
): Promise<Plan> {
  let answers = given;
  let plan = await planner(answers);
  while (plan.questions.length > 0) {
    const answer = await choose(plan.questions[0], terminal, prompt);
    if (!answer) break;
    const more = { ...answers, [answer.flag]: [...(answers[answer.flag] ?? []), answer.value] };
    try {
      plan = await planner(more);
      answers = more;
    } catch (error) {
      if (!(error instanceof MigrationError)) throw error;
      sayLines(terminal, error.message);
    }
  }
  return plan;
}

async function askOnTerminal(planner: Planner, given: Answers, terminal: Terminal): Promise<Plan> {
  const reader = createInterface({ input: process.stdin, output: process.stderr });
  const lines = reader[Symbol.asyncIterator]();
  try {
    return await askAll(planner, given, terminal, async (text) => {
      terminal.done();
      reader.setPrompt(text);
      reader.prompt();
      return (await lines.next()).value;
    });
  } finally {
    reader.close();
  }
}

/**
 * The steps of a plan, by the flags and, on a terminal, by asking. If a question stays open, it prints the flags that
 * answer it and resolves to `undefined`.
 */
export async function settlePlan(
  { settings, terminal }: Context,
  planner: Planner,
): Promise<readonly PlannedStep[] | undefined> {
  const canAsk = process.stdin.isTTY && process.stderr.isTTY;
  const { steps, questions } = await (canAsk ? askOnTerminal(planner, settings, terminal) : planner(settings));
  if (questions.length === 0) return steps;
  for (const question of questions) sayLines(terminal, `${describeQuestion(question)}\n`);
  terminal.say("Nothing was changed. Run the command again with one flag for each question.");
  return undefined;
}

/** Lists steps, each with its risks. */
export function showSteps({ terminal }: Context, steps: readonly PlannedStep[]): void {
  const lines = steps.flatMap((planned) => [
    `  ${describeStep(planned.step)}`,
    ...warningsOf(planned).map((warning) => `    ${warning}`),
  ]);
  if (lines.length > 0) terminal.say(lines.map(printable).join("\n"));
}
