import fc from "fast-check";
import { deleteFrom, exists, func, insert, prepare, select, sql, t, union, update } from "tuplesql";
import { aliased, type Session, withPolymorphic } from "tuplesql/orm";
import { expect, it } from "vitest";
import { eachDatabase } from "../../support/databases.js";
import { useTables } from "../support.js";
import {
  Bug,
  bindingFilters,
  bugs,
  filters,
  Item,
  itemMarks,
  items,
  Mark,
  marks,
  Team,
  teams,
  tenantTables,
} from "./tenants.js";

// Random rows of two tenants, which refer to each other freely, and random routes to them in one session. Each route
// must give exactly what plain arrays of tenant 1's live rows give.

const IDS = [1, 2, 3, 4];
const tenant = fc.constantFrom(1, 1, 2);
const key = fc.constantFrom(...IDS);
const four = <Row>(row: fc.Arbitrary<Row>) =>
  fc
    .array(row, { minLength: 4, maxLength: 4 })
    .map((rows) => rows.map((own, at) => ({ ...own, id: at + 1, text: "given" })));
const world = fc.record({
  teams: four(fc.record({ tenant })),
  items: four(
    fc.record({
      tenant,
      teamId: key,
      kind: fc.constantFrom("item", "bug"),
      isDeleted: fc.constantFrom(false, false, true),
    }),
  ),
  marks: four(fc.record({ tenant })),
  links: fc.uniqueArray(fc.record({ itemId: key, markId: key, tenant }), {
    minLength: 3,
    selector: ({ itemId, markId }) => `${itemId} ${markId}`,
  }),
});
type World = typeof world extends fc.Arbitrary<infer Value> ? Value : never;
type Seen = ReturnType<typeof seenIn>;

const ids = (rows: Iterable<{ id: number }>) => Array.from(rows, ({ id }) => id).sort();
const sorted = (rows: Iterable<unknown>) => Array.from(rows, (row) => JSON.stringify(row)).sort();

function seenIn(all: World, isLifted = false) {
  const own = <Row extends { tenant: number }>(rows: Row[]) => rows.filter((row) => isLifted || row.tenant === 1);
  const seen = { teams: own(all.teams), items: own(all.items).filter((item) => isLifted || !item.isDeleted) };
  const itemsOf = (id: number) => ids(seen.items.filter(({ teamId }) => teamId === id));
  const teamOf = (item: { teamId: number }) => seen.teams.find(({ id }) => id === item.teamId)?.id ?? null;
  const isLinked = (item: number, mark: number) =>
    own(all.links).some(({ itemId, markId }) => itemId === item && markId === mark);
  return {
    ...seen,
    itemsOf,
    teamOf,
    marksOf: (item: number) => ids(own(all.marks).filter(({ id }) => isLinked(item, id))),
    markedWith: (mark: number) => ids(seen.items.filter(({ id }) => isLinked(id, mark))),
    pairs: seen.items.map((item) => [teamOf(item), item.id]),
    lonely: seen.teams.filter(({ id }) => itemsOf(id).length === 0).map(({ id }) => [id, null]),
  };
}

interface Step {
  session: Session;
  all: World;
  seen: Seen;
  id: number;
  using: "selectIn" | "joined" | "subquery";
  hasFullJoin: boolean;
  /** Whether the tenant's filter is a `tenantFilter`. */
  isBinding: boolean;
}

async function loadsAgree({ session, using }: Step, seen: Seen, withoutFilters?: string[]) {
  const options = withoutFilters && { withoutFilters };
  const found = await session.scalars(select(Team.with({ items: { using, with: { marks: using } } })), options);
  expect(sorted(found.map((team) => [team.id, ids(team.items)]))).toEqual(
    sorted(seen.teams.map(({ id }) => [id, seen.itemsOf(id)])),
  );
  for (const item of found.flatMap((team) => team.items.items)) expect(ids(item.marks)).toEqual(seen.marksOf(item.id));
  const children = await session.scalars(select(Item.with({ team: using })), options);
  expect(sorted(children.map((item) => [item.team.value?.id ?? null, item.id]))).toEqual(sorted(seen.pairs));
}

const theirs = items.c.teamId.eq(teams.c.id);
const held = (session: Session) => session.scalars(select(Item), { withoutFilters: ["tenant", "live"] });

