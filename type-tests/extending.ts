import { expectTypeOf } from "expect-type";
import {
  type ColumnExpression,
  column,
  compiles,
  defineDdl,
  defineExpression,
  defineStatement,
  type Engine,
  select,
  sql,
  type Table,
  t,
  table,
} from "tuplesql";

declare const db: Engine;
const a = table("a", { id: t.integer(), maybe: t.integer().nullable() });
const b = table("b", { id: t.integer() });

const spell = defineExpression("spell", [t.integer(), t.text()], t.enum("word", ["one", "many"]));
compiles(spell, ([n, language]) => {
  expectTypeOf(n).toEqualTypeOf<ColumnExpression<number>>();
  expectTypeOf(language).toEqualTypeOf<ColumnExpression<string>>();
  return sql`spell(${n}, ${language})`;
});
const row = await db.one(
  select(spell(a.c.id, "en"), spell(a.c.maybe, "en"), spell(b.c.id, "en")).leftJoin(b, b.c.id.eq(a.c.id)),
);
expectTypeOf(row[0]).toEqualTypeOf<"one" | "many">();
expectTypeOf(row[1]).toEqualTypeOf<"one" | "many" | null>();
expectTypeOf(row[2]).toEqualTypeOf<"one" | "many" | null>();
// @ts-expect-error the first argument is a number
spell("1", "en");
// @ts-expect-error b is not joined
await db.all(select(a.c.id, spell(b.c.id, "en")));

const top = defineStatement<[table: Table, count: number]>("top");
compiles(top, ["sqlite", "mysql"], ([, count]) => `${expectTypeOf(count).toEqualTypeOf<number>()}`);
expectTypeOf((await db.one(top(a, 1)))[0]).toEqualTypeOf<unknown>();
expectTypeOf((await db.one(top(a, 1).columns(column("id", t.integer())))).id).toEqualTypeOf<number>();
// @ts-expect-error the count is missing
top(a);
await db.execute(defineDdl("vacuum")());

compiles("type:string", ({ length }) => `${expectTypeOf(length).toEqualTypeOf<number | undefined>()}`);
compiles("ddl:createColumn", ({ info }) => `${expectTypeOf(info.anything).toEqualTypeOf<unknown>()}`);
compiles("function:my_own", (_, compiler) => compiler.renamed("other"));
// @ts-expect-error no such operator
compiles("operator:plus", () => "");
// @ts-expect-error no such statement
compiles("statement:merge", () => "");
// @ts-expect-error a renderer returns SQL
compiles("type:text", () => 1);
// @ts-expect-error only a function can be renamed
compiles("statement:insert", (_, compiler) => compiler.renamed("x"));
