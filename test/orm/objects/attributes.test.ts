import { BindError, func, select, t, table } from "tuplesql";
import {
  assign,
  hybrid,
  inherit,
  listen,
  MappingError,
  mapped,
  NotLoadedError,
  Session,
  serialize,
  stateOf,
  synonym,
} from "tuplesql/orm";
import { expect, it, onTestFinished } from "vitest";
import { eachDatabase } from "../../support/databases.js";
import { useTables } from "../support.js";

const spans = table("spans", {
  id: t.integer().primaryKey().identity(),
  kind: t.string(10),
  label: t.string(20),
  low: t.integer(),
  high: t.integer(),
  hits: t.integer().default(0),
  price: t.decimal(8, 2).default("1.00"),
});
const gaps = table("gaps", { id: t.integer().primaryKey(), depth: t.integer() });

class Span extends mapped(spans, {
  attributes: (c) => ({
    name: synonym(c.label),
    total: hybrid({ a: c.low, b: c.high }, { sql: c.low.add(c.high), get: ({ a, b }) => a + b }),
    size: hybrid(
      { low: c.low, high: c.high },
      { sql: c.high.sub(c.low), get: ({ low, high }) => high - low, set: (size, { low }) => ({ high: low + size }) },
    ),
  }),
  validators: { label: (label) => label.trim() },
  discriminator: "kind",
  identity: "span",
  subclasses: () => [Gap],
}) {}
class Gap extends inherit(Span, { identity: "gap", table: gaps }) {}

const span = (label = "a") => new Span({ label, low: 1, high: 3 });
const oneMore = { hits: Span.c.hits.add(1) };

it("assigns a patch whole or not at all, without what is undefined", () => {
  const own = assign(span(), { size: 5, low: 10, name: " b ", hits: undefined });
  expect([own.label, own.low, own.high]).toEqual(["b", 10, 15]);
  for (const bad of [{ high: null }, { total: 1 }, { kind: "gap" }, { size: Span.c.low }])
    expect(() => assign(own, { low: 0, ...bad } as never)).toThrow(BindError);
  expect(() => assign(own, { low: 0, nope: 1 } as never)).toThrow(MappingError);
  expect(own.low).toBe(10);
});

