import { chosenTargets, targets } from "./targets.js";

/** Starts the servers that the environment does not give, and leaves their URLs there for the test processes. */
export default async function startServers(): Promise<() => Promise<void>> {
  const failures: unknown[] = [];
  const stops = await Promise.all(
    chosenTargets.map(async (name) => {
      const { server } = targets[name];
      if (!server?.start || process.env[server.variable]) return undefined;
      try {
        const started = await server.start();
        process.env[server.variable] = started.url;
        return async () => {
          delete process.env[server.variable];
          await started.stop();
        };
      } catch (error) {
        failures.push(error);
        console.warn(`Could not start ${name}, so it is skipped. Install it or set ${server.variable}.\n${error}\n`);
        return undefined;
      }
    }),
  );
  const stopAll = async () => void (await Promise.all(stops.map((stop) => stop?.())));

  if (failures.length > 0 && process.env.CI) {
    await stopAll();
    throw new Error("CI may not skip a database", { cause: failures[0] });
  }
  return stopAll;
}
