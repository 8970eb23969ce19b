import { insert, update } from "tuplesql";
import { db, growers, plots } from "./schema.js";

// Both writes happen, or neither does.
export const moved = await db.transaction(async (tx) => {
  const id = await tx.scalar(
    insert(growers).values({ name: "Eli" }).returning(growers.c.id),
  );
  const { rowCount } = await tx.execute(
    update(plots).set({ growerId: id }).where(plots.c.sun.eq("shade")),
  );
  return rowCount;
});

console.log("Plots handed over:", moved);
