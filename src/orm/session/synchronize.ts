import { BufferedResult, type Result } from "../../engine/results/result.js";
import type { ReferenceOptions } from "../../schema/options.js";
import type { ForeignKeyInfo, StatementNode, TableInfo, WriteNode } from "../../sql/nodes.js";
import { columnOf } from "../../sql/sources/source.js";
import { entryOf } from "../../util/collections.js";
import { typed } from "../../util/phantom.js";
import type { Arguments } from "../database.js";
import type { Flushed } from "../flush/cascade.js";
import type { Loader } from "../loading/loader.js";
import { UNCHANGED } from "../loading/read-columns.js";
import { identityKey, keyOfRow, looseKey, referenceKey, selected } from "../mapping/attribute.js";
import { declarationsOf } from "../mapping/construction.js";
import { hasTriggers, isStoredIn } from "../mapping/layout.js";
import type { Mapper } from "../mapping/mapper.js";
import type { EntityState } from "../mapping/state.js";
import type { RelationshipField } from "../relationships/field.js";
import type { Declaration, Relationship } from "../relationships/relationship.js";
import { type ChangeTracker, tick } from "./change-tracker.js";
import type { Effects } from "./effects.js";

// Keeps loaded objects in step with writes that did not come from them. Conditions are never evaluated in JavaScript,
// which could not match a collation: the rows are read again.

/** With more loaded objects than this, a write is asked which rows it touched. */
const FEW_OBJECTS = 100;

type Action = "onDelete" | "onUpdate";

function isActive(key: ForeignKeyInfo & ReferenceOptions, action: Action): boolean {
  return key[action] === "cascade" || key[action] === "set null" || key[action] === "set default";
}

/** Whether the database itself may change a table when rows of `written` change, through any chain of foreign keys. */
function follows(table: TableInfo, written: ReadonlySet<TableInfo>, action: Action): boolean {
  const reached = new Set([table]);
  for (const child of reached) {
    for (const key of child.foreignKeys()) {
      if (!isActive(key, action)) continue;
      if (written.has(key.target)) return true;
      reached.add(key.target);
    }
  }
  return false;
}

/** The session's objects of the classes that pass a test. */
function objectsOf(tracker: ChangeTracker, test: (mapper: Mapper) => boolean): EntityState[] {
  const states: EntityState[] = [];
  for (const [root, identities] of tracker.identities) {
    const passing = root.descendants.filter(test);
    if (passing.length > 0)
      for (const state of identities.values()) if (passing.includes(state.mapper)) states.push(state);
  }
  return states;
}

/** Whether the rows of `changed` are too far from an object's for their keys to rule it out, or else whether it has one. */
function mayFollow(
  changed: readonly EntityState[],
  written: ReadonlySet<TableInfo>,
  action: Action,
): (state: EntityState) => boolean {
  const tests = new Map<Mapper, ((state: EntityState) => boolean)[]>();
  const testsOf = (mapper: Mapper): ((state: EntityState) => boolean)[] =>
    mapper.tables
      .flatMap(({ source }) => source.table.foreignKeys())
      .filter((key) => isActive(key, action))
      .map(({ columns, target, targetColumns }) => {
        if (follows(target, written, action) || action === "onUpdate") return () => true;
        const local = mapper.attributesOf(columns) ?? [];
        const keys = new Set(
          changed.map(({ mapper, row }) => looseKey(identityKey(mapper.attributesOf(targetColumns) ?? [], row))),
        );
        keys.delete(undefined);
        return ({ row }) =>
          local.some(({ index }) => row[index] === undefined) || keys.has(looseKey(referenceKey(local, row)));
      });
  return (state) => entryOf(tests, state.mapper, () => testsOf(state.mapper)).some((test) => test(state));
}

/** Reads again the objects whose rows an ON DELETE or ON UPDATE may have changed along with those of `changed`. */
export async function followCascades(loader: Loader, changed: readonly EntityState[], action: Action): Promise<void> {
  if (changed.length === 0) return;
  const mappers = new Set(changed.map(({ mapper }) => mapper));
  const written = new Set([...mappers].flatMap(({ tables }) => tables.map(({ source }) => source.table)));
  const states = objectsOf(loader.tracker, ({ tables }) =>
    tables.some(({ source }) => follows(source.table, written, action)),
  );
  await loader.reload(states.filter(mayFollow(changed, written, action)), UNCHANGED);
}

/** The loaded fields of the relationships that pass a test. */
function loadedFields(tracker: ChangeTracker, test: (relationship: Relationship) => boolean): RelationshipField[] {
  const passes = ({ resolved }: Declaration): boolean => resolved !== undefined && test(resolved);
  return objectsOf(tracker, (mapper) => declarationsOf(mapper).some(passes)).flatMap(({ fields }) =>
    fields.filter((field) => field.isLoaded() && passes(field.declaration)),
  );
}

/** Has whatever the filters narrow read again when it is next asked for. Any write may have hidden a row, or shown one. */
export function expireFiltered(tracker: ChangeTracker): void {
  const { filters } = tracker;
  if (filters) for (const field of loadedFields(tracker, (own) => filters.mayNarrow(own))) field.readAt = 0;
}

/** Call on each side of a call that lifts a filter. An expression attribute may count rows that only one side sees. */
export function expireAroundLift(tracker: ChangeTracker): void {
  expireFiltered(tracker);
  for (const state of objectsOf(tracker, (mapper) => mapper.hasExpressions)) state.readAt = 0;
}

