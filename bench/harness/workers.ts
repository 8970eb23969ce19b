import { fork } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { BEFORE, options } from "../options.js";
import { beforeDirectory, benchDirectory, generatedDirectory } from "../paths.js";
import type { DatabaseName } from "../run-time/contender.js";
import type { Commands, ProfilerCommands } from "./commands.js";
import { printProfile } from "./profile.js";

/** The folders that have a `worker.ts`. */
const folders = ["run-time", "service"] as const;

/** What a worker is told as it starts. */
export interface Assignment<Name = string> {
  contender: Name;
  database: DatabaseName;
  url: string;
}

/** The process of one contender. */
export interface Worker<Known extends Commands> {
  name: string;
  run<Name extends keyof Known>(
    name: Name,
    ...args: Parameters<Known[Name]>
  ): Promise<Awaited<ReturnType<Known[Name]>>>;
  stop(): Promise<void>;
}

/** Workers run on plain Node, because a TypeScript loader adds its own code to what is timed. */
export function buildWorkers(): void {
  for (const directory of [generatedDirectory, beforeDirectory]) {
    buildSync({
      absWorkingDir: benchDirectory,
      entryPoints: folders.map((folder) => `${folder}/worker.ts`),
      outdir: join(directory, "workers"),
      // Without the aliases to src/, `tuplesql` is the built package.
      tsconfigRaw: {},
      bundle: true,
      splitting: true,
      format: "esm",
      platform: "node",
      packages: "external",
    });
  }
}

/** Starts a process for each assignment, and ends them all after `use`. */
export async function withWorkers<Known extends Commands, Value>(
  folder: (typeof folders)[number],
  assignments: Assignment[],
  use: (workers: Worker<Known>[]) => Promise<Value>,
): Promise<Value> {
  // After a failure here, the others end with this process.
  const workers = await Promise.all(assignments.map((assignment) => startWorker<Known>(folder, assignment)));
  try {
    return await use(workers);
  } finally {
    await Promise.all(workers.map((worker) => worker.stop()));
  }
}

/** With `--profile`, takes a CPU profile of each worker while `measure` runs, which leaves out starting and warming up. */
export async function profiled<Value>(
  workers: Worker<ProfilerCommands>[],
  title: string,
  measure: () => Promise<Value>,
): Promise<Value> {
  if (!options.profile) return measure();
  for (const worker of workers) await worker.run("startProfile");
  const value = await measure();
  for (const worker of workers) printProfile(`${title}, ${worker.name}`, await worker.run("stopProfile"));
  return value;
}

async function startWorker<Known extends Commands>(folder: string, assignment: Assignment): Promise<Worker<Known>> {
  const name = assignment.contender;
  // A worker imports the copy of tuplesql that is nearest to its file.
  const file = join(name.endsWith(BEFORE) ? beforeDirectory : generatedDirectory, "workers", folder, "worker.js");
  const argument = JSON.stringify({ ...assignment, contender: name.replace(BEFORE, "") });
  const child = fork(file, [argument], { execArgv: ["--expose-gc"] });
  const exit = once(child, "exit");
  const reply = async () => {
    const message = await Promise.race([once(child, "message"), exit.then(() => undefined)]);
    if (!message) throw new Error(`${name} failed on ${assignment.database}`);
    return message[0].answer;
  };
  await reply();
  return {
    name,
    run(...command) {
      child.send(command);
      return reply();
    },
    async stop() {
      if (child.connected) child.disconnect();
      await exit;
    },
  };
}
