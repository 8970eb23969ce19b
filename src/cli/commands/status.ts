import { type MigrationInfo, migrationStatus } from "../../migrate/commands/status.js";
import { previewing } from "../migrating.js";
import { loadMigrations } from "../migrations-folder.js";
import { printable, write } from "../terminal.js";
import { type Command, EXIT, urlOf } from "./command.js";

function lineOf({ id, state, appliedAt, progress }: MigrationInfo): string {
  const note =
    state === "unknown" ? "not in the folder" : (progress ?? appliedAt?.toISOString().replace(/\.\d+Z/, "Z"));
  return `${state.padEnd(9)}  ${id}${note ? `  (${note})` : ""}`;
}

/** `tuplesql status`. */
export const status: Command = {
  usage: "[url]",
  summary: "List what is applied and pending, and any drift",
  operands: ["url"],
  options: ["dir", "exclude"],
  async run(context) {
    const { terminal, settings } = context;
    const url = urlOf(context);
    const given = await loadMigrations(context);
    const options = { exclude: settings.exclude, onWarning: (message: string) => terminal.warn(message) };
    const { migrations, drift } = await previewing(context, url, (db) => migrationStatus(db, given, options));
    const lines = [...migrations.map(lineOf), ...(drift ?? []).map((message) => `drift      ${message}`)];
    await write(process.stdout, lines.map((line) => `${printable(line)}\n`).join(""));
    if (!drift) terminal.say("Drift cannot be judged while a migration is edited, half done or not in the folder.");
    else if (drift.length > 0 && migrations.every(({ state }) => state === "pending"))
      terminal.say("If the database already has what the migrations make, record them with baseline.");
    const isClean = drift?.length === 0 && migrations.every(({ state }) => state === "applied");
    if (isClean) terminal.say("The database is up to date.");
    return isClean ? EXIT.clean : EXIT.differences;
  },
};
