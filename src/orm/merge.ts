import { entryOf, groupBy } from "../util/collections.js";
import { type Attribute, copyValue, identityKey, isSameValue, pick } from "./attribute.js";
import { instantiate } from "./construction.js";
import { assign } from "./entity.js";
import { SessionError, StaleDataError } from "./errors.js";
import { findByKeys } from "./get.js";
import type { Link } from "./link.js";
import { ManyLink } from "./link-many.js";
import { OneLink } from "./link-one.js";
import { linkOf } from "./linking.js";
import type { Mapper } from "./mapper.js";
import type { Reader } from "./reader.js";
import type { EntityState } from "./state.js";
import { reach, type Tracker } from "./tracker.js";

// Merging copies objects from outside a session onto the session's own. The originals are left as they are.

type Copies = ReadonlyMap<EntityState, EntityState>;

function sourcesFrom(tracker: Tracker, start: EntityState): EntityState[] {
  return [...reach(start, "merge", (state) => state.tracker !== tracker && state.status !== "deleted")];
}

function findCopy(tracker: Tracker, { mapper, values }: EntityState): EntityState | undefined {
  const copy = tracker.find(mapper.root, identityKey(mapper.key, values) ?? null);
  if (!copy || copy.mapper === mapper) return copy;
  throw new SessionError(`merge() was given a ${mapper.name} whose key belongs to a ${copy.mapper.name}.`);
}

/** The links that say something. A new object's empty collection was only left out, like an attribute not given. */
function statedLinks(source: EntityState): Link[] {
  return source.links.filter((link) => {
    if (!link.isLoaded() || !link.relationship.cascade.merge) return false;
    return !source.isNew || link.isAssigned || [...link.known].length > 0;
  });
}

function copiedAttributes({ mapper, values }: EntityState): Attribute[] {
  return mapper.attributes.filter(({ column, index }) => column?.writable && values[index] !== undefined);
}

function checkVersion(source: EntityState, copy: EntityState): void {
  const { version, name } = source.mapper;
  const seen = version && source.row[version.index];
  if (!version || seen === undefined || copy.isNew || isSameValue(version, seen, copy.row[version.index])) return;
  throw new StaleDataError(
    `The ${name} given to merge() has an older version than its row. Read it again and repeat the change.`,
  );
}

function newCopy(source: EntityState): EntityState {
  const values: unknown[] = new Array(source.mapper.attributes.length);
  for (const attribute of copiedAttributes(source))
    values[attribute.index] = copyValue(attribute, source.values[attribute.index]);
  return instantiate(source.mapper, values, "transient");
}

function membersOf(link: Link, copies: Copies): EntityState[] {
  return [...link.known].filter(({ status }) => status !== "deleted").map((member) => copies.get(member) ?? member);
}

/** The session's copy of an object, with the object's values as changes. Rows are looked up with one query for each class. */
export async function merge(reader: Reader, start: EntityState): Promise<EntityState> {
  const { tracker } = reader;
  const sources = sourcesFrom(tracker, start);
  const keyed = sources.filter(({ mapper, values }) => identityKey(mapper.key, values) !== undefined);
  for (const [root, own] of groupBy(keyed, ({ mapper }) => mapper.root)) {
    await findByKeys(
      reader,
      root,
      own.map(({ values }) => pick(root.key, values)),
    );
  }
  // Two sources with one key, and no row yet, still make one object.
  const made = new Map<Mapper, Map<unknown, EntityState>>();
  const make = (source: EntityState): EntityState => {
    const { mapper, values } = source;
    return entryOf(
      entryOf(made, mapper, () => new Map()),
      identityKey(mapper.key, values) ?? source,
      () => newCopy(source),
    );
  };
  const copies = new Map(sources.map((source) => [source, findCopy(tracker, source) ?? make(source)]));
  for (const [source, copy] of copies) checkVersion(source, copy);
  const pairs = [...copies].flatMap(([source, copy]) =>
    statedLinks(source).map((link) => [link, linkOf(copy, link.relationship)] as const),
  );
  await reader.fetchAll(
    pairs.map(([, own]) => own).filter((own) => own instanceof ManyLink && !own.isFresh(tracker.freshSince)),
  );

  for (const [source, copy] of copies) {
    for (const attribute of copiedAttributes(source)) {
      const value = source.values[attribute.index];
      if (source.isGiven(attribute) && !isSameValue(attribute, value, copy.values[attribute.index]))
        assign(copy, attribute, copyValue(attribute, value));
    }
    tracker.attach(copy);
  }
  for (const [link, own] of pairs) {
    const entities = membersOf(link, copies).map(({ entity }) => entity);
    if (own instanceof ManyLink) own.setMembers(entities);
    else if (own instanceof OneLink && (entities[0] || !own.relationship.options.required))
      own.set(entities[0] ?? null);
  }
  return copies.get(start) ?? start;
}

/** Like `merge`, but takes the object's word for what its row holds, and reads nothing. */
export function mergeUnchanged(tracker: Tracker, start: EntityState): EntityState {
  const sources = sourcesFrom(tracker, start);
  const changed = sources.find((source) => source.isNew || source.changes().length > 0);
  if (changed) {
    throw new SessionError(
      `merge() with load: false takes objects as they were loaded, but a ${changed.mapper.name} is new or changed.`,
    );
  }
  const copies = new Map<EntityState, EntityState>();
  const arrivals: EntityState[] = [];
  for (const source of sources) {
    let copy = findCopy(tracker, source);
    if (!copy) {
      copy = instantiate(source.mapper, source.snapshot(source.values), "detached");
      copy.readAt = tracker.freshSince;
      tracker.register(copy);
      arrivals.push(source);
    }
    copies.set(source, copy);
  }
  for (const source of arrivals) {
    for (const link of statedLinks(source)) {
      linkOf(copies.get(source) ?? source, link.relationship).fill(membersOf(link, copies), tracker.freshSince);
    }
  }
  return copies.get(start) ?? start;
}
