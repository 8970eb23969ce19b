import { toDriverBytes } from "../util/bytes.js";
import { isBytes } from "../util/values.js";
import { jsonProcessors } from "./json.js";
import { bigintProcessors, decimalProcessors, floatProcessors, integerProcessors } from "./numbers.js";
import { type Processors, refuse, type SqlType } from "./sql-type.js";
import {
  dateProcessors,
  intervalProcessors,
  keepingDigits,
  stringTimestampProcessors,
  timeProcessors,
  timestampProcessors,
} from "./temporal.js";

const UUID_TEXT = /^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

/** Refuses anything but a string that UTF-8 can hold. Drivers would replace half a surrogate pair in silence. */
export function checkString(value: unknown): string {
  if (typeof value !== "string") return refuse("a string");
  // Node 20 has this method, which the ES2023 declarations lack.
  const isWellFormed = (value as string & { isWellFormed(): boolean }).isWellFormed();
  return isWellFormed ? value : refuse("a string with no unpaired surrogate");
}

const decodeString = (raw: unknown): unknown => (typeof raw === "string" ? raw : refuse("text"));

function stringProcessors({ length }: SqlType): Processors {
  return {
    encode: checkString,
    decode: decodeString,
    checkFit:
      length === undefined
        ? undefined
        : (value) => {
            if (typeof value === "string" && value.length > length && [...value].length > length) {
              refuse(`at most ${length} characters`);
            }
          },
  };
}

function enumProcessors({ members = [] }: SqlType): Processors {
  const known = new Set<unknown>(members);
  const check = (value: unknown): unknown =>
    known.has(value) ? value : refuse(`one of ${members.map((member) => JSON.stringify(member)).join(", ")}`);
  return { encode: check, decode: check };
}

function checkUuid(value: unknown): string {
  return typeof value === "string" && UUID_TEXT.test(value) ? value.toLowerCase() : refuse("a UUID with its hyphens");
}

function decodeBoolean(raw: unknown): boolean {
  if (raw === 1 || raw === "t" || raw === true || raw === 1n || raw === "1" || raw === "true") return true;
  if (raw === 0 || raw === "f" || raw === false || raw === 0n || raw === "0" || raw === "false") return false;
  return refuse("a boolean, 0 or 1");
}

function binaryProcessors({ length }: SqlType): Processors {
  return {
    encode: (value) => (isBytes(value) ? toDriverBytes(value) : refuse("a Uint8Array")),
    // A copy, because a driver's Buffer may be a view of memory that it shares with other values.
    decode: (raw) => (isBytes(raw) ? new Uint8Array(raw) : refuse("bytes")),
    checkFit:
      length === undefined
        ? undefined
        : (value) => {
            if (isBytes(value) && value.length > length) refuse(`at most ${length} bytes`);
          },
  };
}

const noArrays = (): never => refuse("a type that this database has", "Give the array another with withVariant().");
const unchanged = (value: unknown): unknown => value;

/** The processors of a type on a database that takes and returns the usual forms. */
export function standardProcessors(type: SqlType): Processors {
  switch (type.kind) {
    case "integer":
      return integerProcessors;
    case "interval":
      return intervalProcessors;
    case "bigint":
      return bigintProcessors;
    case "float":
      return floatProcessors;
    case "decimal":
      return decimalProcessors(type);
    case "string":
      return stringProcessors(type);
    case "enum":
      return enumProcessors(type);
    case "uuid":
      return { encode: checkUuid, decode: checkUuid };
    case "boolean":
      return { encode: (value) => (typeof value === "boolean" ? value : refuse("a boolean")), decode: decodeBoolean };
    case "timestamp":
      return keepingDigits(type.asString ? stringTimestampProcessors : timestampProcessors, type.precision);
    case "date":
      return dateProcessors;
    case "time":
      return keepingDigits(timeProcessors, type.precision);
    case "json":
      return jsonProcessors(type);
    case "binary":
      return binaryProcessors(type);
    case "array":
      return { encode: noArrays, decode: noArrays };
    case "nested":
    case "custom":
    case "unknown":
      return { encode: unchanged, decode: unchanged };
  }
}
