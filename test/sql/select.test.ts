import {
  and,
  bundle,
  CompileError,
  type Condition,
  column,
  createAll,
  DecodeError,
  func,
  insert,
  join,
  leftJoin,
  literal,
  not,
  or,
  prepare,
  select,
  sql,
  t,
  table,
  UnsupportedError,
} from "tuplesql";
import { describe, expect, it } from "vitest";
import { eachDatabase } from "../support/databases.js";
import { ada, bo, comments, postRows, posts, seedBlog, users } from "./blog.js";

eachDatabase("the opening example", (target) => {
  it("runs", async () => {
    const people = table("users", {
      id: t.integer().primaryKey().identity(),
      name: t.string(50),
      createdAt: t.timestamp().named("created_at").default(func.now()),
    });
    const articles = table("posts", {
      id: t.integer().primaryKey().identity(),
      userId: t
        .integer()
        .named("user_id")
        .references(() => people.c.id),
      title: t.text(),
    });
    const { db } = target;
    await createAll(db, [people, articles]);
    const [id, createdAt] = await db.one(
      insert(people).values({ name: "Ada" }).returning(people.c.id, people.c.createdAt),
    );
    expect(id).toBe(1);
    expect(Math.abs(createdAt.getTime() - Date.now())).toBeLessThan(60_000);
    const query = select(people.c.name, articles.c.title)
      .leftJoin(articles, articles.c.userId.eq(people.c.id))
      .where(people.c.id.eq(id));
    const rows = [...(await db.execute(query))];
    expect(rows).toEqual([["Ada", null]]);
    expect(rows[0].title).toBeNull();
    expect(await db.scalar(select(people.c.id).where(people.c.createdAt.eq(createdAt)))).toBe(id);
  });
});

