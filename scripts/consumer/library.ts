// Everything here has an inferred type, which declaration emit must be able to name through an entry point.
import * as core from "tuplesql";
import * as migrate from "tuplesql/migrate";
import * as mysql from "tuplesql/mysql";
import * as oracle from "tuplesql/oracle";
import * as orm from "tuplesql/orm";
import { belongsTo, hasMany, mapped, Session } from "tuplesql/orm";
import * as postgresql from "tuplesql/postgresql";
import * as sqlite from "tuplesql/sqlite";
import type * as validate from "tuplesql/validate";
import { insertSchema, recordSchema, updateSchema } from "tuplesql/validate";

const { t, table, select, func, sql } = core;

export const preset = t.integer().primaryKey().identity();
export const users = table("users", {
  id: preset,
  name: t.text(),
  doc: t.json().nullable(),
  role: t.enum("role", ["a"]),
});
export const posts = table("posts", {
  id: preset,
  userId: t.integer().references(() => users.c.id),
  price: t.decimal(8, 2),
});
export const columns = users.c;
export const alias = users.alias("u");
export const described = core.describeTable(users);
export const schemas = [insertSchema(users).omit("id"), recordSchema(posts).partial()] as const;
export const standard = insertSchema(users)["~standard"];
export const schemasOf = <T extends core.Table>(target: T) => ({
  described: core.describeTable(target),
  row: insertSchema(target).validate({}),
  changes: updateSchema(target),
  record: recordSchema(target),
  filters: recordSchema(target).partial(),
  keys: core.describeTable(target).columns.map((column) => column.key),
  name: core.describeTable(target).name,
  without: (key: core.ColumnKeyOf<T>) => insertSchema(target).omit(key),
});

export const condition = core.and(users.c.id.eq(1), core.not(core.exists(select(posts))));
export const expressions = [
  users.c.id.desc(),
  func.count(),
  func.rank(),
  core.caseWhen(condition, 1),
  core.tuple(users.c.id),
] as const;
export const member = users.c.doc.get("a");
export const raw = sql`${users.c.id}`;
export const rawQuery = sql`select 1`.columns(core.column("n", t.integer()));
export const declared = core.sqlFunction("f", [t.text()], t.text());
export const group = core.bundle("group", { name: users.c.name, price: posts.c.price });
export const joined = core.join(users, posts);
export const query = select(users, group, select(posts).nested("posts")).leftJoin(posts);
export const subquery = query.subquery("s");
export const cte = select(users).cte("c");
export const compound = core.union(select(users.c.id), select(posts.c.id));
export const rows = core.values("v", { n: t.integer() }, []);
export const series = core.tableFunction("f", [], { n: t.integer() });
export const quantified = core.any(select(users.c.id));
export const inserting = core.insert(users);
export const inserted = inserting.values([]).returning(users);
export const updating = core.update(users);
export const updated = updating.set({ name: "" });
export const deleted = core.deleteFrom(users);
export const prepared = core.prepare({ id: t.integer() }, (p) => select(users).where(users.c.id.eq(p.id)));

export const db = core.createEngine("sqlite::memory:");
export const result = () => db.execute(query);
export const mappings = async () => (await result()).mappings();
export const streamed = () => db.stream(prepared, { id: 1 });
export const handles = () => [db.connect(), db.begin(), db.dialect(), db.transaction(async (tx) => tx)] as const;
export const generic = <Values extends unknown[]>(base: core.Select<Values>) => db.all(base.limit(1));
export const inspector = () => core.inspect(db);
export const compiled = core.compile(query, postgresql.postgresql());
export const dialects = [sqlite.sqlite(), mysql.mysql(), oracle.oracle()];

export class User extends mapped(users) {
  posts = hasMany(() => Post, { backPopulates: "author" });
}
export class Post extends mapped(posts) {
  author = belongsTo(() => User, { backPopulates: "posts" });
}
export const session = new Session(db);
export const entities = select(User, func.count(Post.c.id)).leftJoin(Post);

export const byKey = <Value>(key: core.ColumnExpression<Value>, value: Value) => key.eq(value);
export const latest = <Value>(key: core.ColumnExpression<Value>) => select(func.max(key), key.label("key"));
export const stamped = <Name extends string>(name: Name) => table(name, { id: preset, at: core.presets.createdAt() });
export const firstOf = <Values extends unknown[]>(base: core.Select<Values>) =>
  db.execute(base).then((rows) => rows.mappings());
export const numbers = core.sequence("numbers");
export const names = core.view("names", select(users.c.name));
export const creating = core.createTable(users);
export const altering = core.alterTable(users);
export const reflected = () => core.inspect(db).table("users");
export const loaded = () => session.all(entities);

