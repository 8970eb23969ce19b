import { join } from "node:path";
import { root } from "../scripts/project.js";

export const benchDirectory = join(root, "bench");

/** Generated code goes here, where imports find the peers and the built package. */
export const generatedDirectory = join(benchDirectory, ".tmp");

/** Has a `node_modules` with an earlier build of tuplesql, to compare with. */
export const beforeDirectory = join(generatedDirectory, "before");
