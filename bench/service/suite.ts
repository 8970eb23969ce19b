import assert from "node:assert/strict";
import { onEachDatabase, withDatabase } from "../harness/databases.js";
import { profiled, type Worker, withWorkers } from "../harness/workers.js";
import { BEFORE, chosenContenders, narrowed, options } from "../options.js";
import { printTable } from "../report.js";
import { interleave, median, medianRatio, type Samples } from "../statistics.js";
import { contenders, type Service } from "./contender.js";
import { setUpScript } from "./data.js";
import type { Load, ServiceCommands } from "./worker.js";

/** In several rounds, so that no pool is idle for long enough to close its connections. */
const WARM_UP = { rounds: 4, ms: 600 };

const requests = ["byKey", "page", "join", "nested", "aggregate", "transaction"] satisfies (keyof Service)[];
const mix = narrowed("work", requests);

/** Measures the requests a second of a web service's mix of work. */
export async function service(): Promise<void> {
  if (mix.length === 0) return console.log(`\nservice is skipped (--work names none of ${requests.join(", ")})`);
  const names = chosenContenders(Object.keys(contenders));
  await onEachDatabase((database) =>
    withDatabase(database, setUpScript(database), (url) => {
      const title = `service (${mix.length === requests.length ? "the mix" : mix.join(", ")}), ${database}`;
      const assignments = names.map((contender) => ({ contender, database, url }));
      return withWorkers("service", assignments, async (workers: Worker<ServiceCommands>[]) => {
        const serve = ({ rounds, ms }: typeof WARM_UP) =>
          interleave(
            workers.map((worker) => [worker.name, () => worker.run("serve", mix, ms)]),
            rounds,
          );
        await assertSameResponses(workers);
        await serve(WARM_UP);
        // Again, since a library may take another path once a statement has come often.
        await assertSameResponses(workers);
        printLoads(title, await profiled(workers, title, () => serve(options)));
      });
    }),
  );
}

async function assertSameResponses([first, ...others]: Worker<ServiceCommands>[]): Promise<void> {
  const expected = await first.run("responses", mix);
  for (const other of others) {
    for (const [index, response] of (await other.run("responses", mix)).entries()) {
      assert(
        response === expected[index],
        `${other.name} gave\n${response}\nand ${first.name} gave\n${expected[index]}`,
      );
    }
  }
}

function printLoads(title: string, loads: Samples<string, Load>): void {
  const samplesOf = (figure: keyof Load): Samples<string> =>
    new Map([...loads].map(([name, rounds]) => [name, rounds.map((load) => load[figure])]));
  const [rates, cpu] = [samplesOf("requestsPerSecond"), samplesOf("cpuMicroseconds")];
  const medianOf = (samples: Samples<string>, name: string) => median(samples.get(name) ?? []);

  const names = [...loads.keys()];
  const builtPeers = names.filter((name) => name === "kysely" || name === "drizzle");
  const betterPeer = builtPeers.sort((a, b) => medianOf(rates, b) - medianOf(rates, a)).slice(0, 1);
  const baselines = [...betterPeer, ...names.filter((name) => name === "drizzle-prepared" || name.endsWith(BEFORE))];
  printTable(
    title,
    ["", "requests a second", ...baselines.map((name) => `× ${name}`), "client CPU µs a request"],
    names.map((name) => [
      name,
      medianOf(rates, name),
      ...baselines.map((baseline) => medianRatio(rates, name, baseline)),
      medianOf(cpu, name),
    ]),
  );
}
