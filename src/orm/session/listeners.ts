import { typed } from "../../util/phantom.js";
import { checkChoice, isThenable } from "../../util/values.js";
import { SessionError } from "../errors.js";
import type { Flushed } from "../flush/cascade.js";
import type { Entity } from "../mapping/entity.types.js";
import type { EntityState } from "../mapping/state.js";
import type { ChangeTracker } from "./change-tracker.js";
import type { FlushEvent, SessionEvents } from "./session.types.js";

const EVENTS = ["beforeFlush", "afterFlush", "commit", "rollback", "load"] as const;

function entitiesOf(states: Iterable<EntityState>): Entity[] {
  return typed(Array.from(states, ({ entity }) => entity));
}

function toFlushEvent({ added, changed, deleted }: Flushed): FlushEvent {
  return { added: entitiesOf(added), changed: entitiesOf(changed), deleted: entitiesOf(deleted) };
}

/** What the next flush would start from. */
export function waitingChanges(tracker: ChangeTracker): FlushEvent {
  return toFlushEvent({ added: [...tracker.pending], changed: tracker.changed(), deleted: [...tracker.deleting] });
}

/** The listeners to one session's events. */
export class Listeners {
  private readonly byName = new Map<keyof SessionEvents, Set<(event: never) => unknown>>();

  /** Adds one, and returns a function that removes it. */
  add(name: keyof SessionEvents, listener: (event: never) => unknown): () => void {
    const listeners = this.byName.get(checkChoice<keyof SessionEvents>("A session's event", name, EVENTS)) ?? new Set();
    this.byName.set(name, listeners.add(listener));
    return () => void listeners.delete(listener);
  }

  beforeFlush(tracker: ChangeTracker): void {
    this.emit("beforeFlush", () => waitingChanges(tracker));
  }

  afterFlush(flushed: Flushed): void {
    this.emit("afterFlush", () => toFlushEvent(flushed));
  }

  loaded(states: readonly EntityState[]): void {
    if (this.byName.has("load")) for (const entity of entitiesOf(states)) this.emit("load", () => entity);
  }

  /** Calls an event's listeners. The event is described only if there is one. */
  emit<Name extends keyof SessionEvents>(name: Name, describe: () => SessionEvents[Name]): void {
    for (const listener of this.byName.get(name) ?? []) {
      const returned = listener(typed(describe()));
      if (!isThenable(returned) || !name.endsWith("Flush")) continue;
      returned.then(undefined, () => {});
      throw new SessionError(
        `A ${name} listener cannot be async: the flush does not wait for it. Load what it needs beforehand.`,
      );
    }
  }
}
