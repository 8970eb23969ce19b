import { literal, select } from "tuplesql";
import { db, growers } from "./schema.js";

const { id, name, mentorId } = growers.c;

// Start from those with no mentor, then add whom they taught.
const taught = select(id, name, literal(0).label("depth"))
  .where(mentorId.isNull())
  .recursiveCte("taught", (mentor) =>
    select(id, name, mentor.c.depth.add(1)).join(
      mentor,
      mentorId.eq(mentor.c.id),
    ),
  );

const query = select(taught).orderBy(taught.c.depth, taught.c.name);

export const rows = await db.records(query);
