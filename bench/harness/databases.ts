import startServers from "../../test/support/global-setup.js";
import { freshDatabase, skipReason, targets } from "../../test/support/targets.js";
import { type DatabaseName, databaseNames } from "../run-time/contender.js";
import { buildWorkers } from "./workers.js";

/** Measures on each database that can be reached, and says which cannot. */
export async function onEachDatabase(measure: (database: DatabaseName) => Promise<void>): Promise<void> {
  buildWorkers();
  const stopServers = await startServers();
  try {
    for (const database of databaseNames) {
      const reason = skipReason(database);
      if (reason) console.log(`\n${database} is skipped (${reason})`);
      else await measure(database);
    }
  } finally {
    await stopServers();
  }
}

/** Makes a database with `script`, and drops it after `use`. */
export async function withDatabase<Value>(
  database: DatabaseName,
  script: string,
  use: (url: string) => Promise<Value>,
): Promise<Value> {
  const { url, drop } = await freshDatabase(database);
  try {
    await targets[database].raw(url, script);
    return await use(url);
  } finally {
    await drop();
  }
}
