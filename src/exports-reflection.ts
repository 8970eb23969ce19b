export { checkSchema, inspect, pullSchema } from "./inspect.js";
export type { ColumnEvent, ReflectedColumns, ReflectedTable, ReflectOptions } from "./reflection/build-tables.js";
export type { InspectOptions } from "./reflection/catalogue.js";
export type { CheckOptions, Difference } from "./reflection/compare.js";
export type {
  CheckDescription,
  ColumnDescription,
  ForeignKeyDescription,
  IdentityDescription,
  IndexDescription,
  IndexPart,
  KeyDescription,
  SequenceDescription,
  TableDescription,
  TypeDescription,
  VendorDetails,
} from "./reflection/descriptions.js";
export type { Inspector } from "./reflection/inspector.js";
export type { PullOptions } from "./reflection/write-module.js";
