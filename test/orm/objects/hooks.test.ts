import { func, insert, select } from "tuplesql";
import { assign, historyOf, listen as listenForGood, MappingError, mapped, SessionError } from "tuplesql/orm";
import { expect, it, onTestFinished, vi } from "vitest";
import { eachDatabase } from "../../support/databases.js";
import { blogTables, Comment, names, Post, sampleBlog, Tag, tags, titles, User, users } from "../blog.js";
import { useTables } from "../support.js";

const listen: typeof listenForGood = (...given) => {
  const stop = listenForGood(...given);
  onTestFinished(stop);
  return stop;
};
const aMoment = () => new Promise((resolve) => setImmediate(resolve));

it("refuses a wrong class, name or function", () => {
  expect(() => listen(users as never, "afterInsert", () => {})).toThrow(MappingError);
  expect(() => listen(User, "afterSave" as never, () => {})).toThrow(/afterInsert/);
  expect(() => listen(User, "afterInsert", undefined as never)).toThrow(MappingError);
});

eachDatabase("hooks and history", (target) => {
  const { open } = useTables(target, blogTables, [[users, "bossId"]]);
  const tagNames = () => target.db.scalars(select(tags.c.name).orderBy(tags.c.name));
  async function saved() {
    const [session, blog] = [open(), sampleBlog()];
    session.add(blog.ada, blog.cy);
    await session.commit();
    return { session, ...blog };
  }

  it("writes in the same flush what a hook changes beforehand, and calls a parent class's first", async () => {
    class Plain extends mapped(users) {}
    class Special extends Plain {}
    listen(Special, "beforeInsert", (user) => assign(user, { name: `${user.name}2` }));
    listen(Plain, "beforeInsert", async (user, { session }) => {
      await aMoment();
      user.name += "1";
      session.add(new Tag({ name: "made" }));
    });
    listen(Tag, "beforeInsert", (tag) => assign(tag, { name: `${tag.name}!` }));
    listen(Tag, "beforeInsert", (tag) => assign(tag, { name: "removed" }))();
    const session = open({ autoflush: false });
    session.add(new Special({ name: "a" }));
    await session.flush();
    expect(await session.scalars(select(users.c.name))).toEqual(["a12"]);
    expect(await session.scalars(select(tags.c.name))).toEqual(["made!"]);
  });

  it("tells what is to be written, and afterwards what was", async () => {
    const seen: unknown[] = [];
    for (const name of ["afterInsert", "beforeUpdate", "afterUpdate"] as const)
      listen(User, name, (_, { changes }) => seen.push([name, changes.role, changes.id?.to]));
    const session = open();
    const ada = new User({ name: "Ada" });
    // A cycle, whose UPDATE is part of the insert.
    ada.boss.set(ada);
    session.add(ada);
    await session.commit();
    assign(ada, { role: func.upper(User.c.role) });
    await session.commit();
    expect(seen).toEqual([
      ["afterInsert", { from: undefined, to: "reader" }, ada.id],
      ["beforeUpdate", { from: "reader", to: undefined }, undefined],
      ["afterUpdate", { from: "reader", to: "READER" }, undefined],
    ]);
  });

  it("reaches what a cascade deletes or changes, and can load there", async () => {
    const { ada } = await saved();
    const seen: string[] = [];
    listen(Post, "beforeDelete", async (post) => seen.push(`${post.title}:${names(await post.tags.load())}`));
    listen(Comment, "afterUpdate", (comment, { changes }) => seen.push(`${comment.body}:${changes.postId?.to}`));
    listen(User, "afterDelete", (user) => seen.push(user.name));
    const session = open();
    session.delete(await session.getOne(User, ada.id));
    await session.commit();
    expect(seen).toEqual(["a1:maths,sql", "a2:sql", "a3:", "c1:null", "c2:null", "Ada"]);
  });

  it("runs a hook's statements in the transaction, and undoes all if one throws", async () => {
    listen(User, "afterInsert", (user, { session }) => session.execute(insert(tags).values({ name: user.name })));
    listen(User, "afterInsert", async (user, { session }) => {
      if (user.name === "bad") throw new Error("refused");
      session.add(new Tag({ name: "later" }));
    });
    const session = open();
    session.add(new User({ name: "bad" }));
    await expect(session.commit()).rejects.toThrow("refused");
    await session.rollback();
    session.add(new User({ name: "good" }));
    await session.commit();
    expect(await tagNames()).toEqual(["good", "later"]);
  });

  it("keeps another task's calls behind the flush, while the hook's go ahead", async () => {
    const { ada } = await saved();
    const session = open();
    const own = await session.getOne(User, ada.id);
    const count = () => session.scalar(select(func.count()).from(tags));
    let inHook: unknown;
    listen(Tag, "beforeInsert", async () => {
      await aMoment();
      inHook = await Promise.all([count(), own.posts.load().then(titles)]);
    });
    session.add(new Tag({ name: "new" }));
    const [, outside] = await Promise.all([session.flush(), count(), own.staff.load()]);
    expect([inHook, outside]).toEqual([[2, ["a1", "a2", "a3"]], 3]);
  });

  it("refuses in a hook what would end or repeat the flush", async () => {
    listen(Tag, "afterInsert", async (_, { session }) => {
      for (const name of ["flush", "commit", "rollback", "close"] as const)
        await expect(session[name]()).rejects.toThrow(SessionError);
      await expect(session.savepoint(() => {})).rejects.toThrow(/in a hook/);
    });
    const session = open();
    session.add(new Tag({ name: "kept" }));
    await session.commit();
    expect(await tagNames()).toEqual(["kept"]);
  });

  it("stops hooks that add objects without end", async () => {
    listen(Tag, "beforeInsert", (_, { session }) => session.add(new Tag({ name: "more" })));
    const session = open();
    session.add(new Tag({ name: "first" }));
    await expect(session.flush()).rejects.toThrow(/100 rounds/);
  });

  it("has the history of attributes and of both sides of a relationship, until the flush", async () => {
    const { session, ada, bob, a1, sql, maths } = await saved();
    ada.name = "Ada L.";
    expect(historyOf(ada, "name")).toEqual({ added: ["Ada L."], removed: ["Ada"], unchanged: [] });
    a1.userId = bob.id;
    expect([names(historyOf(a1, "author").added), names(historyOf(a1, "author").removed)]).toEqual([
      ["Bob"],
      ["Ada L."],
    ]);
    expect(Object.values(historyOf(ada, "posts")).map(titles)).toEqual([[], ["a1"], ["a2", "a3"]]);
    expect(titles(historyOf(bob, "posts").added)).toEqual(["a1"]);
    a1.tags.remove(sql, maths);
    a1.tags.add(maths, new Tag({ name: "new" }));
    expect(Object.values(historyOf(a1, "tags")).map(names)).toEqual([["new"], ["sql"], ["maths"]]);
    expect(Object.values(historyOf(sql, "posts")).map(titles)).toEqual([[], ["a1"], ["a2"]]);
    await session.flush();
    expect(historyOf(ada, "name")).toEqual({ added: [], removed: [], unchanged: ["Ada L."] });
    expect(Object.values(historyOf(a1, "tags")).map(names)).toEqual([[], [], ["maths", "new"]]);
    expect(() => historyOf(ada, "nope" as never)).toThrow(MappingError);
  });

  /** As on a runtime that has none of Node's modules for it. */
  function withoutAsyncLocalStorage() {
    const { getBuiltinModule } = process;
    const spy = vi.spyOn(process, "getBuiltinModule");
    spy.mockImplementation((name: string) => (name === "node:async_hooks" ? undefined : getBuiltinModule(name)));
    onTestFinished(() => spy.mockRestore());
  }

  it("runs hooks that change and add objects where there is no AsyncLocalStorage", async () => {
    withoutAsyncLocalStorage();
    listen(User, "beforeInsert", async (user, { session }) => {
      await aMoment();
      user.role = "hooked";
      session.add(new Tag({ name: user.name }));
    });
    const session = open();
    session.add(new User({ name: "Ada" }));
    const [, roles] = await Promise.all([session.commit(), session.scalars(select(User.c.role))]);
    expect([roles, await tagNames()]).toEqual([["hooked"], ["Ada"]]);
  });

  it("refuses a hook's calls there, where they would hang", async () => {
    withoutAsyncLocalStorage();
    listen(User, "afterInsert", async (user, { session }) => {
      const calls = [
        session.get(Tag, 1),
        session.all(select(Tag)),
        user.published.load(),
        session.refresh(user),
        session.savepoint(() => {}),
        session.flush(),
        session.commit(),
        session.rollback(),
        session.close(),
      ];
      await Promise.all(calls.map((call) => expect(call).rejects.toThrow(/no AsyncLocalStorage/)));
      await session.all(select(Tag));
    });
    const session = open();
    session.add(new User({ name: "Ada" }));
    await expect(session.commit()).rejects.toThrow(SessionError);
    await session.rollback();
    expect(await session.all(select(User))).toEqual([]);
  });
});
