import { select } from "tuplesql";
import { users } from "../schema.js";

declare const id: number | undefined;
select(users).where(users.c.id.eq(id));
