import { prepare, select, t } from "tuplesql";
import { db, users } from "../schema.js";

const byId = prepare({ id: t.integer() }, (p) => select(users.c.name).where(users.c.id.eq(p.id)));
await db.one(byId, {});
