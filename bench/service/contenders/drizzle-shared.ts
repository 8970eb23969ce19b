import { defineRelations } from "drizzle-orm";
import type { Given, Shop } from "./drizzle.js";
import type { Database, Tables } from "./drizzle-postgresql.js";

/** An artist has albums, and an album has tracks. */
export function relationsOf(tables: Tables) {
  return defineRelations(tables, (r) => ({
    artists: { albums: r.many.albums({ from: r.artists.id, to: r.albums.artist_id }) },
    albums: { tracks: r.many.tracks({ from: r.albums.id, to: r.tracks.album_id }) },
  }));
}

/** The nested results, as a relational query. */
export function findArtist(db: Database, id: Given<number>) {
  const tracks = { columns: { id: true, name: true, milliseconds: true }, orderBy: { id: "asc" } } as const;
  return db.query.artists.findFirst({
    where: { id: { eq: id } },
    with: { albums: { columns: { id: true, title: true }, orderBy: { id: "asc" }, with: { tracks } } },
  });
}

/** How a query is run on a server. */
export const onServer: Pick<Shop, "all" | "first"> = {
  all: (query, values) => query.execute(values),
  // Only selects are given, which resolve to their rows.
  first: async (query, values) => ((await query.execute(values)) as unknown[])[0],
};
