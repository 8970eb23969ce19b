// Loading a driver is this process's own work, and no part of the wait for a server.

/** How many loads are under way, and the waits that are timed from the end of the last. */
export const loads: { count: number; readonly clocks: Set<() => void> } = {
  count: 0,
  clocks: /* @__PURE__ */ new Set(),
};

function countLoad(change: 1 | -1): void {
  loads.count += change;
  for (const restart of loads.clocks) restart();
}

/** Waits for a driver's code to load or start, without counting that time against `pool.timeoutMs`. */
export function untimed<Loaded>(loading: Promise<Loaded>): Promise<Loaded> {
  countLoad(1);
  return loading.finally(() => countLoad(-1));
}
