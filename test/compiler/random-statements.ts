import {
  and,
  bundle,
  caseWhen,
  deleteFrom,
  exists,
  func,
  insert,
  literal,
  not,
  or,
  select,
  sql,
  t,
  table,
  tuple,
  union,
  unionAll,
  update,
  values,
} from "tuplesql";

// Statements made from two lists of numbers: one decides the structure, and the other the values. Few are well typed, and
// some are refused, which must be the same with the cache as without.
// biome-ignore lint/suspicious/noExplicitAny: the builders are combined in ways that no static type describes
type Loose = any;

const SHARED = literal(7);

const columns = () => ({
  id: t.integer().primaryKey(),
  small: t.smallint().clientDefault(SHARED),
  big: t.bigint().nullable(),
  price: t.decimal(10, 2).nullable(),
  name: t.text().nullable(),
  data: t.json().nullable(),
});
const tables: Loose[] = [
  table("one", columns()),
  table("two", columns()),
  table("one", columns(), { schema: "other" }),
];

/** Values that some compiler treats specially, beside ordinary ones. */
const POOLS = {
  id: [5, 5, 6, 0, 1, -3, 40_000, 2 ** 31, 2 ** 52],
  small: [5, 7, 40_000],
  big: [5n, 6n, 2n ** 63n - 1n, null],
  price: ["1.50", "2.25", "0", "1.505", null],
  name: ["a", "a", "b", "%a", "_", "", "a\0", "(", null],
  data: [1, "a", { a: 1 }, { a: { b: 1 } }, [1], null],
  count: [10, 20, 1, 0],
};

