import type { Select } from "../../sql/statements/select.types.js";
import type { $name } from "../../util/phantom.js";
import type { EntityClass } from "../mapping/entity.types.js";
import type {
  IsCollection,
  LoadedCollection,
  LoadedReference,
  MutableCollection,
  Related,
  TargetOf,
} from "../relationships/relationship.types.js";

/** The collection that a write-only one stands for. */
export declare const $collection: unique symbol;

/** A collection that is never loaded. It is added to, removed from and queried. */
export interface WriteOnlyCollection<Target extends EntityClass>
  extends Pick<MutableCollection<Target>, "add" | "remove"> {
  readonly [$collection]: MutableCollection<Target>;
  /**
   * Builds a select of its members, in the relationship's order if it has one, to narrow and execute on a session.
   *
   * @example
   * const open = await session.scalars(user.orders.select().where(Order.c.status.eq("open")));
   */
  select(): Select<
    [Target["prototype"]],
    [Target[typeof $name]],
    [Target[typeof $name]],
    Target[typeof $name],
    never,
    never,
    "" | Target[typeof $name]
  >;
}

/** The names of an entity's write-only collections. */
export type WriteOnlyKey<Instance> = {
  [Key in keyof Instance]: Instance[Key] extends { readonly [$collection]: unknown } ? Key : never;
}[keyof Instance];

/** One value from each member of a collection. The values can be read once it is loaded. */
export interface CollectionProxy<Value> extends Related<{ readonly prototype: Value }> {
  /**
   * Returns the values, from the database unless they are loaded.
   *
   * @example
   * const names = await post.tagNames.load();
   */
  load(): Promise<readonly Value[]>;
  /**
   * Whether `items` can be read.
   *
   * @example
   * if (post.tagNames.isLoaded()) console.log(post.tagNames.items);
   */
  isLoaded(): this is LoadedCollection<Value>;
}

/** A proxy of a collection that can be changed. */
export interface MutableCollectionProxy<Value> extends CollectionProxy<Value> {
  /**
   * Adds a new member for each value.
   *
   * @example
   * post.tagNames.add("news", "sport");
   */
  add(...values: Value[]): void;
  /**
   * Removes every member that has one of these values. It must be loaded.
   *
   * @example
   * await post.tagNames.load();
   * if (post.tagNames.isLoaded()) post.tagNames.remove("news");
   */
  remove(this: LoadedCollection<Value>, ...values: Value[]): void;
  /**
   * Makes these the only values, and keeps the members that have them. It must be loaded.
   *
   * @example
   * await post.tagNames.load();
   * if (post.tagNames.isLoaded()) post.tagNames.replace(["news", "sport"]);
   */
  replace(this: LoadedCollection<Value>, values: Iterable<Value>): void;
}

/** One value of a related object, or null if there is none. It can be read once it is loaded. */
export interface ReferenceProxy<Value> extends Related<{ readonly prototype: Value }> {
  /**
   * Returns the value, from the database unless it is loaded.
   *
   * @example
   * const bio = await user.bio.load();
   */
  load(): Promise<Value | null>;
  /**
   * Whether `value` can be read.
   *
   * @example
   * if (user.bio.isLoaded()) console.log(user.bio.value);
   */
  isLoaded(): this is LoadedReference<Value | null>;
}

/** A proxy of a reference that can be changed. */
export interface MutableReferenceProxy<Value> extends ReferenceProxy<Value> {
  /**
   * Gives the related object this value, or makes one that has it. It must be loaded.
   *
   * @example
   * await user.bio.load();
   * if (user.bio.isLoaded()) user.bio.set("Writes programs.");
   */
  set(this: LoadedReference<unknown>, value: Value): void;
}

/** What a proxy shows of a member of the related class: an attribute's value, or a reference's object. */
export type ProxiedValue<Member> = [Member] extends [Related<unknown>] ? TargetOf<Member> : Member;

/** Refuses a member that a proxy cannot show. */
export type CheckedMember<Member> = [Member] extends [
  ((...values: never) => unknown) | { readonly [$collection]: unknown } | { load(): Promise<readonly unknown[]> },
]
  ? "a proxy shows an attribute, or a relationship to one object"
  : unknown;

/** The proxy for a relationship field. That of a view cannot be changed. */
export type ProxyOf<Field, Value> =
  IsCollection<Field> extends true
    ? Field extends { add: unknown }
      ? MutableCollectionProxy<Value>
      : CollectionProxy<Value>
    : Field extends { set: unknown }
      ? MutableReferenceProxy<Value>
      : ReferenceProxy<Value>;
