import { typed } from "../../util/phantom.js";
import { checkChoice } from "../../util/values.js";
import { MappingError } from "../errors.js";
import type { EntityInfo } from "../inspect.js";
import { type AnyClass, DEFINITION } from "../mapping/definition.js";
import type { Entity, EntityClass } from "../mapping/entity.types.js";
import type { Session } from "../session/session.js";
import { addHook, type HookName } from "./registry.js";

/** What a hook gets besides its object. */
export interface HookEvent<Instance extends Entity> {
  /** The session that is flushing. The hook's calls on it run in its transaction, and do not flush. */
  readonly session: Session;
  /** The attributes that are to be written, or that the write has changed. A delete has none. */
  readonly changes: EntityInfo<Instance>["changes"];
}

const NAMES = ["beforeInsert", "afterInsert", "beforeUpdate", "afterUpdate", "beforeDelete", "afterDelete"] as const;

/**
 * Adds a hook for the objects of a class and its subclasses, in every session, and returns a function that removes it.
 * The flush waits for a hook that is async, and fails if one throws.
 *
 * @example
 * listen(User, "beforeInsert", (user) => {
 *   user.email = user.email.toLowerCase();
 * });
 */
export function listen<Instance extends Entity>(
  entityClass: EntityClass<Instance>,
  name: HookName,
  hook: NoInfer<(entity: Instance, event: HookEvent<Instance>) => unknown>,
): () => void {
  // The mapper is not made yet, since the classes that it refers to may not exist.
  if (!typed<AnyClass | undefined>(entityClass)?.[DEFINITION] || typeof hook !== "function")
    throw new MappingError("listen() takes a class that extends mapped(…), the name of a hook, and a function.");
  return addHook(entityClass, checkChoice<HookName>("The name of a hook", name, NAMES), typed(hook));
}
