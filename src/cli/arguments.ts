import { parseArgs } from "node:util";

/** The command line was not understood. */
export class UsageError extends Error {}

/** What `--help` prints. */
export const HELP = `Usage:
  tuplesql pull [url] [options]             Print a schema module for a database
  tuplesql check [url] <module> [options]   Compare a module's tables with a database

Without a URL, DATABASE_URL is used. The module may be JavaScript or TypeScript.

Options of pull:
  -o, --out <file>       Write the module to this file
      --schema <names>   Read these schemas, not the connection's own
      --tables <names>   Only these tables and views
      --camel-case       Give columns camelCase keys

Options of both:
      --sample <rows>    Test types against this many rows of each table: a number, or "all".
                         By default all on SQLite and 10000 elsewhere; 0 reads no rows
  -h, --help             Print this text
  -v, --version          Print the version

Names are separated by commas, or given by repeating the option.

Exit status: 0 on success, 1 when check finds differences, 2 on failure.
`;

/** What the command line asks for. */
export type Request =
  | { readonly command: "help" | "version" }
  | { readonly command: "check"; readonly url: string; readonly sample: number | undefined; readonly module: string }
  | {
      readonly command: "pull";
      readonly url: string;
      readonly sample: number | undefined;
      readonly out: string | undefined;
      readonly schema: string[] | undefined;
      readonly tables: string[] | undefined;
      readonly camelCase: boolean | undefined;
    };

const OPTIONS = {
  out: { type: "string", short: "o" },
  schema: { type: "string", multiple: true },
  tables: { type: "string", multiple: true },
  "camel-case": { type: "boolean" },
  sample: { type: "string" },
  help: { type: "boolean", short: "h" },
  version: { type: "boolean", short: "v" },
} as const;

/** A scheme of two letters or more, so that a Windows path is not one. */
const URL_START = /^(?!file:)[a-z][a-z\d+]+:/i;

function parse(args: string[]) {
  try {
    return parseArgs({ args, options: OPTIONS, allowPositionals: true });
  } catch (error) {
    // Node's advice after the first sentence is about its own parser.
    throw new UsageError(`${String(Object(error).message).split(/\.\s|\n/)[0]}.`);
  }
}

function namesIn(option: string, given: string[] | undefined): string[] | undefined {
  const names = given?.flatMap((list) => list.split(",")).map((name) => name.trim());
  if (names?.includes("")) throw new UsageError(`--${option} has an empty name.`);
  return names;
}

function sampleOf(given: string | undefined): number | undefined {
  if (given === undefined || given === "all") return given && Infinity;
  if (/^\d{1,15}$/.test(given)) return Number(given);
  throw new UsageError('--sample takes a number of rows, or "all".');
}

/** Reads the command line. No message quotes a positional argument, which may be a URL with a password. */
export function parseRequest(args: string[], defaultUrl: string | undefined): Request {
  const { values, positionals } = parse(args);
  const [command, ...operands] = positionals;
  if (values.help || command === "help") return { command: "help" };
  if (values.version) return { command: "version" };
  if (command !== "pull" && command !== "check") throw new UsageError("Expected a command: pull or check.");
  const module = command === "check" ? operands.pop() : undefined;
  if (command === "check" && (module === undefined || URL_START.test(module))) {
    throw new UsageError("check needs the path of a schema module, after the URL.");
  }
  if (operands.length > 1) throw new UsageError(`${command} was given too many arguments.`);
  const url = operands[0] ?? defaultUrl;
  if (!url) throw new UsageError("No database was named. Give its URL, or set DATABASE_URL.");
  const sample = sampleOf(values.sample);
  if (module !== undefined) {
    const stray = Object.keys(values).find((option) => option !== "sample");
    if (stray) throw new UsageError(`--${stray} is an option of pull, not of check.`);
    return { command: "check", url, sample, module };
  }
  if (values.out === "") throw new UsageError("--out needs the path of a file.");
  const [schema, tables] = [namesIn("schema", values.schema), namesIn("tables", values.tables)];
  return { command: "pull", url, sample, out: values.out, schema, tables, camelCase: values["camel-case"] };
}
