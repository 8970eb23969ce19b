import fc from "fast-check";
import { deleteFrom, func, insert, type Select, select, t, table, update } from "tuplesql";
import { aliased, assign, historyOf, listen, type Session, serialize, stateOf } from "tuplesql/orm";
import { expect, it } from "vitest";
import { eachDatabase } from "../../support/databases.js";
import {
  blogTables,
  Comment,
  comments,
  names,
  Post,
  Profile,
  posts,
  postTags,
  profiles,
  Tag,
  tags,
  titles,
  User,
  users,
} from "../blog.js";
import { useTables } from "../support.js";

// Random work on a session, beside the same work on plain data. Every row has a name that is never used twice.

interface Model {
  users: Record<string, { boss: string | null; role: string; marks: string[] }>;
  profiles: Record<string, string>;
  posts: Record<string, { author: string; tags: string[] }>;
  comments: Record<string, string | null>;
  tags: Record<string, true>;
}

const journal = table("journal", { title: t.string(50).primaryKey() });

const ACTIONS = [
  ...["addUser", "addUser", "addPost", "addPost", "addPost", "addComment", "addTag", "setProfile"],
  ...[
    "editRole",
    "patch",
    "compute",
    "editInPlace",
    "bulkEdit",
    "setBoss",
    "movePost",
    "movePost",
    "moveComment",
    "tag",
    "tag",
    "untag",
  ],
  ...["deleteUser", "deletePost", "orphanPost", "deleteTag"],
  ...["flush", "load", "refresh", "commit", "commit", "rollback", "reopen", "savepoint", "failedSavepoint"],
] as const;

const step = fc.tuple(fc.constantFrom(...ACTIONS), fc.nat(50), fc.nat(50), fc.nat(2));
type Step = typeof step extends fc.Arbitrary<infer Value> ? Value : never;

function deletePost(model: Model, name: string) {
  delete model.posts[name];
  for (const [comment, post] of Object.entries(model.comments)) if (post === name) model.comments[comment] = null;
}

function dropProfileOf(model: Model, user: string) {
  for (const [profile, owner] of Object.entries(model.profiles)) if (owner === user) delete model.profiles[profile];
}

class Run {
  model: Model = { users: {}, profiles: {}, posts: {}, comments: {}, tags: {} };
  committed = structuredClone(this.model);
  session: Session;
  private objects = new Map<string, unknown>();
  private serial = 0;

  constructor(private readonly open: () => Session) {
    this.session = open();
  }

  /** The object of a row: the one that is held, or else one that a query finds with no relationship loaded. */
  private async find<Found>(name: string, query: () => Promise<Found>): Promise<Found> {
    if (!this.objects.has(name)) this.objects.set(name, await query());
    return this.objects.get(name) as Found;
  }
  user = (name: string) => this.find(name, () => this.session.scalar(select(User).where(User.c.name.eq(name))));
  post = (name: string) => this.find(name, () => this.session.scalar(select(Post).where(Post.c.title.eq(name))));
  tag = (name: string) => this.find(name, () => this.session.scalar(select(Tag).where(Tag.c.name.eq(name))));
  comment = (name: string) =>
    this.find(name, () => this.session.scalar(select(Comment).where(Comment.c.body.eq(name))));

  private hold<Made>(name: string, made: Made): Made {
    this.objects.set(name, made);
    return made;
  }

