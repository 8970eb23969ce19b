import {
  customType,
  type Decimal,
  exact,
  func,
  insert,
  type JsonNull,
  type JsonValue,
  select,
  serialized,
  t,
  table,
} from "tuplesql";
import * as pg from "tuplesql/postgresql";
import { pgTypes, type Range, range } from "tuplesql/postgresql";
import { sqliteTypes } from "tuplesql/sqlite";
import { z } from "zod";
import { expectRows, expectValue } from "./expect.js";

type UserId = number & { readonly brand: "UserId" };

// Generic, exact and users' own types.
{
  const things = table("things", {
    big: t.bigint(),
    count: exact.BIGINT({ as: "number" }),
    price: exact.NUMERIC(10, 2),
    role: t.enum("role", ["admin", "user"]),
    doc: t.json(),
    checked: exact.JSON(z.object({ at: z.coerce.date() }).nullable()),
    state: serialized<Map<string, Date>>().nullable(),
    anything: serialized(),
    link: serialized({
      serializer: { serialize: (url: URL) => url.href, deserialize: (text: string) => new URL(text) },
      storage: t.text(),
    }),
    odd: t.unknown("GEOMETRY"),
    id: t
      .integer()
      .nullable()
      .transform({ encode: (id: UserId) => id, decode: (id) => id as UserId }),
    scratch: customType({
      name: "url",
      ddl: "TEXT",
      encode: (url: URL) => url.href,
      decode: (raw) => new URL(String(raw)),
    }),
    derived: customType({ name: "stamp", base: t.timestamp(), ddl: "DATETIME" }),
    formatted: sqliteTypes.FORMATTED_TIMESTAMP("%Y%m%d").nullable().asGeneric(),
  });
  const { c } = things;
  expectRows(select(c.big, c.count, c.price, c.role)).toEqualTypeOf<[bigint, number, Decimal, "admin" | "user"]>();
  expectValue(c.doc).toEqualTypeOf<JsonValue>();
  expectValue(c.checked).toEqualTypeOf<{ at: Date } | JsonNull>();
  expectRows(select(c.state, c.link, c.scratch)).toEqualTypeOf<[Map<string, Date> | null, URL, URL]>();
  expectRows(select(c.anything, c.odd)).toEqualTypeOf<[unknown, unknown]>();
  expectRows(select(c.id, c.derived, c.formatted)).toEqualTypeOf<[UserId | null, Date, Date | null]>();
  expectValue(func.max(c.scratch)).toEqualTypeOf<URL | null>();

  // @ts-expect-error: a plain number is no UserId
  c.id.eq(1);
  // @ts-expect-error: not a member
  c.role.eq("root");
  // @ts-expect-error: a decimal is written as text
  insert(table("prices", { price: t.decimal(10, 2) })).values({ price: 1.5 });
  // @ts-expect-error: a variant has the same value
  t.integer().withVariant(t.text(), "sqlite");
  // @ts-expect-error: a transform starts from the type's own value
  t.integer().transform({ encode: (url: URL) => url.href, decode: (text: string) => new URL(text) });
  // @ts-expect-error: a type from nothing needs its DDL
  customType({ name: "url", encode: (url: URL) => url.href, decode: (raw) => new URL(String(raw)) });
  const serializer = { serialize: (n: number) => String(n), deserialize: (text: string) => Number(text) };
  // @ts-expect-error: the storage must hold what the serializer gives
  serialized({ serializer, storage: t.binary() });
  // @ts-expect-error: without a storage, a serializer gives bytes
  serialized({ serializer });
}

// PostgreSQL's types and operators.
{
  const posts = table("posts", {
    id: t.integer(),
    tags: t.array(t.enum("tag", ["a", "b"])),
    grid: t.array(t.array(t.integer().nullable())),
    maybe: t.array(t.integer()).nullable(),
    during: pgTypes.TSTZRANGE(),
    amounts: pgTypes.NUMRANGE().nullable(),
    bits: pgTypes.BIT(4),
    attrs: pgTypes.HSTORE(),
  });
  const { c } = posts;
  expectRows(select(c.tags, c.grid, c.during, c.attrs)).toEqualTypeOf<
    [("a" | "b")[], (number | null)[][], Range<Date>, Record<string, string | null>]
  >();
  expectRows(
    select(pg.arrayContains(c.tags, ["a"]), pg.arrayOverlaps(c.maybe, [1]), pg.arrayLength(c.maybe)),
  ).toEqualTypeOf<[boolean, boolean | null, number | null]>();
  expectRows(select(pg.arrayAppend(c.maybe, c.id), pg.arrayRemove(c.tags, "a"), pg.arrayAgg(c.during))).toEqualTypeOf<
    [number[], ("a" | "b")[], Range<Date>[] | null]
  >();
  expectRows(
    select(pg.rangeContains(c.during, new Date()), pg.rangeLower(c.during), pg.rangeUnion(c.amounts, range("1", null))),
  ).toEqualTypeOf<[boolean, Date | null, Range<Decimal> | null]>();
  expectRows(select(pg.bitNot(c.bits), pg.hstoreGet(c.attrs, "a"))).toEqualTypeOf<[string, string | null]>();

  const spans = table("spans", { amounts: pgTypes.NUMRANGE(), doc: pgTypes.JSONB(), docs: t.array(t.json()) });
  expectValue(pg.rangeOverlaps(spans.c.amounts, range("1", "2"))).toEqualTypeOf<boolean>();
  expectValue(pg.rangeOverlaps(spans.c.amounts, c.amounts)).toEqualTypeOf<boolean | null>();
  expectValue(pg.jsonContains(spans.c.doc, { a: [1] })).toEqualTypeOf<boolean>();
  expectRows(select(spans.c.doc, spans.c.docs)).toEqualTypeOf<[JsonValue, JsonValue[]]>();

  const users = table("users", { id: t.integer() });
  const joined = select(users.c.id, pg.arrayLength(c.tags), pg.arrayConcat(c.tags, ["a"])).leftJoin(
    posts,
    c.id.eq(users.c.id),
  );
  expectRows(joined).toEqualTypeOf<[number, number | null, ("a" | "b")[]]>();

  // @ts-expect-error: not a member
  pg.arrayContains(c.tags, ["c"]);
  // @ts-expect-error: an element, not an array
  pg.arrayContains(c.tags, "a");
  // @ts-expect-error: these elements are not nullable
  pg.arrayAppend(c.maybe, null);
  // @ts-expect-error: not an array
  pg.arrayLength(c.id);
  // @ts-expect-error: the ends are Dates
  pg.rangeOverlaps(c.during, range(1, 2));
  // @ts-expect-error: the ends are Dates
  pg.rangeContains(c.during, c.id);
  // @ts-expect-error: not a bit string
  pg.bitAnd(c.id, "1");
}
