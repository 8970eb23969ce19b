// A lending library on SQLite. Every statement is printed before its rows.
import { createAll, createEngine, func, insert, select, t, table, UniqueViolationError, update } from "tuplesql";

const members = table("members", {
  id: t.integer().primaryKey().identity(),
  name: t.string(50).unique(),
  joinedAt: t.timestamp().named("joined_at").default(func.now()),
});

const books = table("books", {
  id: t.integer().primaryKey().identity(),
  title: t.text(),
  onShelf: t.boolean().named("on_shelf").default(true),
  finePerDay: t.decimal(4, 2).named("fine_per_day"),
});

const loans = table("loans", {
  id: t.integer().primaryKey().identity(),
  memberId: t
    .integer()
    .named("member_id")
    .references(() => members.c.id),
  bookId: t
    .integer()
    .named("book_id")
    .references(() => books.c.id),
  due: t.date(),
  daysLate: t.integer().named("days_late").default(0),
});

const db = createEngine("sqlite::memory:");
await createAll(db, [members, books, loans]);
db.echo = (line) => console.log(`  ${line}`);

/** Takes the book off the shelf and records the loan, or does neither. */
function lend(bookId: number, memberId: number, on: string): Promise<string> {
  return db.transaction(async (tx) => {
    const taken = await tx.execute(update(books).set({ onShelf: false }).where(books.c.id.eq(bookId), books.c.onShelf));
    if (taken.rowCount === 0) throw new Error("That book is on loan.");
    return tx.scalar(
      insert(loans)
        .values({ bookId, memberId, due: func.dateAdd(on, 2, "week") })
        .returning(loans.c.due),
    );
  });
}

console.log("Members and books arrive:");
const [ada] = await db.all(
  insert(members)
    .values([{ name: "Ada" }, { name: "Bo" }])
    .returning(members.c.id, members.c.joinedAt),
);
const [emma, dune] = await db.scalars(
  insert(books)
    .values([
      { title: "Emma", finePerDay: "0.10" },
      { title: "Dune", finePerDay: "0.25" },
    ])
    .returning(books.c.id),
);
console.log({ id: ada.id, joinedAt: ada.joinedAt });

console.log("\nAda borrows two books:");
console.log({ due: [await lend(emma, ada.id, "2026-02-20"), await lend(dune, ada.id, "2026-03-01")] });

console.log("\nA name cannot be taken twice:");
await db.execute(insert(members).values({ name: "Ada" })).catch((error: unknown) => {
  if (!(error instanceof UniqueViolationError)) throw error;
  console.log(error.name);
});

console.log("\nFines, for those who borrowed nothing too:");
await db.execute(update(loans).set({ daysLate: 3 }).where(loans.c.due.lt("2026-03-09")));
const fines = select(
  members.c.name,
  func.count(loans.c.id),
  func.sum(books.c.finePerDay.mul(loans.c.daysLate)).label("fine"),
)
  .leftJoin(loans)
  .leftJoin(books)
  .groupBy(members.c.name); // Select<[string, number, Decimal | null]>
console.table((await db.execute(fines)).mappings());

console.log("Each member with their loans, in one query:");
const theirLoans = select(books.c.title, loans.c.due)
  .join(loans)
  .where(loans.c.memberId.eq(members.c.id))
  .orderBy(loans.c.due);
console.dir((await db.execute(select(members.c.name, theirLoans.nested("loans")))).mappings(), { depth: null });

await db.close();