  async apply([action, i, j, way]: Step, rest: Step[], isNested = false): Promise<void> {
    const { model, session } = this;
    const among = (rows: object, index: number): string | undefined =>
      Object.keys(rows).sort()[index % Object.keys(rows).length];
    const [user, other] = [among(model.users, j), among(model.users, i)];
    const [post, tag, comment] = [among(model.posts, i), among(model.tags, j), among(model.comments, j)];
    const name = `n${this.serial++}`;

    if (action === "addUser") {
      session.add(this.hold(name, new User({ name, settings: { tags: [] } })));
      model.users[name] = { boss: null, role: "reader", marks: [] };
    } else if (action === "addTag") {
      session.add(this.hold(name, new Tag({ name })));
      model.tags[name] = true;
    } else if (action === "addPost" && user) {
      const author = await this.user(user);
      if (way === 0 && stateOf(author).key) session.add(this.hold(name, new Post({ title: name, userId: author.id })));
      else this.hold(name, Post.create({ title: name, author }));
      model.posts[name] = { author: user, tags: [] };
    } else if (action === "addComment" && post) {
      (await this.post(post)).comments.add(this.hold(name, new Comment({ body: name })));
      model.comments[name] = post;
    } else if (action === "setProfile" && user) {
      (await this.user(user)).profile.set(way === 0 ? null : new Profile({ motto: name }));
      dropProfileOf(model, user);
      if (way !== 0) model.profiles[name] = user;
    } else if (action === "editRole" && user) {
      (await this.user(user)).role = model.users[user].role = name;
    } else if (action === "patch" && user) {
      assign(await this.user(user), { role: way === 0 ? undefined : name });
      if (way !== 0) model.users[user].role = name;
    } else if (action === "compute" && user) {
      const own = await this.user(user);
      if (!stateOf(own).key) await session.flush();
      assign(own, { role: func.upper(User.c.role) });
      model.users[user].role = model.users[user].role.toUpperCase();
    } else if (action === "editInPlace" && user) {
      (await this.user(user)).settings!.tags.push(name);
      model.users[user].marks.push(name);
    } else if (action === "bulkEdit" && user) {
      await session.execute(update(User).set({ role: name }).where(User.c.name.eq(user)));
      model.users[user].role = name;
    } else if (action === "setBoss" && user && other) {
      const [own, boss] = [await this.user(user), await this.user(other)];
      if (way === 1) boss.staff.add(own);
      else own.boss.set(way === 0 ? null : boss);
      model.users[user].boss = way === 0 ? null : other;
    } else if (action === "movePost" && post && user) {
      const [own, author] = [await this.post(post), await this.user(user)];
      if (way === 0 && stateOf(author).key) own.userId = author.id;
      else if (way === 1) author.posts.add(own);
      else own.author.set(author);
      model.posts[post].author = user;
    } else if (action === "moveComment" && post && comment) {
      const [own, parent] = [await this.comment(comment), await this.post(post)];
      parent.comments.add(own);
      if (way === 0) parent.comments.remove(own);
      model.comments[comment] = way === 0 ? null : post;
    } else if ((action === "tag" || action === "untag") && post && tag) {
      const [own, label] = [await this.post(post), await this.tag(tag)];
      const change = action === "tag" ? "add" : "remove";
      if (way === 0) own.tags[change](label);
      else label.posts[change](own);
      const others = model.posts[post].tags.filter((each) => each !== tag);
      model.posts[post].tags = action === "tag" ? [...others, tag].sort() : others;
    } else if (action === "deleteUser" && user) {
      session.delete(await this.user(user));
      delete model.users[user];
      dropProfileOf(model, user);
      for (const each of Object.values(model.users)) if (each.boss === user) each.boss = null;
      for (const [title, { author }] of Object.entries(model.posts)) if (author === user) deletePost(model, title);
    } else if ((action === "deletePost" || action === "orphanPost") && post) {
      const [own, author] = [await this.post(post), await this.user(model.posts[post].author)];
      if (action === "deletePost") session.delete(own);
      else author.posts.remove(own);
      deletePost(model, post);
    } else if (action === "deleteTag" && tag) {
      session.delete(await this.tag(tag));
      delete model.tags[tag];
      for (const each of Object.values(model.posts)) each.tags = each.tags.filter((own) => own !== tag);
    } else if (action === "flush") {
      await this.flushAndCheckHistory();
      this.checkMemory();
    } else if (action === "refresh" && user) {
      await session.flush();
      await session.refresh(await this.user(user));
      this.checkMemory();
    } else if (action === "load") {
      const using = (["selectIn", "joined", "subquery"] as const)[way];
      await session.all(
        select(User.with({ staff: using, profile: using, posts: { using, with: { tags: using, comments: using } } })),
      );
      await this.checkPartialLoads(1 + (i % 3));
      for (const own of await session.scalars(select(User.with({ byPeers: using })))) {
        const { boss } = model.users[own.name];
        const isPeer = (author: string) => boss !== null && author !== own.name && model.users[author].boss === boss;
        const expected = Object.keys(model.posts).filter((title) => isPeer(model.posts[title].author));
        expect(titles(own.byPeers).sort()).toEqual(expected.sort());
      }
      this.checkMemory();
      const loaded = await session.scalars(select(Post.with({ author: { using, only: ["name"] } })));
      const shown = serialize(loaded, { title: true, author: { name: true } });
      expect(Object.fromEntries(shown.map(({ title, author }) => [title, author]))).toStrictEqual(
        Object.fromEntries(Object.entries(model.posts).map(([title, { author }]) => [title, { name: author }])),
      );
    } else if (action === "savepoint" || action === "failedSavepoint") {
      await this.inSavepoint(rest.splice(0, 1 + (i % 4)), action === "savepoint");
    } else if (!isNested && (action === "commit" || action === "rollback" || action === "reopen")) {
      await this.end(action);
    }
  }

