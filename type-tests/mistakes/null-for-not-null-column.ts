import { update } from "tuplesql";
import { users } from "../schema.js";

update(users).set({ name: null });