eachDatabase("select", (target) => {
  seedBlog(target);
  const { supports } = target.dialect;
  const pairs = select(users.c.name, posts.c.id);
  const sorted = (rows: readonly (readonly unknown[])[]) => rows.map((row) => row.map(String).join(" ")).sort();
  const matched = ["Ada 10", "Ada 11", "Bo 12"];

  it("joins in every way", async () => {
    const { db } = target;
    expect(sorted(await db.all(pairs.join(posts, posts.c.userId.eq(users.c.id))))).toEqual(matched);
    expect(sorted(await db.all(pairs.leftJoin(posts)))).toEqual([...matched, "Cy null"]);
    expect(sorted(await db.all(pairs.rightJoin(posts)))).toEqual([...matched, "null 13"]);
    expect(await db.all(pairs.crossJoin(posts))).toHaveLength(12);
    expect(await db.all(pairs.from(users, posts))).toHaveLength(12);
    const full = db.all(pairs.fullJoin(posts));
    if (supports.fullJoin) expect(sorted(await full)).toEqual([...matched, "Cy null", "null 13"]);
    else await expect(full).rejects.toThrow(UnsupportedError);
  });

  it("lets a join after a product see every table", async () => {
    const query = select(func.count()).from(posts, users).join(comments, comments.c.postId.eq(posts.c.id));
    expect(await target.db.scalar(query)).toBe(9);
  });

  it("nests joins on the right", async () => {
    const query = select(users.c.name, posts.c.id, comments.c.id);
    expect(sorted(await target.db.all(query.leftJoin(join(posts, comments))))).toEqual([
      "Ada 10 100",
      "Ada 10 101",
      "Bo 12 102",
      "Cy null null",
    ]);
    expect(sorted(await target.db.all(query.join(leftJoin(posts, comments))))).toEqual([
      "Ada 10 100",
      "Ada 10 101",
      "Ada 11 null",
      "Bo 12 102",
    ]);
  });

  it("keeps both of two columns with one name", async () => {
    const boss = users.alias("boss");
    const query = select(users.c.name, boss.c.name, users.c.id)
      .leftJoin(boss, boss.c.id.eq(users.c.bossId))
      .orderBy(users.c.id);
    const result = await target.db.execute(query);
    expect(result.all()).toEqual([
      ["Ada", null, 1],
      ["Bo", "Ada", 2],
      ["Cy", "Bo", 3],
    ]);
    expect("name" in result.all()[0]).toBe(false);
    expect(() => result.mappings()).toThrow(/"name" is selected twice/);
    const inner = query.subquery("inner");
    expect(await target.db.scalars(select(inner.c.id).orderBy(inner.c.id))).toEqual([1, 2, 3]);
    expect(Object.keys(inner.c)).toEqual(["id"]);
  });

  it("carries an outer join's NULL through expressions", async () => {
    const { title, id } = posts.c;
    const query = select(
      users.c.name,
      func.lower(title),
      func.coalesce(title, "none"),
      id.add(1),
      id.gt(0),
      id.isNull(),
    )
      .leftJoin(posts)
      .where(users.c.id.eq(3));
    expect(await target.db.one(query)).toEqual(["Cy", null, "none", null, null, true]);
  });

  it("gives whole tables as records, null when unmatched", async () => {
    const rows = await target.db.all(select(users, posts).leftJoin(posts).where(users.c.id.gt(1)).orderBy(users.c.id));
    expect(rows[0]).toEqual([bo, postRows[2]]);
    expect(rows[1].posts).toBeNull();
    expect(Object.getPrototypeOf(rows[0].users)).toBe(Object.prototype);
  });

  it("makes a bundle null as a whole only when it is all of one missing table", async () => {
    const post = bundle("post", { score: posts.c.score, title: posts.c.title });
    const line = bundle("line", { name: users.c.name, title: posts.c.title, post });
    const rows = await target.db.scalars(
      select(line)
        .from(users)
        .leftJoin(posts)
        .where(or(posts.c.id.eq(11), users.c.id.eq(3)))
        .orderBy(users.c.id),
    );
    expect(rows).toEqual([
      { name: "Ada", title: "Notes", post: { score: null, title: "Notes" } },
      { name: "Cy", title: null, post: null },
    ]);
  });

  it("groups, filters groups, orders by a label and pages", async () => {
    const count = func.count(posts.c.id).label("n");
    const query = select(users.c.name, count).leftJoin(posts).groupBy(users.c.name).orderBy(count.desc());
    expect(await target.db.all(query)).toEqual([
      ["Ada", 2],
      ["Bo", 1],
      ["Cy", 0],
    ]);
    expect(await target.db.all(query.having(count.gt(0), count.lt(2)))).toEqual([["Bo", 1]]);
    expect(await target.db.all(query.limit(1).offset(1))).toEqual([["Bo", 1]]);
    expect(await target.db.all(query.offset(2))).toEqual([["Cy", 0]]);
    expect(await target.db.all(query.limit(0))).toEqual([]);
  });

  it("groups by a whole table", async () => {
    const query = select(users, func.count(posts.c.id)).leftJoin(posts).groupBy(users).orderBy(users.c.id).limit(1);
    expect(await target.db.one(query)).toEqual([ada, 2]);
  });

  it("groups and sorts distinct rows by an expression with a bound value, even one built twice", async () => {
    const parity = () => posts.c.id.mod(2).add(5);
    expect(await target.db.all(select(parity(), func.count()).groupBy(parity()).orderBy(parity()))).toEqual([
      [5, 2],
      [6, 2],
    ]);
    expect(await target.db.scalars(select(parity()).distinct().orderBy(parity().desc()))).toEqual([6, 5]);
    const hasN = () => posts.c.title.contains("n");
    expect(await target.db.all(select(hasN(), func.count()).where(posts.c.id.gt(11)).groupBy(hasN()))).toEqual([
      [true, 2],
    ]);
  });

  it("orders by a column although a label has its name", async () => {
    const negated = posts.c.id.mul(-1).label("id");
    expect(await target.db.scalars(select(negated).orderBy(posts.c.id).limit(2))).toEqual([-10, -11]);
    expect(await target.db.scalars(select(negated, posts.c.id).orderBy(negated).limit(2))).toEqual([-13, -12]);
  });

  it("does not take a constant for a column's position", async () => {
    const query = select(posts.c.title, posts.c.id).orderBy(literal(1), posts.c.id.desc());
    expect((await target.db.all(query)).map((row) => row.id)).toEqual([13, 12, 11, 10]);
  });

  it("puts NULLs first or last", async () => {
    const by = (key: ReturnType<typeof posts.c.score.asc>) => target.db.scalars(select(posts.c.id).orderBy(key));
    expect(await by(posts.c.score.asc().nullsFirst())).toEqual([11, 12, 10, 13]);
    expect(await by(posts.c.score.asc().nullsLast())).toEqual([12, 10, 13, 11]);
    expect(await by(posts.c.score.desc().nullsFirst())).toEqual([11, 13, 10, 12]);
    expect(await by(posts.c.score.desc().nullsLast())).toEqual([13, 10, 12, 11]);
  });

  it("keeps the first row of each key with distinctOn", async () => {
    const query = select(posts.c.title, users)
      .join(users)
      .distinctOn(users.c.id)
      .orderBy(users.c.id, posts.c.price.desc());
    expect(await target.db.all(query)).toEqual([
      ["Notes", ada],
      ["50% off_now", bo],
    ]);
    expect(await target.db.scalars(query.limit(1).offset(1))).toEqual(["50% off_now"]);
  });

  it("adds subtotals with a rollup", async () => {
    const rows = target.db.all(
      select(users.c.active, users.c.name, func.count()).groupByRollup(users.c.active, users.c.name),
    );
    if (!supports.rollup) return await expect(rows).rejects.toThrow(UnsupportedError);
    expect(sorted(await rows)).toEqual([
      "false Bo 1",
      "false null 1",
      "null null 3",
      "true Ada 1",
      "true Cy 1",
      "true null 2",
    ]);
  });

  it("adds columns", async () => {
    const query = select(users.c.id).leftJoin(posts).addColumns(posts.c.title, users.c.name).where(users.c.id.eq(3));
    expect((await target.db.execute(query)).mappings()).toEqual([{ id: 3, title: null, name: "Cy" }]);
  });

  it("leaves the base of a longer query unchanged", async () => {
    const base = select(users.c.id).where(users.c.active).orderBy(users.c.id);
    expect(await target.db.scalars(base.where(users.c.id.gt(1)).limit(1))).toEqual([3]);
    expect(await target.db.scalars(base)).toEqual([1, 3]);
  });

  it("gives empty lists and constants their logical meaning", async () => {
    const count = (condition: Condition) => target.db.scalar(select(func.count()).from(posts).where(condition));
    expect(await count(posts.c.userId.in([]))).toBe(0);
    expect(await count(posts.c.userId.notIn([]))).toBe(4);
    expect(await count(not(posts.c.userId.in([])))).toBe(4);
    expect(await count(or())).toBe(0);
    expect(await count(and())).toBe(4);
    expect(await count(and(true, or(false, posts.c.id.eq(10))))).toBe(1);
    expect(await count(and(null, true))).toBe(0);
    expect(await count(not(and(null, null)))).toBe(0);
  });

  it("takes any text as a name", async () => {
    for (const name of ['a"b', "a`b", "a.b", "a?b", "$1", "select", "Mixed Case", "__proto__", "é"]) {
      // Oracle has no way to write a double quote in a name, and says so.
      if (target.name === "oracle" && name.includes('"')) continue;
      const odd = table(name, { [name]: t.integer() });
      await createAll(target.db, [odd]);
      await target.db.execute(insert(odd).values({ [name]: 7 }));
      expect(Object.entries(await target.db.scalar(select(odd)))).toEqual([[name, 7]]);
      const inner = select(odd.c[name].add(1).label(name)).where(odd.c[name].eq(7)).subquery(name);
      expect(Object.entries((await target.db.scalar(select(inner))) as object)).toEqual([[name, 8]]);
    }
  });

  it("keeps long names distinct within the database's limit", async () => {
    const long = "x".repeat(300);
    const [first, second] = [users.alias(`${long}1`), users.alias(`${long}2`)];
    const inner = select(first.c.id.label("a".repeat(300)), second.c.id.label(`${"a".repeat(300)}b`))
      .join(second, second.c.bossId.eq(first.c.id))
      .subquery(long);
    expect(Object.values((await target.db.scalar(select(inner).orderBy(sql`1`).limit(1))) as object)).toEqual([1, 2]);
  });

  it("tells apart names that differ only in case", async () => {
    const inner = select(users.c.id.label("n"), users.c.name.label("N")).where(users.c.id.eq(1)).subquery("both");
    expect(await target.db.one(select(inner.c.n, inner.c.N))).toEqual([1, "Ada"]);
  });

  it("types raw SQL only by the types that it names, and checks them", async () => {
    const { db } = target;
    const doubled = sql`${users.c.id} * ${2}`.as(t.integer());
    expect(
      await db.scalar(
        select(doubled.add(1)).where(
          sql`${users.c.id} = ${1} OR ${users.c.id} = ${2}`.as(t.boolean()),
          users.c.name.eq("Bo"),
        ),
      ),
    ).toBe(5);
    const text = sql`SELECT ${users.c.name} AS ${sql.identifier("who")} FROM ${users} WHERE ${users.c.id} IN (${sql.join([1, 3])}) -- a comment`;
    const typed = text.columns(column("who", t.text()));
    expect((await db.scalars(typed)).sort()).toEqual(["Ada", "Cy"]);
    const inner = typed.subquery("inner");
    expect(await db.scalars(select(inner.c.who).orderBy(inner.c.who.desc()))).toEqual(["Cy", "Ada"]);
    const shared = typed.cte("shared");
    expect(await db.scalar(select(func.max(shared.c.who)))).toBe("Cy");
    expect((await db.execute(text)).keys).toEqual(["who"]);
    await expect(db.all(text.columns(column("who", t.integer())))).rejects.toThrow(
      /column "who": expected a whole number/,
    );
    await expect(db.all(text.columns(column("a", t.text()), column("b", t.text())))).rejects.toThrow(
      /declares 2 columns/,
    );
    await expect(db.all(select(sql`${posts.c.score}`.as(t.float())))).rejects.toThrow(DecodeError);
  });

  it("runs a prepared statement with other values each time", async () => {
    const query = prepare({ ids: t.array(t.integer()), text: t.text(), most: t.integer() }, (p) =>
      select(posts.c.id)
        .where(or(posts.c.id.in(p.ids), posts.c.title.contains(p.text)))
        .orderBy(posts.c.id)
        .limit(p.most),
    );
    expect(await target.db.scalars(query, { ids: [], text: "%", most: 9 })).toEqual([12]);
    expect(await target.db.scalars(query, { ids: [13], text: "zz", most: 9 })).toEqual([13]);
    expect(await target.db.scalars(query, { ids: [10, 11, 13], text: "zz", most: 2 })).toEqual([10, 11]);
  });

  it("locks rows", async () => {
    const first = select(users.c.id).orderBy(users.c.id);
    await target.db.transaction(async (tx) => {
      expect(await tx.scalars(first.where(users.c.id.eq(1)).forUpdate())).toEqual([1]);
      if (!supports.skipLocked)
        return await expect(tx.all(first.forUpdate({ nowait: true }))).rejects.toThrow(UnsupportedError);
      await target.db.transaction(async (other) => {
        expect(await other.scalars(first.forUpdate({ skipLocked: true }))).toEqual([2, 3]);
      });
      await expect(target.db.transaction((other) => other.all(first.forUpdate({ nowait: true })))).rejects.toThrow(
        /lock|busy/i,
      );
    });
    const ofOne = target.db.transaction((tx) => tx.all(pairs.join(posts).forUpdate({ of: posts.c.id })));
    if (supports.lockOf) expect(sorted(await ofOne)).toEqual(matched);
    else await expect(ofOne).rejects.toThrow(UnsupportedError);
  });

  it.skipIf(target.name === "oracle")("shares a lock", async () => {
    expect(
      await target.db.transaction((tx) => tx.scalars(select(users.c.id).where(users.c.id.eq(1)).forShare())),
    ).toEqual([1]);
  });

  it("refuses an unjoined table before anything is sent", async () => {
    // @ts-expect-error the type checker refuses it too
    await expect(target.db.all(pairs)).rejects.toThrow(
      new CompileError('Table "posts" is not in FROM. Join it, or name it in .from(); a product is spelled crossJoin.'),
    );
  });
});

