import { BEFORE } from "./options.js";
import { median, medianRatio, type Samples } from "./statistics.js";

type Cell = string | number | undefined;

const figure = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });

/** Prints Markdown, ready for the docs. */
export function printTable(title: string, header: string[], rows: Cell[][]): void {
  const text = (cell: Cell) => (typeof cell === "number" ? figure.format(cell) : (cell ?? ""));
  const lines = [header, header.map(() => "---"), ...rows].map((row) => `| ${row.map(text).join(" | ")} |`);
  console.log(`\n### ${title}\n\n${lines.join("\n")}`);
}

/** Prints each contender's median, and its ratio to each one that is not this build. */
export function printComparison(title: string, unit: string, samples: Samples<string>): void {
  const baselines = [...samples.keys()].filter((name) => !name.startsWith("tuplesql") || name.endsWith(BEFORE));
  printTable(
    title,
    ["", unit, ...baselines.map((name) => `× ${name}`)],
    [...samples].map(([name, values]) => [
      name,
      median(values),
      ...baselines.map((baseline) => medianRatio(samples, name, baseline)),
    ]),
  );
}
