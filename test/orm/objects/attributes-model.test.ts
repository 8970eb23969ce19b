import { inspect } from "node:util";
import fc from "fast-check";
import { deleteFrom, func, insert, select, t, table, update } from "tuplesql";
import { assign, historyOf, hybrid, mapped, type Session, serialize, synonym } from "tuplesql/orm";
import { expect, it } from "vitest";
import { eachDatabase } from "../../support/databases.js";
import { useTables } from "../support.js";

// Random work through hybrids, synonyms, expressions and a hidden column, beside the same work on plain rows.

const ranges = table("ranges", {
  id: t.integer().primaryKey(),
  low: t.integer(),
  high: t.integer(),
  token: t.string(30),
});

class Range extends mapped(ranges, {
  hidden: ["token"],
  attributes: (c) => ({
    start: synonym(c.low),
    key: synonym(c.token),
    shouted: func.upper(c.token),
    size: hybrid(
      { low: c.low, high: c.high },
      { sql: c.high.sub(c.low), get: ({ low, high }) => high - low, set: (size, { low }) => ({ high: low + size }) },
    ),
  }),
}) {}

const ACTIONS = [
  ...["start", "size", "key", "patch", "shift", "shift", "stretch", "bulk", "merge"],
  ...["query", "flush", "commit", "rollback", "failedSavepoint", "reopen"],
] as const;
const steps = fc.array(fc.tuple(fc.constantFrom(...ACTIONS), fc.nat(1), fc.nat(9)), { maxLength: 40, size: "max" });
const initial = () => [0, 1].map((id) => ({ id, low: 0, high: id, token: "secret" }));
type Row = ReturnType<typeof initial>[number];

function checkObject(range: Range, { low, high, token }: Row) {
  expect(serialize(range, { start: true, size: true, high: true })).toStrictEqual({
    start: low,
    size: high - low,
    high,
  });
  expect([range.key, range.token, range.shouted]).toEqual([token, token, token.toUpperCase()]);
  expect(historyOf(range, "size")).toEqual({ added: [], removed: [], unchanged: [high - low] });
}

function checkHidden(range: Range) {
  expect(JSON.stringify(range) + inspect([range, { ...range }], { depth: 5 })).not.toMatch(/secret/i);
  for (const key of ["token", "key", "shouted"])
    expect(() => serialize(range, { [key]: true } as never)).toThrow(/hidden/);
}

eachDatabase("attributes under random work", (target) => {
  const { open } = useTables(target, [ranges]);
  const all = (session: Session) => session.scalars(select(Range).orderBy(Range.c.id));

  it("agree with a plain model, and never show what is hidden", { timeout: 600_000 }, async () => {
    const property = fc.asyncProperty(steps, async (given) => {
      await target.db.execute(deleteFrom(ranges).everyRow());
      await target.db.execute(insert(ranges).values(initial()));
      let [model, committed] = [initial(), initial()];
      let session = open();
      let objects = await all(session);
      try {
        for (const [action, at, n] of given) {
          const [range, row] = [objects[at], model[at]];
          if (action === "start") range.start = row.low = n;
          else if (action === "key") range.key = row.token = `secret ${n}`;
          else if (action === "size") {
            // Its `set` reads `low`, which may be waiting for the database.
            if (!("low" in range.toJSON())) await session.flush();
            range.size = n;
            row.high = row.low + n;
          } else if (action === "patch") {
            assign(range, { size: n, start: at, key: undefined });
            Object.assign(row, { low: at, high: at + n });
          } else if (action === "shift") {
            assign(range, { start: Range.c.start.add(n) });
            row.low += n;
          } else if (action === "stretch") {
            assign(range, { high: Range.c.size.add(n) });
            row.high = row.high - row.low + n;
          } else if (action === "bulk") {
            await session.execute(update(Range).set({ low: n }).where(Range.c.size.gt(Range.c.start)));
            for (const own of model) if (own.high - own.low > own.low) own.low = n;
          } else if (action === "merge") {
            await session.merge(new Range({ id: at, size: 2, start: n, key: "secret merged" }));
            Object.assign(row, { low: n, high: n + 2, token: "secret merged" });
          } else {
            if (action === "query") {
              const { id, start, size, key } = Range.c;
              expect(await session.records(select(start, size, key).where(size.lt(n)).orderBy(id))).toEqual(
                model
                  .map(({ low, high, token }) => ({ start: low, size: high - low, key: token }))
                  .filter((own) => own.size < n),
              );
            } else if (action === "failedSavepoint") {
              const failing = session.savepoint(async () => {
                assign(range, { start: Range.c.size, key: "secret undone" });
                await session.flush();
                throw new Error("undo");
              });
              await expect(failing).rejects.toThrow("undo");
            } else await session[action === "reopen" ? "commit" : action]();
            if (action === "rollback") model = structuredClone(committed);
            if (action === "commit" || action === "reopen") committed = structuredClone(model);
            if (action === "reopen") {
              session = open();
              objects = await all(session);
            }
            for (const own of model) checkObject(objects[own.id], own);
          }
          checkHidden(range);
        }
        await session.commit();
      } finally {
        await session.close();
      }
      expect(await target.db.records(select(ranges).orderBy(ranges.c.id))).toEqual(model);
    });
    await fc.assert(property, {
      seed: Number(process.env.TEST_SEED ?? 9),
      numRuns: Number(process.env.TEST_RUNS ?? 15),
    });
  });
});
