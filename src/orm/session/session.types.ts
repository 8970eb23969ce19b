import type { BeginOptions, ExecuteOptions, StreamOptions } from "../../engine/engine.types.js";
import type { $attributes } from "../../util/phantom.js";
import type { RowFilter } from "../filters/row-filter.js";
import type { Entity } from "../mapping/entity.types.js";

/** Options of a session. With `isolation`, `readOnly` or `after`, its transaction begins at the first read. */
export interface SessionOptions extends BeginOptions {
  /** False keeps a query from flushing first, so that it does not see the changes that are waiting. */
  readonly autoflush?: boolean;
  /** Conditions that the rows it sees must meet, from `rowFilter` or `tenantFilter`, by a name with which a call can lift them. */
  readonly filters?: Readonly<Record<string, RowFilter | readonly RowFilter[]>>;
}

/** The option of a call that can see past the session's filters. */
export interface FilterOptions {
  /** The names of the filters that do not apply to this call, or to the relationships that it loads. */
  readonly withoutFilters?: readonly string[];
}

/** Options of a session's `stream`. */
export interface SessionStreamOptions extends Omit<StreamOptions, "after">, FilterOptions {}

/** Options of one statement in a session. */
export interface SessionExecuteOptions extends Omit<ExecuteOptions, "after">, FilterOptions {
  /** Has the rows replace what the session read earlier in this transaction. A locking select always does. */
  readonly populateExisting?: boolean;
  /** False keeps an INSERT, UPDATE or DELETE from bringing the session's objects up to date. */
  readonly synchronize?: boolean;
}

/** What `get` takes: the key's value, or its values by attribute. */
export type EntityKey<Instance extends Entity> =
  NonNullable<Instance[typeof $attributes][keyof Instance[typeof $attributes]]> | Partial<Instance[typeof $attributes]>;

/** The objects of a flush. Before it, the lists do not yet have what the cascades will add. */
export interface FlushEvent {
  readonly added: readonly Entity[];
  readonly changed: readonly Entity[];
  readonly deleted: readonly Entity[];
}

/** What a session tells its listeners. */
export interface SessionEvents {
  /** A flush is about to write. Changes made now are part of it. */
  readonly beforeFlush: FlushEvent;
  /** A flush has written, and its transaction is still open. */
  readonly afterFlush: FlushEvent;
  readonly commit: undefined;
  readonly rollback: undefined;
  /** An object has been read from the database into the session. */
  readonly load: Entity;
}
