import { members, newRow, type Syntax } from "../syntax.js";

const spelling = {
  key: "Generated<number>",
  integer: "number",
  text: "string",
  nullableText: "string | null",
  boolean: "boolean",
  timestamp: "Date",
  float: "number",
};

export const kysely: Syntax = {
  schema: (tables) => `import type { Generated, Kysely } from "kysely";
${tables.map((name) => `interface Table_${name} ${members(name, spelling)}`).join("\n")}
interface Database { ${tables.map((name) => `${name}: Table_${name}`)} }
export declare const db: Kysely<Database>;`,
  imports: () => `import { db } from "./schema.js";`,
  queries: {
    filter: (a) => `db.selectFrom("${a}").select(["id", "name", "note", "${a}Code"])
      .where("active", "=", true).where("price", ">", 1).orderBy("createdAt", "desc").limit(10).execute()`,
    join: (a, b, c) => `db.selectFrom("${a}")
      .innerJoin("${b}", "${b}.parentId", "${a}.id").leftJoin("${c}", "${c}.parentId", "${b}.id")
      .select(["${a}.id", "${b}.name", "${c}.price"]).where("${a}.name", "=", "a").execute()`,
    aggregate: (a, b) => `db.selectFrom("${a}").leftJoin("${b}", "${b}.parentId", "${a}.id")
      .select(({ fn }) => ["${a}.id", fn.count("${b}.id").as("n"), fn.max("${b}.price").as("top")])
      .groupBy("${a}.id").execute()`,
    insert: (a) => `db.insertInto("${a}").values(${newRow(a)}).returning(["id", "createdAt"]).execute()`,
    update: (a) =>
      `db.updateTable("${a}").set({ name: "b", note: null }).where("id", "=", 1).returning(["id", "name"]).execute()`,
  },
  unfinished: `db.selectFrom("t1").innerJoin("t2", "t2.parentId", "t1.id").select("t1.id").where("t2.|", "=", 1)`,
};
