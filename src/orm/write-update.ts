import { Builder } from "../sql/builder.js";
import { parameterNode } from "../sql/facts.js";
import type { PreparedNode, UpdateNode, ValueNode } from "../sql/nodes.js";
import { comparison, junction } from "../sql/operators.js";
import { columnOf } from "../sql/source.js";
import { deleteNode } from "../sql/update-delete.js";
import { toAssignments } from "../sql/write.js";
import { BoundedCache } from "../util/bounded-cache.js";
import { type Attribute, isServerKept, pick, type Values } from "./attribute.js";
import { groupBy } from "./collections.js";
import type { Database } from "./database.js";
import { keyIn } from "./entity-source.js";
import type { MappedColumn, MappedTable, Mapper } from "./mapper.js";
import type { EntityState } from "./state.js";
import { checkMatched, hasServerVersion } from "./version.js";

/** One object's UPDATE, fixed before anything is sent. */
export interface RowChange {
  readonly state: EntityState;
  readonly attributes: readonly Attribute[];
  /** The new values, by attribute index. */
  readonly values: Values;
}

const CACHED_STATEMENTS = 100;
const statements = /* @__PURE__ */ new WeakMap<MappedTable, BoundedCache<string, PreparedNode>>();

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
        (own.attribute === mapper.version && hasServerVersion(mapper))),
  );
}

/** The shape of an UPDATE: what it sets, what it matches, which of those are NULL, and what it returns. */
interface Shape {
  readonly table: MappedTable;
  readonly set: readonly MappedColumn[];
  readonly matched: readonly MappedColumn[];
  readonly nulls: readonly boolean[];
  readonly returned: readonly MappedColumn[];
}

function prepareUpdate({ table: { source }, set, matched, nulls, returned }: Shape): PreparedNode {
  const parameters: string[] = [];
  const parameter = (name: string, { column }: MappedColumn): Builder<ValueNode> => {
    parameters.push(name);
    return new Builder(parameterNode(name, column.type, column.nullable));
  };
  const values = Object.fromEntries(set.map((own) => [own.column.key, parameter(own.attribute.key, own)]));
  const conditions = matched.map((own, at) =>
    comparison("eq", columnOf(source, own.column), nulls[at] ? null : parameter(`old ${own.attribute.key}`, own)),
  );
  const statement: UpdateNode = {
    ...deleteNode(source),
    kind: "update",
    set: toAssignments(source, values),
    where: junction("and", conditions),
    returning: returned.map(({ column }) => columnOf(source, column)),
  };
  return { kind: "prepared", statement, parameters };
}

function statementFor(shape: Shape): PreparedNode {
  const { table, set, nulls, returned } = shape;
  const cache = statements.get(table) ?? new BoundedCache<string, PreparedNode>(CACHED_STATEMENTS);
  statements.set(table, cache);
  const signature = `${set.map(({ attribute }) => attribute.index)} ${nulls} ${returned.length}`;
  return cache.get(signature) ?? cache.set(signature, prepareUpdate(shape));
}

async function updateAlike(db: Database, mapper: Mapper, shape: Shape, changes: readonly RowChange[]): Promise<void> {
  const { set, matched, returned } = shape;
  const oldNames = matched.map(({ attribute }) => [`old ${attribute.key}`, attribute.index] as const);
  const sets = changes.map(({ state, values }) => {
    const given: Record<string, unknown> = {};
    for (const { attribute } of set) given[attribute.key] = values[attribute.index];
    for (const [name, index] of oldNames) given[name] = state.row[index];
    return given;
  });
  const result = await db.executeMany(statementFor(shape), sets);
  checkMatched(mapper, "UPDATE", changes.length, result.rowCount);
  if (returned.length === 0) return;
  const answers = result.all();
  changes.forEach(({ state }, position) => {
    returned.forEach(({ attribute }, at) => {
      state.receive(attribute, answers[position]?.[at]);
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
  unseen: (state: EntityState, attributes: readonly Attribute[]) => void,
): Promise<void> {
  const [root] = mapper.tables;
  // A changed key reaches a subclass's table by its foreign key, so those tables are written first, under the old key.
  for (const table of mapper.tables.toReversed()) {
    const matched = matchedColumns(mapper, table);
    const writable = table.columns.filter((own) => table === root || !table.key.includes(own));
    const nullsOf = ({ row }: EntityState): boolean[] => matched.map(({ attribute }) => row[attribute.index] === null);
    const hasNulls = matched.some(({ column }) => column.nullable);
    const signatureOf = ({ state, attributes }: RowChange): string =>
      attributes.map(({ index }) => index).join() + (hasNulls ? nullsOf(state) : "");
    for (const alike of groupBy(changes, signatureOf).values()) {
      const [first] = alike;
      const set = writable.filter(({ attribute }) => first?.attributes.includes(attribute));
      if (!first || set.length === 0) continue;
      const made = madeColumns(mapper, table, set);
      // RETURNING does not see what an AFTER trigger does, and some databases have no other kind that can change a row.
      const canReturn = db.dialect.supports.updateReturning && table.source.table.implicitReturning;
      const returned = canReturn ? made.filter(({ column }) => !column.writable || column.onUpdate) : [];
      await updateAlike(db, mapper, { table, set, matched, nulls: nullsOf(first.state), returned }, alike);
      const left = made.filter((own) => !returned.includes(own)).map(({ attribute }) => attribute);
      if (left.length > 0) for (const { state } of alike) unseen(state, left);
    }
  }
}

/** Deletes the rows of objects of one class. A row that is gone already is an error only where there is a version. */
export async function deleteRows(db: Database, mapper: Mapper, states: readonly EntityState[]): Promise<void> {
  for (const table of mapper.tables.toReversed()) {
    const matched = matchedColumns(mapper, table);
    const columns = matched.map(({ column }) => columnOf(table.source, column));
    const attributes = matched.map(({ attribute }) => attribute);
    for (const batch of db.batches(states, matched.length)) {
      const where = keyIn(
        columns,
        batch.map(({ row }) => pick(attributes, row)),
      );
      const { rowCount } = await db.execute({ ...deleteNode(table.source), where });
      if (matched.length > table.key.length) checkMatched(mapper, "DELETE", batch.length, rowCount);
    }
  }
}
