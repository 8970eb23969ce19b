import { fork } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { benchDirectory, generatedDirectory } from "../paths.js";
import type { Assignment, Commands } from "./worker.js";

export interface Worker {
  run<Name extends keyof Commands>(
    name: Name,
    ...args: Parameters<Commands[Name]>
  ): Promise<Awaited<ReturnType<Commands[Name]>>>;
  stop(): Promise<void>;
}

/** Workers run on plain Node, because a TypeScript loader adds its own code to what is timed. */
export function buildWorker(): void {
  buildSync({
    absWorkingDir: benchDirectory,
    entryPoints: ["run-time/worker.ts"],
    outdir: join(generatedDirectory, "worker"),
    // Without the aliases to src/, `tuplesql` is the built package.
    tsconfigRaw: {},
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    packages: "external",
  });
}

export async function startWorker(assignment: Assignment): Promise<Worker> {
  const file = join(generatedDirectory, "worker/worker.js");
  const child = fork(file, [JSON.stringify(assignment)], { execArgv: ["--expose-gc"] });
  const exit = once(child, "exit");
  const reply = async () => {
    const message = await Promise.race([once(child, "message"), exit.then(() => undefined)]);
    if (!message) throw new Error(`${assignment.contender} failed on ${assignment.database}`);
    return message[0];
  };
  await reply();
  return {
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
