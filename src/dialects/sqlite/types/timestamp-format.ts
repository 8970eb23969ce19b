import { CompileError } from "../../../errors.js";
import { TIMESTAMP } from "../../../types/generic.js";
import { type Processors, refuse, type SqlType, type TimestampFormat } from "../../../types/sql-type.js";
import { checkInstant, parseInstant } from "../../../types/temporal.js";
import { describeValue } from "../../../util/values.js";

/** A field of a format: where it is in ISO text, and where in the stored text. */
interface Field {
  readonly iso: number;
  readonly at: number;
  readonly width: number;
}

/** Year first and every field of a fixed width, so that the order of the texts is the order of the times. */
const SORTABLE = /^[^%\0]*%Y[^%\0]*%m[^%\0]*%d[^%\0]*(?:%H[^%\0]*%M[^%\0]*(?:%[Sf][^%\0]*)?)?$/;
const ISO_POSITIONS: Readonly<Record<string, number>> = { Y: 0, m: 5, d: 8, H: 11, M: 14, S: 17, f: 17 };
const WIDTHS: Readonly<Record<string, number>> = { Y: 4, f: 6 };
const MIDNIGHT = "0000-00-00 00:00:00.000";

const widthOf = (letter: string): number => WIDTHS[letter] ?? 2;

function print(format: string, iso: string): string {
  return format.replace(/%(.)/g, (_, letter: string) =>
    iso.slice(ISO_POSITIONS[letter], ISO_POSITIONS[letter] + widthOf(letter)),
  );
}

function fieldsOf(format: string, lengthOf: (text: string) => number): Field[] {
  return [...format.matchAll(/%(.)/g)].map(({ 1: letter, index }) => ({
    iso: ISO_POSITIONS[letter],
    at: lengthOf(print(format.slice(0, index), MIDNIGHT)),
    width: widthOf(letter),
  }));
}

function formatProcessors(format: string): Partial<Processors> {
  const fields = fieldsOf(format, (text) => text.length);
  const { length } = print(format, MIDNIGHT);
  // Zeros after %f stand for digits past milliseconds, which are dropped on reading as they are everywhere.
  const [, before = "", zeros] = /^(.*%f)(0+)/s.exec(format) ?? [];
  const finer = zeros && { at: print(before, MIDNIGHT).length, zeros, digits: new RegExp(`^\\d{${zeros.length}}`) };
  const read = (text: string): number | undefined => {
    if (text.length !== length) return undefined;
    let iso = MIDNIGHT;
    for (const { iso: start, at, width } of fields) {
      iso = iso.slice(0, start) + text.slice(at, at + width) + iso.slice(start + width);
    }
    const known = finer ? text.slice(0, finer.at) + finer.zeros + text.slice(finer.at).replace(finer.digits, "") : text;
    return print(format, iso) === known ? parseInstant(iso) : undefined;
  };
  return {
    // Checked on every bind: a value cut to the format would compare as an earlier one.
    encode(value) {
      const date = checkInstant(value);
      const text = print(format, date.toISOString());
      return read(text) === date.getTime() ? text : refuse(`a Date that ${format} holds whole`, "Round it first.");
    },
    decode: (raw) => new Date(read(String(raw)) ?? refuse(`a timestamp in the format ${format}`)),
  };
}

function formatSql(format: string): TimestampFormat {
  // SQLite counts characters, not UTF-16 units.
  const fields = fieldsOf(format, (text) => [...text].length);
  return {
    toIsoSql(sql) {
      const parts = fields.map(({ iso, at, width }) => {
        const part = `substr(${sql}, ${at + 1}, ${width})`;
        return iso === 0 ? part : `'${MIDNIGHT[iso - 1]}' || ${part}`;
      });
      return `(${parts.join(" || ")})`;
    },
    fromTimeSql: (time) => `strftime('${format.replaceAll("'", "''")}', ${time})`,
  };
}

// One type for each format, so that its columns are compared as they are stored.
const types = /* @__PURE__ */ new Map<string, SqlType>();

/** Timestamps stored as text in a `strftime` format. */
export function formattedTimestamp(format: string): SqlType {
  if (typeof format !== "string" || !SORTABLE.test(format)) {
    throw new CompileError(
      `A timestamp format has %Y, %m and %d, then perhaps %H, %M and %S or %f, in that order; got ${describeValue(format, true)}. ` +
        "Text in any other form does not sort by time: read it with t.text().transform().",
    );
  }
  const type = types.get(format) ?? {
    ...TIMESTAMP,
    // TEXT keeps a format of digits alone from being stored as a number.
    ddl: "FORMATTED_TIMESTAMP TEXT",
    only: "sqlite",
    storage: formatSql(format),
    processors: () => formatProcessors(format),
  };
  types.set(format, type);
  return type;
}
