import { compile, createEngine, type Engine, func, insert, prepare, select, t, table } from "tuplesql";
import type { Contender } from "../contender.js";
import { IN_MEMORY, openSqlite } from "../drivers.js";

const itemColumns = {
  id: t.integer().primaryKey().identity(),
  ownerId: t.integer().named("owner_id"),
  quantity: t.integer(),
  name: t.text(),
  note: t.text().nullable(),
  active: t.boolean(),
  createdAt: t.timestamp({ sqlite: "unixMs" }).named("created_at"),
  price: t.float(),
};
const items = table("items", itemColumns);
const newItems = table("new_items", itemColumns);
const owners = table("owners", {
  id: t.integer().primaryKey(),
  regionId: t.integer().named("region_id"),
  name: t.text(),
});
const regions = table("regions", { id: t.integer().primaryKey(), name: t.text() });

const dialects = {
  sqlite: async () => (await import("tuplesql/sqlite")).sqlite(),
  postgresql: async () => (await import("tuplesql/postgresql")).postgresql(),
  mariadb: async () => (await import("tuplesql/mysql")).mariadb(),
};

async function open(url: string): Promise<Engine> {
  if (!url.endsWith(IN_MEMORY)) return createEngine(url);
  return (await import("tuplesql/sqlite")).createEngine(await openSqlite(url));
}

const { c } = items;
const selectItems = () => select(c.id, c.ownerId, c.quantity, c.name, c.note, c.active, c.createdAt, c.price);

export const built: Contender = async (database, url) => {
  const db = await open(url);
  const dialect = await dialects[database]();
  return {
    compileById: (id) => compile(selectItems().where(c.id.eq(id)), dialect),
    compileJoin: (minimum) =>
      compile(
        select(owners.c.name, regions.c.name.label("region"), func.sum(c.price).label("total"))
          .from(items)
          .join(owners, owners.c.id.eq(c.ownerId))
          .leftJoin(regions, regions.c.id.eq(owners.c.regionId))
          .where(c.quantity.gte(minimum))
          .groupBy(owners.c.name, regions.c.name)
          .orderBy(owners.c.name.desc())
          .limit(10),
        dialect,
      ),
    selectByKey: (id) => db.firstRecord(selectItems().where(c.id.eq(id))),
    fetch: () => db.records(selectItems().orderBy(c.id)),
    insert: (rows) => db.all(insert(newItems).values(rows).returning(newItems.c.id)),
  };
};

export const prepared: Contender = async (_database, url) => {
  const db = await open(url);
  const byId = prepare({ id: t.integer() }, (p) => selectItems().where(c.id.eq(p.id)));
  const all = prepare({}, () => selectItems().orderBy(c.id));
  return {
    selectByKey: (id) => db.firstRecord(byId, { id }),
    fetch: () => db.records(all, {}),
  };
};
