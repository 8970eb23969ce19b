import { eq, sql } from "drizzle-orm";
import { drizzle } from "drizzle-orm/better-sqlite3";
import { customType, integer, sqliteTable, text } from "drizzle-orm/sqlite-core";
import { openSqlite } from "../../run-time/drivers.js";
import type { Order } from "../contender.js";
import type { Given, Runnable, Shop } from "./drizzle.js";
import type { Database, Tables } from "./drizzle-postgresql.js";
import { findArtist, relationsOf } from "./drizzle-shared.js";

// Drizzle's own `numeric` would give a sum with the error of its floats.
const twoPlaces = customType<{ data: string; driverData: number | bigint }>({
  dataType: () => "numeric",
  fromDriver: (value) => Number(value).toFixed(2),
});
const money = () => twoPlaces().notNull();
const instant = () => integer({ mode: "timestamp_ms" }).notNull();

const tables = {
  artists: sqliteTable("artists", { id: integer().primaryKey(), name: text().notNull() }),
  albums: sqliteTable("albums", {
    id: integer().primaryKey(),
    title: text().notNull(),
    artist_id: integer().notNull(),
  }),
  tracks: sqliteTable("tracks", {
    id: integer().primaryKey(),
    name: text().notNull(),
    album_id: integer().notNull(),
    genre_id: integer().notNull(),
    composer: text(),
    milliseconds: integer().notNull(),
    bytes: integer().notNull(),
    unit_price: money(),
  }),
  invoices: sqliteTable("invoices", {
    id: integer().primaryKey(),
    customer_id: integer().notNull(),
    invoiced_at: instant(),
    country: text().notNull(),
    total: money(),
  }),
  purchases: sqliteTable("purchases", {
    id: integer().primaryKey(),
    customer_id: integer().notNull(),
    track_id: integer().notNull(),
    unit_price: money(),
    purchased_at: instant(),
  }),
};

/** On better-sqlite3, every query can also answer without a promise. */
interface Synchronous extends Runnable {
  all(values?: object): unknown;
  get(values?: object): unknown;
}

/** The shop on SQLite. */
export async function open(url: string, prepared: boolean): Promise<Shop> {
  const { tracks, purchases } = tables;
  // The shared selects and relations use only what every dialect has.
  const sharedTables = tables as unknown as Tables;
  const db = drizzle({ client: await openSqlite(url), relations: relationsOf(sharedTables), jit: prepared });
  const sharedDb = db as unknown as Database;

  const price = (id: Given<number>) =>
    db.select({ unit_price: tracks.unit_price }).from(tracks).where(eq(tracks.id, id));
  const purchase = (values: { [Key in keyof Order]: Given<Order[Key]> } & { unit_price: Given<string> }) =>
    db.insert(purchases).values(values);
  // There is one connection, so what was prepared on it takes part in its transaction.
  const preparedPrice = price(sql.placeholder("id")).prepare();
  const preparedPurchase = purchase({
    customer_id: sql.placeholder("customer_id"),
    track_id: sql.placeholder("track_id"),
    unit_price: sql.placeholder("unit_price"),
    purchased_at: sql.placeholder("purchased_at"),
  }).prepare();

  return {
    db: sharedDb,
    tables: sharedTables,
    all: (query: Synchronous, values) => query.all(values),
    first: (query: Synchronous, values) => query.get(values),
    nested: (id) => findArtist(sharedDb, id),
    artist: (query, values) => query.execute(values),
    transaction: (order) =>
      db.transaction(() => {
        const [{ unit_price }] = prepared ? preparedPrice.all({ id: order.track_id }) : price(order.track_id).all();
        const values = { ...order, unit_price };
        const { lastInsertRowid } = prepared ? preparedPurchase.run(values) : purchase(values).run();
        return { id: Number(lastInsertRowid), unit_price };
      }),
  };
}
