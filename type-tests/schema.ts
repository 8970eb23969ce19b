import { type Engine, func, t, table } from "tuplesql";

export declare const db: Engine;

export const users = table("users", {
  id: t.integer().primaryKey().identity(),
  name: t.string(50),
  email: t.text().nullable(),
  role: t.enum("role", ["admin", "member"]).default("member"),
  createdAt: t.timestamp().named("created_at").default(func.now()),
});

export const posts = table("posts", {
  id: t.integer().primaryKey().identity(),
  userId: t
    .integer()
    .named("user_id")
    .references(() => users.c.id),
  title: t.text(),
  price: t.decimal(10, 2),
  views: t.bigint().default(0n),
  score: t.float().nullable(),
  meta: t.json<{ tags: string[]; author: { age: number }; note?: string }>().nullable(),
});

export const comments = table("comments", {
  id: t.integer().primaryKey().identity(),
  postId: t.integer().references(() => posts.c.id),
  body: t.text(),
});

export interface User {
  id: number;
  name: string;
  email: string | null;
  role: "admin" | "member";
  createdAt: Date;
}

export interface Comment {
  id: number;
  postId: number;
  body: string;
}
