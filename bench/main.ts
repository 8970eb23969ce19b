import { cpus } from "node:os";
import { bundleSize } from "./bundle-size.js";
import { coldImport } from "./cold-import.js";
import { generate } from "./generate.js";
import { options } from "./options.js";
import { memory, rowScaling, speed } from "./run-time/suites.js";
import { service } from "./service/suite.js";
import { editorLatency } from "./types/editor.js";
import { instantiations, typeScaling } from "./types/instantiations.js";

const suites: Record<string, () => Promise<void> | void> = {
  service,
  speed,
  memory,
  "row-scaling": rowScaling,
  instantiations,
  "type-scaling": typeScaling,
  editor: editorLatency,
  "cold-import": coldImport,
  "bundle-size": bundleSize,
  generate,
};

const unknown = options.suites.find((name) => !Object.hasOwn(suites, name));
if (unknown) throw new Error(`Expected one of the suites ${Object.keys(suites).join(", ")}, got "${unknown}"`);

console.log(
  `Node ${process.version}, ${cpus().length} × ${cpus()[0].model}, ${options.rounds} rounds of ${options.ms} ms`,
);
for (const name of options.suites.length > 0 ? options.suites : Object.keys(suites)) await suites[name]();
