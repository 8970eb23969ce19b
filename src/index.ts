import { printNode } from "./compiler/print.js";
import { setPrinter } from "./sql/builder.js";

setPrinter(printNode);

export * from "./exports-engine.js";
export * from "./exports-queries.js";
export * from "./exports-reflection.js";
export * from "./exports-schema.js";
export * from "./exports-values.js";
