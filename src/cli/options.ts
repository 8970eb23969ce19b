import type { OutputConfig, SharedConfig } from "../config.js";

/** The command line or the config file was not understood. */
export class UsageError extends Error {}

/** An option: a flag, and a key of the config file. */
export interface Option<Value = unknown> {
  /** What the help calls its value. A switch has none. */
  readonly value?: string;
  readonly short?: string;
  readonly help: string;
  /** Whether the flag may be repeated, and its values separated by commas. */
  readonly isList?: boolean;
  /** Whether each value of such a flag is taken whole, commas and all. */
  readonly isWhole?: boolean;
  /** Whether a config file's value starts at that file's folder. */
  readonly isPath?: boolean;
  /** Whether a config file must say which command it is for. */
  readonly isPerCommand?: boolean;
  /** Whether a config file cannot give it. */
  readonly isFlagOnly?: boolean;
  /** Checks what was given at `place`. No message quotes it, as it may be a URL with a password. */
  read(given: unknown, place: string): Value;
}

function refuse(place: string, problem: string): never {
  throw new UsageError(`${place} ${problem}.`);
}

const text =
  (what: string) =>
  (given: unknown, place: string): string =>
    typeof given === "string" && given !== "" ? given : refuse(place, `needs ${what}`);

const PATH = { value: "file", isPath: true, read: text("the path of a file") };

const NAMES = {
  value: "names",
  isList: true,
  read(given: unknown, place: string): string[] {
    const names = [given].flat().map((name) => (typeof name === "string" ? name : refuse(place, "takes names")));
    return names.includes("") ? refuse(place, "has an empty name") : names;
  },
};

const ANSWERS = { ...NAMES, isWhole: true };

const SWITCH = {
  read: (given: unknown, place: string): boolean =>
    typeof given === "boolean" ? given : refuse(place, "takes true or false"),
};

function readSample(given: unknown, place: string): number {
  if (given === "all" || given === Infinity) return Infinity;
  return /^\d{1,15}$/.test(String(given)) ? Number(given) : refuse(place, 'takes a number of rows, or "all"');
}

function readSeconds(given: unknown, place: string): number {
  const seconds = /^\d{1,6}(?:\.\d+)?$/.test(String(given)) ? Number(given) : 0;
  return seconds > 0 ? seconds : refuse(place, "takes a number of seconds above 0");
}

/** Every option, by its key in the config file. A new one goes here, in `Config`, and in the commands that take it. */
export const OPTIONS = {
  url: { value: "url", help: "The database. By default, DATABASE_URL", read: text("the URL of a database") },
  module: { ...PATH, help: "The schema module, in JavaScript or TypeScript" },
  out: { ...PATH, short: "o", isPerCommand: true, help: "Write to this file" },
  schema: { ...NAMES, help: "Read these schemas, not the connection's own" },
  tables: { ...NAMES, help: "Only these tables and views" },
  exclude: { ...NAMES, help: "Leave these out. * stands for any text" },
  camelCase: { ...SWITCH, help: "Give columns camelCase keys" },
  strict: { ...SWITCH, help: "Report every difference, not only those that make a type false" },
  sample: { value: "rows", help: 'Test types against this many rows of each table, or "all"', read: readSample },
  dir: { value: "folder", isPath: true, help: "The migrations. By default, migrations", read: text("a folder's path") },
  sql: { ...SWITCH, help: "Print the pending SQL, and change nothing" },
  to: { value: "id", help: "Record the migrations up to this one, not all", read: text("the id of a migration") },
  drop: { ...NAMES, help: "These tables and table.columns may be dropped, with their data" },
  name: { value: "name", help: "What the new migration is called", read: text("a name") },
  dialect: { ...NAMES, help: "Write expressions for these databases, not all" },
  rename: { ...NAMES, value: "old=new", help: "This table or table.column has a new name" },
  fill: { ...ANSWERS, value: "column=JSON", help: "The rows that have no value for this table.column get this" },
  map: { ...ANSWERS, value: "member=new", help: "The rows that hold this enum.member get another" },
  using: { ...ANSWERS, value: "column=SQL", help: "This computes the new values of a table.column" },
  online: { ...SWITCH, help: "Let writes go on while indexes and constraints are added" },
  empty: { ...SWITCH, help: "Write a migration for SQL of your own" },
  data: { ...NAMES, help: "Write a migration that changes the rows of these tables" },
  // In a config file, `check` holds the options of the command of that name.
  check: { ...SWITCH, isFlagOnly: true, help: "Write nothing, and exit with 1 if a change has no migration" },
  lockTimeout: {
    value: "seconds",
    help: "How long to wait for a table that is in use. By default, 10",
    read: readSeconds,
  },
} satisfies Record<keyof (SharedConfig & OutputConfig) | "check", Option>;

/** The key of an option. */
export type OptionName = keyof typeof OPTIONS;

/** Options once they are checked. */
export type Settings = { readonly [Name in OptionName]?: ReturnType<(typeof OPTIONS)[Name]["read"]> | undefined };

/** The table's entries. Object.entries forgets the keys' type. */
export const OPTION_LIST = Object.entries(OPTIONS) as readonly (readonly [OptionName, Option])[];

/** An option's flag, without its dashes. */
export function flagOf(name: OptionName): string {
  return name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}
