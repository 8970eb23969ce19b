import { readFile } from "node:fs/promises";
import { helpText, mergeSettings, parseRequest } from "./arguments.js";
import { EXIT } from "./commands/command.js";
import { readConfig } from "./config-file.js";
import { loadEnvFile } from "./env-file.js";
import { loadModule } from "./load-module.js";
import { UsageError } from "./options.js";
import { printable, Terminal, write } from "./terminal.js";

async function perform(args: string[], terminal: Terminal, mainUrl: string): Promise<number> {
  const request = parseRequest(args);
  if (request === "version" || "help" in request) {
    const manifest = new URL("../../package.json", mainUrl);
    const text =
      request === "version" ? `${JSON.parse(await readFile(manifest, "utf8")).version}\n` : helpText(request.help);
    await write(process.stdout, text);
    return EXIT.clean;
  }
  const { name, command, config, dotenv } = request;
  const load = (path: string): Promise<object> => loadModule(path, mainUrl);
  // First, so that the config file and the user's modules see its variables.
  loadEnvFile(dotenv, (message) => terminal.warn(message));
  const settings = mergeSettings(command, [request.settings, ...(await readConfig(config, name, load))]);
  return command.run({ settings, terminal, load });
}

/** Runs the command line and ends the process, which a user's module may have left work in. `mainUrl` is the bin's. */
export async function runCommand(mainUrl: string): Promise<never> {
  const terminal = new Terminal(process.stderr);
  const exit = async (status: number): Promise<never> => {
    await write(process.stderr, "");
    return process.exit(status);
  };
  const fail = (error: unknown): Promise<never> => {
    const message = error instanceof Error ? error.message : String(error);
    terminal.say(`tuplesql: ${message.split("\n").map(printable).join("\n")}`);
    if (error instanceof UsageError) terminal.say("Run tuplesql --help for the commands and their options.");
    return exit(EXIT.failure);
  };
  // Node's own status for a crash is 1, which here means differences.
  process.on("uncaughtException", fail);
  process.once("beforeExit", () => fail("The module never finished loading."));
  try {
    return await exit(await perform(process.argv.slice(2), terminal, mainUrl));
  } catch (error) {
    return fail(error);
  }
}
