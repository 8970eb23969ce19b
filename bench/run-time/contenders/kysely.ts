import { type Dialect, type Generated, Kysely, MysqlDialect, PostgresDialect, SqliteDialect } from "kysely";
import type { Contender, DatabaseName } from "../contender.js";
import { chunks, type NewItem } from "../data.js";
import { BATCH_ROWS, openMariadb, openPostgresql, openSqlite } from "../drivers.js";

// Kysely converts no values, so on SQLite the boolean and the timestamp are numbers.
interface ItemTable {
  id: Generated<number>;
  owner_id: number;
  quantity: number;
  name: string;
  note: string | null;
  active: boolean | number;
  created_at: Date | number;
  price: number;
}

interface Schema {
  items: ItemTable;
  new_items: ItemTable;
  owners: { id: number; region_id: number; name: string };
  regions: { id: number; name: string };
}

/** Each takes the size of its pool. */
export const dialects: Record<DatabaseName, (url: string, size?: number) => Promise<Dialect>> = {
  sqlite: async (url) => new SqliteDialect({ database: await openSqlite(url) }),
  postgresql: async (url, size) => new PostgresDialect({ pool: await openPostgresql(url, size) }),
  mariadb: async (url, size) => new MysqlDialect({ pool: (await openMariadb(url, size)).pool }),
};

export const built: Contender = async (database, url) => {
  const db = new Kysely<Schema>({ dialect: await dialects[database](url) });
  const selectItems = () =>
    db.selectFrom("items").select(["id", "owner_id", "quantity", "name", "note", "active", "created_at", "price"]);
  const toRow = ({ ownerId, quantity, name, note, active, createdAt, price }: NewItem) => ({
    owner_id: ownerId,
    quantity,
    name,
    note,
    active: database === "sqlite" ? +active : active,
    created_at: database === "sqlite" ? createdAt.getTime() : createdAt,
    price,
  });

  return {
    compileById: (id) => selectItems().where("id", "=", id).compile(),
    compileJoin: (minimum) =>
      db
        .selectFrom("items")
        .innerJoin("owners", "owners.id", "items.owner_id")
        .leftJoin("regions", "regions.id", "owners.region_id")
        .select(({ fn }) => ["owners.name", "regions.name as region", fn.sum("items.price").as("total")])
        .where("items.quantity", ">=", minimum)
        .groupBy(["owners.name", "regions.name"])
        .orderBy("owners.name", "desc")
        .limit(10)
        .compile(),
    selectByKey: (id) => selectItems().where("id", "=", id).executeTakeFirst(),
    fetch: () => selectItems().orderBy("id").execute(),
    insert: (items) =>
      db.transaction().execute(async (tx) => {
        const ids: object[] = [];
        for (const chunk of chunks(items, BATCH_ROWS)) {
          const query = tx.insertInto("new_items").values(chunk.map(toRow)).returning("id");
          // `query.execute()` drops the returned rows on MariaDB, which Kysely takes for MySQL.
          ids.push(...(await tx.executeQuery(query)).rows);
        }
        return ids;
      }),
  };
};
