import {
  CheckViolationError,
  CompileError,
  createSequence,
  DatabaseError,
  deleteFrom,
  dropAll,
  func,
  insert,
  presets,
  select,
  sequence,
  sql,
  t,
  table,
  UniqueViolationError,
  update,
} from "tuplesql";
import { expect, it } from "vitest";
import { eachDatabase } from "../support/databases.js";
import { canWrite, createForTest } from "./support.js";

eachDatabase("columns", (target) => {
  it("number rows from a start, and never reuse a number", async () => {
    const counted = table("counted", { id: t.integer().primaryKey().identity({ start: 100 }), n: t.integer() });
    await createForTest(target, [counted]);
    const add = () => target.db.scalar(insert(counted).values({ n: 0 }).returning(counted.c.id));
    expect([await add(), await add()]).toEqual([100, 101]);
    await target.db.execute(deleteFrom(counted).everyRow());
    expect(await add()).toBe(102);
  });

  const stepped = table("stepped", {
    id: t.integer().primaryKey().identity({ start: 3, increment: 10, minValue: 3, maxValue: 20, cache: 1 }),
    n: t.integer(),
  });
  it.runIf(canWrite(target.dialect, [stepped]))("number rows in steps, up to a limit", async () => {
    await createForTest(target, [stepped]);
    expect(
      await target.db.scalars(
        insert(stepped)
          .values([{ n: 1 }, { n: 2 }])
          .returning(stepped.c.id),
      ),
    ).toEqual([3, 13]);
    await expect(target.db.execute(insert(stepped).values({ n: 3 }))).rejects.toThrow(DatabaseError);
  });

  it("refuse a value for an identity that is always generated", async () => {
    const always = table("always", { id: t.integer().primaryKey().identity({ always: true }), n: t.integer() });
    await createForTest(target, [always]);
    expect((await target.db.execute(insert(always).values({ n: 1 }))).insertedPrimaryKey).toEqual([1]);
    // @ts-expect-error the column cannot be written
    expect(() => insert(always).values({ id: 5, n: 1 })).toThrow(CompileError);
  });

  it("are computed from their siblings", async () => {
    const lines = table("lines", {
      price: t.decimal(10, 2).named("unit_price"),
      quantity: t.integer(),
      total: t
        .decimal(12, 2)
        .computed(() => lines.c.price.mul(lines.c.quantity))
        .index(),
      isBulk: t.boolean().computed(() => lines.c.quantity.gte(10)),
      twice: t.integer().nullable().computed(sql`quantity * ${2}`),
    });
    await createForTest(target, [lines]);
    await target.db.execute(insert(lines).values({ price: "1.10", quantity: 3 }));
    const read = async () => [...(await target.db.one(select(lines.c.total, lines.c.isBulk, lines.c.twice)))];
    expect(await read()).toEqual(["3.30", false, 6]);
    await target.db.execute(update(lines).set({ quantity: 10 }).everyRow());
    expect(await read()).toEqual(["11.00", true, 20]);
  });

  it("keep NULL out of a computed column that is not nullable", async () => {
    const strict = table("strict_sum", {
      n: t.integer().nullable(),
      next: t.integer().computed(() => strict.c.n.add(1)),
    });
    await createForTest(target, [strict]);
    await expect(target.db.execute(insert(strict).values({ n: null }))).rejects.toThrow(DatabaseError);
  });

  const virtual = table("unstored", {
    n: t.integer(),
    next: t.integer().computed(() => virtual.c.n.add(1), { stored: false }),
  });
  it("are computed on reading, where the server can", async ({ skip }) => {
    if (!canWrite(await target.db.dialect(), [virtual])) skip("no virtual columns");
    await createForTest(target, [virtual]);
    await target.db.execute(insert(virtual).values({ n: 1 }));
    expect(await target.db.scalar(select(virtual.c.next))).toBe(2);
  });

  it("take a default of every type", async () => {
    const row = {
      small: -5,
      big: -(2n ** 62n),
      ratio: 1.5e-7,
      money: "-12.50",
      text: "a'b\\c 💡",
      uuid: "3f2504e0-4f89-41d3-9a0c-0305e82c3301",
      flag: false,
      at: new Date("1999-12-31T23:59:59.999Z"),
      day: "2026-03-08",
      time: "02:30:00",
      span: 90_000,
      kind: "it's",
      doc: { a: ["'", "\\", 1] },
      bytes: new Uint8Array([0, 39, 92, 255]),
    } as const;
    const filled = table("filled", {
      small: t.smallint().default(row.small),
      big: t.bigint().default(row.big),
      ratio: t.float().default(row.ratio),
      money: t.decimal(6, 2).default(row.money),
      text: t.text().default(row.text),
      uuid: t.uuid().default(row.uuid),
      flag: t.boolean().default(row.flag),
      at: t.timestamp().default(row.at),
      day: t.date().default(row.day),
      time: t.time().default(row.time),
      span: t.interval().default(row.span),
      kind: t.enum("filled_kind", ["a", "it's"]).default(row.kind),
      doc: t.json<typeof row.doc>().default(row.doc),
      bytes: t.binary().default(row.bytes),
    });
    await createForTest(target, [filled]);
    await target.db.execute(insert(filled).values({}));
    const read = await target.db.scalar(select(filled));
    expect({ ...read, bytes: [...read.bytes] }).toEqual({ ...row, bytes: [...row.bytes] });
  });

  it("use a client default before the server's, which stays for other writers", async () => {
    const both = table("both_defaults", {
      id: t.integer(),
      n: t
        .integer()
        .default(1)
        .clientDefault(() => 2),
      raw: t.integer().default(sql`3 + 4`),
    });
    const bare = table("both_defaults", { id: t.integer(), n: t.integer().fetchedValue() });
    await createForTest(target, [both]);
    await target.db.execute(insert(both).values({ id: 1 }));
    expect(await target.db.scalar(insert(bare).values({ id: 2 }).returning(bare.c.n))).toBe(1);
    expect(await target.db.scalars(select(both).orderBy(both.c.id))).toEqual([
      { id: 1, n: 2, raw: 7 },
      { id: 2, n: 1, raw: 7 },
    ]);
  });

  const numbers = sequence("numbers", { start: 10, increment: 5 });
  const hasSequences = canWrite(target.dialect, createSequence(numbers));
  it.runIf(hasSequences)("draw on a sequence, which outlives all but the last table to use it", async () => {
    const a = table("drawn_a", { id: t.integer().primaryKey().default(numbers.nextValue()), n: t.integer() });
    const b = table("drawn_b", {
      id: t.bigint().primaryKey().clientDefault(numbers.nextValue(t.bigint())),
      n: t.integer(),
    });
    await createForTest(target, [a, b]);
    const { db } = target;
    expect(
      await db.scalars(
        insert(a)
          .values([{ n: 1 }, { n: 2 }])
          .returning(a.c.id),
      ),
    ).toEqual([10, 15]);
    expect((await db.execute(insert(b).values({ n: 1 }))).insertedPrimaryKey).toEqual([20n]);
    if (target.name !== "oracle") await dropAll(db, [b]);
    expect(await db.scalar(select(numbers.nextValue().add(1)))).toBe(26);
    await dropAll(db, [a, b]);
    await expect(db.execute(select(numbers.nextValue()))).rejects.toThrow(DatabaseError);
  });

  it.runIf(hasSequences)("leave a sequence to stand alone, count down and cycle", async () => {
    const down = sequence("count's down", { start: 2, increment: -1, minValue: 1, maxValue: 2, cycle: true, cache: 1 });
    await createForTest(target, [down]);
    const next = select(down.nextValue());
    expect([await target.db.scalar(next), await target.db.scalar(next), await target.db.scalar(next)]).toEqual([
      2, 1, 2,
    ]);
  });
});

