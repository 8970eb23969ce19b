export { t } from "./schema/t.js";
export { type Decimal, decimal } from "./types/decimal.js";
export { type JsonNull, type JsonValue, jsonNull } from "./types/json.js";
