import { nameRows } from "../../engine/results/row.js";
import { RowIterator } from "../../engine/results/row-iterator.js";
import { checkCount, checkOptions } from "../../util/values.js";
import { SessionError } from "../errors.js";
import { Loader } from "../loading/loader.js";
import { planQuery } from "../loading/query-plan.js";
import { type EntityState, STREAMED_PAST } from "../mapping/state.js";
import { type ChangeTracker, tick } from "./change-tracker.js";
import { effectsOf } from "./effects.js";
import { toStatementCall } from "./execute.js";
import type { SessionStreamOptions } from "./session.types.js";
import type { UnitOfWork } from "./unit-of-work.js";

const DEFAULT_BATCH_SIZE = 1000;

/** The objects that a batch brought into the session, with those that the loop has loaded through them. */
function broughtIn(
  tracker: ChangeTracker,
  loaded: readonly EntityState[],
  earlier: Set<EntityState>,
): Set<EntityState> {
  const found = new Set(loaded.filter((state) => state.tracker === tracker));
  for (const state of found) {
    for (const field of state.fields)
      for (const other of field.known) if (other.tracker === tracker && !earlier.has(other)) found.add(other);
  }
  return found;
}

/** Takes from `leaving` the objects that a commit or rollback needs, and all that the session's others lead to. */
function keepNeeded(tracker: ChangeTracker, leaving: Set<EntityState>): void {
  for (const state of leaving)
    if (state.isNew || state.isDirty || tracker.undoLog.snapshots.has(state)) leaving.delete(state);
  for (const { owner, changes } of tracker.changedAssociations)
    for (const state of [owner, ...(changes?.keys() ?? [])]) leaving.delete(state);
  if (leaving.size === 0) return;
  const staying = [...tracker.pending, ...tracker.persistent()].filter((state) => !leaving.has(state));
  const partial = [];
  for (const state of staying) {
    for (const field of state.allFields) {
      if (!field.isLoaded()) partial.push(field);
      else for (const other of field.known) if (leaving.delete(other)) staying.push(other);
    }
  }
  // A collection that is not loaded only happens to know these members.
  for (const field of partial) for (const other of field.known) if (leaving.has(other)) field.exclude(other);
}

/** Lets go of a batch's objects. `earlier` gains those that stay. */
function releaseBatch(tracker: ChangeTracker, loaded: readonly EntityState[], earlier: Set<EntityState>): void {
  const brought = broughtIn(tracker, loaded, earlier);
  const leaving = new Set(brought);
  keepNeeded(tracker, leaving);
  for (const state of brought) if (!leaving.has(state)) earlier.add(state);
  for (const state of leaving) {
    tracker.release(state);
    tracker.undoLog.forget(state);
    state.readAt = STREAMED_PAST;
  }
}

async function take(rows: AsyncIterator<unknown[]>, count: number): Promise<unknown[][]> {
  const taken: unknown[][] = [];
  while (taken.length < count) {
    const step = await rows.next();
    if (step.done) break;
    taken.push(step.value);
  }
  return taken;
}

/** The run-time side of `Session.stream`. */
export function streamObjects(work: UnitOfWork, given: unknown, rest: readonly unknown[]): RowIterator {
  const { statement, values, options } = toStatementCall<SessionStreamOptions>("stream()", given, rest);
  checkOptions("stream()", options, ["signal", "timeoutMs", "batchSize", "withoutFilters"]);
  const { withoutFilters, ...streamOptions } = options ?? {};
  const batchSize = checkCount("batchSize", options?.batchSize ?? DEFAULT_BATCH_SIZE, 1);
  const { writes, mayWriteAnything, locks } = effectsOf(statement, values !== undefined);
  if (writes.length > 0 || mayWriteAnything)
    throw new SessionError("A session streams only queries. Run a statement that writes with execute().");
  const { tracker } = work;

  async function* batches(): AsyncGenerator<unknown[], void> {
    const cursor = await work.openCursor({ effect: locks ? "locks" : "reads", withoutFilters }, async ({ db }) => {
      const plan = planQuery(statement, { dialect: db.dialect, filters: db.filters, isStreamed: true });
      const rows = db.stream(plan.node, values, { ...streamOptions, batchSize });
      // The query starts with its first row, before any later call of the session.
      return { plan, rows, first: await take(rows, batchSize), since: locks ? tick() : tracker.freshSince };
    });
    const { plan, rows, since } = cursor;
    const earlier = new Set([...tracker.pending, ...tracker.persistent()]);
    try {
      let waiting: unknown[][] | undefined = cursor.first.splice(0);
      for (;;) {
        const [batch, loaded] = await work.read(
          async ({ db }) => {
            // Every row is as old as the query, whatever the session has read since.
            const loader = new Loader(tracker, db, since);
            const fetched = waiting ?? (await take(rows, batchSize));
            waiting = undefined;
            return [await loader.adopt(plan, fetched, values), loader.newlyLoaded] as const;
          },
          { execute: options?.signal && { signal: options.signal }, withoutFilters },
        );
        if (batch.length === 0) return;
        if (plan.joined) nameRows(batch, plan.keys);
        work.noteLoaded(loaded);
        yield batch;
        await work.read(async () => releaseBatch(tracker, loaded, earlier));
      }
    } finally {
      await rows.return?.();
      await work.closeCursor();
    }
  }

  return new RowIterator(batches(), { signal: options?.signal, deadline: undefined });
}
