import { CompileError } from "../../errors.js";
import { carryTransform } from "../../types/combine.js";
import { BIG_NUMBER, DATE, INTEGER, STRING_TIMESTAMP, TIMESTAMP } from "../../types/generic.js";
import type { SqlType } from "../../types/sql-type.js";
import { offsetAt } from "../../util/time-zones.js";
import { checkChoice, checkOptions, describeValue } from "../../util/values.js";
import { conform, toValue } from "../coerce.js";
import { Expression, type Implements } from "../expressions/expression.js";
import type { ColumnExpression } from "../expressions/expression.types.js";
import { bindNode, callNode, nameOf } from "../facts.js";
import type { ValueNode } from "../nodes.js";
import type { Operand, ValueOf, Widen } from "../typing.js";
import { type CountArgument, countArgument } from "./arguments.js";
import type { Applied } from "./define.js";

const DAY_UNITS = ["year", "quarter", "month", "week", "day"] as const;
const UNITS = [...DAY_UNITS, "hour", "minute", "second"] as const;
const STEPS = [...UNITS, "millisecond"] as const;
const DAY_PARTS = ["year", "quarter", "month", "day", "dayOfWeek", "dayOfYear"] as const;
const PARTS = [...DAY_PARTS, "hour", "minute", "second"] as const;

/** The time zone in which an instant is read. */
export interface ZoneOptions<Item = Date> {
  /** A name such as `"Europe/Paris"`. By default, UTC. */
  readonly timeZone?: ([ValueOf<Item>] extends [string | null] ? "A date has no time zone" : string) | undefined;
}

/** A part of a date or an instant. `dayOfWeek` runs from 1 for Monday to 7 for Sunday. */
export type DatePart = (typeof PARTS)[number];
/** A length of time. A week starts on Monday. */
export type DateUnit = (typeof UNITS)[number];
/** An instant or a calendar date, plain or as an expression. */
export type DateArgument = Date | string | Operand<Date | string | null>;

/** Functions on instants and calendar dates. All of them work in UTC. */
export interface DateFunctions {
  /**
   * The current time, by the database's clock.
   *
   * @example
   * update(posts).set({ deletedAt: func.now() }).where(posts.c.id.eq(1))
   */
  now(): ColumnExpression<Date, never, never, never>;
  /**
   * Today's date in UTC, by the database's clock.
   *
   * @example
   * const today = await db.scalar(select(func.currentDate())); // Such as "2026-03-08".
   */
  currentDate(): ColumnExpression<string, never, never, never>;
  /**
   * One part of a timestamp or a date, such as its year, as a whole number.
   *
   * @example
   * select(posts).where(func.extract("year", posts.c.createdAt).eq(2026))
   */
  extract<Item extends DateArgument>(part: DatePart, value: Item, options?: ZoneOptions<Item>): Applied<number, Item>;
  /**
   * The start of the year, month, day or other unit that the value falls in.
   *
   * @example
   * select(func.dateTrunc("month", posts.c.createdAt))
   */
  dateTrunc<Item extends DateArgument>(
    unit: DateUnit,
    value: Item,
    options?: ZoneOptions<Item>,
  ): Applied<Widen<ValueOf<Item>>, Item>;
  /**
   * The value moved by a whole number of units. A month after January 31 is the last day of February.
   *
   * @example
   * select(posts).where(posts.c.createdAt.gt(func.dateAdd(func.now(), -7, "day")))
   */
  dateAdd<Item extends DateArgument, Amount extends CountArgument>(
    value: Item,
    amount: Amount,
    unit: DateUnit | "millisecond",
  ): Applied<Widen<ValueOf<Item>>, Item | Amount>;
  /**
   * The milliseconds from `start` to `end`.
   *
   * @example
   * select(func.dateDiff(func.now(), posts.c.createdAt).label("ageMs"))
   */
  dateDiff<End extends DateArgument, Start extends DateArgument>(end: End, start: Start): Applied<number, End | Start>;
}

function dateArgument(what: string, value: unknown): ValueNode {
  const node = typeof value === "string" ? bindNode(value, DATE, "free") : toValue(what, value);
  if (node.type.kind === "timestamp") return conform(node, computedType(node));
  if (node.type.kind === "date") return node;
  throw new CompileError(`${what} takes a timestamp or a date, but ${nameOf(node)} is ${node.type.name}.`);
}

