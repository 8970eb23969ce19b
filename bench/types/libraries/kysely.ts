import { changes, members, newRow, type Syntax } from "../syntax.js";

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
    filter: (a) => `db.selectFrom("${a}").select(["${a}Id", "${a}Name", "${a}Note", "${a}Code"])
      .where("${a}Active", "=", true).where("${a}Price", ">", 1).orderBy("${a}CreatedAt", "desc").limit(10).execute()`,
    join: (a, b, c) => `db.selectFrom("${a}")
      .innerJoin("${b}", "${b}.${b}ParentId", "${a}.${a}Id").leftJoin("${c}", "${c}.${c}ParentId", "${b}.${b}Id")
      .select(["${a}.${a}Id", "${b}.${b}Name", "${c}.${c}Price"]).where("${a}.${a}Name", "=", "a").execute()`,
    aggregate: (a, b) => `db.selectFrom("${a}").leftJoin("${b}", "${b}.${b}ParentId", "${a}.${a}Id")
      .select(({ fn }) => ["${a}.${a}Id", fn.count("${b}.${b}Id").as("n"), fn.max("${b}.${b}Price").as("top")])
      .groupBy("${a}.${a}Id").execute()`,
    insert: (a) => `db.insertInto("${a}").values(${newRow(a)}).returning(["${a}Id", "${a}CreatedAt"]).execute()`,
    update: (a) =>
      `db.updateTable("${a}").set(${changes(a)}).where("${a}Id", "=", 1).returning(["${a}Id", "${a}Name"]).execute()`,
  },
  unfinished: `db.selectFrom("t1").innerJoin("t2", "t2.t2ParentId", "t1.t1Id").select("t1.t1Id").where("t2.|", "=", 1)`,
};
