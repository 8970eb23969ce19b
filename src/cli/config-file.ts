import { existsSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import { isObject, isPlainObject } from "../util/values.js";
import { COMMANDS, commandsWith } from "./commands/table.js";
import { OPTION_LIST, type Settings, UsageError } from "./options.js";

const FILES = ["ts", "mts", "cts", "js", "mjs", "cjs"].map((extension) => `tuplesql.config.${extension}`);

function findConfig(): string | undefined {
  const found = FILES.filter((file) => existsSync(file));
  if (found.length > 1) throw new UsageError(`There are ${found.join(" and ")}. Keep one, or choose with --config.`);
  return found[0];
}

function objectAt(place: string, value: unknown): object {
  if (isObject(value) && isPlainObject(value)) return value;
  throw new UsageError(`${place} must be an object of options.`);
}

/** The options at the top of the file, or under the name of a command. */
function settingsIn(given: object, file: string, command?: string): Settings {
  const known = OPTION_LIST.filter(
    ([name, { isPerCommand, isFlagOnly }]) =>
      !isFlagOnly && (command ? commandsWith(name).includes(command) : !isPerCommand),
  );
  const entries = Object.entries(given).flatMap(([key, value]) => {
    if (!command && COMMANDS.has(key)) return [];
    const place = `${command ? `${command}.` : ""}${key} in ${file}`;
    const [, option] = known.find(([name]) => name === key) ?? [];
    if (!option) {
      const keys = [...known.map(([name]) => name), ...(command ? [] : COMMANDS.keys())];
      const isMisplaced = !command && OPTION_LIST.some(([name]) => name === key);
      const advice = isMisplaced ? "Put it under the name of its command" : `It takes: ${keys.join(", ")}`;
      throw new UsageError(`${place} is not an option there. ${advice}.`);
    }
    if (value === undefined) return key === "url" ? [[key, value]] : [];
    const read = option.read(value, place);
    const isRelative = option.isPath && typeof read === "string" && !isAbsolute(read) && !read.startsWith("file:");
    return [[key, isRelative ? join(dirname(file), read) : read]];
  });
  return Object.fromEntries(entries);
}

/** What the config file says for a command: under its name, then for all. The whole file is checked. */
export async function readConfig(
  given: string | undefined,
  command: string,
  load: (path: string) => Promise<object>,
): Promise<Settings[]> {
  const file = given ?? findConfig();
  if (file === undefined) return [];
  const exported: unknown = Reflect.get(await load(file), "default");
  // Compiled to CommonJS, the default export is a member of itself.
  const config = objectAt(
    `The default export of ${file}`,
    isObject(exported) && exported.__esModule ? exported.default : exported,
  );
  const sections = new Map(
    [...COMMANDS.keys()].map((name) => [
      name,
      settingsIn(objectAt(`${name} in ${file}`, Reflect.get(config, name) ?? {}), file, name),
    ]),
  );
  return [sections.get(command) ?? {}, settingsIn(config, file)];
}
