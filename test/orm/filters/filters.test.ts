import { and, deleteFrom, func, insert, select, sql, t, table, update } from "tuplesql";
import { assign, rowFilter } from "tuplesql/orm";
import { beforeEach, expect, it } from "vitest";
import { eachDatabase } from "../../support/databases.js";
import { useTables } from "../support.js";
import { filters, Item, items, marks, Team, teams, tenantTables } from "./tenants.js";

const notes = table("notes", { id: t.integer().primaryKey(), body: t.json<unknown>(), count: t.integer().nullable() });

eachDatabase("a session with filters", (target) => {
  const { open } = useTables(target, [...tenantTables, notes]);
  const itemIds = select(items.c.id).orderBy(items.c.id);
  const itemCount = select(func.count()).from(items).scalarSubquery();

  beforeEach(async () => {
    await target.db.execute(insert(teams).values([1, 2].map((id) => ({ id, tenant: id, text: "" }))));
    await target.db.execute(
      insert(items).values([
        { id: 1, tenant: 1, teamId: 1, text: "" },
        { id: 2, tenant: 1, teamId: 1, text: "", isDeleted: true },
        { id: 3, tenant: 2, teamId: 2, text: "" },
      ]),
    );
  });

  it("lifts only the named filters, and only for that call", async () => {
    const session = open({ filters });
    expect(await session.scalars(itemIds, { withoutFilters: ["live"] })).toEqual([1, 2]);
    expect(await session.scalars(itemIds, { withoutFilters: ["tenant"] })).toEqual([1, 3]);
    const streamed = [];
    for await (const [team] of session.stream(select(Team.with({ items: true })), { withoutFilters: ["live"] }))
      streamed.push(team.items.items.length, await session.scalars(itemIds), (await team.items.load()).length);
    expect(streamed).toEqual([2, [1], 1]);
    await session.execute(deleteFrom(Item).where(Item.c.isDeleted), { withoutFilters: ["live"] });
    expect(await session.scalars(itemIds, { withoutFilters: ["live", "tenant"] })).toEqual([1, 3]);
  });

  it("computes an expression attribute anew on each side of a lifted call", async () => {
    const session = open({ filters });
    const sizes = [];
    for (const withoutFilters of [undefined, ["live"], undefined])
      sizes.push((await session.getOne(Team, 1, withoutFilters && { withoutFilters })).size);
    expect(sizes).toEqual([1, 2, 1]);
  });

  it("goes on writing and refreshing an object that has become hidden", async () => {
    const session = open({ filters });
    const team = await session.getOne(Team.with({ items: true }), 1);
    const item = await session.scalar(select(Item).forUpdate());
    item.isDeleted = true;
    expect(await session.get(Item, 1)).toBeUndefined();
    expect(await team.items.load()).toEqual([]);
    item.text = "hidden";
    await session.commit();
    await session.refresh(item);
    expect([item.text, session.has(item), await team.items.load()]).toEqual(["hidden", true, []]);
  });

  it("filters the subqueries of inserts and of assigned expressions, and leaves their values alone", async () => {
    const session = open({ filters });
    const body = { kind: "select", from: [] };
    await session.execute(insert(notes).values({ id: 1, body, count: itemCount }));
    await session.execute(
      insert(marks).fromSelect(
        [marks.c.id, marks.c.tenant, marks.c.text],
        select(items.c.id, items.c.tenant, items.c.text),
      ),
    );
    const team = await session.getOne(Team, 1);
    assign(team, { text: func.coalesce(itemCount.cast(t.string(20)), "") });
    expect(await session.scalars(select(notes))).toEqual([{ id: 1, body, count: 1 }]);
    expect(await session.scalars(select(marks.c.id), { withoutFilters: ["tenant"] })).toEqual([1]);
    expect(team.text).toBe("1");
  });

  it("filters a bulk statement when it holds many objects", async () => {
    const many = Array.from({ length: 120 }, (_, at) => ({ id: at + 10, tenant: 1, teamId: 1, text: "" }));
    await target.db.execute(insert(items).values(many));
    const session = open({ filters });
    await session.all(select(Item));
    expect((await session.execute(update(Item).set({ text: "ours" }).everyRow())).rowCount).toBe(121);
  });

  it("applies the other filters inside a filter's subquery", async () => {
    const ofSeenTeam = rowFilter(items, (item) => item.teamId.in(select(teams.c.id)));
    const withItems = rowFilter(teams, (team) => and(team.id.in(select(items.c.teamId)), team.tenant.eq(2)));
    expect(await open({ filters: { both: [ofSeenTeam, withItems] } }).scalars(itemIds)).toEqual([3]);
  });

  it("lets a filter and a statement read one CTE", async () => {
    const listed = select(teams.c.id).cte("listed");
    const inListed = rowFilter(items, (item) => item.teamId.in(select(listed.c.id)));
    const query = itemIds.join(listed, listed.c.id.eq(items.c.teamId)).where(items.c.id.in(select(items.c.id)));
    expect(await open({ filters: { inListed } }).scalars(query)).toEqual([1, 2, 3]);
    const second = rowFilter(teams, (team) => team.tenant.eq(2));
    expect(await open({ filters: { inListed, second } }).scalars(query)).toEqual([3]);
  });

  it("refuses what would pass a filter by unseen", async () => {
    const session = open({ filters });
    await expect(session.execute(sql`SELECT * FROM ${items}`)).rejects.toThrow(/cannot reach "items"/);
    await expect(session.all(itemIds, { withoutFilters: ["alive"] })).rejects.toThrow(/withoutFilters.*live/);
    await expect(open().all(itemIds, { withoutFilters: ["live"] })).rejects.toThrow(/has none/);
    await expect(session.execute(deleteFrom(items) as unknown as typeof itemIds)).rejects.toThrow(/everyRow/);
    expect(() => open({ filters: { tenant: undefined as never } })).toThrow(/must come from rowFilter/);
    expect(() => open({ filters: undefined as never })).toThrow(/filters of new Session/);
    const unaliased = open({ filters: { wrong: rowFilter(items, () => items.c.tenant.eq(1)) } });
    await expect(unaliased.all(select(items.alias("other")))).rejects.toThrow(/only the columns/);
  });
});
