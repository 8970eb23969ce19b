import { DecodeError } from "../../errors.js";
import { describeValue } from "../../util/values.js";
import { MappingError } from "../errors.js";
import type { ProxyDeclaration } from "../facades/facade.js";
import type { Declaration, Relationship } from "../relationships/relationship.js";
import type { Attribute } from "./attribute.js";

import { type AnyClass, DEFINITION, type Definition } from "./definition.js";
import { Layout } from "./layout.js";

/** A mapped class: its layout, its relationships and its place in a hierarchy. */
export class Mapper extends Layout {
  declare readonly parent: Mapper | undefined;
  /** The top of its hierarchy, whose key identifies every object in it. */
  readonly root: Mapper;
  readonly version: Attribute | undefined;
  readonly discriminator: Attribute | undefined;
  /** Its relationship fields in the order of their initialisers, once an object has been made to find them. */
  declarations: readonly Declaration[] | undefined;
  /** Its association proxies by key, which are found with `declarations`. */
  readonly proxies = new Map<string, ProxyDeclaration>();
  /** On a root: the many-to-one sides, declared or not, that any class of the hierarchy is known to have. */
  readonly references: Relationship[] = [];
  private byIdentity: Map<unknown, Mapper> | undefined;
  private family: readonly Mapper[] | undefined;

  constructor(
    readonly entityClass: AnyClass,
    definition: Definition,
  ) {
    const { table, options } = definition;
    const parent = definition.parent && mapperFor("inherit()", definition.parent);
    super(entityClass.name || table?.name || "entity", definition, parent);
    this.root = parent?.root ?? this;
    const named = (key: string | undefined): Attribute | undefined =>
      key === undefined ? undefined : this.attribute(key);
    this.version = parent?.version ?? named(options.version);
    this.discriminator = parent?.discriminator ?? named(options.discriminator);
    this.checkDefinition();
    definition.install(this);
  }

  private checkDefinition(): void {
    const { deferred = [], hidden = [], linked = [], validators = {}, nextVersion, version } = this.definition.options;
    for (const key of [...deferred, ...linked, ...Object.keys(validators)]) this.attribute(key);
    const inherited = hidden.find((key) => !this.attribute(key).isHidden);
    if (inherited) throw new MappingError(`${this.name} inherits "${inherited}". Hide it in the class that maps it.`);
    const needed = this.essentials.find((attribute) => attribute.isDeferred);
    if (needed)
      throw new MappingError(`${this.name}.${needed.key} is needed for every object, so it cannot be deferred.`);
    if (this.parent && !this.discriminator) {
      throw new MappingError(`${this.name} inherits from ${this.root.name}, which needs a discriminator.`);
    }
    if (version !== undefined && !nextVersion && !["integer", "bigint"].includes(this.attribute(version).type.kind)) {
      throw new MappingError(`${this.name}.${version} is not a whole number, so the mapping needs a nextVersion.`);
    }
  }

  /** The attributes that every query loads. */
  get essentials(): Attribute[] {
    return [...this.key, this.version, this.discriminator].filter((attribute) => attribute !== undefined);
  }

  /** Whether this is `other` or inherits from it. */
  isA(other: Mapper): boolean {
    return this === other || (this.parent?.isA(other) ?? false);
  }

  /** This class and all that inherit from it. */
  get descendants(): readonly Mapper[] {
    return this.root.members.filter((member) => member.isA(this));
  }

  private get members(): readonly Mapper[] {
    this.family ??= this.findFamily();
    return this.family;
  }

  private findFamily(): Mapper[] {
    const listed = this.definition.options.subclasses?.() ?? [];
    if (!Array.isArray(listed))
      throw new MappingError(`The subclasses of ${this.name} must return an array of classes.`);
    const family = [...new Set([this, ...listed.map((member) => mapperFor(`The subclasses of ${this.name}`, member))])];
    const identities = new Map<unknown, Mapper>();
    for (const member of family) {
      if (!member.isA(this))
        throw new MappingError(`${member.name} must extend inherit(${this.name}, …) to be its subclass.`);
      if (member.identity === undefined) continue;
      const rival = identities.get(member.identity);
      if (rival) throw new MappingError(`${rival.name} and ${member.name} have the same identity. Give each its own.`);
      identities.set(member.identity, member);
    }
    this.byIdentity = identities;
    return family;
  }

  /** Its value of the discriminator. */
  get identity(): unknown {
    return this.definition.options.identity;
  }

  /** Refuses a subclass that a query of its parent could not find. */
  checkListed(): void {
    if (this.root.members.includes(this)) return;
    throw new MappingError(`${this.root.name} must list ${this.name}: { subclasses: () => [${this.name}] }.`);
  }

  /** The class of a row with this value of the discriminator. */
  subclassFor(identity: unknown): Mapper {
    if (!this.root.byIdentity) this.checkListed();
    const found = this.root.byIdentity?.get(identity);
    if (found?.isA(this)) return found;
    throw new DecodeError(
      `Column "${this.discriminator?.column?.name}" holds a value that is the identity of no ${this.name}. ` +
        `List that class in the subclasses of ${this.root.name}.`,
      this.siteOf(this.discriminator ? [this.discriminator] : []),
    );
  }
}

const mappers = /* @__PURE__ */ new WeakMap<object, Mapper>();

/** A class's mapper, which is made on first use. */
export function mapperFor(what: string, given: unknown): Mapper {
  // The definition below shows that it is one.
  const entityClass = given as AnyClass;
  let mapper = mappers.get(entityClass);
  if (mapper) return mapper;
  const definition = typeof given === "function" ? entityClass[DEFINITION] : undefined;
  if (!definition)
    throw new MappingError(`${what} expected a class that extends mapped(…), got ${describeValue(given)}.`);
  mapper = new Mapper(entityClass, definition);
  mappers.set(entityClass, mapper);
  return mapper;
}
