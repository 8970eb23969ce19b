import type { RowDataPacket } from "mysql2";
import type { Contender, DatabaseName, Work } from "../contender.js";
import { chunks, NEW_ITEM_COLUMNS, SELECT_ITEMS } from "../data.js";
import { BATCH_ROWS, openMariadb, openPostgresql, openSqlite, sqliteValuesOf, valuesOf } from "../drivers.js";

const INSERT = `insert into new_items (${NEW_ITEM_COLUMNS})`;
const FETCH = `${SELECT_ITEMS} order by id`;
const SQLITE_BATCH_ROWS = 100;

/** Every size that is measured is a whole number of batches, so one statement serves. */
function insertOf(rows: number): string {
  return `${INSERT} values ${Array(rows).fill("(?, ?, ?, ?, ?, ?, ?)")} returning id`;
}

/** Several times faster than `flatMap`. */
function concat<Item>(lists: Item[][]): Item[] {
  return ([] as Item[]).concat(...lists);
}

const byDatabase: Record<DatabaseName, (url: string) => Promise<Partial<Work>>> = {
  async sqlite(url) {
    const db = await openSqlite(url);
    const prepare = (sql: string) => db.prepare<unknown[], unknown[]>(sql).raw();
    const byKey = prepare(`${SELECT_ITEMS} where id = ?`);
    const all = prepare(FETCH);
    const insertBatch = prepare(insertOf(SQLITE_BATCH_ROWS));
    return {
      selectByKey: (id) => byKey.get(id),
      fetch: () => all.all(),
      insert: (items) =>
        db.transaction(() =>
          concat(chunks(items, SQLITE_BATCH_ROWS).map((chunk) => insertBatch.all(concat(chunk.map(sqliteValuesOf))))),
        )(),
    };
  },

  async postgresql(url) {
    const client = await (await openPostgresql(url)).connect();
    const prepare = (name: string, text: string) => async (values: unknown[]) =>
      (await client.query({ name, text, values, rowMode: "array" })).rows;
    const byKey = prepare("by_key", `${SELECT_ITEMS} where id = $1`);
    const all = prepare("all", FETCH);
    const arrays = "$1::int[], $2::int[], $3::text[], $4::text[], $5::boolean[], $6::timestamptz[], $7::float8[]";
    const insertColumns = prepare("insert", `${INSERT} select * from unnest(${arrays}) returning id`);
    return {
      selectByKey: async (id) => (await byKey([id]))[0],
      fetch: () => all([]),
      insert(items) {
        const rows = items.map(valuesOf);
        return insertColumns(rows[0].map((_, column) => rows.map((row) => row[column])));
      },
    };
  },

  async mariadb(url) {
    const connection = await (await openMariadb(url)).getConnection();
    const prepare = (sql: string) => async (values: ReturnType<typeof valuesOf>) =>
      (await connection.execute<RowDataPacket[][]>({ sql, rowsAsArray: true }, values))[0];
    const byKey = prepare(`${SELECT_ITEMS} where id = ?`);
    const all = prepare(FETCH);
    const insertBatch = prepare(insertOf(BATCH_ROWS));
    return {
      selectByKey: async (id) => (await byKey([id]))[0],
      fetch: () => all([]),
      async insert(items) {
        const ids: object[] = [];
        await connection.beginTransaction();
        for (const chunk of chunks(items, BATCH_ROWS)) ids.push(...(await insertBatch(concat(chunk.map(valuesOf)))));
        await connection.commit();
        return ids;
      },
    };
  },
};

/** The bare driver at its limit: one held connection, prepared statements and array rows. */
export const atItsLimit: Contender = (database, url) => byDatabase[database](url);
