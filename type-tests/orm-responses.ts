import { expectTypeOf } from "expect-type";
import { t, table } from "tuplesql";
import { belongsTo, hasMany, inherit, mapped, serialize, synonym } from "tuplesql/orm";

const id = t.integer().primaryKey().identity();
const users = table("users", { id, kind: t.text(), name: t.text(), hash: t.text().nullable() });
const admins = table("admins", { id, token: t.text() });
const posts = table("posts", {
  id,
  userId: t.integer().references(() => users.c.id),
  state: t.enum("state", ["draft", "live"]).default("draft"),
  at: t.timestamp().nullable(),
  marks: t.json<number[]>().nullable(),
});

class User extends mapped(users, { hidden: ["hash"], discriminator: "kind", identity: "user" }) {
  posts = hasMany(() => Post, { backPopulates: "author" });
  get initial() {
    return this.name.charAt(0);
  }
  greet() {}
}
class Admin extends inherit(User, { identity: "admin", table: admins, hidden: ["token"] }) {}
class Post extends mapped(posts) {
  author = belongsTo(() => User, { backPopulates: "posts" });
}

// What createLoaded() was given is loaded.
const ada = User.createLoaded({ name: "Ada", posts: [] });
const post = Post.createLoaded({ state: "live", author: ada });
expectTypeOf(ada.posts.items).toEqualTypeOf<readonly Post[]>();
expectTypeOf(post.author.value).toEqualTypeOf<User | null>();
expectTypeOf(Post.createLoaded({ state: "live" })).toEqualTypeOf<Post>();
declare const maybe: { author?: User };
expectTypeOf(Post.createLoaded(maybe)).toEqualTypeOf<Post>();
// @ts-expect-error: it was not given
User.createLoaded({ name: "Ada" }).posts.items;
// @ts-expect-error: no such column
User.createLoaded({ name: "Ada", age: 36 });
// @ts-expect-error: the name is required
User.createLoaded({ posts: [] });
// @ts-expect-error: not one of its values
Post.createLoaded({ state: "gone" });

expectTypeOf(serialize(post, { at: true, marks: true, author: { name: true, initial: true } })).toEqualTypeOf<{
  at: Date | null;
  marks: number[] | null;
  author: { name: string; initial: string } | null;
}>();
expectTypeOf(serialize([ada], { posts: { id: true } })).toEqualTypeOf<{ posts: { id: number }[] }[]>();
declare const found: User | undefined;
expectTypeOf(serialize(found, { id: true })).toEqualTypeOf<{ id: number } | undefined>();
declare const admin: Admin;
// @ts-expect-error: hidden
serialize(ada, { hash: true });
// @ts-expect-error: hidden, at depth
serialize(post, { author: { hash: true } });
// @ts-expect-error: hidden by the parent
serialize(admin, { hash: true });
// @ts-expect-error: hidden by the subclass
serialize(admin, { token: true });
// @ts-expect-error: not loaded
serialize(found, { posts: { id: true } });
// @ts-expect-error: not loaded at this depth
serialize(ada, { posts: { author: { id: true } } });
// @ts-expect-error: a relationship takes a shape
serialize(ada, { posts: true });
// @ts-expect-error: no such member, beside one that there is
serialize(ada, { posts: { id: true, title: true } });
// @ts-expect-error: a method
serialize(ada, { greet: true });
// @ts-expect-error: only mapped objects
serialize({ id: 1 }, { id: true });
// @ts-expect-error: no such column
mapped(users, { hidden: ["password"] });

class Login extends mapped(users, {
  hidden: ["hash"],
  attributes: (c) => ({ secret: synonym(c.hash), handle: synonym(c.name) }),
}) {}
declare const login: Login;
expectTypeOf(serialize(login, { handle: true })).toEqualTypeOf<{ handle: string }>();
// @ts-expect-error: another name for a hidden column
serialize(login, { secret: true });
