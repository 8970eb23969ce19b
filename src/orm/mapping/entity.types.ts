import type { Referring } from "../../schema/column-definition.js";
import type { ColumnExpression } from "../../sql/expressions/expression.types.js";
import type { ColumnSet, RequiredKey, TableColumns, Writable, WritableKey } from "../../sql/sources/source.types.js";
import type { Selectable } from "../../sql/typing.js";
import type { JsonMember } from "../../types/json.js";
import type {
  $attributes,
  $columns,
  $joins,
  $name,
  $nullWith,
  $optional,
  $sources,
  $unjoined,
  $value,
} from "../../util/phantom.js";
import type { $collection, WriteOnlyKey } from "../facades/facade.types.js";
import type { CheckedLoads, Loaded, Loads } from "../loading/loading.types.js";
import type { RelatedValues, RelationshipKey, RelationshipPath } from "../relationships/relationship.types.js";
import type { $parts, Composite } from "./composite.js";

/** What a mapped class's constructor takes. */
export declare const $init: unique symbol;
/** The value of a hierarchy's discriminator. */
export declare const $identity: unique symbol;
/** The attributes that are never serialised, as the keys of an object. */
export declare const $hidden: unique symbol;

/** An instance of a mapped class. */
export interface Entity<out Attributes = unknown> {
  readonly [$attributes]: Attributes;
  /**
   * The loaded attributes and relationships as plain JSON, without cycles. `JSON.stringify` calls it.
   *
   * @example
   * const body = JSON.stringify(user);
   */
  toJSON(): { [key: string]: JsonMember };
}

/**
 * Any mapped class. It asks for little, so that checking a class against it never needs the types of the class's own
 * fields: that is what lets two classes refer to each other without annotations.
 */
export interface EntityClass<out Instance = Entity> {
  readonly prototype: Instance;
  readonly [$name]: string;
  readonly c: unknown;
}

/** A mapped class, an alias of one, or one with loader options. */
export interface EntitySource<out Instance = Entity, out Name extends string = string> {
  /** For the type checker only: the objects that it selects. */
  readonly prototype: Instance;
  readonly [$name]: Name;
  readonly [$attributes]: unknown;
}

/** The names of an entity's attributes. */
export type AttributeKey<Instance> = Instance extends Entity<infer Attributes> ? keyof Attributes & string : never;

/** A class's `.c` under another name. */
export type AliasedColumns<Columns, Name extends string> = {
  readonly [Key in keyof Columns]: Columns[Key] extends Composite<infer Value, infer Keys>
    ? Composite<Value, Keys, Name>
    : ColumnExpression<Columns[Key][typeof $value & keyof Columns[Key]], `${Key & (string | number)}`, Name, Name>;
};