const ROUTES: Record<string, (step: Step) => Promise<void>> = {
  async selects({ session, seen }) {
    for (const source of [Item, items, Item.alias("other"), items.alias("other"), withPolymorphic(Item)])
      expect(ids(await session.scalars(select(source as typeof items)))).toEqual(ids(seen.items));
    for (const source of [Bug, bugs])
      expect(ids(await session.scalars(select(source as typeof bugs)))).toEqual(
        ids(seen.items.filter(({ kind }) => kind === "bug")),
      );
  },
  async joins({ session, seen, hasFullJoin }) {
    const start = select(teams.c.id, items.c.id);
    const matched = seen.pairs.filter(([team]) => team !== null);
    expect(sorted(await session.all(start.join(items, theirs)))).toEqual(sorted(matched));
    expect(sorted(await session.all(start.leftJoin(Team.rel("items"))))).toEqual(sorted([...matched, ...seen.lonely]));
    expect(sorted(await session.all(start.rightJoin(items, theirs)))).toEqual(sorted(seen.pairs));
    expect(await session.all(start.crossJoin(items))).toHaveLength(seen.teams.length * seen.items.length);
    if (hasFullJoin)
      expect(sorted(await session.all(start.fullJoin(items, theirs)))).toEqual(sorted([...seen.pairs, ...seen.lonely]));
  },
  async subqueries({ session, seen }) {
    const own = select(items.c.id).where(theirs);
    const rows = await session.all(select(teams.c.id, exists(own), own.orderBy(items.c.id).nested("own")));
    expect(sorted(rows.map(([id, hasAny, nested]) => [id, hasAny, ids(nested)]))).toEqual(
      sorted(seen.teams.map(({ id }) => [id, seen.itemsOf(id).length > 0, seen.itemsOf(id)])),
    );
    const marked = await session.scalars(select(Item).where(Item.rel("marks").any()));
    expect(ids(marked)).toEqual(ids(seen.items.filter(({ id }) => seen.marksOf(id).length > 0)));
    const raw = select(teams).where(sql`${teams.c.id} IN ${select(items.c.teamId)}`);
    expect(ids(await session.scalars(raw))).toEqual(ids(seen.teams.filter(({ id }) => seen.itemsOf(id).length > 0)));
  },
  async derived({ session, seen }) {
    const cte = select(items).cte("listed");
    const twice = union(select(cte.c.id), select(cte.alias("again").c.id), select(items.c.id));
    expect((await session.scalars(twice)).sort()).toEqual(ids(seen.items));
    const Listed = aliased(Item, select(items.c.id).subquery("listed"));
    expect(ids(await session.scalars(select(Listed)))).toEqual(ids(seen.items));
    const walk = select(teams.c.id).recursiveCte(
      "walk",
      (self) => select(items.c.id).join(self, self.c.id.eq(items.c.teamId)),
      { distinct: true },
    );
    const reached = new Set(ids(seen.teams));
    for (const id of reached) for (const next of seen.itemsOf(id)) reached.add(next);
    expect((await session.scalars(select(walk.c.id))).sort()).toEqual([...reached].sort());
  },
  async expressions({ session, seen }) {
    const found = await session.scalars(select(Team), { populateExisting: true });
    const sizes = () => found.map((team) => team.size);
    expect(sizes()).toEqual(found.map(({ id }) => seen.itemsOf(id).length));
    await session.refresh(found);
    expect(sizes()).toEqual(found.map(({ id }) => seen.itemsOf(id).length));
  },
  async byKey({ session, seen, id }) {
    const expected = seen.items.find((item) => item.id === id);
    const item = await session.get(Item.with({ team: "innerJoined" }), id);
    expect([item?.id, item?.team.value?.id]).toEqual([expected?.id, (expected && seen.teamOf(expected)) ?? undefined]);
    const byId = prepare({ id: t.integer() }, (p) => select(Item).where(Item.c.id.eq(p.id)));
    expect((await session.first(byId, { id }))?.[0]).toBe(item);
    expect((await session.first(select(Item).where(Item.c.id.eq(id)).forUpdate()))?.[0]).toBe(item);
  },
  async merged({ session, seen, id }) {
    const copy = await session.merge(new Team({ id, tenant: 1, text: "given" }));
    const isNew = session.changes().added.includes(copy);
    expect(isNew).toBe(!ids(seen.teams).includes(id));
    if (isNew) session.expunge(copy);
    else await session.refresh(copy);
  },
  loads: (step) => loadsAgree(step, step.seen),
  lifted: (step) => loadsAgree(step, seenIn(step.all, true), ["tenant", "live"]),
  async onCondition({ session, seen, using }) {
    for (const team of await session.scalars(select(Team.with({ laterItems: using }))))
      expect(ids(team.laterItems)).toEqual(ids(seen.items.filter(({ id }) => id > team.id)));
  },
  async later({ session, seen }) {
    const found = await session.scalars(select(Mark.with({ items: true })));
    for (const item of await held(session)) {
      expect(ids(await item.marks.load())).toEqual(seen.marksOf(item.id));
      expect((await item.team.load())?.id ?? null).toBe(seen.teamOf(item));
    }
    for (const mark of found) expect(ids(await mark.items.load())).toEqual(seen.markedWith(mark.id));
  },
  async refreshed({ session, seen, isBinding }) {
    const hidden = (await held(session)).filter((item) => !isBinding || item.tenant === 1);
    const found = await session.scalars(select(Team.with({ items: true })));
    await session.refresh(hidden, ["text"]);
    for (const team of found) expect(ids(team.items)).toEqual(seen.itemsOf(team.id));
  },
  async streamed({ session, seen, using }) {
    const view = Team.with({ items: using }).with({ items: { as: "first", limit: 1 } });
    const found = [];
    for await (const [team] of session.stream(select(view), { batchSize: 2 }))
      found.push([team.id, ids(team.items), ids(team.first)]);
    expect(sorted(found)).toEqual(
      sorted(seen.teams.map(({ id }) => [id, seen.itemsOf(id), seen.itemsOf(id).slice(0, 1)])),
    );
  },
  async toggled({ session, all, id }) {
    const item = await session.get(Item, id, { withoutFilters: ["live"] });
    expect(item !== undefined).toBe(all.items[id - 1].tenant === 1);
    await session.all(select(Team.with({ items: true })));
    if (item) item.isDeleted = all.items[id - 1].isDeleted = !item.isDeleted;
    await session.flush();
  },
  async updated({ session, all, seen, id, isBinding }) {
    const moving = session.scalars(update(Item).set({ teamId: id }).where(Item.c.id.lte(id)).returning(Item));
    if (isBinding && all.teams[id - 1].tenant !== 1) return await expect(moving).rejects.toThrow(/not this tenant's/);
    const moved = await moving;
    const expected = seen.items.filter((item) => item.id <= id);
    expect(ids(moved)).toEqual(ids(expected));
    for (const item of expected) all.items[item.id - 1].teamId = id;
    await session.execute(update(teams).set({ text: "joined" }).from(items).where(theirs));
    for (const team of seen.teams) if (seenIn(all).itemsOf(team.id).length > 0) team.text = "joined";
  },
  async upserted({ session, seen, id }) {
    const count = select(func.count()).from(items).scalarSubquery();
    const [row] = await session.scalars(
      insert(teams)
        .values({ id, tenant: 1, text: "new" })
        .onConflictDoUpdate({ target: teams.c.id, set: { text: func.coalesce(count.cast(t.string(20)), "") } })
        .returning(teams),
    );
    const team = seen.teams.find((own) => own.id === id);
    if (team) team.text = String(seen.items.length);
    expect(row).toEqual(team && { ...team });
  },
  async deleted({ session, all, id }) {
    await session.execute(deleteFrom(itemMarks).where(itemMarks.c.itemId.eq(id)));
    all.links = all.links.filter((link) => link.itemId !== id || link.tenant !== 1);
  },
  commit: ({ session }) => session.commit(),
};

eachDatabase("a session's filters", (target) => {
  const { open } = useTables(target, tenantTables);

  async function store(all: World) {
    const { db } = target;
    for (const table of tenantTables.toReversed()) await db.execute(deleteFrom(table).everyRow());
    await db.execute(insert(teams).values(all.teams));
    await db.execute(insert(items).values(all.items));
    await db.execute(insert(marks).values(all.marks));
    await db.execute(insert(itemMarks).values(all.links));
    for (const { id, kind } of all.items)
      if (kind === "bug") await db.execute(insert(bugs).values({ id, severity: 1 }));
  }

  it.each(["rowFilter", "tenantFilter"])(
    "let no route show or change another tenant's row, by %s",
    { timeout: 600_000 },
    async (kind) => {
      const isBinding = kind === "tenantFilter";
      const names = Object.keys(ROUTES);
      const route = fc.shuffledSubarray([...names, ...names, "loads", "loads"], { minLength: names.length });
      const choices = fc.array(fc.nat(11), { minLength: 7, maxLength: 7 });
      const property = fc.asyncProperty(world, route, choices, async (given, steps, numbers) => {
        const all = structuredClone(given);
        await store(all);
        const session = open({ filters: isBinding ? bindingFilters : filters });
        for (const [at, name] of steps.entries()) {
          const choice = numbers[at % numbers.length];
          const using = (["selectIn", "joined", "subquery"] as const)[choice % 3];
          const hasFullJoin = target.dialect.supports.fullJoin;
          await ROUTES[name]({ session, all, seen: seenIn(all), id: IDS[choice % 4], using, hasFullJoin, isBinding });
        }
        await session.commit();
        const { db } = target;
        expect(await db.scalars(select(teams).orderBy(teams.c.id))).toEqual(all.teams);
        expect(await db.scalars(select(items).orderBy(items.c.id))).toEqual(all.items);
        expect(await db.all(select(itemMarks))).toHaveLength(all.links.length);
      });
      await fc.assert(property, {
        seed: Number(process.env.TEST_SEED ?? 4),
        numRuns: Number(process.env.TEST_RUNS ?? 6),
        endOnFailure: true,
      });
    },
  );
});