  /** A loaded collection's history leads from what the database has to what is in memory. */
  private async flushAndCheckHistory() {
    const { session } = this;
    const expected: [Post | User, string[]][] = [];
    for (const object of this.objects.values()) {
      if (!(object instanceof Post || object instanceof User) || !session.has(object)) continue;
      if (object instanceof Post && object.tags.isLoaded()) {
        const { removed, unchanged } = historyOf(object, "tags");
        expected.push([object, names([...removed, ...unchanged]).sort()]);
      } else if (object instanceof User && object.posts.isLoaded()) {
        const { removed, unchanged } = historyOf(object, "posts");
        expected.push([object, titles([...removed, ...unchanged]).sort()]);
      }
    }
    for (const [object, before] of expected) {
      if (!stateOf(object).key) expect(before).toEqual([]);
    }
    // A statement that is made in a hook does not flush, so it sees the rows as they were.
    const stop = listen(Tag, "beforeInsert", async () => {
      for (const [object, before] of expected.filter(([own]) => stateOf(own).key)) {
        const query =
          object instanceof Post
            ? select(Tag.c.name).where(Post.rel("tags").of(object))
            : select(Post.c.title).where(User.rel("posts").of(object));
        expect((await session.scalars(query as Select<[string]>)).sort()).toEqual(before);
      }
    });
    const name = `n${this.serial++}`;
    session.add(this.hold(name, new Tag({ name })));
    this.model.tags[name] = true;
    await session.flush().finally(stop);
  }

  /** A stream of a class from a subquery, with a subset of each row's posts, agrees with the model. */
  private async checkPartialLoads(size: number) {
    const { users, posts } = this.model;
    const view = aliased(User, select(User.c.id, User.c.name).subquery("named")).with({
      posts: { as: "newest", orderBy: (post) => post.title.desc(), limit: size, with: { author: "innerJoined" } },
    });
    const found: Record<string, string[]> = {};
    for await (const [user] of this.session.stream(select(view), { batchSize: size }))
      found[user.name] = user.newest.map((post) => post.title);
    const titles = Object.keys(posts).sort().reverse();
    const newest = (name: string) => titles.filter((title) => posts[title].author === name).slice(0, size);
    expect(found).toEqual(Object.fromEntries(Object.keys(users).map((name) => [name, newest(name)])));
  }

  private async inSavepoint(steps: Step[], keeps: boolean) {
    const before = structuredClone(this.model);
    const undo = new Error("undo");
    await this.session
      .savepoint(async () => {
        for (let next = steps.shift(); next; next = steps.shift()) await this.apply(next, steps, true);
        if (!keeps) throw undo;
      })
      .catch((error) => {
        if (error !== undo) throw error;
        this.model = before;
      });
    this.checkMemory();
  }

  async end(how: "commit" | "rollback" | "reopen") {
    await (how === "rollback" ? this.session.rollback() : this.session.commit());
    if (how === "rollback") this.model = structuredClone(this.committed);
    else this.committed = structuredClone(this.model);
    this.checkMemory();
    if (how !== "reopen") return;
    await this.session.close();
    this.session = this.open();
    this.objects.clear();
  }

