import { execFile } from "node:child_process";
import { compilers, root } from "./project.js";

export type CompilerVersion = keyof typeof compilers;

export const compilerVersions: CompilerVersion[] = ["5.9", "7"];

/** Runs the compiler and gives what it printed, with paths relative to the checkout. Type errors do not reject. */
export function runCompiler(
  version: CompilerVersion,
  project: string,
  { flags = [] as string[], timeout = 0 } = {},
): Promise<string> {
  const args = [compilers[version], "--project", project, "--pretty", "false", ...flags];
  return new Promise((resolve, reject) => {
    execFile(process.execPath, args, { cwd: root, maxBuffer: 2 ** 26, timeout }, (error, output) => {
      const crashed = error && (error.killed || !/\berror TS\d+/.test(output));
      if (crashed) reject(error);
      else resolve(output);
    });
  });
}

export interface TypeProblem {
  /** Relative to the checkout; empty for a problem with the project as a whole. */
  file: string;
  line: number;
  message: string;
}

export async function typeProblems(version: CompilerVersion, project: string): Promise<TypeProblem[]> {
  const output = await runCompiler(version, project);
  // A message goes on in indented lines.
  const reports = output.split(/\r?\n(?=\S)/).filter((report) => report.trim());
  return reports.map((report) => {
    const [location = "", file = "", line = 0] = /^(.+?)\((\d+),\d+\): /.exec(report) ?? [];
    return { file, line: Number(line), message: report.slice(location.length).trimEnd() };
  });
}
