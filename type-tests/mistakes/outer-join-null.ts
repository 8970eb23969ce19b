import { select } from "tuplesql";
import { db, posts, users } from "../schema.js";

const row = await db.one(select(users.c.name, posts.c.title).leftJoin(posts));
row.title.toUpperCase();
