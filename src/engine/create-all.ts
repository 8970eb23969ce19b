import type { Dialect } from "../compiler/dialect.js";
import { type SchemaNode, sortTables } from "../schema/ddl.js";
import { schemaOf, type TableSchema } from "../schema/table.js";
import { Builder } from "../sql/builder.js";
import type { Writable } from "../sql/source.types.js";
import type { Statement } from "../sql/typing.js";
import { type SqlType, variantFor } from "../types/sql-type.js";
import { typed } from "../util/phantom.js";
import type { Executor } from "./engine.types.js";

function enumTypes(tables: readonly TableSchema[], dialect: Dialect): SqlType[] {
  const found = new Map<string, SqlType>();
  for (const column of dialect.supports.enumTypes ? tables.flatMap((table) => table.columns) : []) {
    let type = variantFor(column.type, dialect);
    while (type.element) type = variantFor(type.element.type, dialect);
    if (type.enumName !== undefined && type.native !== false) found.set(type.enumName, type);
  }
  return [...found.values()];
}

async function executeAll(db: Executor, nodes: readonly SchemaNode[]): Promise<void> {
  for (const node of nodes) await db.execute(typed<Statement<[], []>>(new Builder(node)));
}

/** Creates the tables that do not exist yet, each after those it refers to. */
export async function createAll(db: Executor, tables: readonly Writable[]): Promise<void> {
  const sorted = sortTables(tables.map((table) => schemaOf("createAll()", table)));
  await executeAll(db, [
    ...enumTypes(sorted, await db.dialect()).map((type): SchemaNode => ({ kind: "ddl", action: "createEnum", type })),
    ...sorted.map((table): SchemaNode => ({ kind: "ddl", action: "createTable", table })),
  ]);
}

/** Drops the tables that exist, each before those it refers to. */
export async function dropAll(db: Executor, tables: readonly Writable[]): Promise<void> {
  const sorted = sortTables(tables.map((table) => schemaOf("dropAll()", table))).reverse();
  await executeAll(db, [
    ...sorted.map((table): SchemaNode => ({ kind: "ddl", action: "dropTable", table })),
    ...enumTypes(sorted, await db.dialect()).map((type): SchemaNode => ({ kind: "ddl", action: "dropEnum", type })),
  ]);
}
