// A music shop with as many rows as Chinook has. The values are made here, and are the same in every run.
import type { DatabaseName } from "../run-time/contender.js";
import { storage } from "../run-time/data.js";

/** The rows in each table, or the distinct values in a column. */
export const counts = {
  artists: 275,
  albums: 347,
  tracks: 3503,
  genres: 25,
  customers: 59,
  countries: 24,
  invoices: 412,
};

const WORDS = "Amber Blue City Dream Evening Fire Garden Harbour Island Journey Kingdom Light Mañana".split(" ");

/** A number from 1 to `count`. Consecutive turns land far apart. */
export function scattered(turn: number, count: number): number {
  return ((Math.imul(turn + 1, 0x9e3779b1) >>> 8) % count) + 1;
}

/** Invoices are four and a half days apart. */
export function dateOfInvoice(id: number): Date {
  return new Date(Date.UTC(2021, 0, 1) + id * 4.5 * 86_400_000);
}

function phrase(seed: number, words: number): string {
  return `'${Array.from({ length: words }, (_, i) => WORDS[scattered(seed * 7 + i, WORDS.length) - 1]).join(" ")}'`;
}

function fill(table: "artists" | "albums" | "tracks" | "invoices", valuesOf: (id: number) => unknown[]): string {
  const rows = Array.from({ length: counts[table] }, (_, index) => `(${index + 1},${valuesOf(index + 1)})`);
  return `insert into ${table} values ${rows}`;
}

/** Creates and fills the tables. Only `purchases` is written to later, and no request reads it. */
export function setUpScript(database: DatabaseName): string {
  const { key, timestamp, instant } = storage[database];
  const analyze = database === "mariadb" ? "analyze table artists, albums, tracks, invoices" : "analyze";
  return `${database === "sqlite" ? "pragma journal_mode = wal;" : ""}
    create table artists (id integer primary key, name varchar(120) not null);
    create table albums (id integer primary key, title varchar(160) not null, artist_id integer not null);
    create table tracks (id integer primary key, name varchar(200) not null, album_id integer not null,
      genre_id integer not null, composer varchar(220), milliseconds integer not null, bytes integer not null,
      unit_price numeric(10, 2) not null);
    create table invoices (id integer primary key, customer_id integer not null, invoiced_at ${timestamp} not null,
      country varchar(40) not null, total numeric(10, 2) not null);
    create table purchases (id ${key}, customer_id integer not null, track_id integer not null,
      unit_price numeric(10, 2) not null, purchased_at ${timestamp} not null);
    create index albums_by_artist on albums (artist_id);
    create index tracks_by_album on tracks (album_id);
    create index tracks_by_genre on tracks (genre_id, id);
    create index invoices_by_date on invoices (invoiced_at);
    create index purchases_by_customer on purchases (customer_id);
    ${fill("artists", (id) => [phrase(id, 3)])};
    ${fill("albums", (id) => [phrase(id + 1000, 4), (id % counts.artists) + 1])};
    ${fill("tracks", (id) => [
      phrase(id + 2000, 3),
      Math.ceil((id * counts.albums) / counts.tracks),
      (id % counts.genres) + 1,
      id % 4 === 0 ? "null" : phrase(id + 6000, 4),
      120_000 + scattered(id, 300_000),
      2_000_000 + scattered(id, 9_000_000),
      id % 16 === 0 ? "1.99" : "0.99",
    ])};
    ${fill("invoices", (id) => [
      scattered(id, counts.customers),
      instant(dateOfInvoice(id)),
      `'Country ${scattered(id, counts.countries)}'`,
      (0.99 * scattered(id, 14)).toFixed(2),
    ])};
    ${analyze}`;
}
