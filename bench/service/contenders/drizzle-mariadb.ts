import { eq, sql } from "drizzle-orm";
import { datetime, decimal, int, mysqlTable, varchar } from "drizzle-orm/mysql-core";
import { drizzle } from "drizzle-orm/mysql2";
import { openMariadb } from "../../run-time/drivers.js";
import { POOL_SIZE } from "../contender.js";
import type { Shop } from "./drizzle.js";
import { onServer } from "./drizzle-shared.js";
import { ALBUMS_AS_JSON, parsed } from "./mariadb-json.js";

const money = () => decimal({ precision: 10, scale: 2 }).notNull();
const instant = () => datetime({ fsp: 3 }).notNull();

const tables = {
  artists: mysqlTable("artists", { id: int().primaryKey(), name: varchar({ length: 120 }).notNull() }),
  albums: mysqlTable("albums", {
    id: int().primaryKey(),
    title: varchar({ length: 160 }).notNull(),
    artist_id: int().notNull(),
  }),
  tracks: mysqlTable("tracks", {
    id: int().primaryKey(),
    name: varchar({ length: 200 }).notNull(),
    album_id: int().notNull(),
    genre_id: int().notNull(),
    composer: varchar({ length: 220 }),
    milliseconds: int().notNull(),
    bytes: int().notNull(),
    unit_price: money(),
  }),
  invoices: mysqlTable("invoices", {
    id: int().primaryKey(),
    customer_id: int().notNull(),
    invoiced_at: instant(),
    country: varchar({ length: 40 }).notNull(),
    total: money(),
  }),
  purchases: mysqlTable("purchases", {
    id: int().primaryKey().autoincrement(),
    customer_id: int().notNull(),
    track_id: int().notNull(),
    unit_price: money(),
    purchased_at: instant(),
  }),
};

/** The shop on MariaDB. */
export async function open(url: string, prepared: boolean): Promise<Shop> {
  const { artists, tracks, purchases } = tables;
  const client = await openMariadb(url, POOL_SIZE);
  const db = drizzle({ client, jit: prepared });
  // A prepared query runs on the pool, so a transaction builds its own, which `jit` would slow.
  const withoutJit = drizzle({ client });
  return {
    ...onServer,
    // The shared selects use only what every dialect has.
    ...({ db, tables } as unknown as Pick<Shop, "db" | "tables">),
    nested: (id) =>
      db
        .select({ id: artists.id, name: artists.name, albums: sql.raw(ALBUMS_AS_JSON).mapWith(parsed) })
        .from(artists)
        .where(eq(artists.id, id)),
    artist: onServer.first,
    transaction: (order) =>
      withoutJit.transaction(async (tx) => {
        const price = tx.select({ unit_price: tracks.unit_price }).from(tracks).where(eq(tracks.id, order.track_id));
        const [{ unit_price }] = await price.execute();
        const [{ insertId }] = await tx
          .insert(purchases)
          .values({ ...order, unit_price })
          .execute();
        return { id: insertId, unit_price };
      }),
  };
}