describe("a select is refused", () => {
  it.for([
    ["with no column", () => select(), /at least one column/],
    [
      "with a plain value as a column",
      () => select("id" as never),
      /select\(\) expected a column, an expression or a table, got a string/,
    ],
    [
      "with undefined as a condition",
      () => select(users).where(undefined as never),
      /expected a condition, got undefined/,
    ],
    ["with undefined as a column", () => select(undefined as never), /got undefined.*under \.c/],
    ["with undefined as an operand", () => users.c.id.eq(undefined as never), /got undefined.*pass null/],
    ["with undefined as an ON", () => select(users).join(posts, undefined), /expected a condition, got undefined/],
    ["with a number as a condition", () => select(users).where(users.c.id as never), /expected a condition/],
    ["with a table twice", () => select(users).join(users), /"users" is in FROM twice/],
    ["with a join to nothing", () => select(func.count()).join(users), /Call .from\(\) first/],
    ["with from() after a join", () => select(users).join(posts).from(users), /before any join/],
    [
      "with no foreign key to join by",
      () => select(users).join(comments),
      /No foreign key links "comments" with "users"/,
    ],
    ["with two foreign keys to join by", () => select(users).join(users.alias("other")), /2 foreign keys link/],
    ["with a negative limit", () => select(users).limit(-1), /whole number from 0 up/],
    ["with text as a limit", () => select(users).limit("1; drop" as never), /whole number/],
    ["with a hint that ends its comment", () => select(users).hint("*/ x"), /without comment marks/],
    ["with a name that holds NUL", () => users.c.id.label("a\0"), /without NUL/],
    ["with sql called as a function", () => sql("select 1" as never), /template tag/],
  ] as const)("%s", ([, build, message]) => {
    expect(build).toThrow(CompileError);
    expect(build).toThrow(message);
  });
});
