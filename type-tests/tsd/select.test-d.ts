import { expectAssignable, expectError, expectNotAssignable, expectType } from "tsd";
import { func, insert, type Result, type Row, type Select, select } from "tuplesql";
import { db, posts, users } from "../schema.js";

const query = select(users.c.id, users.c.name);
expectAssignable<Select<[number, string]>>(query);
expectNotAssignable<Select<[string, number]>>(query);
expectAssignable<Result<[number, string]>>(await db.execute(query));
expectAssignable<Row<[number, string]>>(await db.one(query));
expectType<Row<[number, string], ["id", "name"]>[]>(await db.all(query));

const joined = await db.one(select(users.c.name, posts.c.title, func.count(posts.c.id)).leftJoin(posts));
expectType<string>(joined.name);
expectType<string | null>(joined[1]);
expectType<number>(joined.count);

const [id, createdAt] = await db.one(insert(users).values({ name: "Ada" }).returning(users.c.id, users.c.createdAt));
expectType<number>(id);
expectType<Date>(createdAt);

expectError(db.all(select(users.c.name, posts.c.title)));
expectError(users.c.id.eq("1"));
