import { NODE } from "../sql/nodes.js";
import { TableBuilder } from "../sql/sources/source.js";
import type { Table } from "../sql/sources/source.types.js";
import type { $attributes } from "../util/phantom.js";
import { typed } from "../util/phantom.js";
import { isAssignedExpression } from "./mapping/assigned-expression.js";
import { type Attribute, pick } from "./mapping/attribute.js";
import type { AttributeKey, Entity, EntityClass } from "./mapping/entity.types.js";
import { plainValue } from "./mapping/exact-value.js";
import { mapperFor } from "./mapping/mapper.js";
import { EntityState, type EntityStatus, toState } from "./mapping/state.js";
import { unflushedChanges } from "./objects/changes.js";
import { findField } from "./relationships/field.js";
import { removeFromCollections } from "./relationships/follow-keys.js";
import type { Cascade } from "./relationships/relationship.types.js";
import { relationshipsOf } from "./relationships/resolve.js";
import type { Session } from "./session/session.js";
import { keepOwnRelationships, makeNew } from "./session/undo.js";

/** One attribute of a mapped class. */
export interface AttributeInfo {
  readonly key: string;
  /** A hybrid or a synonym counts as an expression. */
  readonly kind: "column" | "expression" | "composite";
  /** The column's name in the database. */
  readonly column: string | undefined;
  readonly nullable: boolean;
  readonly deferred: boolean;
}

/** One relationship of a mapped class. */
export interface RelationshipInfo {
  readonly key: string;
  readonly kind: "hasMany" | "hasOne" | "belongsTo" | "manyToMany";
  readonly target: EntityClass;
  /** The keys of this class's attributes that the join compares, and of the target's. */
  readonly local: readonly string[];
  readonly remote: readonly string[];
  readonly through: Table | undefined;
  readonly backPopulates: string | undefined;
  readonly cascade: Required<Cascade>;
  readonly viewOnly: boolean;
}

/** How a class is mapped, as plain data. */
export interface MapperInfo {
  readonly name: string;
  /** Its table, after those of the classes it inherits from. */
  readonly tables: readonly Table[];
  readonly primaryKey: readonly string[];
  readonly attributes: readonly AttributeInfo[];
  readonly relationships: readonly RelationshipInfo[];
  readonly version: string | undefined;
  readonly discriminator: string | undefined;
  readonly identity: unknown;
  readonly parent: EntityClass | undefined;
  /** Every class below it. */
  readonly subclasses: readonly EntityClass[];
}

/** Where an object stands at this moment, as plain data. */
export interface EntityInfo<Instance extends Entity> {
  readonly status: EntityStatus;
  readonly session: Session | undefined;
  /** The key of its row, if it has one. */
  readonly key: readonly unknown[] | undefined;
  /** The attributes that the next flush would write. A value that is not in memory is `undefined`. */
  readonly changes: {
    readonly [Key in keyof Instance[typeof $attributes]]?: {
      readonly from: Instance[typeof $attributes][Key] | undefined;
      readonly to: Instance[typeof $attributes][Key] | undefined;
    };
  };
  /** The attributes that have no value in memory. */
  readonly unloaded: readonly AttributeKey<Instance>[];
}

function keysOf(attributes: readonly Attribute[]): string[] {
  return attributes.map(({ key }) => key);
}

/**
 * Describes how a class is mapped. It works out every relationship, so calling it at start-up finds a wrong one early.
 *
 * @example
 * const { attributes, relationships } = mapperOf(User);
 */
export function mapperOf(entityClass: EntityClass): MapperInfo {
  const mapper = mapperFor("mapperOf()", entityClass);
  return {
    name: mapper.name,
    tables: mapper.tables.map(({ source }) => typed(new TableBuilder(source))),
    primaryKey: keysOf(mapper.key),
    attributes: [
      ...mapper.attributes.map(
        ({ key, column, nullable, isDeferred }): AttributeInfo => ({
          key,
          kind: column ? "column" : "expression",
          column: column?.name,
          nullable,
          deferred: isDeferred,
        }),
      ),
      ...[...mapper.composites.values()].map(
        ({ key, parts, hybrid }): AttributeInfo => ({
          key,
          kind: hybrid ? "expression" : "composite",
          column: undefined,
          nullable: hybrid?.[NODE].nullable ?? false,
          deferred: parts.some(([, part]) => part.isDeferred),
        }),
      ),
    ],
    relationships: relationshipsOf(mapper).map(
      ({ declaration, target, local, remote, through, reverse, cascade, options }) => ({
        key: declaration.key,
        kind: declaration.kind,
        target: typed(target.entityClass),
        local: keysOf(local),
        remote: keysOf(remote),
        through: through && typed(new TableBuilder(through.source)),
        backPopulates: reverse && reverse.declaration.index >= 0 ? reverse.declaration.key : undefined,
        cascade: { ...cascade },
        viewOnly: options.viewOnly ?? false,
      }),
    ),
    version: mapper.version?.key,
    discriminator: mapper.discriminator?.key,
    identity: mapper.identity,
    parent: typed(mapper.parent?.entityClass),
    subclasses: mapper.descendants.filter((member) => member !== mapper).map((member) => typed(member.entityClass)),
  };
}

/**
 * Returns an object's status, primary key and unsaved changes.
 *
 * @example
 * user.name = "Grace";
 * const { status, changes } = stateOf(user);
 */
export function stateOf<Instance extends Entity>(entity: Instance): EntityInfo<Instance> {
  const state = toState("stateOf()", entity);
  const { mapper, values, isNew, row } = state;
  const isLoaded = ({ index }: Attribute): boolean =>
    values[index] !== undefined && !isAssignedExpression(values[index]);
  const changes = unflushedChanges(state);
  return {
    status: state.status,
    session: typed(state.tracker?.session),
    key: isNew ? undefined : pick(mapper.key, state.snapshot(row)).map(plainValue),
    changes: typed(changes),
    unloaded: typed(keysOf(mapper.attributes.filter((attribute) => !isLoaded(attribute)))),
  };
}

/**
 * Makes an object new again and takes it out of its session, so that adding it inserts a row. A key that the database
 * numbered is dropped, which makes this the way to copy a row. It keeps its parents and its many-to-many members, and
 * the flush reads from the old row the attributes that were not loaded.
 *
 * @example
 * makeTransient(post);
 * session.add(post); // Inserted as a copy at the next flush.
 */
export function makeTransient(entity: Entity): void {
  const state = toState("makeTransient()", entity);
  const { mapper } = state;
  state.beforeChange();
  removeFromCollections(state);
  for (const field of state.fields) {
    const { reverse, isChild, through } = field.relationship;
    if (!reverse || isChild || through) continue;
    for (const child of field.known) if (!child.isNew) findField(child, reverse)?.unload();
  }
  if (!state.isNew) state.original = new EntityState(mapper, state.row.slice(), "detached");
  makeNew(state);
  for (const attribute of mapper.attributes) {
    if (attribute.column?.isIdentity || attribute === mapper.version) state.values[attribute.index] = undefined;
  }
  keepOwnRelationships(state);
}
