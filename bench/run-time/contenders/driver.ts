import type { RowDataPacket } from "mysql2";
import type { Contender, DatabaseName, Work } from "../contender.js";
import { chunks, NEW_ITEM_COLUMNS, SELECT_ITEMS } from "../data.js";
import { BATCH_ROWS, openMariadb, openPostgresql, openSqlite, sqliteValuesOf, valuesOf } from "../drivers.js";

const INSERT = `insert into new_items (${NEW_ITEM_COLUMNS}) values`;
const FETCH = `${SELECT_ITEMS} order by id`;

const byDatabase: Record<DatabaseName, (url: string) => Promise<Partial<Work>>> = {
  async sqlite(url) {
    const db = await openSqlite(url);
    const byKey = db.prepare<[number], object>(`${SELECT_ITEMS} where id = ?`);
    const all = db.prepare<[], object>(FETCH);
    const insertOne = db.prepare<unknown[], object>(`${INSERT} (?, ?, ?, ?, ?, ?, ?) returning id`);
    return {
      selectByKey: (id) => byKey.get(id),
      fetch: () => all.all(),
      insert: (items) => db.transaction(() => items.flatMap((item) => insertOne.all(sqliteValuesOf(item))))(),
    };
  },

  async postgresql(url) {
    const pool = await openPostgresql(url);
    return {
      selectByKey: async (id) => (await pool.query(`${SELECT_ITEMS} where id = $1`, [id])).rows[0],
      fetch: async () => (await pool.query(FETCH)).rows,
      async insert(items) {
        const client = await pool.connect();
        const ids: object[] = [];
        await client.query("begin");
        for (const chunk of chunks(items, BATCH_ROWS)) {
          const values: unknown[] = [];
          const rows = chunk.map((item) => `(${valuesOf(item).map((value) => `$${values.push(value)}`)})`);
          ids.push(...(await client.query(`${INSERT} ${rows} returning id`, values)).rows);
        }
        await client.query("commit");
        client.release();
        return ids;
      },
    };
  },

  async mariadb(url) {
    const pool = await openMariadb(url);
    return {
      selectByKey: async (id) => (await pool.query<RowDataPacket[]>(`${SELECT_ITEMS} where id = ?`, [id]))[0][0],
      fetch: async () => (await pool.query<RowDataPacket[]>(FETCH))[0],
      insert: async (items) =>
        (await pool.query<RowDataPacket[]>(`${INSERT} ? returning id`, [items.map(valuesOf)]))[0],
    };
  },
};

/** The bare driver as it is usually written: object rows, with the driver's own values. */
export const usual: Contender = (database, url) => byDatabase[database](url);
