import { createEngine, type Engine, func, insert, prepare, select, t, table } from "tuplesql";
import type { DatabaseName } from "../../run-time/contender.js";
import { openMariadb, openPostgresql, openSqlite } from "../../run-time/drivers.js";
import { type Contender, PAGE_SIZE, POOL_SIZE } from "../contender.js";

const money = t.decimal(10, 2);
const instant = t.timestamp({ sqlite: "unixMs" });

const artists = table("artists", { id: t.integer().primaryKey(), name: t.string(120) });
const albums = table("albums", { id: t.integer().primaryKey(), title: t.string(160), artist_id: t.integer() });
const tracks = table("tracks", {
  id: t.integer().primaryKey(),
  name: t.string(200),
  album_id: t.integer(),
  genre_id: t.integer(),
  composer: t.string(220).nullable(),
  milliseconds: t.integer(),
  bytes: t.integer(),
  unit_price: money,
});
const invoices = table("invoices", {
  id: t.integer().primaryKey(),
  customer_id: t.integer(),
  invoiced_at: instant,
  country: t.string(40),
  total: money,
});
const purchases = table("purchases", {
  id: t.integer().primaryKey().identity(),
  customer_id: t.integer(),
  track_id: t.integer(),
  unit_price: money,
  purchased_at: instant,
});

/** A value, or a prepared statement's parameter. */
type Id = Parameters<typeof tracks.c.id.eq>[0];
type Since = Parameters<typeof invoices.c.invoiced_at.gte>[0];

const byKey = (id: Id) => select(tracks).where(tracks.c.id.eq(id));

const page = (genreId: Id) => select(tracks).where(tracks.c.genre_id.eq(genreId)).orderBy(tracks.c.id).limit(PAGE_SIZE);

const join = (albumId: Id) =>
  select({
    id: tracks.c.id,
    name: tracks.c.name,
    unit_price: tracks.c.unit_price,
    album: albums.c.title,
    artist: artists.c.name,
  })
    .from(tracks)
    .join(albums, albums.c.id.eq(tracks.c.album_id))
    .join(artists, artists.c.id.eq(albums.c.artist_id))
    .where(tracks.c.album_id.eq(albumId))
    .orderBy(tracks.c.id);

function nested(artistId: Id) {
  const itsTracks = select(tracks.c.id, tracks.c.name, tracks.c.milliseconds)
    .where(tracks.c.album_id.eq(albums.c.id))
    .orderBy(tracks.c.id);
  const theirAlbums = select(albums.c.id, albums.c.title, itsTracks.nested("tracks"))
    .where(albums.c.artist_id.eq(artists.c.id))
    .orderBy(albums.c.id);
  return select(artists.c.id, artists.c.name, theirAlbums.nested("albums")).where(artists.c.id.eq(artistId));
}

const aggregate = (since: Since) =>
  select({
    country: invoices.c.country,
    invoices: func.count(),
    revenue: func.sum(invoices.c.total),
    latest: func.max(invoices.c.invoiced_at),
  })
    .where(invoices.c.invoiced_at.gte(since))
    .groupBy(invoices.c.country)
    .orderBy(invoices.c.country);

const price = (trackId: Id) => select(tracks.c.unit_price).where(tracks.c.id.eq(trackId));

/** Whether the engine opens its own pool, or is handed the one that the peers get. */
type Pool = "own" | "handed";

const handedOver: Record<DatabaseName, (url: string) => Promise<Engine>> = {
  sqlite: async (url) => (await import("tuplesql/sqlite")).createEngine(await openSqlite(url)),
  postgresql: async (url) => (await import("tuplesql/postgresql")).createEngine(await openPostgresql(url, POOL_SIZE)),
  mariadb: async (url) => (await import("tuplesql/mysql")).createEngine(await openMariadb(url, POOL_SIZE)),
};

async function open(pool: Pool, database: DatabaseName, url: string): Promise<Engine> {
  return pool === "own" ? createEngine(url, { pool: { max: POOL_SIZE } }) : handedOver[database](url);
}

/** Builds each statement anew for each request. */
export function built(pool: Pool): Contender {
  return async (database, url) => {
    const db = await open(pool, database, url);
    return {
      byKey: (id) => db.firstRecord(byKey(id)),
      page: (genreId, offset) => db.records(page(genreId).offset(offset)),
      join: (id) => db.records(join(id)),
      nested: (id) => db.firstRecord(nested(id)),
      aggregate: (since) => db.records(aggregate(since)),
      transaction: (order) =>
        db.transaction(async (tx) => {
          const { unit_price } = await tx.record(price(order.track_id));
          const { id } = await tx.record(
            insert(purchases)
              .values({ ...order, unit_price })
              .returning(purchases.c.id),
          );
          return { id, unit_price };
        }),
    };
  };
}

/** Prepares each statement once. */
export function prepared(pool: Pool): Contender {
  return async (database, url) => {
    const db = await open(pool, database, url);
    const key = { id: t.integer() };
    const statements = {
      byKey: prepare(key, (p) => byKey(p.id)),
      page: prepare({ ...key, offset: t.integer() }, (p) => page(p.id).offset(p.offset)),
      join: prepare(key, (p) => join(p.id)),
      nested: prepare(key, (p) => nested(p.id)),
      aggregate: prepare({ since: instant }, (p) => aggregate(p.since)),
      price: prepare(key, (p) => price(p.id)),
      purchase: prepare(
        { customer_id: t.integer(), track_id: t.integer(), unit_price: money, purchased_at: instant },
        (p) => insert(purchases).values(p).returning(purchases.c.id),
      ),
    };
    return {
      byKey: (id) => db.firstRecord(statements.byKey, { id }),
      page: (id, offset) => db.records(statements.page, { id, offset }),
      join: (id) => db.records(statements.join, { id }),
      nested: (id) => db.firstRecord(statements.nested, { id }),
      aggregate: (since) => db.records(statements.aggregate, { since }),
      transaction: (order) =>
        db.transaction(async (tx) => {
          const { unit_price } = await tx.record(statements.price, { id: order.track_id });
          const { id } = await tx.record(statements.purchase, { ...order, unit_price });
          return { id, unit_price };
        }),
    };
  };
}