eachDatabase("presets", (target) => {
  it("fill a row", async () => {
    const stamps = { createdAt: presets.createdAt().named("created_at"), updatedAt: presets.updatedAt() };
    const accounts = table("accounts", {
      id: presets.identityKey(),
      email: presets.uniqueText(),
      city: presets.indexedText(40).nullable(),
      admin: presets.flag(),
      active: presets.flag(true),
      plan: presets.stringEnum(["free", "paid"]).default("free"),
      ...stamps,
    });
    await createForTest(target, [accounts]);
    const { db } = target;
    const made = await db.scalar(insert(accounts).values({ email: "a" }).returning(accounts));
    expect(made).toEqual({
      id: 1,
      email: "a",
      city: null,
      admin: false,
      active: true,
      plan: "free",
      createdAt: expect.any(Date),
      updatedAt: made.createdAt,
    });
    expect(Math.abs(+made.createdAt - Date.now())).toBeLessThan(600_000);
    await expect(db.execute(insert(accounts).values({ email: "a" }))).rejects.toThrow(UniqueViolationError);
    await db.execute(insert(accounts).values({ email: "A" }));
    await expect(db.execute(sql`UPDATE ${accounts} SET ${sql.identifier("plan")} = 'gold'`)).rejects.toThrow(
      CheckViolationError,
    );

    await db.execute(
      update(accounts)
        .set({ createdAt: new Date(0), updatedAt: new Date(0) })
        .everyRow(),
    );
    await db.execute(update(accounts).set({ admin: true }).everyRow());
    const [createdAt, updatedAt] = await db.one(select(func.max(accounts.c.createdAt), func.min(accounts.c.updatedAt)));
    expect(createdAt).toEqual(new Date(0));
    expect(+updatedAt!).toBeGreaterThanOrEqual(+made.createdAt);
  });

  it("make keys", async () => {
    const serial = table("by_serial", { id: presets.serialKey(), n: t.integer() });
    const big = table("by_big", { id: presets.bigIdentityKey(), n: t.integer() });
    const uuid = table("by_uuid", { id: presets.uuidKey(), n: t.integer() });
    await createForTest(target, [serial, big, uuid]);
    const rows = [{ n: 1 }, { n: 2 }];
    expect(await target.db.scalars(insert(serial).values(rows).returning(serial.c.id))).toEqual([1, 2]);
    expect(await target.db.scalars(insert(big).values(rows).returning(big.c.id))).toEqual([1n, 2n]);
    const uuids = await target.db.scalars(insert(uuid).values(rows).returning(uuid.c.id));
    expect(new Set(uuids.filter((id) => /^[\da-f-]{36}$/.test(id))).size).toBe(2);
  });
});
