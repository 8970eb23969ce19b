export {
  compileType,
  customType,
  type DerivedType,
  type ScratchType,
  type TypeHooks,
} from "./schema/custom-type.js";
export * as exact from "./schema/exact-types.js";
export { type SerializedOptions, type Serializer, serialized } from "./schema/serialized.js";
export { type JsonDocument, type NewColumn, t } from "./schema/t.js";
export { type Decimal, decimal } from "./types/decimal.js";
export { type JsonMember, type JsonNull, type JsonValue, jsonNull } from "./types/json.js";
export type { StandardSchema, Transform, WrapContext } from "./types/sql-type.js";
