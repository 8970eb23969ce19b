import { select } from "tuplesql";
import { db, users } from "../schema.js";

const row = await db.one(select(users.c.id, users.c.name));
row.email;
