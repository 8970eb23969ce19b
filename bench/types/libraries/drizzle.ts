import { members, newRow, type Syntax } from "../syntax.js";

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
    filter: (a) => `db.select({ id: ${a}.id, name: ${a}.name, note: ${a}.note, code: ${a}.${a}Code }).from(${a})
      .where(and(eq(${a}.active, true), gt(${a}.price, 1))).orderBy(desc(${a}.createdAt)).limit(10)`,
    join: (a, b, c) => `db.select({ id: ${a}.id, name: ${b}.name, price: ${c}.price }).from(${a})
      .innerJoin(${b}, eq(${b}.parentId, ${a}.id)).leftJoin(${c}, eq(${c}.parentId, ${b}.id))
      .where(eq(${a}.name, "a"))`,
    aggregate: (a, b) => `db.select({ id: ${a}.id, n: count(${b}.id), top: max(${b}.price) }).from(${a})
      .leftJoin(${b}, eq(${b}.parentId, ${a}.id)).groupBy(${a}.id)`,
    insert: (a) => `db.insert(${a}).values(${newRow(a)}).returning({ id: ${a}.id, createdAt: ${a}.createdAt })`,
    update: (a) => `db.update(${a}).set({ name: "b", note: null }).where(eq(${a}.id, 1))
      .returning({ id: ${a}.id, name: ${a}.name })`,
  },
  unfinished: "db.select({ id: t1.id }).from(t1).innerJoin(t2, eq(t2.parentId, t1.id)).where(eq(t2.|, 1))",
};