/** What a mapped class and its views share: they can be selected, joined and given loader options. */
export interface EntityQueries<Name extends string, Columns> {
  readonly [$attributes]: unknown;
  readonly [$value]: Entity;
  readonly [$name]: Name;
  readonly [$sources]: Name;
  readonly [$nullWith]: Name;
  readonly [$joins]: Name;
  readonly [$unjoined]: never;
  readonly [$optional]: never;
  /** The attributes as SQL expressions, by key. */
  readonly c: Columns;
  /**
   * Loads relationships with the objects, so that they can be read without `await`.
   *
   * @example
   * const authors = await session.scalars(select(User.with({ posts: { with: { tags: true } } })));
   */
  with<Instance, const Spec extends Loads<Instance>>(
    this: { readonly prototype: Instance },
    loads: Spec & NoInfer<CheckedLoads<Instance, Spec>>,
  ): EntityView<Loaded<Instance, Spec>, Name, Columns>;
  /**
   * Loads only these attributes and the primary key. Reading another throws.
   *
   * @example
   * const found = await session.scalars(select(Post.only("title")));
   */
  only<Instance>(
    this: { readonly prototype: Instance },
    ...keys: NoInfer<AttributeKey<Instance>>[]
  ): EntityView<Instance, Name, Columns>;
  /**
   * Leaves these attributes unloaded. Reading one throws.
   *
   * @example
   * const found = await session.scalars(select(Post.defer("body")));
   */
  defer<Instance>(
    this: { readonly prototype: Instance },
    ...keys: NoInfer<AttributeKey<Instance>>[]
  ): EntityView<Instance, Name, Columns>;
  /**
   * Loads these deferred attributes too; with no argument, all of them.
   *
   * @example
   * const found = await session.scalars(select(Post.undefer("titleLength")));
   */
  undefer<Instance>(
    this: { readonly prototype: Instance },
    ...keys: NoInfer<AttributeKey<Instance>>[]
  ): EntityView<Instance, Name, Columns>;
  /**
   * The same class under another name, to join it to itself.
   *
   * @example
   * const Older = User.alias("older");
   * select(User, Older).join(Older, Older.c.age.gt(User.c.age));
   */
  alias<Instance, Alias extends string>(
    this: { readonly prototype: Instance },
    name: Alias,
  ): EntityView<Instance, Alias, AliasedColumns<Columns, Alias>>;
  /**
   * Names a relationship in a query, to join along it or to filter by it.
   *
   * @example
   * select(User, Post).join(User.rel("posts"))
   * select(User).where(User.rel("posts").any(Post.c.title.eq("Notes")))
   */
  rel<Instance, Key extends RelationshipKey<Instance>>(
    this: { readonly prototype: Instance },
    key: Key,
  ): RelationshipPath<Instance, Name, Instance[Key]>;
  /** A write-only collection, to join along or to filter by. */
  rel<Instance, Key extends WriteOnlyKey<Instance>>(
    this: { readonly prototype: Instance },
    key: Key,
  ): RelationshipPath<Instance, Name, Instance[Key][typeof $collection & keyof Instance[Key]]>;
}

/** An alias of a mapped class, or one with loader options. Selected, it gives an `Instance`. */
export interface EntityView<Instance, Name extends string = string, Columns = unknown>
  extends EntityQueries<Name, Columns> {
  /** For the type checker only: the objects that it selects. */
  readonly prototype: Instance;
}

/** The class that `inherit` gives, to be extended. */
export interface MappedSubclass<Name extends string, Columns, Instance, Init, Identity>
  extends EntityQueries<Name, Columns> {
  readonly [$init]: Init;
  readonly [$identity]: Identity;
  /** A new object, which is saved once it is added to a session. */
  new (...values: Partial<Init> extends Init ? [values?: Init] : [values: Init]): Instance;
  /**
   * Makes an object, as `new` does, but takes its relationships too.
   *
   * @example
   * session.add(Post.create({ title: "Notes", body: "", author: user }));
   */
  create<Self>(this: { readonly prototype: Self }, values: Init & NoInfer<RelatedValues<Self>>): Self;
  /**
   * Like `create`, but the relationships that it is given are loaded in its type, and so can be read at once.
   *
   * @example
   * const post = Post.createLoaded({ title: "Notes", body: "", author: user });
   * console.log(post.author.value.name);
   */
  createLoaded<Self, Given = unknown>(
    this: { readonly prototype: Self },
    values: Given &
      Init &
      NoInfer<
        RelatedValues<Self> & { readonly [Key in Exclude<keyof Given, keyof Init | RelationshipKey<Self>>]?: never }
      >,
  ): Created<Self, Exclude<SureKey<Given>, keyof Init>>;
}

/** The keys that an object is sure to have a value for. */
export type SureKey<Given> = { [Key in keyof Given]-?: undefined extends Given[Key] ? never : Key }[keyof Given];

/** What `createLoaded` returns: an object whose relationships with these keys are loaded. */
export type Created<Instance, Keys extends PropertyKey> = [Keys] extends [never]
  ? Instance
  : Loaded<Instance, { [Key in Keys]: true }>;

/** The class that `mapped` gives, to be extended. It can stand for its table in `insert`, `update` and `deleteFrom`. */
export interface MappedClass<Name extends string, Definitions, Columns, Instance, Init, Identity>
  extends MappedSubclass<Name, Columns, Instance, Init, Identity> {
  readonly [$columns]: Definitions;
}

