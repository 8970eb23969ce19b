import { DataSource, type DataSourceOptions, EntitySchema, type EntitySchemaColumnOptions } from "typeorm";
import { sqliteFile } from "../../../test/support/backends/sqlite.js";
import type { DatabaseName } from "../../run-time/contender.js";
import { BATCH_ROWS } from "../../run-time/drivers.js";
import type { Contender, Item } from "../contender.js";

const timestamps: Record<DatabaseName, EntitySchemaColumnOptions> = {
  sqlite: { type: "integer", transformer: { to: (at: Date) => at.getTime(), from: (ms: number) => new Date(ms) } },
  postgresql: { type: "timestamptz", precision: 3 },
  mariadb: { type: "datetime", precision: 3 },
};

const schemaOf = (database: DatabaseName, name: string) =>
  new EntitySchema<Item>({
    name,
    columns: {
      id: { type: "integer", primary: true, generated: "increment" },
      ownerId: { type: "integer", name: "owner_id" },
      quantity: { type: "integer" },
      name: { type: "text" },
      note: { type: "text", nullable: true },
      active: { type: Boolean },
      createdAt: { ...timestamps[database], name: "created_at" },
      price: { type: "double precision" },
    },
  });

function connectionTo(database: DatabaseName, url: string): DataSourceOptions {
  if (database === "sqlite") return { type: "better-sqlite3", database: sqliteFile(url) };
  return database === "postgresql" ? { type: "postgres", url } : { type: "mariadb", url, timezone: "Z" };
}

export const typeorm: Contender = async (database, url) => {
  const entities = [schemaOf(database, "items"), schemaOf(database, "new_items")];
  const source = await new DataSource({ ...connectionTo(database, url), entities }).initialize();
  const [items, newItems] = entities.map((entity) => source.getRepository(entity));
  const load = () => items.find({ order: { id: "ASC" } });
  return {
    load,
    insert: (rows) => newItems.save(newItems.create(rows), { chunk: BATCH_ROWS }),
    async edit() {
      const loaded = await load();
      return { items: loaded, save: () => items.save(loaded, { chunk: BATCH_ROWS }) };
    },
  };
};
