import { members, newRow, type Syntax } from "../syntax.js";

const spelling = {
  key: "t.integer().primaryKey().identity()",
  integer: "t.integer()",
  text: "t.text()",
  nullableText: "t.text().nullable()",
  boolean: "t.boolean()",
  timestamp: "t.timestamp()",
  float: "t.float()",
};

export const tuplesql: Syntax = {
  schema: (tables) => `import { type Engine, t, table } from "tuplesql";
${tables.map((name) => `export const ${name} = table("${name}", ${members(name, spelling)});`).join("\n")}
export declare const db: Engine;`,
  imports: (tables) => `import { func, insert, select, update } from "tuplesql";
import { db, ${tables} } from "./schema.js";`,
  queries: {
    filter: (a) => `db.all(select(${a}.c.id, ${a}.c.name, ${a}.c.note, ${a}.c.${a}Code)
      .where(${a}.c.active.eq(true)).where(${a}.c.price.gt(1)).orderBy(${a}.c.createdAt.desc()).limit(10))`,
    join: (a, b, c) => `db.all(select(${a}.c.id, ${b}.c.name, ${c}.c.price)
      .join(${b}, ${b}.c.parentId.eq(${a}.c.id)).leftJoin(${c}, ${c}.c.parentId.eq(${b}.c.id))
      .where(${a}.c.name.eq("a")))`,
    aggregate: (
      a,
      b,
    ) => `db.all(select(${a}.c.id, func.count(${b}.c.id).label("n"), func.max(${b}.c.price).label("top"))
      .leftJoin(${b}, ${b}.c.parentId.eq(${a}.c.id)).groupBy(${a}.c.id))`,
    insert: (a) => `db.all(insert(${a}).values(${newRow(a)}).returning(${a}.c.id, ${a}.c.createdAt))`,
    update: (a) => `db.all(update(${a}).set({ name: "b", note: null }).where(${a}.c.id.eq(1))
      .returning(${a}.c.id, ${a}.c.name))`,
  },
  unfinished: "select(t1.c.id).join(t2, t2.c.parentId.eq(t1.c.id)).where(t2.c.|)",
};
