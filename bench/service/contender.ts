import type { DatabaseName } from "../run-time/contender.js";

/** The connections in every contender's pool. SQLite has one. */
export const POOL_SIZE = 4;

/** The tracks on a page. */
export const PAGE_SIZE = 50;

/** An object or a list of them, or a promise of that. Money is a string with two places, and a time is a `Date`. */
export type Body = unknown;

/** What a customer buys. */
export interface Order {
  customer_id: number;
  track_id: number;
  purchased_at: Date;
}

/** The requests of the mix. */
export interface Service {
  /** Every column of one track. */
  byKey(trackId: number): Body;
  /** Every column of a page of a genre's tracks. */
  page(genreId: number, offset: number): Body;
  /** An album's tracks, each with the album's title and the artist's name. */
  join(albumId: number): Body;
  /** An artist with their albums, each with its tracks. */
  nested(artistId: number): Body;
  /** For each country, the count, the sum and the latest of its invoices since a date. */
  aggregate(since: Date): Body;
  /** Reads a track's price, inserts a purchase at that price, and gives the new id and the price. */
  transaction(order: Order): Body;
}

/** One way to write the service. It needs no closing, as its process is ended. */
export type Contender = (database: DatabaseName, url: string) => Promise<Service>;

/** Loaded on demand, so that a process holds one library only. */
export const contenders = {
  kysely: async () => (await import("./contenders/kysely.js")).built,
  drizzle: async () => (await import("./contenders/drizzle.js")).built,
  "drizzle-prepared": async () => (await import("./contenders/drizzle.js")).prepared,
  tuplesql: async () => (await import("./contenders/tuplesql.js")).built("own"),
  "tuplesql-prepared": async () => (await import("./contenders/tuplesql.js")).prepared("own"),
  "tuplesql-handed": async () => (await import("./contenders/tuplesql.js")).built("handed"),
  "tuplesql-handed-prepared": async () => (await import("./contenders/tuplesql.js")).prepared("handed"),
} satisfies Record<string, () => Promise<Contender>>;