/** Makes a statement. It throws if a builder refuses what it is given. */
export function randomStatement(structure: readonly number[], chosen: readonly number[]): Loose {
  let [step, turn] = [0, 0];
  const pick = <Item>(...items: Item[]) => items[(structure[step++] ?? 0) % items.length]!;
  const one = (...makers: (() => Loose)[]) => pick(...makers)();
  const value = (pool: keyof typeof POOLS): Loose => POOLS[pool][(chosen[turn++] ?? 0) % POOLS[pool].length];
  const reused: Loose[] = [];
  const loose = { and, bundle, caseWhen, func, select, tuple, union, unionAll, values } as Record<string, Loose>;
  const { func: fn, select: from } = loose;

  const number = (c: Loose, depth = 2): Loose => {
    if (depth === 0) return pick(c.id, c.id, c.small);
    const inner = () => number(c, depth - 1);
    const made = one(
      () => c.id,
      () => c.small,
      () => inner()[pick("add", "sub", "mul", "floorDiv", "mod")](value("id")),
      () => inner().add(inner()),
      () => fn.coalesce(inner(), value("id")),
      () => loose.caseWhen(condition(c, 0), inner()).else(value("id")),
      () => inner().cast(pick<Loose>(t.integer(), t.smallint(), t.integer().nullable())),
      () => pick(SHARED, literal(value("id"))),
      () => sql`${inner()} ${pick(sql`+`, sql`-`, sql.identifier("+"))} ${value("id")}`.as(t.integer()),
      () => reused.find((entry) => entry.c === c)?.made ?? c.id,
    );
    reused.unshift({ c, made });
    return made;
  };

  const condition = (c: Loose, depth = 2): Loose => {
    const simple = [
      () => number(c, Math.min(depth, 1))[pick("eq", "ne", "lt", "gte")](value("id")),
      () => c.name[pick("eq", "like", "ilike", "contains", "startsWith", "regexpMatch")](value("name")),
      () => c.price.gt(value("price")),
      () => c.big.eq(value("big")),
      () => c.data.eq(value("data")),
      () => c.data.get(pick<Loose>("a", "0", 0)).eq(value("id")),
      () => c.id[pick("in", "notIn")](Array.from({ length: pick(2, 0, 1, 99, 101) }, () => value("id"))),
      () => c.id.between(value("id"), value("id")),
      () => loose.tuple(c.id, c.small).eq([value("id"), value("small")]),
      () => fn.replace(c.name, value("name"), value("name")).isNull(),
    ];
    if (depth === 0) return one(...simple);
    const inner = () => condition(c, depth - 1);
    const related = () => {
      const other = pick(...tables).alias(pick("x", "y"));
      return from(other.c.id).where(other.c.id.eq(c.id), condition(other.c, 0));
    };
    return one(
      ...simple,
      () => pick<Loose>(and, or)(inner(), inner()),
      () => not(inner()),
      () => exists(related()),
      () => c.id.in(related()),
      () => c.id.eq(related().limit(value("count")).scalarSubquery()),
    );
  };

  const plain = (depth: number): Loose => {
    const { c } = source(depth);
    return from(c.id, c.small, c.big, c.price, c.name, c.data).where(condition(c, 1));
  };

  const source = (depth: number): Loose =>
    depth === 0
      ? pick(...tables)
      : one(
          () => pick(...tables),
          () => pick(...tables),
          () => pick(...tables).alias(pick("a", "b")),
          () => plain(depth - 1)[pick("subquery", "lateral")](pick("a", "b")),
          () => plain(depth - 1).cte(pick("a", "b"), { materialized: pick(undefined, true, false) }),
          () => loose[pick("union", "unionAll")](plain(0), plain(0)).subquery("a"),
        );

  const selected = (own: Loose): Loose => {
    const { c } = own;
    const children = () => {
      const child = tables[1].alias("child");
      const rows = from(child.c.id, number(child.c, 1).label("n")).where(child.c.small.eq(c.id));
      return pick(rows, rows.limit(value("count")))[pick("nested", "nestedOne")](pick("k", "l"));
    };
    const frame = () => ({ [pick("rows", "range")]: [pick(null, -1, -2), pick(0, 1, null)] });
    return one(
      () => own,
      () => pick(c.id, c.name, c.price),
      () => number(c).label(pick("k", "l")),
      () => loose.bundle("k", { [pick("p", "q")]: c.name, n: number(c, 1) }),
      children,
      () => fn[pick("sum", "max")](c.id).over({ [pick("partitionBy", "orderBy")]: c.small }),
      () => fn.sum(c.id).over({ orderBy: c.small, ...frame() }),
      () => c.price[pick("mul", "div")](value("price")),
      () => c.data.merge(value("data")),
    );
  };

  const ordering = (key: Loose) =>
    one(
      () => key,
      () => key[pick("asc", "desc")](),
      () => key.desc()[pick("nullsFirst", "nullsLast")](),
    );

  const query = (): Loose => {
    const own = source(2);
    const { c } = own;
    let made = one(
      () => from(selected(own), selected(own)).from(own),
      () => from({ [pick("p", "q")]: c.id, r: { s: selected(own) } }).from(own),
      () => {
        const count = one(
          fn.count,
          () => fn.count(c.name).distinct(),
          () => fn.count().filter(condition(c, 0)),
        );
        const keys = [c.id.add(value("id")), c.id.add(value("id"))];
        return from(keys[0], count)
          .from(own)
          [pick("groupBy", "groupByRollup")](pick(...keys))
          .having(count.gt(value("id")));
      },
      () => {
        const other = source(1);
        const method = pick("join", "leftJoin", "rightJoin", "fullJoin");
        return from(c.id, selected(other))
          .from(own)
          [method](other, other.c.id.eq(number(c, 1)));
      },
      () =>
        from(loose.values("v", { n: t.integer() }, [{ n: value("id") }, { n: value("id") }]).c.n, c.id).crossJoin(own),
    );
    for (let more = pick(0, 1, 2, 3); more > 0; more--) {
      made = one(
        () => made.where(condition(c)),
        () => made.orderBy(ordering(number(c, 1))),
        () => made[pick("limit", "offset")](value("count")),
        () => made.orderBy(c.id).limit(value("count"), { withTies: pick(true, false) }),
        () => pick(made.distinct(), made.distinctOn(c.small)),
        () => made[pick("forUpdate", "forShare")](pick({}, { nowait: true }, { skipLocked: true }, { of: own })),
        () => made.hint(pick("A", "B"), pick(undefined, "mysql")),
      );
    }
    return made;
  };

  const write = (): Loose => {
    const own = pick(...tables);
    const { c } = own;
    const cells = () => ({
      id: one(
        () => value("id"),
        () => pick(SHARED, literal(value("id"))),
      ),
      small: one(
        () => undefined,
        () => value("small"),
      ),
      [pick("name", "data")]: value("name"),
    });
    const change = () => ({
      [pick("id", "small")]: one(
        () => value("small"),
        () => number(c, 1),
      ),
      price: value("price"),
    });
    const into = () => insert(own) as Loose;
    const made = one(
      () => into().values(cells()),
      () => into().values([cells(), cells()]),
      () =>
        into()
          .values(cells())
          .onConflictDoNothing(pick({}, { target: c.id })),
      () =>
        into()
          .values(cells())
          .onConflictDoUpdate({ set: change(), ...pick({}, { where: condition(c, 0) }) }),
      () =>
        into()
          .values(cells())
          .onConflictDoNothing({ target: c.id, targetWhere: condition(c, 0) }),
      () => into().fromSelect(["id", "small", "big", "price", "name", "data"], plain(1)),
      () => (update(own) as Loose).set(change()).where(condition(c)),
      () =>
        one(
          () => (deleteFrom(own) as Loose).where(condition(c)),
          () => deleteFrom(own).everyRow(),
          () => deleteFrom(own),
        ),
    );
    return one(
      () => made,
      () => made.returning(),
      () => made.returning(number(c, 1)),
    );
  };

  return one(query, query, write);
}
