import { StaleDataError } from "./errors.js";
import { OneLink } from "./link-one.js";
import type { Wanted } from "./read-columns.js";
import type { Reader } from "./reader.js";
import { realign } from "./realign.js";
import type { EntityState } from "./state.js";
import { revert } from "./undo.js";

/** Drops objects' changes, and reads the named attributes again; or else all that is loaded, relationships included. */
export async function refresh(
  reader: Reader,
  states: readonly EntityState[],
  keys: readonly string[] | undefined,
): Promise<void> {
  const named = keys && new Set(states.flatMap(({ mapper }) => mapper.attributesNamed(keys)));
  const wanted: Wanted = (state, attribute) =>
    named?.has(attribute) ?? (!attribute.isDeferred || state.row[attribute.index] !== undefined);
  const links = keys ? [] : states.flatMap((state) => state.links.filter((link) => link.isLoaded()));
  for (const state of states) {
    revert(
      state,
      state.changes().filter((attribute) => named?.has(attribute) ?? true),
    );
    for (const link of state.allLinks) {
      const isDropped =
        link.isAssigned && link.relationship.isChild && link.relationship.local.some((part) => wanted(state, part));
      if (isDropped && link instanceof OneLink) link.isAssigned = link.isOrphaned = false;
    }
    realign(state);
    if (!keys) state.readAt = reader.since;
  }
  const [gone] = await reader.reread(states, wanted);
  if (gone)
    throw new StaleDataError(`The row of this ${gone.mapper.name} has been deleted, so it cannot be refreshed.`);
  await reader.fetchAll(links);
}
