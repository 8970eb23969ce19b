import { checkOptions } from "../../util/values.js";
import { SessionError } from "../errors.js";
import { findFresh, mayLeave, selectByKeys, toKeyValues } from "../loading/get.js";
import { toView } from "../mapping/view.js";
import type { FilterOptions } from "./session.types.js";
import type { UnitOfWork } from "./unit-of-work.js";

/** The run-time side of `Session.get`. An object that is in memory and up to date needs no turn in the queue. */
export async function getObject(
  work: UnitOfWork,
  source: unknown,
  key: unknown,
  options: FilterOptions | undefined,
): Promise<object | undefined> {
  if (options) checkOptions("get()", options, ["withoutFilters"]);
  const { plan, from } = toView("get()", source);
  if (from.isQueried) throw new SessionError("get() reads a class's own table. Select from the subquery instead.");
  const values = toKeyValues(plan.mapper, key);
  const { tracker } = work;
  work.checkUsable();
  let state =
    work.isIdle && !options ? findFresh({ tracker, since: tracker.freshSince }, plan.mapper, values) : undefined;
  const row = state?.row ?? [];
  if (
    !state ||
    tracker.deleting.size > 0 ||
    mayLeave(state) ||
    plan.loads.length > 0 ||
    plan.attributes.some(({ index }) => row[index] === undefined)
  ) {
    state = await work.read(async (loader) => {
      const known = findFresh(loader, plan.mapper, values);
      if (!known) return [...(await selectByKeys(loader, plan, [values])).values()][0];
      await loader.complete([known], plan);
      return known;
    }, options);
  }
  return state?.tracker && !tracker.deleting.has(state) ? state.entity : undefined;
}
