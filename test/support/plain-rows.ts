import { expect } from "vitest";

const pad = (part: number) => String(part).padStart(2, "0");

/** A driver's Date as the wall-clock text it was read from, in the process's own zone. */
function wallClock(date: Date): string {
  const day = `${date.getFullYear()}-${pad(date.getMonth() + 1)}-${pad(date.getDate())}`;
  return `${day} ${pad(date.getHours())}:${pad(date.getMinutes())}:${pad(date.getSeconds())}`;
}

/** What a bare driver gave, in the form of our value beside it. Drivers give numbers as text, floats or bigints. */
function likeOurs(plain: unknown, ours: unknown): unknown {
  if (plain === null || ours === null || ours === undefined) return plain;
  const text = plain instanceof Date ? wallClock(plain) : String(plain);
  if (ours instanceof Date) return new Date(`${text.replace(" ", "T")}Z`);
  if (typeof ours === "boolean") return plain === true || text === "1";
  if (plain instanceof Date) return text.slice(0, 10);
  const isNumber = typeof ours === "number" || /^-?\d+\.\d+$/.test(String(ours));
  // Plain SQL sums floats on SQLite, and averages to four places on MariaDB.
  return isNumber && Math.abs(Number(text) - Number(ours)) < 1e-4 ? ours : text;
}

/** Asserts that our rows are those that plain SQL gave through the bare driver, and that there are some. */
export function expectSameRows(ours: readonly (readonly unknown[])[], plain: readonly (readonly unknown[])[]): void {
  expect(ours.flat().some((value) => value !== null)).toBe(true);
  expect(ours).toEqual(plain.map((row, at) => row.map((value, index) => likeOurs(value, ours[at]?.[index]))));
}
