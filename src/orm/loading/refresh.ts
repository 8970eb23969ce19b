import { StaleDataError } from "../errors.js";
import type { EntityState } from "../mapping/state.js";
import { followForeignKeys } from "../relationships/follow-keys.js";
import { revert } from "../session/undo.js";
import type { Loader } from "./loader.js";
import type { Wanted } from "./read-columns.js";

/** Drops objects' changes, and reads the named attributes again; or else all that is loaded, relationships included. */
export async function refresh(
  loader: Loader,
  states: readonly EntityState[],
  keys: readonly string[] | undefined,
): Promise<void> {
  const named = keys && new Set(states.flatMap(({ mapper }) => mapper.attributesNamed(keys)));
  const wanted: Wanted = (state, attribute) =>
    named?.has(attribute) ?? (!attribute.isDeferred || state.row[attribute.index] !== undefined);
  const fields = keys ? [] : states.flatMap((state) => state.fields.filter((field) => field.isLoaded()));
  for (const state of states) {
    revert(
      state,
      state.changes().filter((attribute) => named?.has(attribute) ?? true),
    );
    for (const field of state.allFields) {
      const isDropped =
        field.isAssigned && field.relationship.isChild && field.relationship.local.some((part) => wanted(state, part));
      if (isDropped && !field.isMany) field.isAssigned = field.isOrphaned = false;
    }
    followForeignKeys(state);
    if (!keys) state.readAt = loader.since;
  }
  const [gone] = await loader.reload(states, wanted);
  if (gone) {
    const fate = loader.db.hasTenant ? "has been deleted or is not this tenant's" : "has been deleted";
    throw new StaleDataError(`The row of this ${gone.mapper.name} ${fate}, so it cannot be refreshed.`);
  }
  await loader.fetchAll(fields);
}
