import { runCompiler } from "../../scripts/type-check.js";
import { libraries } from "../options.js";
import { printTable } from "../report.js";
import { type Contender, generateProject, type Size, STANDARD_SIZE } from "./project.js";

/** At ten times the size, not every library finishes in a time worth waiting for. */
const TIMEOUT_SECONDS = 120;

const contenders = libraries.flatMap((library): Contender[] =>
  library === "tuplesql" ? [library, "tuplesql-records"] : [library],
);

/** How many types the compiler instantiates for a generated project, and how long it takes. */
export async function check(library: Contender, size: Size): Promise<{ count: number; seconds: number }> {
  const output = await runCompiler("5.9", generateProject(library, size).directory, {
    flags: ["--extendedDiagnostics"],
    timeout: TIMEOUT_SECONDS * 1000,
  });
  if (output.includes("error TS"))
    throw new Error(`The ${library} project does not compile:\n${output.slice(0, 2000)}`);
  const figure = (label: string) => Number(new RegExp(`^${label}: +([\\d.]+)`, "m").exec(output)?.[1]);
  return { count: figure("Instantiations"), seconds: figure("Check time") };
}

export async function instantiations(): Promise<void> {
  const rows = [];
  for (const library of contenders) {
    const { count, seconds } = await check(library, STANDARD_SIZE);
    rows.push([library, count.toLocaleString("en"), seconds]);
  }
  const title = `Type checking, ${STANDARD_SIZE.tables} tables and ${STANDARD_SIZE.queries} queries`;
  printTable(title, ["", "instantiations", "seconds"], rows);
}

export async function typeScaling(): Promise<void> {
  const rows = [];
  for (const library of contenders) {
    const small = await check(library, STANDARD_SIZE);
    try {
      const { count, seconds } = await check(library, {
        tables: 10 * STANDARD_SIZE.tables,
        queries: 10 * STANDARD_SIZE.queries,
      });
      rows.push([library, count.toLocaleString("en"), count / small.count, seconds, seconds / small.seconds]);
    } catch (error) {
      if (!(error as { killed?: boolean }).killed) throw error;
      rows.push([library, "", "", `over ${TIMEOUT_SECONDS}`, ""]);
    }
  }
  printTable("Ten times the tables and queries", ["", "instantiations", "growth", "seconds", "growth"], rows);
}
