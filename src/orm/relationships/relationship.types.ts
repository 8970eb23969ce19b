import type { ColumnExpression } from "../../sql/expressions/expression.types.js";
import type { Writable } from "../../sql/sources/source.types.js";
import type { Condition, FromItem, Outside } from "../../sql/typing.js";
import type { $attributes, $name } from "../../util/phantom.js";
import type { AttributeKey, EntityClass, EntitySource } from "../mapping/entity.types.js";

/** The class at the other end of a relationship. */
export declare const $target: unique symbol;

/** A relationship of either kind. */
export interface Related<out Target> {
  readonly [$target]: Target;
}

/** A relationship to many objects. Its members can be read once it is loaded. */
export interface Collection<Target extends EntityClass> extends Related<Target> {
  /**
   * Returns the members, from the database unless they are loaded. Calls made together share one query.
   *
   * @example
   * for (const post of await user.posts.load()) console.log(post.title);
   */
  load(): Promise<readonly Target["prototype"][]>;
  /**
   * Whether `items` can be read.
   *
   * @example
   * if (user.posts.isLoaded()) console.log(user.posts.items.length);
   */
  isLoaded(): this is LoadedCollection<Target["prototype"]>;
}

/** A collection that can be changed, loaded or not. */
export interface MutableCollection<Target extends EntityClass> extends Collection<Target> {
  /**
   * Adds objects, which join the session and leave any earlier parent.
   *
   * @example
   * post.tags.add(new Tag({ name: "news" }));
   */
  add(...items: Target["prototype"][]): void;
  /**
   * Removes objects. One that is not a member is passed over.
   *
   * @example
   * post.tags.remove(tag);
   */
  remove(...items: Target["prototype"][]): void;
  /**
   * Makes these the only members. It loads the present ones first, if need be.
   *
   * @example
   * await post.tags.replace([tag]);
   */
  replace(items: Iterable<Target["prototype"]>): Promise<void>;
}

/** What a collection has once it is loaded. */
export interface LoadedCollection<out Item> extends Iterable<Item> {
  /** The members. */
  readonly items: readonly Item[];
}

/** A relationship to one object, or to `Missing`. The object can be read once it is loaded. */
export interface Reference<Target extends EntityClass, Missing = null> extends Related<Target> {
  /**
   * Returns the related object, from the session or the database. Calls made together share one query.
   *
   * @example
   * const author = await post.author.load();
   */
  load(): Promise<Target["prototype"] | Missing>;
  /**
   * Whether `value` can be read.
   *
   * @example
   * if (post.author.isLoaded()) console.log(post.author.value.name);
   */
  isLoaded(): this is LoadedReference<Target["prototype"] | Missing>;
}

/** A reference that can be changed, loaded or not. */
export interface MutableReference<Target extends EntityClass, Missing = null> extends Reference<Target, Missing> {
  /**
   * Sets the related object, which joins the session.
   *
   * @example
   * post.author.set(user);
   */
  set(value: Target["prototype"] | Missing): void;
}

/** What a reference has once it is loaded. */
export interface LoadedReference<out Value> {
  /** The object. */
  readonly value: Value;
}

/** Which operations on an object also reach those it is related to. */
export interface Cascade {
  /** Adding it to a session adds them. On by default. */
  readonly save?: boolean;
  /** Merging it merges them. On by default. */
  readonly merge?: boolean;
  /** Deleting it deletes them. */
  readonly delete?: boolean;
  /** One that is removed from it, and given no other parent, is deleted. Implies `delete`. */
  readonly deleteOrphan?: boolean;
  /** Expunging it expunges them. */
  readonly expunge?: boolean;
}

// The functions below are typed to return void, and `backPopulates` is checked by name alone. Anything more would
// make the compiler work out one class's fields in the middle of the other's. The rest is checked on first use.

/** Options of every relationship. */
export interface RelationshipOptions<Target extends EntityClass> {
  /** The relationship of the other class that is this one seen from there. The two are kept in step. */
  readonly backPopulates?: Exclude<
    keyof Target["prototype"] & string,
    keyof Target["prototype"][typeof $attributes] | "toJSON"
  >;
  /** Returns the referring column or columns, where no single foreign key says: `() => posts.c.editorId`. */
  readonly foreignKey?: () => void;
  /** Returns the columns that `foreignKey` refers to, where they are not those of a foreign key or the primary key. */
  readonly references?: () => void;
  /** Which operations reach the related objects. */
  readonly cascade?: Cascade;
  /** Sees each object before it is linked, and throws to refuse it. */
  readonly validate?: (item: Target["prototype"], change: { readonly isBackPopulated: boolean }) => void;
}

/** Options of the relationships that the other table refers back along. */
export interface ParentOptions {
  /** Leaves a deleted object's unloaded rows to the foreign key's ON DELETE. By default, true if it has one. */
  readonly passiveDeletes?: boolean;
  /** False has the session carry a changed key to the related rows, where no ON UPDATE CASCADE does. */
  readonly passiveUpdates?: boolean;
}

/** Options of the relationships that can have an order. */
export interface OrderOptions<Target extends EntityClass> {
  /** Returns the order in which the members are loaded: `(post) => post.title.desc()`, or an array. Then by key. */
  readonly orderBy?: (columns: Target["c"]) => void;
}

/** Options of `manyToMany`. Its `foreignKey` is the link table's column that refers to this class. */
export interface ThroughOptions extends Pick<ParentOptions, "passiveDeletes"> {
  /** The link table. */
  readonly through: Writable | (() => void);
  /** Returns the link table's column or columns that refer to the other class, where no single foreign key says. */
  readonly targetKey?: () => void;
  /** A link table joins on its keys. For any other condition, use `hasMany`. */
  readonly on?: never;
}

