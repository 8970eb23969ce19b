import { insert } from "tuplesql";
import { users } from "../schema.js";

insert(users).values({ name: "Ada", nickname: "A" });
