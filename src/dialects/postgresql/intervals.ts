import { refuse } from "../../types/sql-type.js";

const NUMBER = "([+-]?\\d+(?:\\.\\d+)?)";
const ISO = new RegExp(`^P(?:${NUMBER}D)?(?:T(?:${NUMBER}H)?(?:${NUMBER}M)?(?:${NUMBER}S)?)?$`);
const CLOCK = /^(?:([+-]?\d+) days?)? ?(?:([+-]?)(\d+):(\d\d):(\d\d(?:\.\d+)?))?$/;

function milliseconds(days = "0", hours = "0", minutes = "0", seconds = "0"): number {
  return (
    (Number(days) * 86_400 + Number(hours) * 3600 + Number(minutes) * 60) * 1000 +
    Math.round(Number(seconds) * 1e6) / 1000
  );
}

/** Reads an interval in the default or the ISO style, so that no session setting is needed. A day is 24 hours. */
export function decodeInterval(raw: unknown): number {
  const iso = ISO.exec(String(raw));
  if (iso) return milliseconds(iso[1], iso[2], iso[3], iso[4]);
  const clock = CLOCK.exec(String(raw));
  if (!clock) return refuse("an interval without months or years, which have no fixed length");
  return milliseconds(clock[1]) + (clock[2] === "-" ? -1 : 1) * milliseconds("0", clock[3], clock[4], clock[5]);
}
