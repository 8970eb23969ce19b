/**
 * An artist's albums and their tracks, written by hand. Kysely's `jsonArrayFrom` needs a correlated derived table, and
 * Drizzle's relational queries need LATERAL: MariaDB has neither.
 */
export const ALBUMS_AS_JSON = `(select coalesce(json_arrayagg(json_object('id', albums.id, 'title', albums.title, 'tracks',
  json_extract((select coalesce(json_arrayagg(json_object('id', tracks.id, 'name', tracks.name, 'milliseconds', tracks.milliseconds)
    order by tracks.id), '[]') from tracks where tracks.album_id = albums.id), '$'))
  order by albums.id), '[]') from albums where albums.artist_id = artists.id)`;

/** Drivers parse only what the server marks as JSON. */
export function parsed(json: unknown): unknown {
  return typeof json === "string" ? JSON.parse(json) : json;
}
