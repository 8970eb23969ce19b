import { CompileError } from "../errors.js";
import { type TypeOf, toType } from "../sql/coerce.js";
import type { Decimal } from "../types/decimal.js";
import type { AsString } from "../types/exact.js";
import * as generic from "../types/generic.js";
import type { JsonNull, JsonValue } from "../types/json.js";
import type { StandardSchema, TimestampStorage } from "../types/sql-type.js";
import type { $value } from "../util/phantom.js";
import { checkChoice, checkName, checkOptions } from "../util/values.js";
import { type ColumnDefinition, defineColumn } from "./column-definition.js";

/** A column as `t` first makes it: NOT NULL, with no default. */
export type NewColumn<Value> = ColumnDefinition<Value, "required">;

/**
 * A JSON document of type `Value`, in which a top-level null is `jsonNull`. The `infer` keeps the table around a
 * `t.json()` from making `Value` unknown.
 */
export type JsonDocument<Value> = Value extends infer Each
  ? Each extends null
    ? JsonNull
    : Exclude<Each, undefined>
  : never;

/**
 * A timestamp to the microsecond, as UTC text: `"2026-03-08T02:30:00.250000Z"`.
 *
 * @example
 * table("events", { at: t.timestamp({ as: "string" }) })
 */
function timestamp(options: AsString & { readonly sqlite?: "django" | "sqlalchemy" }): NewColumn<string>;
/**
 * A timestamp to the millisecond, as a `Date`. Storage without a zone means UTC. `sqlite` fits data that is stored
 * another way there.
 *
 * @example
 * table("posts", { createdAt: t.timestamp().default(func.now()) })
 */
function timestamp(options?: { readonly sqlite?: TimestampStorage }): NewColumn<Date>;
function timestamp(options?: Partial<AsString> & { readonly sqlite?: TimestampStorage }): NewColumn<unknown> {
  checkOptions("t.timestamp()", options, ["as", "sqlite"]);
  if (options?.as !== undefined) checkChoice("The `as` of t.timestamp()", options.as, ["string"]);
  const base = options?.as ? generic.STRING_TIMESTAMP : generic.TIMESTAMP;
  if (options?.sqlite === undefined) return defineColumn(base);
  const storages: TimestampStorage[] = base.asString ? [] : ["iso", "unix", "unixMs"];
  const storage = checkChoice("The storage of t.timestamp()", options.sqlite, [...storages, "django", "sqlalchemy"]);
  return defineColumn({ ...base, storage });
}

