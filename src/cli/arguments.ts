import { closeSync, openSync, readSync, statSync } from "node:fs";
import { type ParseArgsConfig, parseArgs } from "node:util";
import { fileUrl } from "../dialects/sqlite/driver/bare-path.js";
import type { Command } from "./commands/command.js";
import { COMMANDS, commandsWith } from "./commands/table.js";
import { flagOf, OPTION_LIST, OPTIONS, type Option, type OptionName, type Settings, UsageError } from "./options.js";

type Flag = Omit<Option, "read">;

/** The flags of every command, which a config file cannot give. */
const GENERAL: Readonly<Record<string, Flag>> = {
  config: { value: "file", help: "Read options from this file, not tuplesql.config.ts" },
  dotenv: { value: "file", help: "Read variables from this file, not .env" },
  help: { short: "h", help: "Print this text" },
  version: { short: "v", help: "Print the version" },
};

function columns(rows: readonly (readonly [string, string])[]): string {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}   ${right}`).join("\n");
}

function helpRow(flag: string, { short, value, help }: Flag, commands?: string[]): [string, string] {
  const spelling = `${short ? `-${short},` : "   "} --${flag}${value ? ` <${value}>` : ""}`;
  return [spelling, commands && commands.length < COMMANDS.size ? `${help} (${commands.join(", ")})` : help];
}

/** What `--help` prints: for one command if `topic` is its name, and otherwise for all. */
export function helpText(topic: string): string {
  const isOne = COMMANDS.has(topic);
  const commands = [...COMMANDS].filter(([name]) => !isOne || name === topic);
  const options = OPTION_LIST.filter(([name]) => !isOne || commandsWith(name).includes(topic));
  const flags = [
    ...options.map(([name, option]) => helpRow(flagOf(name), option, isOne ? undefined : commandsWith(name))),
    ...Object.entries(GENERAL).map(([flag, option]) => helpRow(flag, option)),
  ];
  return `Usage:
${columns(commands.map(([name, { usage, summary }]) => [`tuplesql ${name} ${usage}`, summary]))}

Options:
${columns(flags)}

Names are separated by commas, or given by repeating the option. --no-<switch> turns a switch off.
Flags win over the config file, and the environment over .env.

Exit status: 0 on success, 1 when an answer is needed or something differs or is pending, 2 on failure.
`;
}

/** A command, and what the command line gives it. */
export interface Invocation {
  readonly name: string;
  readonly command: Command;
  readonly settings: Settings;
  readonly config: string | undefined;
  readonly dotenv: string | undefined;
}

function parse(args: string[]) {
  const options: NonNullable<ParseArgsConfig["options"]> = {};
  const own = OPTION_LIST.map(([name, option]): [string, Flag] => [flagOf(name), option]);
  for (const [flag, { value, short, isList = false }] of [...own, ...Object.entries(GENERAL)]) {
    options[flag] = { type: value ? "string" : "boolean", multiple: isList, ...(short && { short }) };
  }
  try {
    return parseArgs({ args, options, allowPositionals: true, allowNegative: true });
  } catch (error) {
    // Node's advice after the first sentence is about its own parser. A flag run into a URL is cut at the colon.
    throw new UsageError(
      `${String(Object(error).message)
        .split(/\.\s|\n/)[0]
        ?.replace(/:.*/, "'")}.`,
    );
  }
}

/** A scheme of two letters or more, so that a Windows path is not one. */
const URL_START = /^(?!file:)[a-z][a-z\d+]+:/i;
const DATABASE_HEADER = "SQLite format 3\0";

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function isDatabaseFile(path: string): boolean {
  if (!isFile(path)) return false;
  const start = Buffer.alloc(DATABASE_HEADER.length);
  const file = openSync(path, "r");
  try {
    return readSync(file, start) === 0 || start.toString("latin1") === DATABASE_HEADER;
  } finally {
    closeSync(file);
  }
}

function isModule(operand: string): boolean {
  if (URL_START.test(operand)) return false;
  return /\.[cm]?[jt]sx?$/i.test(operand) || (isFile(operand) && !isDatabaseFile(operand));
}

/** Gives each operand to its option. A URL may be left out before a module, and anything else at the end. */
function operandsOf(name: string, { operands }: Command, given: readonly string[]): Map<OptionName, string> {
  if (given.length > operands.length) throw new UsageError(`${name} was given too many arguments.`);
  const skipsUrl = given.length < operands.length && operands.includes("module") && isModule(given.at(-1) ?? "");
  const options = operands.filter((option) => !(skipsUrl && option === "url"));
  const found = new Map(
    options.flatMap((option, at) => given.slice(at, at + 1).map((text) => [option, text] as const)),
  );
  const [url, module] = [found.get("url"), found.get("module")];
  if (module !== undefined && !isModule(module))
    throw new UsageError(`${name} needs the path of a schema module, after the URL.`);
  // A database that is there may have any name.
  if (url !== undefined && isDatabaseFile(url)) found.set("url", fileUrl(url));
  return found;
}

/** A comma that is not between double quotes. */
const COMMA = /,(?=[^"]*(?:"[^"]*"[^"]*)*$)/;

/** Reads the command line. No message quotes a positional argument, which may be a URL with a password. */
export function parseRequest(args: string[]): Invocation | { readonly help: string } | "version" {
  const { values, positionals } = parse(args);
  const [name = "", ...rest] = positionals;
  if (name === "help") return { help: rest[0] ?? "" };
  if (values.help) return { help: name };
  if (values.version) return "version";
  const command = COMMANDS.get(name);
  if (!command) throw new UsageError(`Expected a command: ${[...COMMANDS.keys()].join(", ")}.`);
  const settings = new Map<OptionName, unknown>();
  for (const [option, text] of operandsOf(name, command, rest)) settings.set(option, OPTIONS[option].read(text, name));
  for (const [option, { read, isWhole }] of OPTION_LIST) {
    const [flag, value] = [`--${flagOf(option)}`, values[flagOf(option)]];
    if (value === undefined) continue;
    const takers = commandsWith(option);
    if (!takers.includes(name))
      throw new UsageError(`${flag} is an option of ${takers.join(" and ")}, not of ${name}.`);
    if (settings.has(option)) throw new UsageError(`${flag} is given as an argument too. Keep one.`);
    const listed =
      Array.isArray(value) && !isWhole && value.flatMap((list) => String(list).split(COMMA)).map((each) => each.trim());
    settings.set(option, read(listed || value, flag));
  }
  const rivals = command.alternatives?.filter((option) => settings.has(option)) ?? [];
  if (rivals.length > 1) throw new UsageError(`${name} takes a ${rivals.join(" or a ")}, not both.`);
  const [config, dotenv] = [values.config?.toString(), values.dotenv?.toString()];
  return { name, command, settings: Object.fromEntries(settings), config, dotenv };
}

/** The settings of several places as one. An earlier place wins. */
export function mergeSettings({ alternatives = [] }: Command, places: readonly Settings[]): Settings {
  const [chosen] = places.flatMap((place) => alternatives.filter((option) => option in place));
  const unused = new Set<string>(alternatives.filter((option) => option !== chosen));
  return Object.fromEntries(
    [...places]
      .reverse()
      .flatMap(Object.entries)
      .filter(([option]) => !unused.has(option)),
  );
}
