// Prints the functions that have no @example, and fails if there are any.
import { missingExamples } from "./examples.js";
import { readProject } from "./project.js";
import { pagesOf } from "./topics.js";

const missing = missingExamples(pagesOf((await readProject()).project));
for (const line of missing) console.log(line);
console.log(`${missing.length} functions have no @example.`);
process.exitCode = missing.length > 0 ? 1 : 0;
