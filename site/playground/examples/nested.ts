import { select } from "tuplesql";
import { db, harvests, plots } from "./schema.js";

// The two latest harvests of each plot, as an array in its row.
const latest = select(harvests.c.crop, harvests.c.kilos)
  .where(harvests.c.plotId.eq(plots.c.id))
  .orderBy(harvests.c.pickedOn.desc())
  .limit(2)
  .nested("latest");

// It is one statement, and a nested decimal stays exact.
const query = select(plots.c.label, latest).orderBy(plots.c.id);

export const rows = await db.records(query);
