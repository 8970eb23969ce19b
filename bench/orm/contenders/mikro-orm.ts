import { type EntityManager, EntitySchema, MikroORM, type Options } from "@mikro-orm/core";
import { sqliteFile } from "../../../test/support/backends/sqlite.js";
import type { DatabaseName } from "../../run-time/contender.js";
import type { Contender, Item } from "../contender.js";

const schemaOf = (name: string, tableName: string) =>
  new EntitySchema<Item>({
    name,
    tableName,
    properties: {
      id: { type: "integer", primary: true, autoincrement: true },
      ownerId: { type: "integer" },
      quantity: { type: "integer" },
      name: { type: "text" },
      note: { type: "text", nullable: true },
      active: { type: "boolean" },
      createdAt: { type: "datetime", length: 3 },
      price: { type: "float" },
    },
  });

async function connectionTo(database: DatabaseName, url: string): Promise<Options> {
  if (database === "sqlite") {
    return { driver: (await import("@mikro-orm/better-sqlite")).BetterSqliteDriver, dbName: sqliteFile(url) };
  }
  if (database === "postgresql")
    return { driver: (await import("@mikro-orm/postgresql")).PostgreSqlDriver, clientUrl: url };
  return { driver: (await import("@mikro-orm/mariadb")).MariaDbDriver, clientUrl: url };
}

export const mikroOrm: Contender = async (database, url) => {
  const [items, newItems] = [schemaOf("Item", "items"), schemaOf("NewItem", "new_items")];
  const orm = await MikroORM.init({
    ...(await connectionTo(database, url)),
    entities: [items, newItems],
    forceUtcTimezone: true,
  });
  const loadIn = (em: EntityManager) => em.findAll(items, { orderBy: { id: "asc" } });
  return {
    load: () => loadIn(orm.em.fork()),
    async insert(rows) {
      const em = orm.em.fork();
      const made = rows.map((row) => em.create(newItems, row));
      await em.flush();
      return made;
    },
    async edit() {
      const em = orm.em.fork();
      return { items: await loadIn(em), save: () => em.flush() };
    },
  };
};
