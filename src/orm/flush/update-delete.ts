import { columnOf } from "../../sql/sources/source.js";
import { deleteNode } from "../../sql/statements/update-delete.js";
import type { TypeKind } from "../../types/sql-type.js";
import { groupBy } from "../../util/collections.js";
import { keyIn, toCell } from "../conditions.js";
import type { Database } from "../database.js";
import type { WrittenRows } from "../filters/tenant-writes.js";
import { isAssignedExpression } from "../mapping/assigned-expression.js";
import { type Attribute, isServerKept, pick, type Values } from "../mapping/attribute.js";
import { hasTriggers, type MappedColumn, type MappedTable } from "../mapping/layout.js";
import type { Mapper } from "../mapping/mapper.js";
import type { EntityState } from "../mapping/state.js";
import { type Shape, updateStatement } from "./update-statement.js";
import { checkMatched, readsVersionBack } from "./version.js";

/** One object's UPDATE, fixed before anything is sent. */
export interface RowChange {
  readonly state: EntityState;
  readonly attributes: readonly Attribute[];
  /** The new values, by attribute index. */
  readonly values: Values;
}

/** Each row of a batch is compared with every key in it, so a larger one costs more than the round trips it saves. */
const ROWS_IN_A_BATCH = 100;
const FEWEST_ROWS_FOR_A_BATCH = 5;
/** The kinds of value that might not come through a CASE unchanged. */
const UNBATCHED_KINDS: readonly TypeKind[] = ["custom", "unknown", "array", "interval"];

/** The columns that find a row as it was read: its key, and its version. */
function matchedColumns({ version }: Mapper, table: MappedTable): MappedColumn[] {
  return [...table.key, ...table.columns.filter(({ attribute }) => attribute === version)];
}

/** The columns to which an UPDATE gives values that the program has not seen. */
function madeColumns(mapper: Mapper, table: MappedTable, set: readonly MappedColumn[]): MappedColumn[] {
  return table.columns.filter(
    (own) =>
      !table.key.includes(own) &&
      (isServerKept(own.column) ||
        (own.column.onUpdate && !set.includes(own)) ||
        (own.attribute === mapper.version && readsVersionBack(mapper))),
  );
}

/** Whether one statement can do the work of many, with a CASE for each column. */
function canBatch(db: Database, { table, set, nulls }: Shape, count: number): boolean {
  return (
    count >= FEWEST_ROWS_FOR_A_BATCH &&
    !db.dialect.supports.arrayDml &&
    !nulls.includes(true) &&
    set.every(
      (own) => !table.key.includes(own) && !UNBATCHED_KINDS.includes(db.dialect.codec(own.column.type).type.kind),
    ) &&
    // Such a function is called once for each statement.
    table.columns.every((own) => own.column.onUpdate?.kind !== "function" || set.includes(own))
  );
}

/** The parameters of a statement for these rows. */
function parametersOf({ set, matched }: Shape, changes: readonly RowChange[]): unknown[] {
  const given: unknown[] = [];
  for (const { state, values } of changes) {
    for (const { attribute } of set) given.push(values[attribute.index]);
    for (const { attribute } of matched) given.push(state.row[attribute.index]);
  }
  return given;
}

/** A shape that sets by their expressions the columns for which a change has one. */
function withExpressions(shape: Shape, { state, values }: RowChange): Shape {
  if (state.computed(values).length === 0) return shape;
  const computed = shape.set.flatMap(({ column, attribute }) => {
    const value = values[attribute.index];
    return isAssignedExpression(value) ? [[column.key, value.builder] as const] : [];
  });
  const set = shape.set.filter(({ attribute }) => !isAssignedExpression(values[attribute.index]));
  return { ...shape, set, computed: Object.fromEntries(computed) };
}

/** The rows of a table as these changes leave them. */
function rowsAfter(
  { source, columns }: MappedTable,
  set: readonly MappedColumn[],
  changes: readonly RowChange[],
): WrittenRows {
  return {
    table: source.table,
    columns: set.map(({ column }) => column),
    rows: changes.map(({ state, values }) => (column) => {
      const own = columns.find((mapped) => mapped.column === column);
      return own && toCell(column, (set.includes(own) ? values : state.row)[own.attribute.index]);
    }),
  };
}

