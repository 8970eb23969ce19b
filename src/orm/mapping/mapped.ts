import { toExpression } from "../../sql/coerce.js";
import { NODE, type Source } from "../../sql/nodes.js";
import type { ColumnSet, Writable } from "../../sql/sources/source.types.js";
import { toRow, toTarget } from "../../sql/statements/write.js";
import type { Operand } from "../../sql/typing.js";
import type { $value } from "../../util/phantom.js";
import { type $name, typed } from "../../util/phantom.js";
import { checkOptions } from "../../util/values.js";
import { MappingError } from "../errors.js";
import type { MutableCollectionProxy } from "../facades/facade.types.js";
import { declarationsOf } from "./construction.js";
import { type AnyClass, type ColumnBuilders, DEFINITION, type Definition } from "./definition.js";
import { BaseEntity, installAccessors } from "./entity.js";
import type {
  $identity,
  $init,
  AttributesOf,
  ColumnsOf,
  EntityWith,
  ExtraAttributes,
  ExtraColumns,
  Flat,
  HiddenKeys,
  Hiding,
  InheritOptions,
  InitOf,
  MappedClass,
  MappedOptions,
  MappedSubclass,
  OwnColumns,
  ParentClass,
  SubclassColumns,
} from "./entity.types.js";
import { DeferredExpression } from "./layout.js";
import { mapperFor } from "./mapper.js";
import { toState } from "./state.js";
import { type Path, toView, type View } from "./view.js";

const SHARED_OPTIONS = ["attributes", "deferred", "hidden", "validators", "linked", "identity"];

// biome-ignore-start lint/complexity/noThisInStatic: `this` is the user's subclass
/** The static side of every mapped class. */
class MappedEntity extends BaseEntity {
  static get [NODE](): Source {
    return toView("A query", this)[NODE];
  }
  static get c(): ColumnBuilders {
    return toView(".c", this).c;
  }
  static with(spec: unknown): View {
    return toView("with()", this).with(spec);
  }
  static only(...keys: string[]): View {
    return toView("only()", this).only(...keys);
  }
  static defer(...keys: string[]): View {
    return toView("defer()", this).defer(...keys);
  }
  static undefer(...keys: string[]): View {
    return toView("undefer()", this).undefer(...keys);
  }
  static alias(name: unknown): View {
    return toView("alias()", this).alias(name);
  }
  static rel(key: string): Path {
    return toView("rel()", this).rel(key);
  }

  static create(given: unknown): object {
    const values = { ...toRow("create()", given) };
    const mapper = mapperFor("create()", this);
    const take = (key: string): unknown => {
      const value = Object.hasOwn(values, key) ? values[key] : undefined;
      delete values[key];
      return value;
    };
    const related = declarationsOf(mapper).map(({ key }) => take(key));
    const proxied =
      mapper.proxies.size > 0 ? Array.from(mapper.proxies.keys(), (key) => [key, take(key)] as const) : [];
    const entity = new this(values);
    toState("create()", entity).fields.forEach((field, index) => {
      const value = related[index];
      if (value === undefined) return;
      if (!field.isMany) field.set(value);
      else field.addAll(toIterable(field.relationship.name, value));
    });
    for (const [key, value] of proxied) {
      if (value === undefined) continue;
      const proxy = typed<MutableCollectionProxy<unknown> | { set(value: unknown): void }>(Reflect.get(entity, key));
      if ("set" in proxy) proxy.set(value);
      else proxy.add(...toIterable(`${mapper.name}.${key}`, value));
    }
    return entity;
  }
  static createLoaded(given: unknown): object {
    return this.create(given);
  }
}
// biome-ignore-end lint/complexity/noThisInStatic: see above

function toIterable(name: string, value: unknown): Iterable<unknown> {
  // Checked on this line.
  if (Symbol.iterator in Object(value)) return value as Iterable<unknown>;
  throw new MappingError(`${name} is a collection, so create() takes an array for it.`);
}

function define(base: AnyClass, definition: Omit<Definition, "install">): AnyClass {
  const defined = class extends base {};
  const install: Definition["install"] = (mapper) => installAccessors(defined.prototype, mapper);
  return Object.defineProperties(defined, {
    name: { value: definition.table?.name ?? base.name },
    [DEFINITION]: { value: { ...definition, install } },
  });
}

/**
 * Maps a table to a class, whose objects are its rows. Extend it to add relationships and methods.
 *
 * @example
 * class User extends mapped(users) {
 *   posts = hasMany(() => Post, { backPopulates: "author" });
 * }
 */
export function mapped<
  Name extends string,
  Definitions extends ColumnSet,
  Extra extends ExtraAttributes = Record<never, never>,
  Linked extends keyof Definitions = never,
  Version extends keyof Definitions = never,
  Kind extends keyof Definitions = never,
  Hidden extends keyof Definitions = never,
>(
  table: Writable<Name, Definitions>,
  options?: MappedOptions<Name, Definitions, Extra, Linked, Version, Kind, Hidden>,
): MappedClass<
  Name,
  Definitions,
  ColumnsOf<Name, Definitions, Extra>,
  EntityWith<AttributesOf<Definitions, Extra, Kind>> & Hiding<HiddenKeys<Hidden, Extra>>,
  InitOf<Definitions, Extra, Linked | Version, Kind>,
  Definitions[Kind][typeof $value]
> {
  checkOptions("mapped()", options, [
    ...SHARED_OPTIONS,
    "primaryKey",
    "version",
    "nextVersion",
    "discriminator",
    "subclasses",
  ]);
  return typed(
    define(MappedEntity, { parent: undefined, table: toTarget("mapped()", table), options: typed(options ?? {}) }),
  );
}

/**
 * A subclass of a mapped class that has a discriminator, in the parent's table or joined to one of its own.
 *
 * @example
 * class Engineer extends inherit(Employee, { identity: "engineer", table: engineers }) {}
 */
export function inherit<
  Parent extends ParentClass,
  Name extends string = Parent[typeof $name],
  Definitions extends ColumnSet = Record<never, never>,
  Extra extends ExtraAttributes = Record<never, never>,
  Linked extends keyof Definitions = never,
  Hidden extends keyof Definitions = never,
>(
  parent: Parent,
  options: InheritOptions<Parent, Name, Definitions, Extra, Linked, Hidden>,
): MappedSubclass<
  Name,
  SubclassColumns<Parent, Name, Definitions> & ExtraColumns<Name, Extra>,
  Parent["prototype"] &
    EntityWith<AttributesOf<OwnColumns<Parent, Definitions>, Extra, never>> &
    Hiding<HiddenKeys<Hidden, Extra>>,
  Flat<Parent[typeof $init] & InitOf<OwnColumns<Parent, Definitions>, Extra, Linked, never>>,
  Parent[typeof $identity]
> {
  checkOptions("inherit()", options, [...SHARED_OPTIONS, "table"]);
  const base = typed<AnyClass>(parent);
  if (!base?.[DEFINITION]) throw new MappingError("inherit() takes a class that extends mapped(…).");
  const table = options?.table && toTarget("inherit()", options.table);
  return typed(define(base, { parent: base, table, options: typed(options ?? {}) }));
}

/**
 * Marks an expression among a class's `attributes` as one that a query loads only if it says `undefer`.
 *
 * @example
 * class Post extends mapped(posts, { attributes: (c) => ({ titleLength: deferred(func.length(c.title)) }) }) {}
 */
export function deferred<Item extends Operand<unknown>>(expression: Item): Item {
  return typed(new DeferredExpression(toExpression("deferred()", expression)));
}
