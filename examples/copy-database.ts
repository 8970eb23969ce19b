// Copies every table of one database into another, which may be of another kind:
//
//   npx tsx examples/copy-database.ts mariadb://root@localhost/Chinook postgresql://postgres@localhost/chinook
//
// Nothing is declared. The tables are reflected with generic types, created, and filled row by row as a stream.

import { createAll, createEngine, insert, inspect, select, type TableDescription } from "tuplesql";

const BATCH_ROWS = 1000;

/** The tables, each after those it refers to. */
function parentsFirst(descriptions: readonly TableDescription[]): TableDescription[] {
  const seen = new Set<TableDescription>();
  const visit = (description: TableDescription): TableDescription[] => {
    if (seen.has(description)) return [];
    seen.add(description);
    const parents = descriptions.filter(({ name }) => description.foreignKeys.some((key) => key.target.table === name));
    return [...parents.flatMap(visit), description];
  };
  return descriptions.flatMap(visit);
}

const [sourceUrl, targetUrl] = process.argv.slice(2);
if (!sourceUrl || !targetUrl) {
  console.error("Usage: copy-database.ts <source URL> <target URL>");
  process.exit(2);
}
const source = createEngine(sourceUrl);
const target = createEngine(targetUrl);

try {
  const inspector = inspect(source);
  const tables = await inspector.tables({ asGeneric: true });
  const descriptions = (await inspector.describeAll()).filter(({ name }) => Object.hasOwn(tables, name));
  await createAll(target, tables);

  await target.transaction(async (tx) => {
    for (const { name, columns, primaryKey } of parentsFirst(descriptions)) {
      const table = tables[name];
      const written = columns.filter((column) => !column.computed).map((column) => column.name);
      // In the order of the key, a row usually comes after the one in its own table that it refers to.
      const rows = select(table).orderBy(...(primaryKey?.columns ?? []).map((column) => table.c[column]));
      const batch: Record<string, unknown>[] = [];
      let count = 0;
      for await (const [record] of source.stream(rows)) {
        batch.push(Object.fromEntries(written.map((column) => [column, record[column]])));
        if (++count % BATCH_ROWS === 0) await tx.execute(insert(table).values(batch.splice(0)));
      }
      await tx.execute(insert(table).values(batch));
      console.log(`${name}: ${count} rows`);
    }
  });
} finally {
  await Promise.all([source.close(), target.close()]);
}
