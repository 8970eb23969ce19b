import { customNode } from "../compiler/custom-nodes.js";
import type { RenderedConstruct } from "../compiler/overrides.js";
import type { Executor } from "../engine/engine.types.js";
import { CompileError } from "../errors.js";
import type { ColumnSchema } from "../schema/model.js";
import { schemaOf } from "../schema/table.js";
import { Builder } from "../sql/builder.js";
import type { Writable } from "../sql/sources/source.types.js";
import type { Statement } from "../sql/typing.js";
import { typed } from "../util/phantom.js";
import { describeValue } from "../util/values.js";
import { type Counters, type Numbered, toNumbers } from "./counters.js";
import { asSequence } from "./statements/sequence.js";

/** The sequence whose next value, as it is, is the column's default. */
function sequenceOf({ spec }: ColumnSchema): Numbered["sequence"] {
  const given = spec.clientDefault ?? spec.serverDefault;
  const found = given?.kind === "sql" && given.node.kind === "custom" ? asSequence(given.node.construct) : undefined;
  return found && { quote: undefined, schema: undefined, quoteSchema: undefined, ...found };
}

function askOn(db: Executor): Numbered["ask"] {
  return async (write) => {
    const construct: RenderedConstruct = { name: "syncIdentity", isTerm: true, render: (_, sql) => write(sql) };
    const row = await db.first(typed<Statement<unknown[], string[]>>(new Builder(customNode(construct, []))));
    return Array.from(row ?? [], (value) => (value === null ? undefined : String(value)));
  };
}

async function sync(counters: Counters, numbered: Numbered): Promise<void> {
  const { table, column, ask } = numbered;
  const counter = await counters.find(numbered);
  if (!counter) {
    // There is nothing to move, but a missing table or column is an error on every database.
    await ask(
      (sql) => `SELECT ${sql.dialect.identifier(column.name, column.quote)} FROM ${sql.tableName(table)} WHERE 1 = 0`,
    );
    return;
  }
  const furthest = await ask((sql) => {
    const name = sql.dialect.identifier(column.name, column.quote);
    const key = counters.asText(`${counter.increment > 0n ? "MAX" : "MIN"}(${name})`);
    // The counter will never meet a key outside its range.
    return `SELECT ${key} FROM ${sql.tableName(table)} WHERE ${name} BETWEEN ${counter.minValue} AND ${counter.maxValue}`;
  });
  for (const key of toNumbers(furthest.filter(Boolean))) await counter.pass(key);
}

/**
 * Moves a table's identity, and each sequence that is a column's default, past the keys that the table holds. Call it
 * after inserting rows with keys of your own. It never moves a counter back.
 *
 * @example
 * await db.execute(insert(tags).values({ id: 7, name: "news" }));
 * await syncIdentity(db, tags); // The next tag is 8.
 */
export async function syncIdentity(db: Executor, table: Writable): Promise<void> {
  if (typeof db?.dialect !== "function") {
    throw new CompileError(`syncIdentity() takes an engine, a connection or a transaction, got ${describeValue(db)}.`);
  }
  const schema = schemaOf("syncIdentity()", table);
  const columns = schema.columns.filter((column) => column.isIdentity || sequenceOf(column));
  if (columns.length === 0) {
    throw new CompileError(`Table "${schema.name}" has no identity(), and no column whose default is a nextValue().`);
  }
  const { countersFor } = await import("./dialects/counters.js");
  const dialect = await db.dialect();
  const counters = countersFor(dialect);
  const syncAll = async (on: Executor): Promise<void> => {
    for (const column of columns)
      await sync(counters, { db: on, table: schema, column, sequence: sequenceOf(column), ask: askOn(on) });
  };
  await (dialect.supports.transactionalDdl ? db.transaction(syncAll) : syncAll(db));
}
