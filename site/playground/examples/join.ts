import { select } from "tuplesql";
import { db, growers, plots } from "./schema.js";

// A grower may have no plot, so the plot's columns are nullable.
// Change leftJoin to join, and the nulls leave the type too.
const query = select(growers.c.name, plots.c.label, plots.c.sun)
  .leftJoin(plots, plots.c.growerId.eq(growers.c.id))
  .where(growers.c.name.ne("Bo"))
  .orderBy(growers.c.name, plots.c.label);

// Hover over `rows` to see its type.
export const rows = await db.records(query);
