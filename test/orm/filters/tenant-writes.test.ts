import { deleteFrom, insert, literal, prepare, select, sql, t, table, update } from "tuplesql";
import {
  belongsTo,
  listen,
  MappingError,
  manyToMany,
  mapped,
  rowFilter,
  type Session,
  SessionError,
  tenantFilter,
} from "tuplesql/orm";
import { beforeEach, expect, it, onTestFinished } from "vitest";
import { eachDatabase } from "../../support/databases.js";
import { useTables } from "../support.js";

const id = t.integer().primaryKey();
const orgs = table("orgs", { id });
const shared = {
  id,
  orgId: t
    .integer()
    .named("org_id")
    .references(() => orgs.c.id),
  name: t.string(20).default(""),
};
const boards = table("boards", shared);
const cards = table("cards", {
  ...shared,
  boardId: t
    .integer()
    .nullable()
    .references(() => boards.c.id),
});
const pins = table("pins", { boardId: id.references(() => boards.c.id), cardId: id.references(() => cards.c.id) });
const covers = table("covers", { id: id.references(() => boards.c.id), colour: t.string(10) });
const tables = [orgs, boards, cards, pins, covers];

class Board extends mapped(boards) {
  pinned = manyToMany(() => Card, { through: pins });
}
class Card extends mapped(cards) {
  board = belongsTo(() => Board, { required: true });
}
class Cover extends mapped(covers) {}

const filters = { tenant: tenantFilter([orgs.c.id, Board.c.orgId, cards.c.orgId], 1) };
const lifted = { withoutFilters: ["tenant"] };

it("refuses a tenant filter that would let everything through", () => {
  for (const tenant of [undefined, null, cards.c.id])
    expect(() => tenantFilter([cards.c.orgId], tenant as never)).toThrow(/plain value/);
  for (const columns of [[], [cards], [cards.c.orgId.add(1)], [cards.c.orgId, cards.c.id], undefined])
    expect(() => tenantFilter(columns as never, 1 as never)).toThrow(MappingError);
});