/** Whether a write may have added objects to a relationship. Those that it took objects from follow the objects. */
function mayAddTo({ through, target, remote, isChild, options }: Relationship, statement: WriteNode): boolean {
  const { table } = statement.target;
  // Its condition may read any table.
  if (options.on || through?.source.table === table) return true;
  if (!isStoredIn(target, table)) return false;
  if (options.viewOnly) return true;
  if (isChild || through || statement.kind === "delete") return false;
  return statement.kind === "insert" || statement.set.some(([column]) => remote.some((part) => part.column === column));
}

/** Reads again what a flush has changed by another route: a link table is also written as objects, or a table by two classes. */
export async function followFlush(
  loader: Loader,
  flushed: Flushed,
  associations: readonly Relationship[],
): Promise<void> {
  const { tracker } = loader;
  expireFiltered(tracker);
  const mappers = new Set<Mapper>();
  for (const states of [flushed.added, flushed.changed, flushed.deleted])
    for (const { mapper } of states) mappers.add(mapper);
  const writersOf = (table: TableInfo): Mapper[] => [...mappers].filter((mapper) => isStoredIn(mapper, table));
  const associatedIn = (table: TableInfo): Relationship[] =>
    associations.filter(({ through }) => through?.source.table === table);
  const isLinkClass = ({ tables }: Mapper): boolean =>
    tables.some(({ source }) => associatedIn(source.table).length > 0);
  const targetWriters = ({ target }: Relationship): Mapper[] =>
    target.tables.flatMap(({ source }) => writersOf(source.table));
  const isBypassed = (relationship: Relationship): boolean => {
    const { through, target, isChild, reverse } = relationship;
    if (!through)
      return !isChild && (isLinkClass(target) || targetWriters(relationship).some(({ root }) => root !== target.root));
    const { table } = through.source;
    return writersOf(table).length > 0 || associatedIn(table).some((own) => own !== relationship && own !== reverse);
  };
  if (associations.length > 0) await loader.reload(objectsOf(tracker, isLinkClass), UNCHANGED);
  const outdated = loadedFields(
    tracker,
    (own) =>
      own.options.on !== undefined ||
      isBypassed(own) ||
      (own.options.viewOnly === true && targetWriters(own).length > 0),
  );
  // A view may be costly, so it is read again only when it is next asked for.
  for (const field of outdated) field.readAt = 0;
  if (outdated.length > 0) await loader.fetchAll(outdated.filter(({ relationship }) => !relationship.options.viewOnly));
}

/** Executes a write with RETURNING added, and gives the objects of its rows. `undefined` if that would not work or pay. */
async function executeReturningKeys(
  { tracker, db }: Loader,
  statement: StatementNode,
  given: Arguments | undefined,
): Promise<{ result: Result<unknown[]>; touched: EntityState[] } | undefined> {
  if ((statement.kind !== "update" && statement.kind !== "delete") || statement.returning.length > 0) return undefined;
  const { target, kind } = statement;
  const loaded = objectsOf(tracker, (mapper) => isStoredIn(mapper, target.table));
  const [mapper, ...others] = new Set(loaded.map((state) => state.mapper.root));
  const key = loaded[0]?.mapper.tables.find(({ source }) => source.table === target.table)?.key ?? [];
  const setsKey = kind === "update" && statement.set.some(([column]) => key.some((part) => part.column === column));
  if (
    !mapper ||
    others.length > 0 ||
    loaded.length <= FEW_OBJECTS ||
    setsKey ||
    !db.dialect.supports[`${kind}Returning`]
  )
    return undefined;
  const returning = key.map(({ column, attribute }) => selected(attribute, columnOf(target, column)));
  const answer = await db.query({ ...statement, returning }, given);
  return {
    result: typed(new BufferedResult({ rows: [], keys: [], rowCount: answer.rowCount })),
    touched: answer.all().flatMap((row) => tracker.find(mapper, keyOfRow(mapper.key, row) ?? null) ?? []),
  };
}

/** Executes a statement that writes, and brings the session's objects up to date with it. */
export async function executeAndSynchronize(
  loader: Loader,
  statement: StatementNode,
  { writes, mayWriteAnything }: Effects,
  given: Arguments | undefined,
): Promise<Result<unknown[]>> {
  const { tracker } = loader;
  const keyed = await executeReturningKeys(loader, statement, given);
  const result = keyed?.result ?? (await loader.query(statement, given));
  const mayChange = (mapper: Mapper, write: WriteNode): boolean => {
    const { table } = write.target;
    if (write.kind === "insert" && !write.conflict?.set) return false;
    if (isStoredIn(mapper, table) && !(keyed && write === statement)) return true;
    const action = write.kind === "delete" ? "onDelete" : "onUpdate";
    return mapper.tables.some(({ source }) => follows(source.table, new Set([table]), action));
  };
  const changed = objectsOf(tracker, (mapper) => writes.some((write) => mayChange(mapper, write)));
  // RETURNING does not see what an AFTER trigger does.
  const triggered = loader.newlyLoaded.filter(({ mapper, tracker }) => tracker && mapper.tables.some(hasTriggers));
  await loader.reload(new Set([...(keyed?.touched ?? []), ...changed, ...triggered]), UNCHANGED);
  expireFiltered(tracker);
  await loader.fetchAll(loadedFields(tracker, (relationship) => writes.some((write) => mayAddTo(relationship, write))));
  // What raw SQL has touched is not known, so everything is read again when it is next asked for.
  if (mayWriteAnything) tracker.freshSince = tick();
  return result;
}
