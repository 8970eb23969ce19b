import { func, select, t, table } from "tuplesql";
import { belongsTo, hasMany, inherit, manyToMany, mapped, rowFilter, tenantFilter } from "tuplesql/orm";

const shared = { id: t.integer().primaryKey(), tenant: t.integer(), text: t.string(20) };

export const teams = table("teams", shared);
export const items = table("items", {
  ...shared,
  kind: t.string(10).default("item"),
  teamId: t
    .integer()
    .named("team_id")
    .references(() => teams.c.id),
  isDeleted: t.boolean().named("is_deleted").default(false),
});
export const bugs = table("bugs", {
  id: t
    .integer()
    .primaryKey()
    .references(() => items.c.id, { onDelete: "cascade" }),
  severity: t.integer(),
});
export const marks = table("marks", shared);
export const itemMarks = table("item_marks", {
  itemId: t
    .integer()
    .primaryKey()
    .references(() => items.c.id, { onDelete: "cascade" }),
  markId: t
    .integer()
    .primaryKey()
    .references(() => marks.c.id),
  tenant: t.integer(),
});
export const tenantTables = [teams, items, bugs, marks, itemMarks];

export class Team extends mapped(teams, {
  attributes: (team) => ({ size: select(func.count()).from(items).where(items.c.teamId.eq(team.id)).scalarSubquery() }),
}) {
  items = hasMany(() => Item, { backPopulates: "team" });
  laterItems = hasMany(() => Item, { viewOnly: true, on: (item, team: typeof Team.c) => item.id.gt(team.id) });
}
export class Item extends mapped(items, { discriminator: "kind", identity: "item", subclasses: () => [Bug] }) {
  team = belongsTo(() => Team, { backPopulates: "items" });
  marks = manyToMany(() => Mark, { through: itemMarks, backPopulates: "items" });
}
export class Bug extends inherit(Item, { identity: "bug", table: bugs }) {}
export class Mark extends mapped(marks) {
  items = manyToMany(() => Item, { through: itemMarks, backPopulates: "marks" });
}

/** What tenant 1 may see. */
export const filters = {
  tenant: [
    rowFilter(Team, (team) => team.tenant.eq(1)),
    rowFilter(items, (item) => item.tenant.eq(1)),
    rowFilter(marks, (mark) => mark.tenant.eq(1)),
    rowFilter(itemMarks, (link) => link.tenant.eq(1)),
  ],
  live: rowFilter(Item, (item) => item.isDeleted.eq(false)),
};

/** The same, by a filter that also holds for what is written. */
export const bindingFilters = {
  ...filters,
  tenant: tenantFilter([Team.c.tenant, items.c.tenant, marks.c.tenant, itemMarks.c.tenant], 1),
};
