import startServers from "../../test/support/global-setup.js";
import { freshDatabase, skipReason, targets } from "../../test/support/targets.js";
import { narrowed, options } from "../options.js";
import { printComparison, printTable } from "../report.js";
import { interleave, median, type Samples } from "../statistics.js";
import { type ContenderName, contenders, type DatabaseName, databaseNames, type Work } from "./contender.js";
import { setUpScript } from "./data.js";
import { IN_MEMORY } from "./drivers.js";
import type { Assignment } from "./worker.js";
import { buildWorker, startWorker, type Worker } from "./workers.js";

const ROWS = 10_000;
/** Long enough for code that waits on a socket to be optimised too. */
const WARM_UP_MS = 1500;

const names = narrowed("only", Object.keys(contenders) as ContenderName[]);
const jobs = narrowed<keyof Work>("work", ["compileById", "compileJoin", "selectByKey", "fetch", "insert"]);
const bulkJobs = jobs.filter((job) => job === "fetch" || job === "insert");

type Setting = Omit<Assignment, "contender">;

export function speed(): Promise<void> {
  return onEachDatabase((database) =>
    withRows(database, ROWS, async (setting) => {
      for (const job of jobs) printComparison(`${job}, ${database}`, "µs", await time(setting, job));
    }),
  );
}

export function memory(): Promise<void> {
  // Ten times the usual rows, to stand clear of the steps by which a heap grows.
  return onEachDatabase((database) =>
    withRows(database, 10 * ROWS, async (setting) => {
      for (const job of bulkJobs) {
        const rows: [string, number, number][] = [];
        for (const contender of names.filter((name) => job === "fetch" || !name.endsWith("-prepared"))) {
          const worker = await startWorker({ ...setting, contender });
          const { peak, held } = await worker.run("memory", job).finally(worker.stop);
          rows.push([contender, peak, held]);
        }
        printTable(`Memory: ${job} of ${setting.rows} rows, ${database}`, ["", "peak MB", "held MB"], rows);
      }
    }),
  );
}

export function rowScaling(): Promise<void> {
  return onEachDatabase(async (database) => {
    for (const job of bulkJobs) {
      const small = await withRows(database, ROWS, (setting) => time(setting, job));
      const large = await withRows(database, 10 * ROWS, (setting) => time(setting, job));
      const rows = [...small.keys()].map((name) => {
        const [few, many] = [small, large].map((samples) => median(samples.get(name) ?? []) / 1000);
        return [name, few, many, many / few];
      });
      printTable(
        `Ten times the rows: ${job}, ${database}`,
        ["", `ms for ${ROWS}`, `ms for ${10 * ROWS}`, "growth"],
        rows,
      );
    }
  });
}

/** Each job gets new processes, so that none inherits another's heap or compiled code. */
async function time(setting: Setting, job: keyof Work): Promise<Samples<ContenderName>> {
  const workers: Worker[] = [];
  const entrants = new Map<ContenderName, () => Promise<number>>();
  try {
    for (const contender of names) {
      const worker = await startWorker({ ...setting, contender });
      workers.push(worker);
      if (!(await worker.run("check", job))) continue;
      await worker.run("time", job, WARM_UP_MS);
      entrants.set(contender, () => worker.run("time", job, options.ms));
    }
    return await interleave(entrants);
  } finally {
    await Promise.all(workers.map((worker) => worker.stop()));
  }
}

async function onEachDatabase(measure: (database: DatabaseName) => Promise<void>): Promise<void> {
  buildWorker();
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

async function withRows<Value>(database: DatabaseName, rows: number, use: (setting: Setting) => Promise<Value>) {
  const { url, drop } = await freshDatabase(database);
  try {
    await targets[database].raw(url, setUpScript(database, rows));
    return await use({ database, url: options.inMemory && database === "sqlite" ? url + IN_MEMORY : url, rows });
  } finally {
    await drop();
  }
}
