import {
  and,
  bundle,
  type ColumnExpression,
  caseWhen,
  column,
  exists,
  func,
  literal,
  not,
  or,
  select,
  sql,
  t,
  tuple,
  update,
} from "tuplesql";
import { expectRows } from "./expect.js";
import { db, posts, users } from "./schema.js";

// An expression written inside a call must have the same type as one written alone: nothing may be inferred from the
// parameter it is passed to, or its tables and nullability would be lost.

const { id, name } = users.c;

expectRows(
  select(
    id,
    id.add(1),
    id.gt(1),
    name.concat("a"),
    func.lower(name.concat("a")),
    and(id.eq(1), not(id.in([1]))),
    func.coalesce(id.add(1), 0),
    id.div(2),
    id.between(1, 2),
    caseWhen(id.eq(1), id.mul(2)).else(0),
    bundle("b", { n: id.add(1) }),
  ).leftJoin(posts),
).toEqualTypeOf<[number, number, boolean, string, string, boolean, number, number, boolean, number, { n: number }]>();

const other = posts.c.id;
const base = select(id);
// @ts-expect-error in the select list
db.all(select(id, other.add(1)));
// @ts-expect-error beside a count of nothing
db.all(select(id, func.count(), other));
// @ts-expect-error beside a window of nothing
db.all(select(id, func.rowNumber().over(), other));
// @ts-expect-error inside and()
db.all(base.where(and(id.eq(1), other.eq(1))));
// @ts-expect-error inside not() and or()
db.all(base.where(not(or(other.in([1]), id.isDistinctFrom(1)))));
// @ts-expect-error inside a function
db.all(base.where(func.abs(other.add(1)).gt(1)));
// @ts-expect-error inside a choice
db.all(base.orderBy(func.coalesce(other.add(1), 0)));
// @ts-expect-error inside a CASE
db.all(select(id, caseWhen(other.eq(1), 1).else(0)));
// @ts-expect-error inside a fragment
db.all(select(id, sql`${other.add(1)}`.as(t.integer())));
// @ts-expect-error inside a tuple
db.all(base.where(and(tuple(id, other).eq([1, 2]))));
// @ts-expect-error inside a subquery
db.all(base.where(and(exists(select(literal(1)).where(other.eq(1))))));
// @ts-expect-error inside a bundle
db.all(select(id, bundle("b", { n: other.add(1) })));
const assigning = update(users)
  .set({ id: other.add(1) })
  .everyRow();
// @ts-expect-error inside set
db.execute(assigning);

// @ts-expect-error an untyped column does not take its type from the annotation
const claimed: ColumnExpression<number> = column("n");
void claimed;
expectRows(select(id, bundle("b", { n: func.count(), at: func.rank().over(), m: func.nullIf(id, 1) }))).toEqualTypeOf<
  [number, { n: number; at: number; m: number | null }]
>();
// @ts-expect-error a bundle of a count reads no table, and so does not hide an unjoined one
db.all(select(id, bundle("b", { n: func.count(), other })));
