import { desc, eq, gte, sql, sum } from "drizzle-orm";
import { boolean, datetime, double, int, mysqlTable, text } from "drizzle-orm/mysql-core";
import { drizzle } from "drizzle-orm/mysql2";
import { chunks } from "../data.js";
import { BATCH_ROWS, openMariadb } from "../drivers.js";
import type { DrizzleWork } from "./drizzle.js";

const itemColumns = () => ({
  id: int().primaryKey().autoincrement(),
  ownerId: int("owner_id").notNull(),
  quantity: int().notNull(),
  name: text().notNull(),
  note: text(),
  active: boolean().notNull(),
  createdAt: datetime("created_at", { fsp: 3 }).notNull(),
  price: double().notNull(),
});
const items = mysqlTable("items", itemColumns());
const newItems = mysqlTable("new_items", itemColumns());
const owners = mysqlTable("owners", { id: int().primaryKey(), regionId: int("region_id"), name: text() });
const regions = mysqlTable("regions", { id: int().primaryKey(), name: text() });

export async function open(url: string, jit: boolean): Promise<DrizzleWork> {
  const db = drizzle({ client: await openMariadb(url), jit });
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
      selectByKey: async (id) => (await byId(id))[0],
      fetch: () => all().execute(),
      insert: (rows) =>
        db.transaction(async (tx) => {
          const ids: object[] = [];
          for (const chunk of chunks(rows, BATCH_ROWS)) {
            // Drizzle has no RETURNING here: it counts on from the first id.
            ids.push(...(await tx.insert(newItems).values(chunk).$returningId()));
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
