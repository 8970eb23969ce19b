import { select } from "tuplesql";
import { users } from "../schema.js";

select(users).where(users.c.name);
