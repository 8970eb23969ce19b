import { insert } from "tuplesql";
import { users } from "../schema.js";

insert(users).values({ email: "ada@example.com" });