  /** With nothing left to flush, whatever can be read without a query agrees with the model. */
  private checkMemory() {
    const { model } = this;
    const keysWhere = <Row>(rows: Record<string, Row>, test: (row: Row) => boolean) =>
      Object.keys(rows)
        .filter((key) => test(rows[key]))
        .sort();
    const agrees = <Item>(
      link: { isLoaded(): boolean },
      nameOf: (item: Item) => string,
      expected: (string | null)[],
    ) => {
      if (!link.isLoaded()) return;
      const { items, value } = link as unknown as { items?: Item[]; value?: Item | null };
      expect((items ?? (value ? [value] : [])).map(nameOf).sort()).toEqual(expected.filter((name) => name !== null));
    };
    for (const [name, object] of this.objects) {
      const isKept = Object.values(model).some((rows) => name in rows);
      expect(this.session.has(object as User), name).toBe(isKept);
      if (!isKept) continue;
      if (object instanceof User) {
        const { role, marks, boss } = model.users[name];
        expect([object.role, object.settings?.tags]).toEqual([role, marks]);
        expect(serialize(object, { role: true, settings: true })).toStrictEqual({ role, settings: { tags: marks } });
        agrees(object.boss, (user: User) => user.name, [boss]);
        agrees(
          object.staff,
          (user: User) => user.name,
          keysWhere(model.users, (user) => user.boss === name),
        );
        agrees(
          object.posts,
          (post: Post) => post.title,
          keysWhere(model.posts, (post) => post.author === name),
        );
        agrees(
          object.profile,
          (profile: Profile) => profile.motto!,
          keysWhere(model.profiles, (user) => user === name),
        );
      } else if (object instanceof Post) {
        agrees(object.author, (user: User) => user.name, [model.posts[name].author]);
        agrees(object.tags, (tag: Tag) => tag.name, model.posts[name].tags);
        agrees(
          object.comments,
          (comment: Comment) => comment.body,
          keysWhere(model.comments, (post) => post === name),
        );
      } else if (object instanceof Tag) {
        agrees(
          object.posts,
          (post: Post) => post.title,
          keysWhere(model.posts, (post) => post.tags.includes(name)),
        );
      }
    }
  }
}

eachDatabase("a session under random work", (target) => {
  const { open } = useTables(target, [...blogTables, journal], [[users, "bossId"]]);

  async function stored(): Promise<Model> {
    const { db } = target;
    const [allUsers, allPosts, allTags] = [
      await db.scalars(select(users)),
      await db.scalars(select(posts)),
      await db.scalars(select(tags)),
    ];
    const pairs = await db.scalars(select(postTags));
    const userName = (id: number | null) => allUsers.find((user) => user.id === id)?.name ?? null;
    const tagsOf = (id: number) =>
      allTags
        .filter((tag) => pairs.some((pair) => pair.postId === id && pair.tagId === tag.id))
        .map(({ name }) => name)
        .sort();
    return {
      users: Object.fromEntries(
        allUsers.map((user) => [
          user.name,
          { boss: userName(user.bossId), role: user.role, marks: user.settings!.tags },
        ]),
      ),
      profiles: Object.fromEntries(
        (await db.scalars(select(profiles))).map(({ motto, userId }) => [motto, userName(userId)]),
      ),
      posts: Object.fromEntries(
        allPosts.map((post) => [post.title, { author: userName(post.userId)!, tags: tagsOf(post.id) }]),
      ),
      comments: Object.fromEntries(
        (await db.scalars(select(comments))).map(({ body, postId }) => [
          body,
          allPosts.find(({ id }) => id === postId)?.title ?? null,
        ]),
      ),
      tags: Object.fromEntries(allTags.map(({ name }) => [name, true])),
    };
  }

  it("leaves the database, and its own objects, equal to a plain model", { timeout: 600_000 }, async () => {
    // In every other run, hooks keep a table that must hold the title of each post that has a row.
    const keepJournal = () => [
      listen(Post, "afterInsert", ({ title }, { session }) => session.execute(insert(journal).values({ title }))),
      listen(Post, "beforeDelete", ({ title }, { session }) =>
        session.execute(deleteFrom(journal).where(journal.c.title.eq(title))),
      ),
    ];
    const property = fc.asyncProperty(fc.array(step, { maxLength: 80, size: "max" }), async (given) => {
      await target.db.execute(update(users).set({ bossId: null }).everyRow());
      for (const table of [journal, ...blogTables.toReversed()]) await target.db.execute(deleteFrom(table).everyRow());
      const steps = [...given];
      const stops = given.length % 2 === 0 ? keepJournal() : [];
      const run = new Run(open);
      try {
        for (let next = steps.shift(); next; next = steps.shift()) {
          await run.apply(next, steps);
          if (next[0] === "commit" || next[0] === "rollback") expect(await stored()).toEqual(run.model);
        }
        await run.end("commit");
        expect((await target.db.scalars(select(journal.c.title))).sort()).toEqual(
          stops.length > 0 ? Object.keys(run.model.posts).sort() : [],
        );
        expect(await stored()).toEqual(run.model);
      } finally {
        for (const stop of stops) stop();
        await run.session.close();
      }
    });
    await fc.assert(property, {
      seed: Number(process.env.TEST_SEED ?? 9),
      numRuns: Number(process.env.TEST_RUNS ?? 25),
    });
  });
});
