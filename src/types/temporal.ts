import { type Processors, refuse } from "./sql-type.js";

const INSTANT =
  /^(\d{4})-(\d\d)-(\d\d)(?:[ T](\d\d):(\d\d)(?::(\d\d)(?:\.(\d+))?)?\s*(?:Z|([+-])(\d\d)(?::?(\d\d)(?::(\d\d))?)?)?)?$/i;
const DAY = /^(\d{4})-(\d\d)-(\d\d)$/;
const TIME_OF_DAY = /^(?:(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{1,6})?|24:00:00(?:\.0+)?)$/;
const DAYS_IN_MONTH = [31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
const FIRST_INSTANT = -62_135_596_800_000;
const LAST_INSTANT = 253_402_300_799_999;
const FOUR_CENTURIES = 12_622_780_800_000;

function isRealDay(year: number, month: number, day: number): boolean {
  const isLeap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  return year >= 1 && day >= 1 && day <= (month === 2 && !isLeap ? 28 : (DAYS_IN_MONTH[month - 1] ?? 0));
}

/** Reads an ISO-like timestamp as milliseconds since 1970. No zone means UTC; digits past milliseconds are dropped. */
export function parseInstant(text: string): number | undefined {
  const match = INSTANT.exec(text);
  if (!match) return undefined;
  const part = (index: number): number => Number(match[index] ?? 0);
  if (!isRealDay(part(1), part(2), part(3)) || part(4) > 23 || part(5) > 59 || part(6) > 59) return undefined;
  const milliseconds = Number((match[7] ?? "").slice(0, 3).padEnd(3, "0"));
  const offset = (part(9) * 3600 + part(10) * 60 + part(11)) * (match[8] === "-" ? -1000 : 1000);
  // Date.UTC reads the years 0 to 99 as 1900 to 1999; the calendar repeats every 400 years.
  const shifted = Date.UTC(part(1) + 400, part(2) - 1, part(3), part(4), part(5), part(6), milliseconds);
  return shifted - FOUR_CENTURIES - offset;
}

/** Refuses anything but a valid `Date` in the years that every database can hold. */
export function checkInstant(value: unknown): Date {
  if (value instanceof Date && value.getTime() >= FIRST_INSTANT && value.getTime() <= LAST_INSTANT) return value;
  return refuse("a valid Date in the years 1 to 9999");
}

/** Instants, written in UTC as `2026-03-08 02:30:00.250`, with no fraction when it is zero. */
export const timestampProcessors: Processors = {
  encode(value) {
    const iso = checkInstant(value).toISOString();
    return `${iso.slice(0, 10)} ${iso.slice(11, iso.endsWith(".000Z") ? 19 : 23)}`;
  },
  decode(raw) {
    const time = typeof raw === "string" ? parseInstant(raw) : undefined;
    return time === undefined ? refuse("a timestamp such as 2026-03-08 02:30:00") : new Date(time);
  },
};

function checkDay(value: unknown): unknown {
  const match = typeof value === "string" ? DAY.exec(value) : null;
  if (match && isRealDay(Number(match[1]), Number(match[2]), Number(match[3]))) return value;
  return refuse('a calendar date as text, such as "2026-03-08"');
}

/** Calendar days, which never pass through a `Date`. A stored time of midnight is no more than the day. */
export const dateProcessors: Processors = {
  encode: checkDay,
  decode: (raw) => checkDay(typeof raw === "string" ? raw.replace(/[ T]00:00:00(?:\.0+)?Z?$/, "") : raw),
};

function checkTime(value: unknown): string {
  if (typeof value !== "string" || !TIME_OF_DAY.test(value)) return refuse('a time of day as text, such as "02:30:00"');
  return value.includes(".") ? value.replace(/\.?0*$/, "") : value;
}

/** Times of day. A fraction has no trailing zeros, so equal times are equal strings. */
export const timeProcessors: Processors = {
  encode: checkTime,
  decode: (raw) => checkTime(typeof raw === "string" && raw.length === 5 ? `${raw}:00` : raw),
};
