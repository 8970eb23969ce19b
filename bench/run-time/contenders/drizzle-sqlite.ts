import { desc, eq, gte, sql, sum } from "drizzle-orm";
import { drizzle } from "drizzle-orm/better-sqlite3";
import { integer, real, sqliteTable, text } from "drizzle-orm/sqlite-core";
import { chunks } from "../data.js";
import { BATCH_ROWS, openSqlite } from "../drivers.js";
import type { DrizzleWork } from "./drizzle.js";

const itemColumns = () => ({
  id: integer().primaryKey(),
  ownerId: integer("owner_id").notNull(),
  quantity: integer().notNull(),
  name: text().notNull(),
  note: text(),
  active: integer({ mode: "boolean" }).notNull(),
  createdAt: integer("created_at", { mode: "timestamp_ms" }).notNull(),
  price: real().notNull(),
});
const items = sqliteTable("items", itemColumns());
const newItems = sqliteTable("new_items", itemColumns());
const owners = sqliteTable("owners", { id: integer().primaryKey(), regionId: integer("region_id"), name: text() });
const regions = sqliteTable("regions", { id: integer().primaryKey(), name: text() });

export async function open(url: string, jit: boolean): Promise<DrizzleWork> {
  const db = drizzle({ client: await openSqlite(url), jit });
  const byId = (id: number) => db.select().from(items).where(eq(items.id, id));
  const all = () => db.select().from(items).orderBy(items.id);
  const preparedById = db
    .select()
    .from(items)
    .where(eq(items.id, sql.placeholder("id")))
    .prepare();
  const preparedAll = all().prepare();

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
      selectByKey: (id) => byId(id).get(),
      fetch: () => all().all(),
      insert: (rows) =>
        db.transaction((tx) =>
          chunks(rows, BATCH_ROWS).flatMap((chunk) =>
            tx.insert(newItems).values(chunk).returning({ id: newItems.id }).all(),
          ),
        ),
    },
    prepared: {
      selectByKey: (id) => preparedById.get({ id }),
      fetch: () => preparedAll.all(),
    },
  };
}