eachDatabase("a session for one tenant", (target) => {
  const { open, statements } = useTables(target, tables);
  const everything = () => Promise.all(tables.map((own) => target.db.records(select(own as typeof orgs))));

  beforeEach(async () => {
    const { db } = target;
    await db.execute(insert(orgs).values([{ id: 1 }, { id: 2 }]));
    for (const own of [1, 2]) {
      await db.execute(insert(boards).values({ id: own, orgId: own }));
      await db.execute(insert(cards).values({ id: own, orgId: own, boardId: own }));
      await db.execute(insert(pins).values({ boardId: own, cardId: own }));
      await db.execute(insert(covers).values({ id: own, colour: "red" }));
    }
  });

  it("gives new rows its tenant, before any hook", async () => {
    const seen: number[] = [];
    onTestFinished(listen(Card, "beforeInsert", ({ orgId }) => seen.push(orgId)));
    const session = open({ filters });
    const board = new Board({ id: 3 });
    board.pinned.add(Card.create({ id: 3, board }), await session.getOne(Card, 1));
    session.add(board, new Cover({ id: 3, colour: "blue" }));
    await session.merge(new Card({ id: 4, boardId: 1 }));
    await session.execute(insert(cards).values([{ id: 5 }, { id: 6, orgId: 1 }] as never));
    await session.execute(insert(cards).fromSelect(["id", "orgId"], select(boards.c.id.add(10), boards.c.orgId)));
    const add = prepare({ org: t.integer() }, (p) => insert(cards).values({ id: 7, orgId: p.org }));
    await session.execute(add, { org: 1 });
    await session.execute(
      insert(cards)
        .values({ id: 7, orgId: 1 })
        .onConflictDoUpdate({ set: (excluded) => ({ orgId: excluded.orgId }) }),
    );
    await session.commit();
    const ours = await target.db.scalars(select(cards.c.id).where(cards.c.orgId.eq(1)).orderBy(cards.c.id));
    expect([ours, seen, board.orgId]).toEqual([[1, 3, 4, 5, 6, 7, 11, 13], [1, 1], 1]);
  });

  const theirs = async () => {
    const other = open();
    const card = await other.getOne(Card, 2);
    await other.close();
    return card;
  };
  const moveTo = prepare({ org: t.integer() }, (p) => update(cards).set({ orgId: p.org }).everyRow());
  const TRESPASSES: Record<string, (session: Session) => unknown> = {
    "a new object": (session) => session.add(new Card({ id: 3, orgId: 2 })),
    "a merged object": (session) => session.merge(new Card({ id: 1, orgId: 2 })),
    "a moved object": async (session) => Object.assign(await session.getOne(Card, 1), { orgId: 2 }),
    "a new foreign key": (session) => session.add(new Card({ id: 3, boardId: 2 })),
    "a changed foreign key": async (session) => Object.assign(await session.getOne(Card, 1), { boardId: 2 }),
    "a link": async (session) => (await session.getOne(Board, 1)).pinned.add(await theirs()),
    "a detached object": async (session) => session.add(Object.assign(await theirs(), { name: "ours" })),
    "a lifted object": async (session) => session.delete(await session.getOne(Card, 2, lifted)),
    "an insert": (session) => session.execute(insert(cards).values([1, 2].map((orgId) => ({ id: orgId + 2, orgId })))),
    "an inserted link": (session) => session.execute(insert(pins).values({ boardId: 1, cardId: 2 })),
    "a copy": (session) =>
      session.execute(insert(cards).fromSelect(["id", "orgId"], select(literal(3), literal(2)).from(boards))),
    "an update": (session) => session.execute(update(Card).set({ orgId: 2 }).everyRow()),
    "an updated foreign key": (session) => session.execute(update(Card).set({ boardId: 2 }).everyRow()),
    "an expression": (session) =>
      session.execute(
        update(Card)
          .set({ orgId: Card.c.orgId.add(1) })
          .everyRow(),
      ),
    "a parameter": (session) => session.execute(moveTo, { org: 2 }),
    "an upsert": (session) =>
      session.execute(
        insert(cards)
          .values({ id: 1, orgId: 1 })
          .onConflictDoUpdate({ set: { orgId: 2 } }),
      ),
  };

  it.each(Object.keys(TRESPASSES))("refuses to reach another tenant by %s", async (name) => {
    const before = await everything();
    const session = open({ filters });
    const attempt = async () => {
      await TRESPASSES[name](session);
      await session.commit();
    };
    const error = await attempt().catch((cause) => cause);
    expect([error instanceof SessionError, error?.message]).toEqual([true, expect.stringMatching(/tenant/)]);
    await session.close();
    expect(await everything()).toEqual(before);
  });

  it("writes another tenant's row in a call that lifts the filter", async () => {
    const session = open({ filters });
    await session.execute(update(Card).set({ orgId: 2, boardId: 2 }).where(Card.c.id.eq(1)), lifted);
    expect(await session.all(select(Card))).toEqual([]);
  });

  it("neither reads nor writes a row that has gone to another tenant", async () => {
    const [reader, writer] = [open({ filters }), open({ filters })];
    const [read, written] = [await reader.getOne(Card, 1), await writer.getOne(Card, 1)];
    await target.db.execute(update(cards).set({ orgId: 2, name: "theirs" }).everyRow());
    await expect(reader.refresh(read)).rejects.toThrow(/not this tenant's/);
    written.name = "ours";
    await expect(writer.commit()).rejects.toThrow(/matched 0 of 1/);
    expect([read.name, await target.db.scalars(select(cards.c.name))]).toEqual(["", ["theirs", "theirs"]]);
  });

  it("keeps to its tenant in the tables whose keys refer to that tenant's rows", async () => {
    const session = open({ filters });
    expect(await session.records(select(pins))).toEqual([{ boardId: 1, cardId: 1 }]);
    expect(await session.get(Cover, 2)).toBeUndefined();
    await expect(session.execute(sql`SELECT * FROM ${pins}`)).rejects.toThrow(/cannot reach "pins"/);
    await session.execute(update(covers).set({ colour: "blue" }).everyRow());
    await session.execute(deleteFrom(pins).everyRow());
    await session.commit();
    expect(await target.db.scalars(select(covers.c.colour).orderBy(covers.c.id))).toEqual(["blue", "red"]);
    expect(await target.db.scalars(select(pins.c.cardId))).toEqual([2]);
  });

  it("checks the foreign keys of many rows with one query", async () => {
    const session = open({ filters });
    session.addAll([3, 4, 5, 6, 7, 8].map((own) => new Card({ id: own, boardId: 1 })));
    expect((await statements(() => session.flush())).filter((text) => /count/i.test(text))).toHaveLength(1);
  });

  it("takes one rowFilter for several tables, which a table that extends one follows", async () => {
    const session = open({ filters: { second: rowFilter([Board, cards], (row) => row.id.eq(2)) } });
    for (const own of [boards.c.id, cards.c.id, covers.c.id])
      expect(await session.scalars(select(own as typeof boards.c.id))).toEqual([2]);
    expect(await session.all(select(pins))).toHaveLength(2);
  });

  it("says that a filter may be why a required object is missing", async () => {
    const session = open({ filters: { none: rowFilter(boards, (board) => board.id.eq(0)) } });
    await expect((await session.getOne(Card, 1)).board.load()).rejects.toThrow(/filters let through/);
  });
});