/** The attributes that `attributes` can add: SQL expressions and composites. */
export type ExtraAttributes = Readonly<Record<string, Selectable>>;

/** The keys of those among them that can be assigned: composites, synonyms and some hybrids. */
export type CompositeKey<Extra> = {
  [Key in keyof Extra]: Extra[Key] extends { readonly [$parts]: unknown } ? Key : never;
}[keyof Extra];

/** An intersection as one object type, for a readable hover. */
export type Flat<Type> = { [Key in keyof Type]: Type[Key] } & {};

/** A table's columns and the extra attributes, as they are on an object. */
export type AttributesOf<Definitions extends ColumnSet, Extra extends ExtraAttributes, Fixed> = Flat<
  { [Key in Exclude<WritableKey<Definitions>, Fixed>]: Definitions[Key][typeof $value] } & {
    readonly [Key in Exclude<
      keyof Definitions,
      Exclude<WritableKey<Definitions>, Fixed>
    >]: Definitions[Key][typeof $value];
  } & { [Key in CompositeKey<Extra>]: Extra[Key][typeof $value] } & {
    readonly [Key in Exclude<keyof Extra, CompositeKey<Extra>>]: Extra[Key][typeof $value];
  }
>;

/** The required columns that something other than the constructor may fill: a relationship, or a composite. */
export type FilledKey<Definitions extends ColumnSet, Extra> =
  | ReferringKey<Definitions, RequiredKey<Definitions>>
  | { [Key in keyof Extra]: Extra[Key] extends { readonly [$parts]: infer Keys } ? Keys : never }[keyof Extra];

/** Those of these columns that have `references()`. */
export type ReferringKey<Definitions, Key extends keyof Definitions> = Key extends unknown
  ? Definitions[Key] extends Referring
    ? Key
    : never
  : never;

/** The table's insert shape, without `Fixed` and with what can be filled otherwise made optional. */
export type InitOf<Definitions extends ColumnSet, Extra extends ExtraAttributes, Optional, Fixed> = Flat<
  {
    [Key in Exclude<
      RequiredKey<Definitions>,
      Optional | Fixed | FilledKey<Definitions, Extra>
    >]: Definitions[Key][typeof $value];
  } & { [Key in Exclude<WritableKey<Definitions>, Fixed>]?: Definitions[Key][typeof $value] | undefined } & {
    [Key in CompositeKey<Extra>]?: Extra[Key][typeof $value] | undefined;
  }
>;

/** The extra attributes as expressions. */
export type ExtraColumns<Name extends string, Extra extends ExtraAttributes> = {
  readonly [Key in keyof Extra]: Extra[Key] extends Composite<unknown>
    ? Extra[Key]
    : ColumnExpression<Extra[Key][typeof $value], Key & string, Name, Extract<Extra[Key][typeof $nullWith], string>>;
};

/** A table's columns and the extra attributes, as expressions. */
export type ColumnsOf<Name extends string, Definitions extends ColumnSet, Extra extends ExtraAttributes> = [
  keyof Extra,
] extends [never]
  ? TableColumns<Name, Definitions>
  : TableColumns<Name, Definitions> & ExtraColumns<Name, Extra>;

/** The options that `mapped` and `inherit` share. */
export interface AttributeOptions<Columns, Definitions extends ColumnSet, Extra, Linked, Hidden = never> {
  /** Further attributes: SQL expressions, which are read-only, composites, hybrids and synonyms. */
  readonly attributes?: (columns: Columns) => Extra;
  /** Columns that a query leaves unloaded unless it says `undefer`. For an expression, use `deferred()`. */
  readonly deferred?: readonly NoInfer<keyof Definitions & string>[];
  /** Columns that are left out of JSON and logs, and that `serialize` refuses. */
  readonly hidden?: readonly Hidden[];
  /** Functions that see each value the program assigns. They return the value to keep, or throw. */
  readonly validators?: {
    readonly [Key in keyof Definitions]?: (value: Definitions[Key][typeof $value]) => Definitions[Key][typeof $value];
  };
  /** Columns that a relationship fills, so that the constructor may leave them out. Those with `references()` already may. */
  readonly linked?: readonly Linked[];
}

