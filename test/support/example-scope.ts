// What an @example in src/ may mention without declaring it, besides the package's exports. It is compiled, never run.
import { type DatabaseUrl, type Engine, func, presets, routine, select, sequence, t, table, view } from "tuplesql";
import type { Driver } from "tuplesql/dialect";
import type { Migration } from "tuplesql/migrate";
import {
  associationProxy,
  belongsTo,
  composite,
  deferred,
  hasMany,
  hasOne,
  manyToMany,
  mapped,
  type Session,
  writeOnly,
} from "tuplesql/orm";
import { pgTypes } from "tuplesql/postgresql";

const id = presets.identityKey();

export const users = table("users", {
  id,
  name: t.string(100),
  email: t.string(255).unique(),
  nickname: t.text().nullable(),
  age: t.integer().nullable(),
  role: t.enum("role", ["admin", "member"]).default("member"),
  active: t.boolean().default(true),
  flags: t.integer().default(0),
  settings: t.json<{ theme: { dark: boolean }; language?: string }>().default({ theme: { dark: false } }),
});
const userId = t.integer().references(() => users.c.id, { onDelete: "cascade" });
export const profiles = table("profiles", { id, userId: userId.unique(), bio: t.text() });
export const posts = table("posts", {
  id,
  userId,
  title: t.string(200),
  body: t.text(),
  views: t.integer().default(0),
  createdAt: presets.createdAt(),
  deletedAt: t.timestamp().nullable(),
});
export const tags = table("tags", { id, name: t.string(50) });
export const postTags = table("post_tags", {
  postId: t
    .integer()
    .primaryKey()
    .references(() => posts.c.id),
  tagId: t
    .integer()
    .primaryKey()
    .references(() => tags.c.id),
});
export const archive = table("archive", { id: t.integer(), title: t.string(200) });
export const products = table("products", {
  id,
  name: t.text(),
  price: t.decimal(10, 2),
  stock: t.integer().default(0),
});
export const orders = table("orders", {
  id,
  userId,
  total: t.decimal(10, 2),
  status: t.enum("status", ["open", "paid"]),
});
export const staff = table("staff", { id, name: t.text(), kind: t.string(20), bossId: t.integer().nullable() });
export const engineers = table("engineers", {
  id: t
    .integer()
    .primaryKey()
    .references(() => staff.c.id),
});
export const places = table("places", { id, x: t.float(), y: t.float() });
export const stays = table("stays", { id, from: t.integer(), to: t.integer() });
export const bookings = table("bookings", { id, seats: pgTypes.INT4RANGE() });
export const hosts = table("hosts", {
  id,
  ports: t.array(t.integer()),
  network: pgTypes.CIDR(),
  mask: pgTypes.BIT(4),
  labels: pgTypes.HSTORE(),
});
export const adults = view("adults", select(users.c.name, users.c.age).where(users.c.age.gte(18)));
export const ticketNumbers = sequence("ticket_numbers");
export const twice = routine("twice", { definition: "CREATE FUNCTION twice(n INT) RETURNS INT RETURN n * 2" });
export const query = select(posts).orderBy(posts.c.id).limit(20).offset(40);

export class User extends mapped(users) {
  posts = hasMany(() => Post, { backPopulates: "author" });
  orders = writeOnly(hasMany(() => Order));
  profile = hasOne(() => Profile);
  bio = associationProxy(this.profile, "bio");
}
export class Post extends mapped(posts, { attributes: (c) => ({ titleLength: deferred(func.length(c.title)) }) }) {
  author = belongsTo(() => User, { backPopulates: "posts", required: true });
  tags = manyToMany(() => Tag, { through: postTags });
  tagNames = associationProxy(this.tags, "name");
}
export class Profile extends mapped(profiles) {}
export class Tag extends mapped(tags) {}
export class PostTag extends mapped(postTags) {}
export class Order extends mapped(orders) {}
export class Employee extends mapped(staff, { discriminator: "kind", identity: "employee" }) {}
export class Point {
  constructor(
    readonly x: number,
    readonly y: number,
  ) {}
}
export class Place extends mapped(places, {
  attributes: (c) => ({ position: composite({ x: c.x, y: c.y }, ({ x, y }) => new Point(x, y)) }),
}) {}

export declare const db: Engine;
export declare const session: Session;
export declare const user: User;
export declare const post: Post;
export declare const tag: Tag;
export declare const migrations: Migration[];
export declare const request: Request;
export declare const openDriver: (url: DatabaseUrl) => Promise<Driver>;
