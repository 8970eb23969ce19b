import { eq } from "drizzle-orm";
import { drizzle, type NodePgDatabase } from "drizzle-orm/node-postgres";
import { integer, numeric, pgTable, timestamp, varchar } from "drizzle-orm/pg-core";
import { openPostgresql } from "../../run-time/drivers.js";
import { POOL_SIZE } from "../contender.js";
import type { Shop } from "./drizzle.js";
import { findArtist, onServer, relationsOf } from "./drizzle-shared.js";

const money = () => numeric({ precision: 10, scale: 2 }).notNull();
const instant = () => timestamp({ withTimezone: true, precision: 3 }).notNull();

const tables = {
  artists: pgTable("artists", { id: integer().primaryKey(), name: varchar({ length: 120 }).notNull() }),
  albums: pgTable("albums", {
    id: integer().primaryKey(),
    title: varchar({ length: 160 }).notNull(),
    artist_id: integer().notNull(),
  }),
  tracks: pgTable("tracks", {
    id: integer().primaryKey(),
    name: varchar({ length: 200 }).notNull(),
    album_id: integer().notNull(),
    genre_id: integer().notNull(),
    composer: varchar({ length: 220 }),
    milliseconds: integer().notNull(),
    bytes: integer().notNull(),
    unit_price: money(),
  }),
  invoices: pgTable("invoices", {
    id: integer().primaryKey(),
    customer_id: integer().notNull(),
    invoiced_at: instant(),
    country: varchar({ length: 40 }).notNull(),
    total: money(),
  }),
  purchases: pgTable("purchases", {
    id: integer().primaryKey().generatedByDefaultAsIdentity(),
    customer_id: integer().notNull(),
    track_id: integer().notNull(),
    unit_price: money(),
    purchased_at: instant(),
  }),
};

/** The tables, as the shared selects see them. */
export type Tables = typeof tables;

/** The database, as the shared selects see it. */
export type Database = NodePgDatabase<ReturnType<typeof relationsOf>>;

/** The shop on PostgreSQL. */
export async function open(url: string, prepared: boolean): Promise<Shop> {
  const { tracks, purchases } = tables;
  const client = await openPostgresql(url, POOL_SIZE);
  const db = drizzle({ client, relations: relationsOf(tables), jit: prepared });
  // A prepared query runs on the pool, so a transaction builds its own. They can still be named, and `jit` would slow them.
  const withoutJit = drizzle({ client });
  return {
    ...onServer,
    db,
    tables,
    nested: (id) => findArtist(db, id),
    artist: onServer.all,
    transaction: (order) =>
      withoutJit.transaction(async (tx) => {
        const price = tx.select({ unit_price: tracks.unit_price }).from(tracks).where(eq(tracks.id, order.track_id));
        const [{ unit_price }] = await (prepared ? price.prepare("price") : price).execute();
        const purchase = tx
          .insert(purchases)
          .values({ ...order, unit_price })
          .returning({ id: purchases.id });
        const [{ id }] = await (prepared ? purchase.prepare("purchase") : purchase).execute();
        return { id, unit_price };
      }),
  };
}