/** Options of a relationship that is only read. */
export interface ViewOptions<Target extends EntityClass, IsView> {
  /** It cannot be changed, and a flush passes it by. */
  readonly viewOnly?: IsView;
  /** Returns a further condition on the related rows: `(post) => post.published`. It needs `viewOnly`. */
  readonly where?: (columns: Target["c"]) => void;
  /**
   * Returns the whole condition of the join, in place of a foreign key. It needs `viewOnly`, and is not for
   * `manyToMany`. A field cannot know its own class, so annotate the second parameter.
   *
   * @example
   * class User extends mapped(users) {
   *   mentions = hasMany(() => Post, {
   *     viewOnly: true,
   *     on: (post, user: typeof users.c) => post.body.contains(user.name),
   *   });
   * }
   */
  readonly on?: (columns: Target["c"], own: never) => void;
}

/** Options of a relationship to one object. */
export interface RequiredOptions<Required> {
  /** Says that there is always an object, so that its type has no `null`. If there is none, reading it throws. */
  readonly required?: Required;
}

/** The names of an entity's relationships. */
export type RelationshipKey<Instance> = {
  [Key in keyof Instance]: Instance[Key] extends Related<unknown> ? Key : never;
}[keyof Instance] &
  string;

/** The objects at the other end of a relationship. */
export type TargetOf<Field> = Field extends Related<{ readonly prototype: infer Instance }> ? Instance : never;

/** The relationships that `create` takes. */
export type RelatedValues<Instance> = {
  readonly [Key in RelationshipKey<Instance>]?: Instance[Key] extends { set(value: infer Value): void }
    ? Value
    : Instance[Key] extends { add: unknown }
      ? Iterable<TargetOf<Instance[Key]>>
      : never;
};

/** A condition on the related rows. A relationship of a class with itself needs the function. */
export type RelatedCondition<Columns, Reads> = Condition<Reads> | ((columns: Columns) => Condition<Reads>);

/** A relationship in a query, from the table `Own` to the table `Name`. `join` takes it with no condition. */
export interface JoinPath<Owner, Own extends string, Name extends string> extends FromItem<Name, Own, never> {
  /**
   * Whether a row of the related class belongs to this object.
   *
   * @example
   * select(Post).where(User.rel("posts").of(user))
   */
  of(owner: Owner): ColumnExpression<boolean | null, never, Name, never>;
}

/** A relationship to many objects, in a query. */
export interface CollectionPath<Owner, Own extends string, Item, Name extends string, Columns>
  extends JoinPath<Owner, Own, Name> {
  /**
   * Whether some member meets the condition; with none, whether there is a member.
   *
   * @example
   * select(User).where(User.rel("posts").any(Post.c.views.gt(1000)))
   */
  any<Reads extends string = never>(
    condition?: RelatedCondition<Columns, Reads>,
  ): ColumnExpression<boolean, never, Own | Outside<Reads, Name>, never>;
  /**
   * Whether this object is a member.
   *
   * @example
   * select(Post).where(Post.rel("tags").contains(tag))
   */
  contains(item: Item): ColumnExpression<boolean, never, Own, never>;
  /**
   * The same relationship, to an alias or a subclass of the related class.
   *
   * @example
   * const Written = Post.alias("written");
   * select(User, Written).join(User.rel("posts").to(Written));
   */
  to<Alias extends string, Aliased>(
    target: EntitySource<Item, Alias> & { readonly c: Aliased },
  ): CollectionPath<Owner, Own, Item, Alias, Aliased>;
}

/** A relationship to one object, in a query. */
export interface ReferencePath<Owner, Own extends string, Item, Name extends string, Columns>
  extends JoinPath<Owner, Own, Name> {
  /**
   * Whether the related object meets the condition; with none, whether there is one.
   *
   * @example
   * select(Post).where(Post.rel("author").has(User.c.role.eq("admin")))
   */
  has<Reads extends string = never>(
    condition?: RelatedCondition<Columns, Reads>,
  ): ColumnExpression<boolean, never, Own | Outside<Reads, Name>, never>;
  /**
   * Whether this is the related object; with `null`, whether there is none.
   *
   * @example
   * select(Post).where(Post.rel("author").is(user))
   */
  is(item: Item | null): ColumnExpression<boolean, never, Own, never>;
  /**
   * An attribute of the related object as an expression of this class's row. With no object, it is null.
   *
   * @example
   * select(Post).orderBy(Post.rel("author").proxy("name"))
   */
  proxy<Key extends AttributeKey<Item> & keyof Item>(key: Key): ColumnExpression<Item[Key] | null, Key, Own, never>;
  /**
   * The same relationship, to an alias or a subclass of the related class.
   *
   * @example
   * const Writer = User.alias("writer");
   * select(Post, Writer).join(Post.rel("author").to(Writer));
   */
  to<Alias extends string, Aliased>(
    target: EntitySource<Item, Alias> & { readonly c: Aliased },
  ): ReferencePath<Owner, Own, Item, Alias, Aliased>;
}

/** Whether a relationship is to many objects. */
export type IsCollection<Field> = Field extends { load(): Promise<readonly unknown[]> } ? true : false;

/** What `rel` gives for a relationship field. */
export type RelationshipPath<Owner, Own extends string, Field> =
  Field extends Related<infer Target extends EntityClass>
    ? IsCollection<Field> extends true
      ? CollectionPath<Owner, Own, Target["prototype"], Target[typeof $name], Target["c"]>
      : ReferencePath<Owner, Own, Target["prototype"], Target[typeof $name], Target["c"]>
    : never;
