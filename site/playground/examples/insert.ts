import { insert } from "tuplesql";
import { db, harvests } from "./schema.js";

// `id` and `pickedOn` have defaults, so they may be left out.
// Leave out `crop`, and it no longer compiles.
const statement = insert(harvests)
  .values({ plotId: 3, crop: "Mint", kilos: "0.25" })
  .returning();

export const added = await db.record(statement);
