import { count, eq, gte, max, type Placeholder, sql } from "drizzle-orm";
import { type Body, type Contender, PAGE_SIZE, type Service } from "../contender.js";
import type { Database, Tables } from "./drizzle-postgresql.js";

/** A value, or a prepared statement's parameter. */
export type Given<Value> = Value | Placeholder;

type Values = Record<string, unknown>;

/** A query, or what its `prepare` gave. */
export interface Runnable {
  execute(values?: Values): PromiseLike<unknown>;
}

/** Drizzle has separate tables and drivers for each database. Selects are written alike, and have PostgreSQL's types here. */
export interface Shop {
  db: Database;
  tables: Tables;
  all(query: Runnable, values?: Values): Body;
  first(query: Runnable, values?: Values): Body;
  nested(artistId: Given<number>): Runnable & { prepare(): Runnable };
  /** Runs what `nested` gave. */
  artist(query: Runnable, values?: Values): Body;
  transaction: Service["transaction"];
}

const modules = {
  sqlite: () => import("./drizzle-sqlite.js"),
  postgresql: () => import("./drizzle-postgresql.js"),
  mariadb: () => import("./drizzle-mariadb.js"),
};

function selectsOf({ db, tables: { artists, albums, tracks, invoices } }: Shop) {
  return {
    byKey: (id: Given<number>) => db.select().from(tracks).where(eq(tracks.id, id)),
    page: (genreId: Given<number>, offset: Given<number>) =>
      db.select().from(tracks).where(eq(tracks.genre_id, genreId)).orderBy(tracks.id).limit(PAGE_SIZE).offset(offset),
    join: (albumId: Given<number>) =>
      db
        .select({
          id: tracks.id,
          name: tracks.name,
          unit_price: tracks.unit_price,
          album: albums.title,
          artist: artists.name,
        })
        .from(tracks)
        .innerJoin(albums, eq(albums.id, tracks.album_id))
        .innerJoin(artists, eq(artists.id, albums.artist_id))
        .where(eq(tracks.album_id, albumId))
        .orderBy(tracks.id),
    aggregate: (since: Given<Date>) =>
      db
        .select({
          country: invoices.country,
          invoices: count(),
          revenue: sql`sum(${invoices.total})`.mapWith(invoices.total),
          latest: max(invoices.invoiced_at),
        })
        .from(invoices)
        .where(gte(invoices.invoiced_at, sql.param(since, invoices.invoiced_at)))
        .groupBy(invoices.country)
        .orderBy(invoices.country),
  };
}

/** Builds each statement anew for each request. */
export const built: Contender = async (database, url) => {
  const shop = await (await modules[database]()).open(url, false);
  const { all, first, nested, artist, transaction } = shop;
  const { byKey, page, join, aggregate } = selectsOf(shop);
  return {
    byKey: (id) => first(byKey(id)),
    page: (id, offset) => all(page(id, offset)),
    join: (id) => all(join(id)),
    nested: (id) => artist(nested(id)),
    aggregate: (since) => all(aggregate(since)),
    transaction,
  };
};

/** Prepares each statement once, with `jit`. On PostgreSQL that also names it. */
export const prepared: Contender = async (database, url) => {
  const shop = await (await modules[database]()).open(url, true);
  const { all, first, artist, transaction } = shop;
  const selects = selectsOf(shop);
  const key = sql.placeholder("id");
  const byKey = selects.byKey(key).prepare();
  const page = selects.page(key, sql.placeholder("offset")).prepare();
  const join = selects.join(key).prepare();
  const nested = shop.nested(key).prepare();
  const aggregate = selects.aggregate(sql.placeholder("since")).prepare();
  return {
    byKey: (id) => first(byKey, { id }),
    page: (id, offset) => all(page, { id, offset }),
    join: (id) => all(join, { id }),
    nested: (id) => artist(nested, { id }),
    aggregate: (since) => all(aggregate, { since }),
    transaction,
  };
};
