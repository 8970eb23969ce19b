import {
  createAll,
  createEngine,
  func,
  insert,
  t,
  table,
} from "tuplesql";

export const growers = table("growers", {
  id: t.integer().primaryKey().identity(),
  name: t.string(50),
  mentorId: t.integer().nullable(),
});

export const plots = table("plots", {
  id: t.integer().primaryKey().identity(),
  growerId: t.integer().references(() => growers.c.id),
  label: t.string(20).unique(),
  sun: t.enum("sun", ["full", "partial", "shade"]),
});

export const harvests = table("harvests", {
  id: t.integer().primaryKey().identity(),
  plotId: t.integer().references(() => plots.c.id),
  crop: t.string(30),
  kilos: t.decimal(6, 2),
  pickedOn: t.date().default(func.currentDate()),
});

// Every run starts from an empty database.
export const db = createEngine("pglite::memory:");
await createAll(db, [growers, plots, harvests]);

await db.execute(
  insert(growers).values([
    { name: "Ada", mentorId: null },
    { name: "Bo", mentorId: 1 },
    { name: "Cleo", mentorId: 1 },
    { name: "Dev", mentorId: 2 },
  ]),
);

await db.execute(
  insert(plots).values([
    { growerId: 1, label: "North bed", sun: "partial" },
    { growerId: 1, label: "Greenhouse", sun: "full" },
    { growerId: 2, label: "Pond side", sun: "shade" },
    { growerId: 3, label: "Long row", sun: "full" },
  ]),
);

await db.execute(
  insert(harvests).values([
    { plotId: 1, crop: "Kale", kilos: "1.20", pickedOn: "2026-06-02" },
    {
      plotId: 2,
      crop: "Tomatoes",
      kilos: "4.75",
      pickedOn: "2026-07-19",
    },
    {
      plotId: 2,
      crop: "Tomatoes",
      kilos: "6.10",
      pickedOn: "2026-08-03",
    },
    { plotId: 2, crop: "Peppers", kilos: "0.90", pickedOn: "2026-08-10" },
    { plotId: 4, crop: "Beans", kilos: "2.40", pickedOn: "2026-07-25" },
    {
      plotId: 4,
      crop: "Tomatoes",
      kilos: "3.05",
      pickedOn: "2026-08-14",
    },
    { plotId: 4, crop: "Kale", kilos: "1.65", pickedOn: "2026-09-01" },
  ]),
);
