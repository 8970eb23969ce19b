import { t, table } from "tuplesql";
import { belongsTo, hasMany, mapped } from "tuplesql/orm";

const users = table("users", { id: t.integer().primaryKey() });
const posts = table("posts", { id: t.integer().primaryKey(), userId: t.integer().references(() => users.c.id) });

class User extends mapped(users) {
  posts = hasMany(() => Post, { backPopulates: "autor" });
}
class Post extends mapped(posts) {
  author = belongsTo(() => User, { backPopulates: "posts" });
}
