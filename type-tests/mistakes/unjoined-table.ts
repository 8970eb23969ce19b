import { select } from "tuplesql";
import { db, posts, users } from "../schema.js";

await db.all(select(users.c.name, posts.c.title));
