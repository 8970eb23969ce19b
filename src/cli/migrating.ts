import { existsSync } from "node:fs";
import { readOnlyUrl } from "../create-engine.js";
import { pathAsUrl } from "../dialects/sqlite/driver/bare-path.js";
import { fileOf } from "../dialects/sqlite/driver/url-options.js";
import type { Engine } from "../engine/engine.types.js";
import { readUrl } from "../engine/foreign-url.js";
import type { MigrateOptions, MigrationProgress } from "../migrate/run/workplace.js";
import { type Context, usingDatabase } from "./commands/command.js";
import { printable } from "./terminal.js";

/** Does some work that changes the database, and shows its steps. `verb` says what became of a migration. */
export function changing<Value>(
  context: Context,
  url: string,
  verb: string,
  work: (db: Engine, options: MigrateOptions) => Promise<Value>,
): Promise<Value> {
  const { terminal, settings } = context;
  const onProgress = (progress: MigrationProgress): void => {
    if (progress.stage === "waiting") terminal.say("Waiting for another runner to finish.");
    else if (progress.stage === "step") {
      const { migration, step, steps, description } = progress;
      const line = `${migration === undefined ? "" : `${migration} `}${step}/${steps} ${description}`;
      terminal.say(`  ${printable(line)}`);
      terminal.progress("Working");
    } else if (progress.migration !== undefined) terminal.say(`${verb} ${progress.migration}.`);
  };
  const lockTimeoutMs = settings.lockTimeout && Math.ceil(settings.lockTimeout * 1000);
  return usingDatabase(context, url, (db) => work(db, { lockTimeoutMs, onProgress }));
}

/** Does some work that only reads. A database file that does not exist yet is taken to be empty, and is not made. */
export function previewing<Value>(context: Context, url: string, work: (db: Engine) => Promise<Value>): Promise<Value> {
  const readOnly = readOnlyUrl(url);
  // Only the URL of a file needs changing for that.
  const file = readOnly === url ? undefined : fileOf(readUrl(pathAsUrl(url)));
  if (file === undefined || existsSync(file)) return usingDatabase(context, readOnly, work);
  context.terminal.warn(`There is no database ${file} yet.`);
  return usingDatabase(context, "sqlite::memory:", work);
}
