import type { ColumnInfo, TableSource } from "../../sql/nodes.js";
import { MappingError, SessionError } from "../errors.js";
import type { Attribute } from "../mapping/attribute.js";
import type { ColumnBuilders } from "../mapping/definition.js";
import type { Mapper } from "../mapping/mapper.js";
import type { EntityState } from "../mapping/state.js";
import type { RelationshipField } from "./field.js";
import type { Cascade } from "./relationship.types.js";

/** A relationship field as it was written. */
export interface Declaration {
  readonly kind: "hasMany" | "hasOne" | "belongsTo" | "manyToMany";
  readonly owner: Mapper;
  readonly key: string;
  /** Its place among its owner's fields; -1 for the other side of a relationship that only one class declares. */
  readonly index: number;
  readonly target: unknown;
  readonly options: unknown;
  /** Makes a field of any kind. The field classes depend on this layer, so it is handed down. */
  readonly createField: (owner: EntityState, declaration: Declaration) => RelationshipField;
  /** Whether `writeOnly` has wrapped its fields, which then never count as loaded. */
  isWriteOnly?: boolean;
  resolved?: Relationship | undefined;
}

/** Every option that a relationship can have. */
export interface Options {
  readonly backPopulates?: string;
  readonly foreignKey?: () => unknown;
  readonly references?: () => unknown;
  readonly through?: unknown;
  readonly targetKey?: () => unknown;
  readonly cascade?: Cascade;
  readonly validate?: (item: unknown, change: { isBackPopulated: boolean }) => void;
  readonly passiveDeletes?: boolean;
  readonly passiveUpdates?: boolean;
  readonly orderBy?: (columns: ColumnBuilders) => unknown;
  readonly where?: (columns: ColumnBuilders) => unknown;
  readonly on?: (columns: ColumnBuilders, own: ColumnBuilders) => unknown;
  readonly viewOnly?: boolean;
  readonly required?: boolean;
}

/** The link table of a many-to-many, and its columns that hold the `local` and the `remote` attributes. */
export interface Through {
  readonly source: TableSource;
  readonly local: readonly ColumnInfo[];
  readonly remote: readonly ColumnInfo[];
}

/** Which attributes of the owner (`local`) match which of the target (`remote`). With `on`, they are its key and none. */
export interface Join {
  readonly local: readonly Attribute[];
  readonly remote: readonly Attribute[];
  readonly through: Through | undefined;
  /** What the foreign key does when the row that it refers to is deleted. */
  readonly onDelete: string | undefined;
}

/** A relationship with its target and its join worked out. */
export interface Relationship extends Join {
  readonly declaration: Declaration;
  /** `User.posts`, for messages. */
  readonly name: string;
  readonly target: Mapper;
  readonly options: Options;
  readonly cascade: Required<Cascade>;
  readonly isMany: boolean;
  /** Whether the owner holds the foreign key. With `on`, neither side does. */
  readonly isChild: boolean;
  /** Whether `remote` is the target's key, so that the identity map can answer. */
  readonly isByKey: boolean;
  /** The same relationship from the other side. Only a view and a lone `belongsTo` have none. */
  reverse: Relationship | undefined;
  /** Of the two sides of a many-to-many, the one that records the changes. */
  isPrimary: boolean;
}

/** `User.posts`, for messages. */
export function nameOf({ owner, key }: Declaration): string {
  return `${owner.name}.${key}`;
}

/** The other side of a relationship that can be changed and is not a `belongsTo`, all of which have one. */
export function reverseOf(relationship: Relationship): Relationship {
  if (relationship.reverse) return relationship.reverse;
  throw new SessionError(`${relationship.name} has no other side.`);
}

/** The error for asking a write-only collection for all its members. */
export function neverLoaded({ name, declaration }: Relationship): MappingError {
  return new MappingError(
    `${name} is write-only, so it is never loaded. Query it with object.${declaration.key}.select().`,
  );
}
