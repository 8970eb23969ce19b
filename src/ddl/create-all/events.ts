import type { Dialect } from "../../compiler/dialect.js";
import type { Executor } from "../../engine/engine.types.js";
import { CompileError } from "../../errors.js";
import { asObject } from "../../schema/objects.js";
import { nodeOf } from "../../sql/coerce.js";
import { toStatement } from "../../sql/statements/prepare.js";
import type { Statement } from "../../sql/typing.js";
import { checkChoice, checkOptions, describeValue, isObject, toArray } from "../../util/values.js";
import { asSequence } from "../statements/sequence.js";

/** The moments in `createAll` and `dropAll` that can be listened to. */
export type SchemaEvent = "beforeCreate" | "afterCreate" | "beforeDrop" | "afterDrop";

/** A statement to execute, or a function that is given the handle which the DDL goes through. */
export type SchemaListener = Statement<unknown[], string[]> | ((db: Executor) => unknown);

interface Subscription {
  readonly event: SchemaEvent;
  readonly listener: SchemaListener;
  readonly dialects: readonly string[];
}

const subscriptions = /* @__PURE__ */ new WeakMap<object, Set<Subscription>>();

/** What listeners are kept under: a table's, sequence's or object's schema, or a collection itself. */
function subjectOf(target: object): object {
  const node = nodeOf(target);
  return node?.kind === "table" ? node.table : (asSequence(target) ?? asObject(target) ?? target);
}

/**
 * Runs a statement or function whenever `createAll` creates, or `dropAll` drops, a table, view or sequence. The target
 * may also be the very array or module that those are given. Returns a function that removes the listener.
 *
 * @example
 * onSchemaEvent(tags, "afterCreate", insert(tags).values({ name: "news" }));
 */
export function onSchemaEvent(
  target: object,
  event: SchemaEvent,
  listener: SchemaListener,
  options?: { readonly dialect?: string | readonly string[] },
): () => void {
  checkOptions("onSchemaEvent()", options, ["dialect"]);
  checkChoice("The event of onSchemaEvent()", event, ["beforeCreate", "afterCreate", "beforeDrop", "afterDrop"]);
  if (!isObject(target) && !nodeOf(target)) {
    throw new CompileError(
      `onSchemaEvent() expected a table, a view, a sequence or a collection of them, got ${describeValue(target)}.`,
    );
  }
  if (typeof listener !== "function") toStatement("onSchemaEvent()", listener);
  const subject = subjectOf(target);
  const subscription = { event, listener, dialects: toArray(options?.dialect) };
  const all = (subscriptions.get(subject) ?? new Set()).add(subscription);
  subscriptions.set(subject, all);
  return () => void all.delete(subscription);
}

/** Whether anything listens to a schema or a collection, on any dialect. */
export function hasListeners(subject: object): boolean {
  return Boolean(subscriptions.get(subject)?.size);
}

/** The listeners of an event on a dialect, in the order in which they were added. */
export function listenersOf(subject: object, event: SchemaEvent, dialect: Dialect): SchemaListener[] {
  return [...(subscriptions.get(subject) ?? [])]
    .filter((item) => item.event === event)
    .filter(({ dialects }) => dialects.length === 0 || dialects.some((name) => dialect.names.includes(name)))
    .map(({ listener }) => listener);
}
