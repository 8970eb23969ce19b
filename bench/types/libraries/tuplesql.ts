import { changes, members, newRow, type Syntax } from "../syntax.js";

const spelling = {
  key: "t.integer().primaryKey().identity()",
  integer: "t.integer()",
  text: "t.text()",
  nullableText: "t.text().nullable()",
  boolean: "t.boolean()",
  timestamp: "t.timestamp()",
  float: "t.float()",
};

/** The project with its results read as rows, or as records. */
export const tuplesql = (read: "all" | "records"): Syntax => ({
  schema: (tables) => `import { type Engine, t, table } from "tuplesql";
${tables.map((name) => `export const ${name} = table("${name}", ${members(name, spelling)});`).join("\n")}
export declare const db: Engine;`,
  imports: (tables) => `import { func, insert, select, update } from "tuplesql";
import { db, ${tables} } from "./schema.js";`,
  queries: {
    filter: (a) => `db.${read}(select(${a}.c.${a}Id, ${a}.c.${a}Name, ${a}.c.${a}Note, ${a}.c.${a}Code)
      .where(${a}.c.${a}Active.eq(true)).where(${a}.c.${a}Price.gt(1)).orderBy(${a}.c.${a}CreatedAt.desc()).limit(10))`,
    join: (a, b, c) => `db.${read}(select(${a}.c.${a}Id, ${b}.c.${b}Name, ${c}.c.${c}Price)
      .join(${b}, ${b}.c.${b}ParentId.eq(${a}.c.${a}Id)).leftJoin(${c}, ${c}.c.${c}ParentId.eq(${b}.c.${b}Id))
      .where(${a}.c.${a}Name.eq("a")))`,
    aggregate: (
      a,
      b,
    ) => `db.${read}(select(${a}.c.${a}Id, func.count(${b}.c.${b}Id).label("n"), func.max(${b}.c.${b}Price).label("top"))
      .leftJoin(${b}, ${b}.c.${b}ParentId.eq(${a}.c.${a}Id)).groupBy(${a}.c.${a}Id))`,
    insert: (a) => `db.${read}(insert(${a}).values(${newRow(a)}).returning(${a}.c.${a}Id, ${a}.c.${a}CreatedAt))`,
    update: (a) => `db.${read}(update(${a}).set(${changes(a)}).where(${a}.c.${a}Id.eq(1))
      .returning(${a}.c.${a}Id, ${a}.c.${a}Name))`,
  },
  unfinished: "select(t1.c.t1Id).join(t2, t2.c.t2ParentId.eq(t1.c.t1Id)).where(t2.c.|)",
});
