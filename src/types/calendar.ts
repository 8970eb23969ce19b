// Timestamps are read and written once per cell, so this is plain arithmetic on character codes.

const DAY_MS = 86_400_000;
const DAYS_IN_MONTH = [31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
const DAYS_IN_400_YEARS = 146_097;
/** The days from 0000-03-01 to 1970-01-01. Years that start in March have their leap day last. */
const EPOCH_DAY = 719_468;
const ZERO = 48;
const HYPHEN = 45;
const POINT = 46;
const COLON = 58;
const OFFSET = /^ *(?:Z|([+-])([01]\d|2[0-3])(?::?([0-5]\d)(?::([0-5]\d))?)?)$/i;

/** The digit at an index, or NaN. */
function digit(text: string, at: number): number {
  const value = text.charCodeAt(at) - ZERO;
  return value >= 0 && value <= 9 ? value : Number.NaN;
}

const twoDigits = (text: string, at: number): number => digit(text, at) * 10 + digit(text, at + 1);

/** The date that starts a text, in days since 1970; NaN unless it is a real day written as `2026-03-08`. */
export function parseDay(text: string): number {
  const year = twoDigits(text, 0) * 100 + twoDigits(text, 2);
  const month = twoDigits(text, 5);
  const day = twoDigits(text, 8);
  const isShaped = text.charCodeAt(4) === HYPHEN && text.charCodeAt(7) === HYPHEN;
  if (!(isShaped && year >= 1 && month >= 1 && month <= 12 && day >= 1 && day <= DAYS_IN_MONTH[month - 1])) {
    return Number.NaN;
  }
  if (month === 2 && day === 29 && (year % 4 !== 0 || (year % 100 === 0 && year % 400 !== 0))) return Number.NaN;
  const years = month > 2 ? year : year - 1;
  const dayOfYear = (((153 * (month > 2 ? month - 3 : month + 9) + 2) / 5) | 0) + day - 1;
  return years * 365 + (years >> 2) - ((years / 100) | 0) + ((years / 400) | 0) + dayOfYear - EPOCH_DAY;
}

function parseOffset(text: string): number {
  if (text === "+00" || text === "Z") return 0;
  const match = OFFSET.exec(text);
  if (!match) return Number.NaN;
  const [, sign, hours = 0, minutes = 0, seconds = 0] = match;
  return (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds)) * (sign === "-" ? -1000 : 1000);
}

/** An ISO-like timestamp in milliseconds since 1970, or NaN. No zone means UTC; digits past milliseconds are dropped. */
export function parseTimestamp(text: string): number {
  const midnight = parseDay(text) * DAY_MS;
  if (text.length === 10) return midnight;
  const gap = text[10];
  const hour = twoDigits(text, 11);
  const minute = twoDigits(text, 14);
  const hasSeconds = text.length > 16 && text.charCodeAt(16) === COLON;
  const second = hasSeconds ? twoDigits(text, 17) : 0;
  const isShaped = (gap === " " || gap === "T" || gap === "t") && text.charCodeAt(13) === COLON;
  if (!(isShaped && hour <= 23 && minute <= 59 && second <= 59)) return Number.NaN;
  let time = midnight + (hour * 3600 + minute * 60 + second) * 1000;
  let at = hasSeconds ? 19 : 16;
  if (hasSeconds && text.length > 20 && text.charCodeAt(19) === POINT && digit(text, 20) >= 0) {
    at = 20;
    for (let unit = 100; at < text.length && digit(text, at) >= 0; unit = (unit / 10) | 0) {
      time += digit(text, at++) * unit;
    }
  }
  return at === text.length ? time : time - parseOffset(text.slice(at));
}

const tens = (value: number): number => ZERO + (((value / 10) | 0) % 10);
const ones = (value: number): number => ZERO + (value % 10);

/** An instant of the years 1 to 9999 as `2026-03-08 02:30:00.250` in UTC, with no fraction when it is zero. */
export function formatTimestamp(time: number): string {
  const days = Math.floor(time / DAY_MS);
  const clock = (time - days * DAY_MS) | 0;
  const era = ((days + EPOCH_DAY) / DAYS_IN_400_YEARS) | 0;
  const dayOfEra = (days + EPOCH_DAY - era * DAYS_IN_400_YEARS) | 0;
  const leapDays = ((dayOfEra / 1460) | 0) - ((dayOfEra / 36_524) | 0) + ((dayOfEra / 146_096) | 0);
  const yearOfEra = ((dayOfEra - leapDays) / 365) | 0;
  const dayOfYear = dayOfEra - (yearOfEra * 365 + (yearOfEra >> 2) - ((yearOfEra / 100) | 0));
  const sinceMarch = ((5 * dayOfYear + 2) / 153) | 0;
  const day = dayOfYear - (((153 * sinceMarch + 2) / 5) | 0) + 1;
  const month = sinceMarch < 10 ? sinceMarch + 3 : sinceMarch - 9;
  const year = era * 400 + yearOfEra + (month > 2 ? 0 : 1);
  const century = (year / 100) | 0;
  const hour = (clock / 3_600_000) | 0;
  const minute = ((clock / 60_000) | 0) % 60;
  const second = ((clock / 1000) | 0) % 60;
  const fraction = clock % 1000;
  // biome-ignore format: one line for each part of the text
  const text = String.fromCharCode(
    tens(century), ones(century), tens(year), ones(year), HYPHEN, tens(month), ones(month), HYPHEN, tens(day), ones(day),
    32, tens(hour), ones(hour), COLON, tens(minute), ones(minute), COLON, tens(second), ones(second),
    POINT, ones((fraction / 100) | 0), tens(fraction), ones(fraction),
  );
  return fraction === 0 ? text.slice(0, 19) : text;
}