/** The generic column types. Each holds the same value on every database. */
export const t = {
  /**
   * A two-byte integer, as a `number`.
   *
   * @example
   * table("reviews", { stars: t.smallint() })
   */
  smallint: (): NewColumn<number> => defineColumn(generic.SMALLINT),
  /**
   * A four-byte integer, as a `number`.
   *
   * @example
   * table("users", { id: t.integer().primaryKey().identity() })
   */
  integer: (): NewColumn<number> => defineColumn(generic.INTEGER),
  /**
   * An eight-byte integer, as a `bigint`; or with `{ as: "number" }`, as a `number` that is checked to be exact.
   *
   * @example
   * table("files", { size: t.bigint({ as: "number" }) })
   */
  bigint<As extends "bigint" | "number" = "bigint">(options?: {
    readonly as: As;
  }): NewColumn<As extends "number" ? number : bigint> {
    checkOptions("t.bigint()", options, ["as"]);
    const as = checkChoice("The `as` of t.bigint()", options?.as ?? "bigint", ["bigint", "number"]);
    return defineColumn(as === "number" ? generic.BIG_NUMBER : generic.BIGINT);
  },
  /**
   * An eight-byte floating-point number.
   *
   * @example
   * table("places", { latitude: t.float() })
   */
  float: (): NewColumn<number> => defineColumn(generic.FLOAT),
  /**
   * An exact number of `precision` digits, `scale` of them after the point, as text padded to the scale: `"12.50"`.
   *
   * @example
   * table("products", { price: t.decimal(10, 2) })
   */
  decimal: (precision?: number, scale?: number): NewColumn<Decimal> =>
    defineColumn(generic.decimalType("t.decimal()", precision, scale)),
  /**
   * Text of at most `length` characters: a VARCHAR.
   *
   * @example
   * table("users", { name: t.string(100) })
   */
  string: (length?: number): NewColumn<string> => defineColumn(generic.stringType("t.string()", length)),
  /**
   * Text of any length. `ddl` declares the column as another type, whose values are read and written as text.
   *
   * @example
   * table("posts", { body: t.text() })
   */
  text(options?: { readonly ddl?: string }): NewColumn<string> {
    checkOptions("t.text()", options, ["ddl"]);
    const ddl = options?.ddl;
    return defineColumn(ddl === undefined ? generic.TEXT : { ...generic.TEXT, ddl: checkName("t.text()", ddl) });
  },
  /**
   * A UUID, as lower-case text with hyphens.
   *
   * @example
   * table("invites", { token: t.uuid() })
   */
  uuid: (): NewColumn<string> => defineColumn(generic.UUID),
  /**
   * True or false.
   *
   * @example
   * table("users", { active: t.boolean().default(true) })
   */
  boolean: (): NewColumn<boolean> => defineColumn(generic.BOOLEAN),
  timestamp,
  /**
   * A calendar day, as `"2026-03-08"`.
   *
   * @example
   * table("users", { birthday: t.date() })
   */
  date: (): NewColumn<string> => defineColumn(generic.DATE),
  /**
   * A time of day, as `"02:30:00"`.
   *
   * @example
   * table("shops", { opensAt: t.time() })
   */
  time: (): NewColumn<string> => defineColumn(generic.TIME),
  /**
   * A length of time, in milliseconds. A stored value with months is an error, since they have no fixed length.
   *
   * @example
   * table("jobs", { duration: t.interval() })
   */
  interval: (): NewColumn<number> => defineColumn(generic.INTERVAL),
  /**
   * One of a fixed set of strings: a native enum where the database has one, unless `native` is false; else a CHECK.
   * `schema` holds the type, where enums are named types. With `native: false`, `ddl` is the text type to declare, and
   * `check: false` leaves the CHECK to the table.
   *
   * @example
   * table("users", { role: t.enum("role", ["admin", "member"]) })
   */
  enum<const Members extends readonly string[]>(
    name: string,
    members: Members,
    options?: { readonly native?: boolean; readonly schema?: string; readonly ddl?: string; readonly check?: boolean },
  ): NewColumn<Members[number]> {
    checkOptions("t.enum()", options, ["native", "schema", "ddl", "check"]);
    const { native, ddl, check } = options ?? {};
    if (native !== false && (ddl !== undefined || check !== undefined)) {
      throw new CompileError("t.enum() takes `ddl` and `check` only with { native: false }.");
    }
    if (ddl !== undefined) checkName("The ddl of t.enum()", ddl);
    const enumSchema = options?.schema === undefined ? undefined : checkName("The schema of t.enum()", options.schema);
    return defineColumn({ ...generic.enumType("t.enum()", name, members), enumSchema, native, ddl, check });
  },
  /**
   * A JSON document. With a Standard Schema (Zod, Valibot, ArkType) its type is inferred and every value is checked;
   * without one, `Value` is taken on trust. `null` is SQL NULL and `jsonNull` is JSON's.
   *
   * @example
   * table("users", { settings: t.json<{ theme: string }>() })
   */
  json: <Value = JsonValue>(schema?: StandardSchema<Value>): NewColumn<JsonDocument<Value>> =>
    defineColumn(generic.jsonType("t.json()", schema)),
  /**
   * Binary data, as a `Uint8Array`.
   *
   * @example
   * table("users", { avatar: t.binary() })
   */
  binary: (): NewColumn<Uint8Array> => defineColumn(generic.BINARY),
  /**
   * An array: a column on PostgreSQL, and on every database a parameter of `prepare` for `in`.
   *
   * @example
   * table("hosts", { ports: t.array(t.integer()) })
   */
  array<Value>(element: TypeOf<Value>): NewColumn<Value[]> {
    const { type, nullable } = toType("t.array()", element);
    return defineColumn({ kind: "array", name: "array", element: { type, nullable } });
  },
  /**
   * A row of values, for a parameter of `tuple(…).in`. No column has this type.
   *
   * @example
   * const pairs = t.array(t.tuple(t.integer(), t.text()));
   * prepare({ pairs }, (p) => select(posts).where(tuple(posts.c.userId, posts.c.title).in(p.pairs)));
   */
  tuple<Items extends readonly TypeOf<unknown>[]>(
    ...items: Items
  ): TypeOf<{ readonly [Index in keyof Items]: Items[Index][typeof $value] }> {
    for (const item of items) toType("t.tuple()", item);
    return defineColumn(generic.TUPLE);
  },
  /**
   * A type that tuplesql does not know. Values pass as the driver takes and gives them; `ddl` is its name in DDL.
   *
   * @example
   * table("places", { area: t.unknown("geometry") })
   */
  unknown: (ddl?: string): NewColumn<unknown> =>
    defineColumn(ddl === undefined ? generic.UNKNOWN : { ...generic.UNKNOWN, ddl: checkName("t.unknown()", ddl) }),
};
