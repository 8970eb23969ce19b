import { type ExpressionBuilder, type Generated, Kysely, sql } from "kysely";
import * as postgresqlJson from "kysely/helpers/postgres";
import * as sqliteJson from "kysely/helpers/sqlite";
import { dialects } from "../../run-time/contenders/kysely.js";
import { type Contender, PAGE_SIZE, POOL_SIZE } from "../contender.js";
import { ALBUMS_AS_JSON, parsed } from "./mariadb-json.js";

// Kysely converts no values, so on SQLite money and times are numbers, which the service converts in place.
type Money = string | number;
type Instant = Date | number;

interface Schema {
  artists: { id: number; name: string };
  albums: { id: number; title: string; artist_id: number };
  tracks: {
    id: number;
    name: string;
    album_id: number;
    genre_id: number;
    composer: string | null;
    milliseconds: number;
    bytes: number;
    unit_price: Money;
  };
  invoices: { id: number; customer_id: number; invoiced_at: Instant; country: string; total: Money };
  purchases: { id: Generated<number>; customer_id: number; track_id: number; unit_price: Money; purchased_at: Instant };
}

const asText = (money: Money) => (typeof money === "number" ? money.toFixed(2) : money);

function priced<Row extends { unit_price: Money }>(rows: Row[]): Row[] {
  for (const row of rows) row.unit_price = asText(row.unit_price);
  return rows;
}

/** Builds each statement anew for each request. Kysely has no prepared statements. */
export const built: Contender = async (database, url) => {
  const db = new Kysely<Schema>({ dialect: await dialects[database](url, POOL_SIZE) });
  const bound = (at: Date) => (database === "sqlite" ? at.getTime() : at);
  const { jsonArrayFrom } = database === "sqlite" ? sqliteJson : postgresqlJson;

  const theirAlbums = (artist: ExpressionBuilder<Schema, "artists">) =>
    jsonArrayFrom(
      artist
        .selectFrom("albums")
        .select((album) => [
          "albums.id",
          "albums.title",
          jsonArrayFrom(
            album
              .selectFrom("tracks")
              .select(["tracks.id", "tracks.name", "tracks.milliseconds"])
              .whereRef("tracks.album_id", "=", "albums.id")
              .orderBy("tracks.id"),
          ).as("tracks"),
        ])
        .whereRef("albums.artist_id", "=", "artists.id")
        .orderBy("albums.id"),
    );

  return {
    byKey: async (id) => priced(await db.selectFrom("tracks").selectAll().where("id", "=", id).execute())[0],
    page: (genreId, offset) =>
      db
        .selectFrom("tracks")
        .selectAll()
        .where("genre_id", "=", genreId)
        .orderBy("id")
        .limit(PAGE_SIZE)
        .offset(offset)
        .execute()
        .then(priced),
    join: (albumId) =>
      db
        .selectFrom("tracks")
        .innerJoin("albums", "albums.id", "tracks.album_id")
        .innerJoin("artists", "artists.id", "albums.artist_id")
        .select(["tracks.id", "tracks.name", "tracks.unit_price", "albums.title as album", "artists.name as artist"])
        .where("tracks.album_id", "=", albumId)
        .orderBy("tracks.id")
        .execute()
        .then(priced),
    async nested(artistId) {
      const { id, name, albums } = await db
        .selectFrom("artists")
        .select((artist) => [
          "id",
          "name",
          (database === "mariadb" ? sql.raw(ALBUMS_AS_JSON) : theirAlbums(artist)).as("albums"),
        ])
        .where("id", "=", artistId)
        .executeTakeFirstOrThrow();
      // SQLite gives each level as text. `ParseJSONResultsPlugin` would parse them too, but looks at every value.
      const list = parsed(albums) as { tracks: unknown }[];
      for (const album of list) album.tracks = parsed(album.tracks);
      return { id, name, albums: list };
    },
    async aggregate(since) {
      const rows = await db
        .selectFrom("invoices")
        .select(({ fn }) => [
          "country",
          fn.countAll().as("invoices"),
          fn.sum<Money>("total").as("revenue"),
          fn.max("invoiced_at").as("latest"),
        ])
        .where("invoiced_at", ">=", bound(since))
        .groupBy("country")
        .orderBy("country")
        .execute();
      for (const row of rows) {
        row.invoices = Number(row.invoices);
        row.revenue = asText(row.revenue);
        if (typeof row.latest === "number") row.latest = new Date(row.latest);
      }
      return rows;
    },
    transaction: (order) =>
      db.transaction().execute(async (tx) => {
        const price = tx.selectFrom("tracks").select("unit_price").where("id", "=", order.track_id);
        const { unit_price } = await price.executeTakeFirstOrThrow();
        const purchase = tx
          .insertInto("purchases")
          .values({ ...order, unit_price, purchased_at: bound(order.purchased_at) });
        const id =
          database === "postgresql"
            ? (await purchase.returning("id").executeTakeFirstOrThrow()).id
            : Number((await purchase.executeTakeFirstOrThrow()).insertId);
        return { id, unit_price: asText(unit_price) };
      }),
  };
};