async function updateAlike(
  db: Database,
  mapper: Mapper,
  shape: Shape,
  changes: readonly RowChange[],
  isBatched: boolean,
): Promise<void> {
  const { set, matched, returned } = shape;
  if (isBatched) {
    let found = 0;
    for (const batch of db.batches(changes, (set.length + 1) * (matched.length + 1), ROWS_IN_A_BATCH)) {
      found += (await db.executeMany(updateStatement(shape, batch.length), [parametersOf(shape, batch)])).rowCount;
    }
    return checkMatched(mapper, "UPDATE", changes.length, found);
  }
  const result = await db.executeMany(
    updateStatement(shape, 1),
    changes.map((change) => parametersOf(shape, [change])),
  );
  checkMatched(mapper, "UPDATE", changes.length, result.rowCount);
  if (returned.length === 0) return;
  const answers = result.all();
  changes.forEach(({ state }, position) => {
    returned.forEach(({ attribute }, at) => {
      state.receiveBeneath(attribute, answers[position]?.[at]);
    });
  });
}

/**
 * Updates the changed columns of objects of one class. `unseen` gets the attributes that the database has changed and
 * could not return.
 */
export async function updateRows(
  db: Database,
  mapper: Mapper,
  changes: readonly RowChange[],
  toPostFetch: (state: EntityState, attributes: readonly Attribute[]) => void,
): Promise<void> {
  const [root] = mapper.tables;
  // A changed key reaches a subclass's table by its foreign key, so those tables are written first, under the old key.
  for (const table of mapper.tables.toReversed()) {
    const matched = matchedColumns(mapper, table);
    const writable = table.columns.filter((own) => table === root || !table.key.includes(own));
    const nullsOf = ({ row }: EntityState): boolean[] => matched.map(({ attribute }) => row[attribute.index] === null);
    const hasNulls = matched.some(({ column }) => column.nullable);
    const signatureOf = ({ state, attributes, values }: RowChange): string | EntityState =>
      state.computed(values).length > 0
        ? state
        : attributes.map(({ index }) => index).join() + (hasNulls ? nullsOf(state) : "");
    for (const alike of groupBy(changes, signatureOf).values()) {
      const [first] = alike;
      let set = writable.filter(({ attribute }) => first?.attributes.includes(attribute));
      // A change to a subclass's table alone must still check the version, so something is set to what it is.
      if (set.length === 0 && matched.length > table.key.length && first?.attributes.length)
        set = writable.filter(({ attribute }) => attribute === mapper.discriminator);
      if (!first || set.length === 0) continue;
      if (db.hasTenant) await db.checkRows(rowsAfter(table, set, alike));
      const made = madeColumns(mapper, table, set);
      const shape = { table, set, matched, nulls: nullsOf(first.state), returned: [] };
      const isBatched = canBatch(db, shape, alike.length);
      const canReturn = !isBatched && db.dialect.supports.updateReturning && table.source.table.implicitReturning;
      // A trigger's work is read afterwards, since RETURNING does not see that of an AFTER trigger.
      const returned =
        canReturn && !hasTriggers(table) ? made.filter(({ column }) => !column.writable || column.onUpdate) : [];
      await updateAlike(db, mapper, withExpressions({ ...shape, returned }, first), alike, isBatched);
      const left = made.filter((own) => !returned.includes(own)).map(({ attribute }) => attribute);
      if (left.length > 0) for (const { state } of alike) toPostFetch(state, left);
    }
  }
}

/** Deletes the rows of objects of one class. A row that is gone already is an error only where there is a version. */
export async function deleteRows(db: Database, mapper: Mapper, states: readonly EntityState[]): Promise<void> {
  for (const table of mapper.tables.toReversed()) {
    const matched = matchedColumns(mapper, table);
    if (db.hasTenant)
      await db.checkRows(
        rowsAfter(
          table,
          [],
          states.map((state) => ({ state, attributes: [], values: state.row })),
        ),
      );
    const columns = matched.map(({ column }) => columnOf(table.source, column));
    const attributes = matched.map(({ attribute }) => attribute);
    for (const batch of db.batches(states, matched.length)) {
      const where = keyIn(
        columns,
        batch.map(({ row }) => pick(attributes, row)),
      );
      const { rowCount } = await db.execute({ ...deleteNode(table.source), where });
      if (matched.length > table.key.length || rowCount > batch.length)
        checkMatched(mapper, "DELETE", batch.length, rowCount);
    }
  }
}
