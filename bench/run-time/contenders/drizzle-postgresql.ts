import { desc, eq, gte, sql, sum } from "drizzle-orm";
import { drizzle } from "drizzle-orm/node-postgres";
import { boolean, doublePrecision, integer, pgTable, text, timestamp } from "drizzle-orm/pg-core";
import { chunks } from "../data.js";
import { BATCH_ROWS, openPostgresql } from "../drivers.js";
import type { DrizzleWork } from "./drizzle.js";

const itemColumns = () => ({
  id: integer().primaryKey().generatedByDefaultAsIdentity(),
  ownerId: integer("owner_id").notNull(),
  quantity: integer().notNull(),
  name: text().notNull(),
  note: text(),
  active: boolean().notNull(),
  createdAt: timestamp("created_at", { withTimezone: true, precision: 3 }).notNull(),
  price: doublePrecision().notNull(),
});
const items = pgTable("items", itemColumns());
const newItems = pgTable("new_items", itemColumns());
const owners = pgTable("owners", { id: integer().primaryKey(), regionId: integer("region_id"), name: text() });
const regions = pgTable("regions", { id: integer().primaryKey(), name: text() });

export async function open(url: string, jit: boolean): Promise<DrizzleWork> {
  const db = drizzle({ client: await openPostgresql(url), jit });
  const byId = (id: number) => db.select().from(items).where(eq(items.id, id));
  const all = () => db.select().from(items).orderBy(items.id);
  const preparedById = db
    .select()
    .from(items)
    .where(eq(items.id, sql.placeholder("id")))
    .prepare("by_id");
  const preparedAll = all().prepare("all");

  return {
    built: {
      compileById: (id) => byId(id).toSQL(),
      compileJoin: (minimum) =>
        db
          .select({ name: owners.name, region: regions.name, total: sum(items.price) })
          .from(items)
          .innerJoin(owners, eq(owners.id, items.ownerId))
          .leftJoin(regions, eq(regions.id, owners.regionId))
          .where(gte(items.quantity, minimum))
          .groupBy(owners.name, regions.name)
          .orderBy(desc(owners.name))
          .limit(10)
          .toSQL(),
      selectByKey: async (id) => (await byId(id))[0],
      fetch: () => all().execute(),
      insert: (rows) =>
        db.transaction(async (tx) => {
          const ids: object[] = [];
          for (const chunk of chunks(rows, BATCH_ROWS)) {
            ids.push(...(await tx.insert(newItems).values(chunk).returning({ id: newItems.id })));
          }
          return ids;
        }),
    },
    prepared: {
      selectByKey: async (id) => (await preparedById.execute({ id }))[0],
      fetch: () => preparedAll.execute(),
    },
  };
}
