import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { beforeAll, it } from "vitest";
import { onDatabase, type Target } from "./databases.js";
import { chosenTargets, type TargetName } from "./targets.js";

const dumps: Partial<Record<TargetName, string>> = {
  sqlite: "sqlite.sql",
  postgresql: "postgresql.sql",
  mariadb: "mysql.sql",
};

/** The dumps drop, create and enter a database named Chinook. Without those lines they load into ours. */
const DATABASE_COMMANDS = /^(?:DROP DATABASE|CREATE DATABASE|USE|\\c) .*$/gm;

/**
 * Declares a suite on every database that has a dump of the Chinook sample in CHINOOK_DIR, loaded from that dump.
 * Names are snake_case on PostgreSQL and PascalCase on the others.
 */
export function eachChinook(title: string, body: (target: Target) => void): void {
  const directory = process.env.CHINOOK_DIR;
  if (!directory) {
    it.skip(`${title} (skipped: set CHINOOK_DIR)`, () => {});
    return;
  }
  for (const name of chosenTargets) {
    const dump = dumps[name];
    onDatabase(name, title, (target) => {
      if (!dump) {
        it.skip("skipped: there is no dump for this database", () => {});
        return;
      }
      beforeAll(async () => {
        const script = await readFile(join(directory, dump), "utf8");
        await target.raw(script.replace(DATABASE_COMMANDS, ""));
      });
      body(target);
    });
  }
}