/** Options of `mapped`. */
export interface MappedOptions<
  Name extends string,
  Definitions extends ColumnSet,
  Extra,
  Linked,
  Version,
  Kind,
  Hidden = never,
> extends AttributeOptions<TableColumns<Name, Definitions>, Definitions, Extra, Linked, Hidden> {
  /** The columns that identify a row, in place of the table's primary key. */
  readonly primaryKey?: readonly NoInfer<keyof Definitions & string>[];
  /** A column that each UPDATE and DELETE checks, so that a change made meanwhile is a `StaleDataError`. */
  readonly version?: Version;
  /** How the version advances: by one unless this is a function, `"manual"` (you assign it) or `"server"`. */
  readonly nextVersion?:
    | "manual"
    | "server"
    | NoInfer<
        (
          current: Definitions[Version & keyof Definitions][typeof $value] | undefined,
        ) => Definitions[Version & keyof Definitions][typeof $value]
      >;
  /** The column that tells which class of a hierarchy a row belongs to. */
  readonly discriminator?: Kind;
  /** This class's value of the discriminator. Without one, only its subclasses can have objects. */
  readonly identity?: NoInfer<Definitions[Kind & keyof Definitions][typeof $value]>;
  /** Returns every class below this one: `() => [Manager, Engineer]`. */
  // With a signature here, the compiler would work out the subclasses before it has finished their parent.
  readonly subclasses?: CallableFunction;
}

/** A class that can be inherited from. */
export interface ParentClass extends EntityClass {
  readonly [$init]: unknown;
  readonly [$identity]: unknown;
}

/** Options of `inherit`. */
export interface InheritOptions<
  Parent extends ParentClass,
  Name extends string,
  Definitions extends ColumnSet,
  Extra,
  Linked,
  Hidden = never,
> extends AttributeOptions<SubclassColumns<Parent, Name, Definitions>, Definitions, Extra, Linked, Hidden> {
  /** This class's value of the discriminator. Without one, only its subclasses can have objects. */
  readonly identity?: NoInfer<Parent[typeof $identity]>;
  /** A table for its own columns, whose primary key is the parent's. Without one, it shares the parent's table. */
  readonly table?: Writable<Name, Definitions>;
}

/** The columns of a subclass's table that its parent does not have: all but the key. */
export type OwnColumns<Parent extends ParentClass, Definitions extends ColumnSet> = {
  readonly [Key in Exclude<keyof Definitions, keyof Parent["c"]>]: Definitions[Key];
};

/** The parent's columns and a subclass's own, under the subclass's name. */
export type SubclassColumns<
  Parent extends ParentClass,
  Name extends string,
  Definitions extends ColumnSet,
> = AliasedColumns<Parent["c"], Name> & TableColumns<Name, OwnColumns<Parent, Definitions>>;

/** An instance with these attributes. */
export type EntityWith<Attributes> = Entity<Attributes> & Attributes;

/** Marks the objects of a class that has `hidden` attributes with their keys. */
export interface HasHidden<Hidden extends PropertyKey> {
  readonly [$hidden]: Record<Hidden, true>;
}

/** `HasHidden`, for a class that hides any attribute. */
export type Hiding<Hidden extends PropertyKey> = [Hidden] extends [never] ? unknown : HasHidden<Hidden>;

/** The hidden columns, and the synonyms, composites and hybrids that the compiler knows to be made of one. */
export type HiddenKeys<Hidden extends PropertyKey, Extra> = [Hidden] extends [never]
  ? never
  :
      | Hidden
      | {
          [Key in keyof Extra]: Extra[Key] extends { readonly [$parts]: infer Keys }
            ? [Keys & Hidden] extends [never]
              ? never
              : Key
            : never;
        }[keyof Extra];