eachDatabase("attributes", (target) => {
  const { open } = useTables(target, [spans, gaps]);
  const saved = async <Made extends Span>(made: Made, session = open()) => {
    session.add(made);
    await session.commit();
    return [made, session] as const;
  };
  const hits = () => target.db.scalars(select(spans.c.hits).orderBy(spans.c.id));

  it("has hybrids and synonyms on objects and in queries", async () => {
    const [gap, session] = await saved(new Gap({ size: 4, low: 2, name: " g ", depth: 1 }));
    expect(serialize(gap, { name: true, total: true, high: true })).toEqual({ name: "g", total: 8, high: 6 });
    gap.size = 10;
    expect(gap.total).toBe(14);
    const other = Span.alias("other");
    for (const from of [Span, Gap, other] as (typeof other)[]) {
      const query = select(from.c.name, from.c.total).where(from.c.size.eq(10)).orderBy(from.c.size);
      expect([...(await session.one(query))]).toEqual(["g", 14]);
    }
    await session.commit();
    const partial = await open().scalar(select(Span.only("size")));
    expect(partial.size).toBe(10);
    expect(() => partial.name).toThrow(NotLoadedError);
  });

  it("loses no increment between two sessions", async () => {
    const [first, session] = await saved(span());
    const rival = open();
    const second = await rival.getOne(Span.defer("hits"), first.id);
    assign(first, { ...oneMore, label: "b" });
    assign(second, oneMore);
    expect(() => first.hits).toThrow(NotLoadedError);
    expect(first.toJSON()).not.toHaveProperty("hits");
    expect(stateOf(first).changes.hits).toEqual({ from: 0, to: undefined });
    await session.commit();
    await rival.commit();
    await session.commit();
    expect([first.hits, first.label, second.hits, await hits()]).toEqual([1, "b", 2, [2]]);
  });

  it("keeps an expression through a query that does not flush, and drops it at a rollback", async () => {
    const [{ id }] = await saved(span());
    const session = open({ autoflush: false });
    const own = assign(await session.getOne(Span.defer("hits"), id), oneMore);
    await session.all(select(Span), { populateExisting: true });
    await session.commit();
    assign(own, oneMore);
    await session.flush();
    expect(own.hits).toBe(2);
    assign(own, oneMore);
    await session.rollback();
    expect([own.hits, await hits()]).toEqual([1, [1]]);
  });

  it("gives each of many rows its own expression, in either table of a subclass", async () => {
    const session = open();
    const all = [0, 1, 2, 3, 4, 5].map((depth) => new Gap({ label: "g", low: 0, high: 0, depth }));
    session.addAll(all);
    await session.flush();
    for (const gap of all) assign(gap, { hits: Span.c.hits.add(gap.depth), depth: Gap.c.depth.mul(2) });
    await session.commit();
    expect(await hits()).toEqual([0, 1, 2, 3, 4, 5]);
    expect(all.map(({ depth }) => depth)).toEqual([0, 2, 4, 6, 8, 10]);
  });

  it("inserts an expression, and computes it again after a rollback", async () => {
    const session = open();
    const count = func.coalesce(select(func.count()).from(gaps).scalarSubquery(), 0);
    const own = assign(span(), { hits: count, label: func.upper("x") });
    session.add(span(), own, span());
    await session.flush();
    expect([own.hits, own.label]).toEqual([0, "X"]);
    await session.rollback();
    await saved(new Gap({ label: "g", low: 0, high: 0, depth: 0 }), session);
    await saved(own, session);
    expect([own.hits, await hits()]).toEqual([1, [0, 1]]);
  });

  it("increments once when the transaction around it is tried again", async () => {
    const [own, first] = await saved(span());
    await first.close();
    assign(own, oneMore);
    const attempt = (fails: boolean) =>
      target.db.transaction(async (tx) => {
        await using session = new Session(tx);
        await saved(own, session);
        if (fails) throw new Error("again");
      });
    await expect(attempt(true)).rejects.toThrow("again");
    await attempt(false);
    expect([own.hits, await hits()]).toEqual([1, [1]]);
  });

  it.each([true, false])("gives expressions the same results with a flush between them or not: %s", async (flushes) => {
    const [gap, session] = await saved(new Gap({ label: "g", low: 1, high: 3, depth: 0 }));
    const steps = [
      { low: 10, label: "new" },
      { high: Span.c.low.add(5), name: func.upper(Gap.c.name).concat("x") },
      { low: Gap.c.high, high: Gap.c.low },
      { hits: Gap.c.size.mul(2), depth: Gap.c.depth.add(1) },
      { hits: Span.c.hits.sub(1), depth: Gap.c.depth.add(1), price: Span.c.price.mul("1.004") },
      { hits: Span.c.hits.add(3), price: Span.c.price.mul("1.004") },
    ];
    for (const patch of steps) {
      assign(gap, patch);
      if (flushes) await session.flush();
    }
    await session.commit();
    expect([gap.label, gap.low, gap.high, gap.hits, gap.depth, gap.price]).toEqual(["NEWx", 15, 10, -8, 2, "1.00"]);
  });

  it("lets hooks count many children in one flush", async () => {
    const [parent, session] = await saved(span());
    onTestFinished(
      listen(Gap, "beforeInsert", ({ depth }) =>
        assign(parent, { ...oneMore, price: depth < 40 ? Span.c.price.add("0.25") : undefined }),
      ),
    );
    session.addAll(Array.from({ length: 500 }, (_, depth) => new Gap({ label: "g", low: 0, high: 0, depth })));
    await session.commit();
    expect([parent.hits, parent.price]).toEqual([500, "11.00"]);
  });

  it("counts an increment once that is made while the one before it is being written", async () => {
    const [own, session] = await saved(span());
    const stop = target.db.on("query", ({ sql }) => {
      if (!sql.startsWith("UPDATE")) return;
      stop();
      assign(own, oneMore);
    });
    assign(own, oneMore);
    await session.commit();
    expect([own.hits, await hits()]).toEqual([2, [2]]);
  });

  it("refuses an expression that would lose a change or that it cannot write", async () => {
    expect(() => assign(span(), oneMore)).toThrow(/flush/);
    const [own] = await saved(span());
    expect(() => assign(own, { id: Span.c.id.add(1) })).toThrow(/part of a key/);
    expect(() => assign(own, { hits: gaps.c.depth })).toThrow(/subquery/);
    own.low = 0;
    const deeper = select(func.count()).from(gaps).where(gaps.c.depth.gt(Span.c.low)).scalarSubquery();
    expect(() => assign(own, { hits: func.coalesce(deeper, 0) })).toThrow(/flush/);
    expect(() => {
      for (let round = 0; round < 50; round++) assign(own, { hits: Span.c.hits.add(Span.c.hits) });
    }).toThrow(/flush/);
  });
});
