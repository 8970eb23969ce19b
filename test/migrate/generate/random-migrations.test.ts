// @module-tag slow
import { createAll, type Engine, insert, select } from "tuplesql";
import { type Migration, migrate } from "tuplesql/migrate";
import { expect, it } from "vitest";
import { fillReader } from "../../../src/migrate/generate/fill.js";
import { planChanges } from "../../../src/migrate/generate/plan.js";
import { writeMigration } from "../../../src/migrate/generate/write-migration.js";
import { SchemaState } from "../../../src/migrate/steps/state.js";
import { compareWithDatabase, snapshotOfDatabase } from "../../../src/snapshot/compare-with-database.js";
import { snapshotOf } from "../../../src/snapshot/snapshot-of.js";
import { eachDatabase } from "../../support/databases.js";
import { useFreshDatabases } from "../run/support.js";
import { RandomChanges, seeds } from "./random-changes.js";
import { answersFor, byId, type Column, moduleOf, type Sketch } from "./sketch.js";
import { evaluate, NOTHING, type Untyped } from "./support.js";

const sorted = (items: readonly unknown[] = []) => items.map((item) => JSON.stringify(item)).sort();
const rowsOf = (columns: Column[], count: number) =>
  Array.from({ length: count }, (_, row) => columns.map(({ values }) => values[row]));

/** The tables in the catalogue, without the order of their parts and the names that were made up for those. */
async function reflected(db: Engine) {
  const { tables } = await snapshotOfDatabase(db, NOTHING);
  const declaredName = (part: { name?: string | undefined }) => ({
    ...part,
    name: part.name?.match(/^p\d+$/)?.[0] ?? null,
  });
  const described = tables.map(({ name, comment, columns, constraints = [], indexes = [] }) => [
    name,
    {
      comment,
      columns: sorted(
        columns.map((column) => ({
          ...column,
          vendor: column.identity ? undefined : column.vendor,
          enum: column.enum?.name.match(/^e_?\d+$/)?.[0],
        })),
      ),
      parts: sorted([...constraints, ...indexes].map(({ name, ...part }) => ({ ...declaredName({ name }), ...part }))),
    },
  ]);
  return Object.fromEntries(described);
}

async function expectRows(db: Engine, sketch: Sketch, module: Record<string, Untyped>) {
  const read = async (source: Untyped) =>
    sorted((await db.scalars(select(source))).map((row: Untyped) => Object.values(row)));
  for (const { key, columns, rows } of sketch.tables)
    expect(await read(module[key])).toEqual(sorted(rowsOf(columns, rows)));
  for (const view of sketch.views) {
    const { columns, rows } = byId(sketch.tables, view.table);
    const shown = view.columns.map((id) => byId(columns, id));
    expect(await read(module[view.name])).toEqual(sorted(rowsOf(shown, rows)));
  }
}

eachDatabase("random migrations", (target) => {
  const fresh = useFreshDatabases(target);

  it.for(seeds(4))("keep the rows, and end as createAll would (seed %i)", { timeout: 120_000 }, async (seed) => {
    const { db } = await fresh();
    const changes = new RandomChanges(seed);
    const migrations: Migration[] = [];
    let before: Sketch = { tables: [], enums: [], views: [] };
    for (let round = 0; round < 5; round++) {
      const after = round === 0 ? changes.start() : changes.next();
      const module = moduleOf(after);
      const wanted = snapshotOf(module);
      const from = SchemaState.after(migrations).snapshot();
      const { steps } = planChanges(from, wanted, answersFor(before, after), fillReader(module));
      const source = writeMigration({ id: `${round}`, parents: round ? [`${round - 1}`] : [] }, steps);
      migrations.push(evaluate(source));
      try {
        await migrate(db, migrations);
        // A first table refers only to itself and to those before it.
        for (const { key, columns, rows } of round === 0 ? after.tables : []) {
          const records = rowsOf(columns, rows).map((row) =>
            Object.fromEntries(row.map((each, at) => [columns[at].key, each])),
          );
          await db.execute(insert(module[key]).values(records));
        }
        await expectRows(db, after, module);
        expect(await compareWithDatabase(db, wanted)).toEqual([]);
        expect(planChanges(SchemaState.after(migrations).snapshot(), wanted).steps).toEqual([]);
      } catch (error) {
        (error as Error).message += `\n${source}`;
        throw error;
      }
      before = after;
    }
    const twin = (await fresh()).db;
    await createAll(twin, moduleOf(before));
    expect(await reflected(db)).toEqual(await reflected(twin));
  });
});
