import { columnOf } from "../../sql/sources/source.js";
import { insertNode } from "../../sql/statements/insert.js";
import { groupBy } from "../../util/collections.js";
import { toCell } from "../conditions.js";
import type { Database } from "../database.js";
import { NotLoadedError, SessionError } from "../errors.js";
import { readColumns, type Wanted } from "../loading/read-columns.js";
import { type Attribute, isServerKept, isServerMade, selected } from "../mapping/attribute.js";
import { hasTriggers, type MappedColumn, type MappedTable } from "../mapping/layout.js";
import type { Mapper } from "../mapping/mapper.js";
import type { EntityState } from "../mapping/state.js";
import { advanceVersion, readsVersionBack } from "./version.js";

/** Gives a new object the values that need no database: its client defaults, its first version, and nulls. */
export function fillDefaults(state: EntityState): void {
  const { mapper, values } = state;
  if (mapper.version && values[mapper.version.index] === undefined) advanceVersion(state);
  for (const attribute of mapper.attributes) {
    if (values[attribute.index] === undefined) values[attribute.index] = state.defaultOf(attribute);
  }
}

/** Gives objects that `makeTransient` has made new the attributes that they had not loaded, from the rows they came from. */
export async function readOriginals(db: Database, states: readonly EntityState[]): Promise<void> {
  const copies = new Map<EntityState, EntityState>();
  for (const state of states) if (state.original) copies.set(state.original, state);
  if (copies.size === 0) return;
  const isLacking: Wanted = (original, attribute) => copies.get(original)?.awaitsOriginal(attribute) ?? false;
  const [gone] = await readColumns(db, copies.keys(), isLacking);
  if (gone) {
    const lacking = gone.mapper.attributes.filter((attribute) => isLacking(gone, attribute)).map(({ key }) => key);
    throw new NotLoadedError(
      `This ${gone.mapper.name} never loaded ${lacking.join(", ")}, and its old row is gone. Assign a value before adding it.`,
    );
  }
  for (const [original, state] of copies) {
    for (const attribute of state.mapper.attributes)
      if (state.awaitsOriginal(attribute)) state.values[attribute.index] = original.values[attribute.index];
  }
}

/** The attributes that an AFTER trigger may set, which RETURNING would not see. */
export function readAfterInsert(mapper: Mapper): Attribute[] {
  return mapper.tables.flatMap((table) => {
    const isTriggered = ({ column, attribute }: MappedColumn): boolean =>
      (isServerKept(column) && hasTriggers(table)) ||
      (attribute === mapper.version && column.writable && readsVersionBack(mapper));
    return table.columns
      .filter((own) => !table.key.includes(own) && isTriggered(own))
      .map(({ attribute }) => attribute);
  });
}

function checkGiven(mapper: Mapper, { column, attribute }: MappedColumn): void {
  if (isServerMade(column) || column.clientDefault || column.nullable) return;
  throw new SessionError(
    `${mapper.name}.${attribute.key} has no value and no default. Assign it, or set the relationship that fills it.`,
  );
}

async function insertInto(
  db: Database,
  mapper: Mapper,
  table: MappedTable,
  states: readonly EntityState[],
): Promise<void> {
  const { source } = table;
  const isLeftOut = ({ attribute }: MappedColumn): boolean =>
    states.some(({ row }) => row[attribute.index] === undefined);
  const isGiven = ({ attribute }: MappedColumn): boolean =>
    states.some(({ row }) => row[attribute.index] !== undefined);
  const written = table.columns.filter((own) => own.column.writable && (own.column.clientDefault || isGiven(own)));
  const made = table.columns.filter((own) => isLeftOut(own) || isServerKept(own.column));
  for (const own of made) checkGiven(mapper, own);
  const later = readAfterInsert(mapper);
  const { insertReturning, lastInsertId } = db.dialect.supports;
  // A column may keep fewer digits than its type says, and the row is found by what it keeps.
  const mayBeRounded = (own: MappedColumn): boolean =>
    insertReturning &&
    source.table.implicitReturning &&
    own.column.type.kind === "timestamp" &&
    table.key.includes(own);
  const returned = table.columns.filter(
    (own) => mayBeRounded(own) || (made.includes(own) && !later.includes(own.attribute)),
  );
  const rows = states.map(({ row }) => written.map(({ attribute, column }) => toCell(column, row[attribute.index])));
  const node = insertNode(
    source,
    written.map(({ column }) => column),
    rows,
  );
  const [sole, ...others] = source.table.primaryKey;
  const needsOnlyKey =
    states.length === 1 &&
    others.length === 0 &&
    sole?.isIdentity &&
    returned.length === 1 &&
    returned[0]?.column === sole;
  // The driver reports that one value, which saves the statements that emulate RETURNING.
  const asksDriver = needsOnlyKey && lastInsertId && !insertReturning;
  const result = await db.execute({
    ...node,
    returning: asksDriver ? [] : returned.map(({ column, attribute }) => selected(attribute, columnOf(source, column))),
  });
  if (returned.length === 0) return;
  const answers = asksDriver ? [result.insertedPrimaryKey] : result.all();
  states.forEach((state, position) => {
    const answer = answers[position];
    if (!answer) throw new SessionError(`The database did not return a row for each ${mapper.name} that was inserted.`);
    returned.forEach(({ attribute }, at) => {
      state.receiveBeneath(attribute, answer[at]);
    });
  });
}

/** A row with an expression is inserted alone, so that the expression sees the rows before it. */
function runsOf(states: readonly EntityState[]): EntityState[][] {
  const runs: EntityState[][] = [];
  let open: EntityState[] | undefined;
  for (const state of states) {
    if (state.computed(state.row).length > 0) {
      runs.push([state]);
      open = undefined;
    } else if (open) open.push(state);
    else {
      open = [state];
      runs.push(open);
    }
  }
  return runs;
}

/** Inserts new objects of one class, none of which waits for another, and takes what the database made. */
export async function insertRows(db: Database, mapper: Mapper, states: readonly EntityState[]): Promise<void> {
  for (const state of states) {
    state.tracker?.pending.delete(state);
    state.inserted(state.snapshot(state.values));
  }
  // Rows that are numbered by the database and rows that are not come back in order only if they are kept apart.
  const numbered = mapper.attributes.find(({ column }) => column?.isIdentity);
  const groups = groupBy(states, ({ values }) => numbered !== undefined && values[numbered.index] === undefined);
  for (const group of [groups.get(false), groups.get(true)]) {
    for (const run of runsOf(group ?? [])) for (const table of mapper.tables) await insertInto(db, mapper, table, run);
  }
}
