import { select, t, table } from "tuplesql";
import { createEngine } from "tuplesql/postgresql";

const users = table("users", { id: t.integer().primaryKey(), name: t.text() });
const db = createEngine("postgresql://localhost/app");

console.log(await db.all(select(users.c.id, users.c.name).where(users.c.id.eq(1))));
