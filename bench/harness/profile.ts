import { mkdirSync, writeFileSync } from "node:fs";
import type { Profiler } from "node:inspector";
import { basename, join } from "node:path";
import { generatedDirectory } from "../paths.js";
import { printTable } from "../report.js";

type Frame = Profiler.ProfileNode["callFrame"];

const MOST_LINES = 30;

/** Saves a CPU profile, and prints where its busy time went: by package, and by function. */
export function printProfile(title: string, profile: Profiler.Profile): void {
  const directory = join(generatedDirectory, "profiles");
  const file = join(directory, `${title.replace(/\W+/g, "-")}.cpuprofile`);
  mkdirSync(directory, { recursive: true });
  writeFileSync(file, JSON.stringify(profile));
  printTable(`Profile: ${title}`, ["package", "% self time"], shares(profile, packageOf));
  printTable(file, ["function", "% self time"], shares(profile, functionOf));
}

function packageOf({ url, functionName }: Frame): string {
  if (url === "") return functionName.startsWith("(") ? functionName : "(native or generated)";
  return /.*node_modules\/([^/]+)/.exec(url)?.[1] ?? (url.startsWith("file:") ? "bench" : url.split(":")[0]);
}

function functionOf(frame: Frame): string {
  const place = frame.url && ` ${packageOf(frame)} ${basename(frame.url)}:${frame.lineNumber + 1}`;
  return (frame.functionName || "(anonymous)") + place;
}

function shares({ nodes }: Profiler.Profile, groupOf: (frame: Frame) => string): [string, number][] {
  const hits = new Map<string, number>();
  let total = 0;
  for (const { callFrame, hitCount = 0 } of nodes) {
    if (callFrame.functionName === "(idle)") continue;
    const group = groupOf(callFrame);
    hits.set(group, (hits.get(group) ?? 0) + hitCount);
    total += hitCount;
  }
  const largest = [...hits].filter(([, count]) => count > 0).sort((a, b) => b[1] - a[1]);
  return largest.slice(0, MOST_LINES).map(([group, count]) => [group, (100 * count) / total]);
}
