import { changes, members, newRow, type Syntax } from "../syntax.js";

const spelling = {
  key: "integer().primaryKey().generatedByDefaultAsIdentity()",
  integer: "integer().notNull()",
  text: "text().notNull()",
  nullableText: "text()",
  boolean: "boolean().notNull()",
  timestamp: "timestamp().notNull()",
  float: "doublePrecision().notNull()",
};

export const drizzle: Syntax = {
  schema: (tables) => `import type { NodePgDatabase } from "drizzle-orm/node-postgres";
import { boolean, doublePrecision, integer, pgTable, text, timestamp } from "drizzle-orm/pg-core";
${tables.map((name) => `export const ${name} = pgTable("${name}", ${members(name, spelling)});`).join("\n")}
export declare const db: NodePgDatabase;`,
  imports: (tables) => `import { and, count, desc, eq, gt, max } from "drizzle-orm";
import { db, ${tables} } from "./schema.js";`,
  queries: {
    filter: (
      a,
    ) => `db.select({ ${a}Id: ${a}.${a}Id, ${a}Name: ${a}.${a}Name, ${a}Note: ${a}.${a}Note, ${a}Code: ${a}.${a}Code }).from(${a})
      .where(and(eq(${a}.${a}Active, true), gt(${a}.${a}Price, 1))).orderBy(desc(${a}.${a}CreatedAt)).limit(10)`,
    join: (
      a,
      b,
      c,
    ) => `db.select({ ${a}Id: ${a}.${a}Id, ${b}Name: ${b}.${b}Name, ${c}Price: ${c}.${c}Price }).from(${a})
      .innerJoin(${b}, eq(${b}.${b}ParentId, ${a}.${a}Id)).leftJoin(${c}, eq(${c}.${c}ParentId, ${b}.${b}Id))
      .where(eq(${a}.${a}Name, "a"))`,
    aggregate: (a, b) => `db.select({ ${a}Id: ${a}.${a}Id, n: count(${b}.${b}Id), top: max(${b}.${b}Price) }).from(${a})
      .leftJoin(${b}, eq(${b}.${b}ParentId, ${a}.${a}Id)).groupBy(${a}.${a}Id)`,
    insert: (a) =>
      `db.insert(${a}).values(${newRow(a)}).returning({ ${a}Id: ${a}.${a}Id, ${a}CreatedAt: ${a}.${a}CreatedAt })`,
    update: (a) => `db.update(${a}).set(${changes(a)}).where(eq(${a}.${a}Id, 1))
      .returning({ ${a}Id: ${a}.${a}Id, ${a}Name: ${a}.${a}Name })`,
  },
  unfinished: "db.select({ t1Id: t1.t1Id }).from(t1).innerJoin(t2, eq(t2.t2ParentId, t1.t1Id)).where(eq(t2.|, 1))",
};
