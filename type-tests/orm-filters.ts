import { expectTypeOf } from "expect-type";
import { type Engine, select, t, table } from "tuplesql";
import { type RowFilter, rowFilter, Session, tenantFilter } from "tuplesql/orm";
import { Post, User } from "./orm.js";

declare const db: Engine;
const notes = table("notes", { id: t.integer(), tenantId: t.integer() });

const ofTable: RowFilter = rowFilter(notes, (note) => note.tenantId.eq(1));
const ofClass = rowFilter(Post, (post) => post.userId.in(select(User.c.id)));
const session = new Session(db, { filters: { tenant: [ofTable, ofClass], own: ofClass } });

expectTypeOf(await session.get(Post, 1, { withoutFilters: ["own"] })).toEqualTypeOf<Post | undefined>();
expectTypeOf(await session.scalars(select(Post), { withoutFilters: ["own"] })).toEqualTypeOf<Post[]>();
session.stream(select(Post), { withoutFilters: ["own"], batchSize: 10 });

// @ts-expect-error: no such column
rowFilter(notes, (note) => note.ownerId.eq(1));
// @ts-expect-error: not a condition
rowFilter(notes, (note) => note.tenantId);
// @ts-expect-error: a column of another table
rowFilter(notes, () => Post.c.id.eq(1));
// @ts-expect-error: a tenant that may be missing
rowFilter(notes, (note) => note.tenantId.eq(undefined));
// @ts-expect-error: it takes a function, so that it can serve an alias
rowFilter(notes, notes.c.tenantId.eq(1));
// @ts-expect-error: a bare condition
new Session(db, { filters: { tenant: notes.c.tenantId.eq(1) } });
// @ts-expect-error: each filter is lifted by its name
await session.all(select(Post), { withoutFilters: true });
// @ts-expect-error: an engine has no filters
await db.all(select(Post), { withoutFilters: ["own"] });

const files = table("files", { path: t.text(), tenantId: t.integer(), slug: t.text() });
const several: RowFilter = rowFilter([notes, files], (row) => row.tenantId.eq(1));
new Session(db, { filters: { several, tenant: tenantFilter([notes.c.tenantId, files.c.tenantId, User.c.id], 1) } });

// @ts-expect-error: a column that only one of them has
rowFilter([notes, files], (row) => row.path.eq(""));
// @ts-expect-error: a value of another type
rowFilter([notes, files], (row) => row.tenantId.eq("1"));
// @ts-expect-error: a tenant of another type
tenantFilter([notes.c.tenantId], "1");
// @ts-expect-error: a tenant that may be missing
tenantFilter([notes.c.tenantId], undefined as number | undefined);
