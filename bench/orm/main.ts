import { type ChildProcess, fork } from "node:child_process";
import { once } from "node:events";
import { cpus } from "node:os";
import { join } from "node:path";
import { type BuildOptions, buildSync } from "esbuild";
import startServers from "../../test/support/global-setup.js";
import { freshDatabase, skipReason, targets } from "../../test/support/targets.js";
import { narrowed, options } from "../options.js";
import { benchDirectory } from "../paths.js";
import { printComparison } from "../report.js";
import { databaseNames } from "../run-time/contender.js";
import { setUpScript } from "../run-time/data.js";
import { interleave } from "../statistics.js";
import { type ContenderName, contenders, jobs } from "./contender.js";
import { bundleRelease } from "./release.js";
import type { Assignment } from "./worker.js";

const ROWS = 10_000;
const WARM_UP_MS = 1000;

const directory = join(benchDirectory, "orm");
const chosen = narrowed("only", Object.keys(contenders) as ContenderName[]);

/** The next message of a worker, which fails the run if it exits instead. */
async function answerOf(worker: ChildProcess): Promise<number> {
  const stop = new AbortController();
  const exit = once(worker, "exit", stop).then(() =>
    Promise.reject(new Error(`A contender failed: ${worker.spawnargs.at(-1)}`)),
  );
  const [message] = await Promise.race([once(worker, "message", stop), exit]).finally(() => stop.abort());
  return message;
}

async function compare(setting: Omit<Assignment, "contender">): Promise<void> {
  const { job, database } = setting;
  const names = chosen.filter((name) => name !== "core" || job !== "update");
  const workers: ChildProcess[] = [];
  const entrants = new Map<string, () => Promise<number>>();
  try {
    for (const contender of names) {
      const worker = fork(join(directory, ".tmp/worker.js"), [JSON.stringify({ ...setting, contender })], {
        execArgv: [],
      });
      const time = (ms: number) => {
        worker.send(ms);
        return answerOf(worker);
      };
      workers.push(worker);
      await answerOf(worker);
      await time(WARM_UP_MS);
      entrants.set(contender, () => time(options.ms));
    }
    printComparison(`${job} of ${ROWS} objects, ${database}`, "ms", await interleave(entrants));
  } finally {
    const running = workers.filter(({ connected }) => connected);
    for (const worker of running) worker.disconnect();
    await Promise.all(running.map((worker) => once(worker, "exit")));
  }
}

// Workers run on plain Node. The aliases of tsconfig.json bundle tuplesql from src/, as its own build does.
const bundling: BuildOptions = {
  absWorkingDir: directory,
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20.19",
  packages: "external",
};
buildSync({ ...bundling, entryPoints: ["worker.ts"], outdir: ".tmp" });
if (chosen.includes("release")) await bundleRelease(bundling);

console.log(
  `Node ${process.version}, ${cpus().length} × ${cpus()[0].model}, ${options.rounds} rounds of ${options.ms} ms`,
);
const stopServers = await startServers();
try {
  for (const database of databaseNames) {
    const reason = skipReason(database);
    if (reason) console.log(`\n${database} is skipped (${reason})`);
    for (const job of reason ? [] : narrowed("work", jobs)) {
      const { url, drop } = await freshDatabase(database);
      try {
        await targets[database].raw(url, setUpScript(database, ROWS));
        await compare({ job, database, url, rows: ROWS });
      } finally {
        await drop();
      }
    }
  }
} finally {
  await stopServers();
}