export const skipped = core.skip;
export const optional = (name?: string) => (name ? users.c.name.eq(name) : core.skip);
export const total = query.clearOrderBy().withOnlyColumns(func.count());
export const anyTable = <T extends core.Table>(target: T, row: core.InsertOf<T>, changes: core.UpdateOf<T>) => ({
  query: select(target),
  counted: select(target, func.count().over().label("total")).limit(1),
  joined: select(target).leftJoin(posts),
  rows: db.all(select(target)),
  inserting: core.insert(target),
  inserted: core.insert(target).values(row).returning(target),
  updated: core.update(target).set(changes).returning(target),
  deleted: core.deleteFrom(target).returning(target),
  subquery: select(target).subquery("s"),
  column: <Key extends core.ColumnKeyOf<T>>(key: Key) => core.columnByKey(target, key),
});
export const withId = <T extends core.TableWith<{ id: number }>>(target: T) => ({
  columns: target.c,
  updating: core.update(target),
  inserting: core.insert(target),
  get: async (id: number) => (await db.first(select(target).where(target.c.id.eq(id))))?.[0],
  ids: select(target).withOnlyColumns(target.c.id),
});
export const usersById = withId(users);
export const paged = <Values extends unknown[], Names extends string[]>(base: core.Select<Values, Names>) => ({
  rows: db.all(base.limit(1)),
  total: base.clearOrderBy().withOnlyColumns(func.count()),
});
export const pagedRecords = <Values extends unknown[], Names extends string[], NullWith extends unknown[]>(
  base: core.Select<Values, Names, NullWith>,
) => db.records(base.limit(1));
export const pageOf = <T extends core.Table>(target: T) => pagedRecords(select(target));
export const validated = <T extends core.Table>(target: T) => {
  const checked = insertSchema(target).validate({});
  return checked.issues ?? db.scalar(core.insert(target).values(checked.value).returning(target));
};
export const recordsOf = <T extends core.Table>(target: T) => ({
  whole: db.records(select(target)),
  counted: db.records(select(target, func.count().over().label("total"))),
  shaped: db.records(select({ item: target }).from(target)),
});
export const namedRecords = <Values extends unknown[], Names extends string[]>(base: core.Select<Values, Names>) =>
  db.records(base);
export const inverted = users.c.id.cast(t.integer().nullable()).bitwiseNot();
export const invertedRecords = () => db.records(select({ inverted }));
export const returned = <T extends core.Table>(target: T, row: core.InsertOf<T>) =>
  core.insert(target).values(row).returning();
export const viewSchema = recordSchema(names);
export const median = func.percentileCont(users.c.id, 0.5);
export const twice = <T extends core.Table>(target: T) => core.unionAll(select(target), select(target));
export const wrapped = <Values extends unknown[], Names extends string[], NullWith extends unknown[]>(
  base: core.Select<Values, Names, NullWith>,
) => [base.subquery("s"), base.cte("c"), base.nested("n")] as const;

export const fillNames = migrate.data("fill names", [users], async () => {});
export const start = migrate.migration({ format: 1, id: "start", parents: [], steps: [fillNames] });
export const runs = () =>
  [migrate.migrate(db, [start]), migrate.migrationStatus(db, [start]), migrate.baseline(db, [start])] as const;
export const standings = async () => (await migrate.migrationStatus(db, [start])).migrations;
export const found = postgresql.textSearch([users.c.name], "words");
export const search = [found.matches, found.rank(), found.snippet(users.c.name)] as const;
export const objects = [
  core.routine("f", { definition: "" }),
  postgresql.domain("year", t.integer()),
  postgresql.extension("citext"),
] as const;
export const testing = () => [core.beginTestTransaction(db), db.replica, db.replica.begin(), db.stats()] as const;
export const sometimes = (flag: boolean) => select(users).if(flag, (q) => q.join(posts).addColumns(posts.c.price));
export const sometimesRows = () => [db.all(sometimes(true)), db.records(sometimes(true))] as const;
export const shaped = select({ ...posts.c, author: { name: users.c.name } })
  .from(posts)
  .leftJoin(users);
export const shapedRows = () => [db.all(shaped), db.records(shaped)] as const;

export class Account extends mapped(users, {
  hidden: ["doc"],
  attributes: (c) => ({
    login: orm.synonym(c.name),
    shout: orm.hybrid({ name: c.name }, { sql: func.upper(c.name), get: ({ name }) => name.toUpperCase() }),
  }),
}) {
  posts = hasMany(() => Post);
  prices = orm.associationProxy(this.posts, "price");
  history = orm.writeOnly(hasMany(() => Post));
}
export const views = [
  orm.withPolymorphic(User),
  orm.aliased(Post, select(Post).subquery("some")),
  User.with({ posts: { as: "latest", limit: 1 } }),
] as const;
export const filter = orm.rowFilter(posts, (post) => post.userId.eq(1));
export const ofObjects = (user: User, account: Account) => ({
  created: Post.createLoaded({ price: "1.00", author: user }),
  plain: orm.serialize(user, { name: true }),
  history: orm.historyOf(user, "posts"),
  members: account.history.select(),
});
export const correlated = select(posts.c.id, users.c.name).from(posts).lateral("correlated");
export const nestedOuter = select(posts.c.id, users.c.name).from(posts).nested("nested");
export const maybeCounted = <T extends core.Table>(target: T, flag: boolean) =>
  select(target).if(flag, (q) => q.addColumns(func.count().over().label("total")));
export const annotated = <Columns extends core.ColumnSet>(into: core.InsertInto<"users", Columns>) =>
  into.values([]).returning();
export const picked = <Output, Key extends keyof Output>(schema: validate.RowSchema<Output>, key: Key) =>
  [schema.pick(key), schema["~standard"].types] as const;
export const sentList = <Item>(schema: validate.RowSchema<{ list: Item[] }>) => schema["~standard"].types?.input.list;
export const deleting = <T extends core.Table>(target: T) => core.deleteFrom(target);
export const maybeRanked = <Values extends unknown[], Names extends string[]>(base: core.Select<Values, Names>) =>
  base.if(true, (q) => q.addColumns(func.rank().over()));
export const deletingAny = <T extends core.Writable>(target: T) => core.deleteFrom(target);
