export { createAll, dropAll } from "./engine/create-all.js";
export type { ColumnDefinition } from "./schema/column-definition.js";
export { table } from "./schema/table.js";
