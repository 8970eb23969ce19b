import { onEachDatabase, withDatabase } from "../harness/databases.js";
import { type Assignment, profiled, type Worker, withWorkers } from "../harness/workers.js";
import { chosenContenders, narrowed, options } from "../options.js";
import { printComparison, printTable } from "../report.js";
import { interleave, median, medianRatio, type Samples } from "../statistics.js";
import { contenders, type DatabaseName, type Work } from "./contender.js";
import { setUpScript } from "./data.js";
import { IN_MEMORY } from "./drivers.js";
import type { JobCommands } from "./worker.js";

type Job = keyof Work;
type JobWorker = Worker<JobCommands>;
type Setting = Omit<Assignment, "contender"> & { rows: number };

const ROWS = 10_000;
/** Code that waits on a socket takes the longest to be optimised. */
const WARM_UP_MS = { compileById: 400, compileJoin: 400, selectByKey: 1500, fetch: 600, insert: 600 };
/** Samples this short meet colder caches, as a service's requests do. A longer call makes a sample by itself. */
const SHORT_SAMPLE_MS = [12, 20, 30, 40];

const known = Object.keys(contenders);
const jobs = narrowed<Job>("work", ["compileById", "compileJoin", "selectByKey", "fetch", "insert"]);
const bulkJobs: Job[] = jobs.filter((job) => job === "fetch" || job === "insert");

/** Times each single operation, in long rounds and in short samples. */
export function speed(): Promise<void> {
  return onEachDatabase((database) =>
    withRows(database, ROWS, async (setting) => {
      for (const job of jobs) {
        const title = `${job}, ${database}`;
        await withWarmWorkers(chosenContenders(known), setting, job, async (workers) => {
          const long = await profiled(workers, title, () => time(workers, job, [options.ms], options.rounds));
          printComparison(`${title}: rounds of ${options.ms} ms`, "µs", long);
          const samples = options.rounds * (bulkJobs.includes(job) ? 1 : SHORT_SAMPLE_MS.length);
          printComparison(`${title}: samples of 12–40 ms`, "µs", await time(workers, job, SHORT_SAMPLE_MS, samples));
        });
      }
    }),
  );
}

/** Measures one large fetch or insert, each in a new process. */
export function memory(): Promise<void> {
  // Ten times the usual rows, to stand clear of the steps by which a heap grows.
  return onEachDatabase((database) =>
    withRows(database, 10 * ROWS, async (setting) => {
      for (const job of bulkJobs) {
        const rows: [string, number, number][] = [];
        for (const contender of chosenContenders(known)) {
          if (job === "insert" && contender.includes("-prepared")) continue;
          const { peak, held } = await withWorkers("run-time", [{ ...setting, contender }], ([worker]: JobWorker[]) =>
            worker.run("memory", job),
          );
          rows.push([contender, peak, held]);
        }
        printTable(`Memory: ${job} of ${setting.rows} records, ${database}`, ["", "peak MB", "held MB"], rows);
      }
    }),
  );
}

/** Times a fetch and an insert at two sizes, beside the bare driver. */
export function rowScaling(): Promise<void> {
  // Calls are long here, so there are fewer contenders and half the rounds.
  const names = chosenContenders(known, ["driver", "drizzle-prepared", "tuplesql"]);
  const timeAt = (setting: Setting, job: Job) =>
    withWarmWorkers(names, setting, job, (workers) => time(workers, job, [options.ms], Math.ceil(options.rounds / 2)));

  return onEachDatabase((database) =>
    withRows(database, ROWS, (few) =>
      withRows(database, 10 * ROWS, async (many) => {
        for (const job of bulkJobs) {
          const sizes = [await timeAt(few, job), await timeAt(many, job)];
          const rows = [...sizes[0].keys()].map((name) => {
            const [short, long] = sizes.map((samples) => median(samples.get(name) ?? []) / 1000);
            return [name, short, long, long / short, ...sizes.map((samples) => medianRatio(samples, name, "driver"))];
          });
          const each = (heading: string) => [few, many].map(({ rows }) => `${heading} for ${rows}`);
          printTable(
            `Ten times the rows: ${job}, ${database}`,
            ["", ...each("ms"), "growth", ...each("× driver")],
            rows,
          );
        }
      }),
    ),
  );
}

/** Each job gets new processes, so that none inherits another's heap or compiled code. */
function withWarmWorkers<Value>(
  names: string[],
  setting: Setting,
  job: Job,
  use: (workers: JobWorker[]) => Promise<Value>,
): Promise<Value> {
  const assignments = names.map((contender) => ({ ...setting, contender }));
  return withWorkers("run-time", assignments, async (workers: JobWorker[]) => {
    const able: JobWorker[] = [];
    for (const worker of workers) if (await worker.run("check", job)) able.push(worker);
    await time(able, job, [WARM_UP_MS[job]], 1);
    return use(able);
  });
}

/** The rounds take their lengths from `lengthsMs` in turn. */
function time(workers: JobWorker[], job: Job, lengthsMs: number[], rounds: number): Promise<Samples<string>> {
  return interleave(
    workers.map((worker) => [worker.name, (round) => worker.run("time", job, lengthsMs[round % lengthsMs.length])]),
    rounds,
  );
}

function withRows<Value>(database: DatabaseName, rows: number, use: (setting: Setting) => Promise<Value>) {
  return withDatabase(database, setUpScript(database, rows), (url) =>
    use({ database, url: options.inMemory && database === "sqlite" ? url + IN_MEMORY : url, rows }),
  );
}
