import { select, union } from "tuplesql";
import { posts, users } from "../schema.js";

union(select(users.c.id), select(posts.c.title));
