// A worker's side of workers.ts.
import { Session } from "node:inspector/promises";
import { mariadbBackend } from "../../test/support/backends/mariadb.js";
import { postgresqlBackend } from "../../test/support/backends/postgresql.js";
import { sqliteBackend } from "../../test/support/backends/sqlite.js";
import type { Assignment } from "./workers.js";

/** What a parent can call in its worker. Arguments and answers travel as JSON. */
export type Commands = Record<string, (...args: never[]) => unknown>;

/** The commands that every worker has. */
export type ProfilerCommands = typeof profilerCommands;

const inspector = new Session();

const profilerCommands = {
  async startProfile(): Promise<void> {
    inspector.connect();
    await inspector.post("Profiler.enable");
    await inspector.post("Profiler.setSamplingInterval", { interval: 250 });
    await inspector.post("Profiler.start");
  },
  stopProfile: async () => (await inspector.post("Profiler.stop")).profile,
};

/** Runs the commands that the parent sends, until it disconnects. */
export function obey(own: Commands): void {
  const commands: Commands = { ...own, ...profilerCommands };
  process.on("message", async ([name, ...args]: [string, ...never[]]) => {
    process.send?.({ answer: await commands[name](...args) });
  });
  process.on("disconnect", () => process.exit());
  process.send?.("ready");
}

/** Runs SQL on a connection that is not the contender's. */
export function runAside({ database, url }: Assignment, sql: string): Promise<unknown[][]> {
  return { sqlite: sqliteBackend, postgresql: postgresqlBackend, mariadb: mariadbBackend }[database].raw(url, sql);
}
