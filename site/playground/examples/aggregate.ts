import { func, select } from "tuplesql";
import { db, harvests } from "./schema.js";

// A count is a number. A sum of decimals is exact, so it is text.
const pickings = func.count().label("pickings");
const total = func.sum(harvests.c.kilos).label("total");

const query = select(harvests.c.crop, pickings, total)
  .groupBy(harvests.c.crop)
  .having(total.gt(1))
  .orderBy(total.desc());

export const rows = await db.records(query);
