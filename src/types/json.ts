import { isObject } from "../util/values.js";
import { toPlainDecimal } from "./decimal.js";
import { type Processors, refuse, type SqlType, type StandardSchema } from "./sql-type.js";

/** The type of `jsonNull`. */
export interface JsonNull {
  readonly [Symbol.toStringTag]: "jsonNull";
  toJSON(): null;
}

/** JSON's own `null` as a whole document. A plain `null` in its place is SQL NULL. */
export const jsonNull: JsonNull = /* @__PURE__ */ Object.freeze({
  [Symbol.toStringTag]: "jsonNull" as const,
  toJSON: () => null,
});

/** A value inside a JSON array or object, where `null` can only be JSON's. */
export type JsonMember = string | number | boolean | null | JsonMember[] | { [key: string]: JsonMember };

/** A JSON document. */
export type JsonValue = NonNullable<JsonMember> | JsonNull;

const LONG_DIGITS = /\d{16}/;
const TOKEN = /"(?:[^"\\]|\\.)*"|-?\d[\d.eE+-]*/g;

// By tag, not identity, so that the marker of a second installed copy is one too.
function isJsonNull(value: unknown): boolean {
  return isObject(value) && value[Symbol.toStringTag] === "jsonNull";
}

function isJsonData(value: unknown): boolean {
  if (typeof value === "number") return Number.isFinite(value);
  if (!isObject(value)) return value === null || typeof value === "string" || typeof value === "boolean";
  return Array.isArray(value) || isPlainObject(value);
}

/** Whether an object is no instance of a class, in this realm or another. */
export function isPlainObject(value: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** JSON text for a value, refusing whatever would read back as something else. A schema may revive `toJSON` values. */
function stringify(value: unknown, revivable: boolean): string {
  return JSON.stringify(value, function (this: Record<string, unknown>, key: string, member: unknown) {
    if (member === undefined && !Array.isArray(this)) return member;
    if (isJsonData(revivable ? member : this[key])) return member;
    return refuse(
      `JSON data${key === "" ? "" : ` at "${key}"`}: plain objects, arrays, strings, finite numbers, booleans and null`,
    );
  });
}

function parse(text: string): unknown {
  if (LONG_DIGITS.test(text)) {
    for (const [token] of text.matchAll(TOKEN)) {
      if (/^-?\d{16,}$/.test(token) && toPlainDecimal(Number(token)) !== token) {
        refuse("JSON whose whole numbers fit a JavaScript number", "Store larger ones as strings.");
      }
    }
  }
  try {
    return JSON.parse(text);
  } catch {
    return refuse("valid JSON text");
  }
}

function validate(schema: StandardSchema, value: unknown): unknown {
  const result = schema["~standard"].validate(value);
  if (result instanceof Promise) {
    result.catch(() => {});
    return refuse("a schema that checks synchronously");
  }
  if (!result.issues) return result.value;
  const issues = result.issues.slice(0, 3).map(({ path = [], message }) => {
    const keys = path.map((step) => String(isObject(step) ? step.key : step));
    return keys.length > 0 ? `${keys.join(".")}: ${message}` : message;
  });
  return refuse(`JSON that passes its schema (${issues.join("; ")})`);
}

/** JSON documents, as text. With a schema, what is written is checked in the form in which it will be read. */
export function jsonProcessors({ schema }: SqlType): Processors {
  return {
    encode(value) {
      const text = isJsonNull(value) ? "null" : stringify(value, schema !== undefined);
      if (schema) validate(schema, JSON.parse(text));
      return text;
    },
    decode(raw) {
      // A column with numeric affinity hands back a document that is a bare number as that number.
      if (isObject(raw)) return refuse("JSON text");
      const value = parse(String(raw));
      return (schema ? validate(schema, value) : value) ?? jsonNull;
    },
  };
}
