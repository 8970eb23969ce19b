import { createEngine, insert, select, t, table } from "tuplesql";
import { mapped, Session } from "tuplesql/orm";
import type { Contender } from "../contender.js";

const columns = {
  id: t.integer().primaryKey().identity(),
  ownerId: t.integer().named("owner_id"),
  quantity: t.integer(),
  name: t.text(),
  note: t.text().nullable(),
  active: t.boolean(),
  createdAt: t.timestamp({ sqlite: "unixMs" }).named("created_at"),
  price: t.float(),
};
const items = table("items", columns);
const newItems = table("new_items", columns);

class Item extends mapped(items) {}
class NewItem extends mapped(newItems) {}

/** The core at its fastest: rows as tuples, and no objects. */
export const core: Contender = async (_database, url) => {
  const db = createEngine(url);
  const { c } = items;
  return {
    load: () =>
      db.all(select(c.id, c.ownerId, c.quantity, c.name, c.note, c.active, c.createdAt, c.price).orderBy(c.id)),
    async insert(rows) {
      const ids = await db.scalars(insert(newItems).values(rows).returning(newItems.c.id));
      return rows.map((row, index) => ({ id: ids[index], ...row }));
    },
  };
};

export const orm: Contender = async (_database, url) => {
  const db = createEngine(url);
  const loadIn = (session: Session) => session.scalars(select(Item).orderBy(Item.c.id));
  return {
    load: () => loadIn(new Session(db)),
    async insert(rows) {
      const session = new Session(db);
      const made = rows.map((row) => new NewItem(row));
      session.addAll(made);
      await session.commit();
      return made;
    },
    async edit() {
      const session = new Session(db);
      return { items: await loadIn(session), save: () => session.commit() };
    },
  };
};
