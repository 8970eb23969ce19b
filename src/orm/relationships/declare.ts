import { typed } from "../../util/phantom.js";
import { addField } from "../mapping/construction.js";
import type { EntityClass } from "../mapping/entity.types.js";
import type { EntityState } from "../mapping/state.js";
import { InstrumentedCollection } from "./collection.js";
import type { RelationshipField } from "./field.js";
import { InstrumentedReference } from "./reference.js";
import type { Declaration } from "./relationship.js";
import type {
  Collection,
  MutableCollection,
  MutableReference,
  OrderOptions,
  ParentOptions,
  Reference,
  RelationshipOptions,
  RequiredOptions,
  ThroughOptions,
  ViewOptions,
} from "./relationship.types.js";

/** A field for a declaration. */
export function createField(owner: EntityState, declaration: Declaration): RelationshipField {
  const { kind } = declaration;
  return kind === "hasMany" || kind === "manyToMany"
    ? new InstrumentedCollection(owner, declaration)
    : new InstrumentedReference(owner, declaration);
}

/** A collection, which can be changed unless it is a view. */
export type CollectionField<Target extends EntityClass, IsView> = true extends IsView
  ? Collection<Target>
  : MutableCollection<Target>;

/** A reference, which can be changed unless it is a view, and can be null unless it is required. */
export type ReferenceField<Target extends EntityClass, IsView, Required> = true extends IsView
  ? Reference<Target, [Required] extends [true] ? never : null>
  : MutableReference<Target, [Required] extends [true] ? never : null>;

/**
 * One-to-many: the objects whose foreign key refers to this one.
 *
 * @example
 * class User extends mapped(users) {
 *   posts = hasMany(() => Post, { backPopulates: "author", cascade: { deleteOrphan: true } });
 * }
 */
export function hasMany<Target extends EntityClass, IsView extends boolean = false>(
  target: () => Target,
  options?: RelationshipOptions<NoInfer<Target>> &
    ViewOptions<NoInfer<Target>, IsView> &
    OrderOptions<NoInfer<Target>> &
    ParentOptions,
): CollectionField<Target, IsView> {
  return typed(addField("hasMany", target, options, createField));
}

/**
 * One-to-one: the one object whose foreign key refers to this one.
 *
 * @example
 * class User extends mapped(users) {
 *   profile = hasOne(() => Profile);
 * }
 */
export function hasOne<Target extends EntityClass, IsView extends boolean = false, Required extends boolean = false>(
  target: () => Target,
  options?: RelationshipOptions<NoInfer<Target>> &
    ViewOptions<NoInfer<Target>, IsView> &
    RequiredOptions<Required> &
    ParentOptions,
): ReferenceField<Target, IsView, Required> {
  return typed(addField("hasOne", target, options, createField));
}

/**
 * Many-to-one: the object that this one's foreign key refers to.
 *
 * @example
 * class Post extends mapped(posts) {
 *   author = belongsTo(() => User, { backPopulates: "posts", required: true });
 * }
 */
export function belongsTo<Target extends EntityClass, IsView extends boolean = false, Required extends boolean = false>(
  target: () => Target,
  options?: RelationshipOptions<NoInfer<Target>> & ViewOptions<NoInfer<Target>, IsView> & RequiredOptions<Required>,
): ReferenceField<Target, IsView, Required> {
  return typed(addField("belongsTo", target, options, createField));
}

/**
 * Many-to-many: the objects that a link table pairs with this one.
 *
 * @example
 * class Post extends mapped(posts) {
 *   tags = manyToMany(() => Tag, { through: postTags });
 * }
 */
export function manyToMany<Target extends EntityClass, IsView extends boolean = false>(
  target: () => Target,
  options: RelationshipOptions<NoInfer<Target>> &
    ViewOptions<NoInfer<Target>, IsView> &
    OrderOptions<NoInfer<Target>> &
    ThroughOptions,
): CollectionField<Target, IsView> {
  return typed(addField("manyToMany", target, options, createField));
}