function asInstant(node: ValueNode): ValueNode {
  return node.type.kind === "date" ? callNode("cast", [node], TIMESTAMP) : node;
}

/** What is computed from a date is in the usual stored form, and decodes to the same kind of value. */
function computedType({ type }: ValueNode): SqlType {
  return carryTransform(type.kind === "date" ? DATE : type.asString ? STRING_TIMESTAMP : TIMESTAMP, type);
}

/** The zone that the options name, unless it is UTC. */
function zoneOf(what: string, node: ValueNode, options: ZoneOptions | undefined): string | undefined {
  checkOptions(what, options, ["timeZone"]);
  const zone = options?.timeZone;
  if (zone === undefined || zone === "UTC") return undefined;
  if (node.type.kind === "date") throw new CompileError(`${what} takes no time zone for ${nameOf(node)}, a date.`);
  try {
    offsetAt(zone, 0);
    // Databases read abbreviations such as CET, and offsets, each in their own way.
    if (zone.includes("/")) return zone;
  } catch {
    // The error below says what is wanted.
  }
  throw new CompileError(`${what} expected a time zone such as "Europe/Paris", got ${describeValue(zone, true)}.`);
}

/** What a zone's clocks show at an instant, as if that were UTC. */
const inZone = (node: ValueNode, zone: string | undefined): ValueNode =>
  zone ? callNode("toZone", [node], computedType(node), "withArguments", zone) : node;

const startOf = (unit: DateUnit, node: ValueNode): ValueNode =>
  callNode("dateTrunc", [node], computedType(node), "withArguments", unit);

function startInZone(unit: DateUnit, node: ValueNode, zone: string): ValueNode {
  const type = computedType(node);
  if (DAY_UNITS.some((long) => long === unit))
    return callNode("fromZone", [startOf(unit, inZone(node, zone))], type, "withArguments", zone);
  // An hour that the clocks show twice is two hours, so the instant is moved back by what has passed of its own.
  const second = startOf("second", node);
  if (unit === "second") return second;
  const shown = inZone(second, zone);
  const back = callNode("dateDiff", [startOf(unit, shown), shown], BIG_NUMBER);
  return callNode("dateAdd", [second, back], type, "withArguments", "millisecond");
}

/** The run-time side of `DateFunctions`. */
export const dateFunctions: Implements<DateFunctions> = {
  now: () => new Expression(callNode("now", [], TIMESTAMP)),
  currentDate: () => new Expression(callNode("currentDate", [], DATE)),
  extract(part: DatePart, value: unknown, options?: ZoneOptions) {
    const node = dateArgument("extract()", value);
    checkChoice(`The part of a ${node.type.kind}`, part, node.type.kind === "date" ? DAY_PARTS : PARTS);
    return new Expression(
      callNode("extract", [inZone(node, zoneOf("extract()", node, options))], INTEGER, "withArguments", part),
    );
  },
  dateTrunc(unit: DateUnit, value: unknown, options?: ZoneOptions) {
    const node = dateArgument("dateTrunc()", value);
    checkChoice(`The unit of a ${node.type.kind}`, unit, node.type.kind === "date" ? DAY_UNITS : UNITS);
    const zone = zoneOf("dateTrunc()", node, options);
    return new Expression(zone ? startInZone(unit, node, zone) : startOf(unit, node));
  },
  dateAdd(value: unknown, amount: unknown, unit: DateUnit | "millisecond") {
    const node = dateArgument("dateAdd()", value);
    checkChoice(`The unit of a ${node.type.kind}`, unit, node.type.kind === "date" ? DAY_UNITS : STEPS);
    const args = [node, countArgument("dateAdd()", amount)];
    return new Expression(callNode("dateAdd", args, computedType(node), "withArguments", unit));
  },
  dateDiff: (end: unknown, start: unknown) =>
    new Expression(
      callNode(
        "dateDiff",
        [end, start].map((value) => asInstant(dateArgument("dateDiff()", value))),
        BIG_NUMBER,
      ),
    ),
};
