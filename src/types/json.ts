import { isObject, isPlainObject, isThenable } from "../util/values.js";
import { toPlainDecimal } from "./decimal.js";
import { type Processors, Refusal, refuse, type SqlType, type StandardSchema } from "./sql-type.js";

/** The type of `jsonNull`. */
export interface JsonNull {
  readonly [Symbol.toStringTag]: "jsonNull";
  /**
   * Makes `JSON.stringify` write it as `null`.
   *
   * @example
   * JSON.stringify(jsonNull); // "null"
   */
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

/** Not much deeper, `JSON.stringify` runs out of stack. */
const DEEPEST = 2500;

/** Text that may hold a number too long or too large for JavaScript. */
const SUSPECT = /\d{16}|[eE]\+?\d{3,}(?:[\s,\]}]|$)/;
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

// By tag, not identity, so that the marker of a second installed copy is one too.
function isJsonNull(value: unknown): boolean {
  return isObject(value) && value[Symbol.toStringTag] === "jsonNull";
}

/** Refuses whatever would read back as something else. A schema may revive what has a `toJSON`. */
function checkData(value: unknown, key: string | number, revivable: boolean, depth: number): void {
  if (value === null || typeof value === "string" || typeof value === "boolean" || Number.isFinite(value)) return;
  if (depth > DEEPEST) refuse(`JSON that is nested at most ${DEEPEST} levels deep, and does not contain itself`);
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length; index++) checkData(value[index], index, revivable, depth + 1);
  } else if (isObject(value) && typeof value.toJSON === "function" && (revivable || isJsonNull(value))) {
    checkData(value.toJSON(), key, revivable, depth + 1);
  } else if (isObject(value) && isPlainObject(value)) {
    for (const name of Object.keys(value)) {
      if (value[name] !== undefined) checkData(value[name], name, revivable, depth + 1);
    }
  } else {
    refuse(
      `JSON data${key === "" ? "" : ` at "${key}"`}: plain objects, arrays, strings, finite numbers, booleans and null`,
    );
  }
}

function depthOf(text: string): number {
  let depth = 0;
  let deepest = 0;
  for (const character of text.replace(TOKEN, "")) {
    if (character === "[" || character === "{") deepest = Math.max(deepest, ++depth);
    else if (character === "]" || character === "}") depth--;
  }
  return deepest;
}

/** Refuses the text of a document that a database cannot read. None can read an unpaired surrogate. */
export function checkJsonText(text: string, database: string, takes: { nul?: boolean; depth?: number } = {}): string {
  const { nul = true, depth } = takes;
  // `JSON.stringify` writes a surrogate as an escape only when it is unpaired.
  const escapes = text.includes("\\u") ? text.replaceAll("\\\\", "") : "";
  if (/\\ud[89a-f]/.test(escapes)) refuse(`JSON without an unpaired surrogate, which ${database} cannot read`);
  if (!nul && escapes.includes("\\u0000")) refuse(`JSON without a NUL character, which ${database} cannot read`);
  const mayBeDeep = depth !== undefined && text.length > 2 * depth && text.split(/[[{]/, depth + 2).length > depth + 1;
  if (mayBeDeep && depthOf(text) > depth)
    refuse(`JSON that is nested at most ${depth} levels deep, as ${database} requires`);
  return text;
}

function isReadExactly(token: string): boolean {
  if (token[0] === '"') return true;
  return /^-?\d{16,}$/.test(token) ? toPlainDecimal(Number(token)) === token : Math.abs(Number(token)) !== Infinity;
}

function parse(text: string): unknown {
  if (SUSPECT.test(text) && !(text.match(TOKEN) ?? []).every(isReadExactly)) {
    refuse("JSON whose whole numbers fit a JavaScript number", "Store larger ones as strings.");
  }
  try {
    return JSON.parse(text);
  } catch {
    return refuse("valid JSON text");
  }
}

function validate(schema: StandardSchema, value: unknown): unknown {
  const result = schema["~standard"].validate(value);
  if (isThenable(result)) {
    result.then(undefined, () => {});
    return refuse("a schema that checks synchronously");
  }
  if (!result.issues) return result.value;
  const issues = result.issues.slice(0, 3).map(({ path = [], message }) => ({
    place: `$${path.map((step) => `.${String(isObject(step) ? step.key : step)}`).join("")}`,
    message,
  }));
  throw new Refusal(
    `JSON that passes its schema (it fails at ${issues.map(({ place }) => place).join(", ")})`,
    undefined,
    issues.map(({ place, message }) => `${place}: ${message}`).join("; "),
  );
}

/** JSON documents, as text. With a schema, what is written is checked in the form in which it will be read. */
export function jsonProcessors({ schema }: SqlType): Processors {
  return {
    encode(value) {
      let text: string;
      try {
        // This comes first because it gives up on a document that is too long, where the check would go on.
        text = JSON.stringify(value);
      } catch (error) {
        if (!/string length/.test(String(error))) checkData(value, "", schema !== undefined, 1);
        throw error;
      }
      checkData(value, "", schema !== undefined, 1);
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
