import { typed } from "../../util/phantom.js";
import { checkOptions, INSPECT } from "../../util/values.js";
import { MappingError } from "../errors.js";
import type { Attribute } from "../mapping/attribute.js";
import type { Entity, EntityClass } from "../mapping/entity.types.js";
import { isSameData } from "../mapping/plain-data.js";
import type { EntityState } from "../mapping/state.js";
import { InstrumentedCollection } from "../relationships/collection.js";
import { InstrumentedReference } from "../relationships/reference.js";
import type { Related, TargetOf } from "../relationships/relationship.types.js";
import type { Session } from "../session/session.js";
import { Facade } from "./facade.js";
import type { CheckedMember, ProxiedValue, ProxyOf } from "./facade.types.js";
import { proxiedMember } from "./proxy-loads.js";

type Create = ((value: unknown) => unknown) | undefined;

/** What both kinds of proxy do. */
abstract class AssociationProxy extends Facade {
  declare readonly field: InstrumentedCollection | InstrumentedReference;
  declare readonly memberKey: string;

  constructor(
    field: InstrumentedCollection | InstrumentedReference,
    key: string,
    private readonly create: Create,
  ) {
    super(field, key);
  }

  /** A related object's reference, if that is what the proxy shows. */
  protected referenceOf(member: EntityState): InstrumentedReference | undefined {
    const { relationship } = proxiedMember(this.field.relationship, this.memberKey);
    // `proxiedMember` gives only a relationship to one object.
    return relationship && (member.fields[relationship.declaration.index] as InstrumentedReference);
  }

  private missingIn(member: EntityState): Attribute[] {
    const { attributes } = proxiedMember(this.field.relationship, this.memberKey);
    return member.isNew ? [] : attributes.filter(({ index }) => member.values[index] === undefined);
  }

  /** The related objects, which must be loaded. */
  protected get members(): EntityState[] {
    if (!this.field.isLoaded()) throw this.field.notLoaded();
    return [...this.field.known];
  }

  protected valueIn(member: EntityState): unknown {
    const reference = this.referenceOf(member);
    return reference ? reference.content : Reflect.get(member.entity, this.memberKey);
  }

  protected memberFor(value: unknown): unknown {
    const { relationship } = this.field;
    proxiedMember(relationship, this.memberKey);
    if (this.create) return this.create(value);
    return typed<{ create(values: object): unknown }>(relationship.target.entityClass).create({
      [this.memberKey]: value,
    });
  }

  isLoaded(): boolean {
    const hasValue = (member: EntityState): boolean =>
      this.referenceOf(member)?.isLoaded() ?? this.missingIn(member).length === 0;
    return this.field.isLoaded() && this.members.every(hasValue);
  }

  async load(): Promise<unknown> {
    await this.field.load();
    const { members } = this;
    await Promise.all(members.map((member) => this.referenceOf(member)?.load()));
    const session = typed<Session | undefined>(this.field.owner.tracker?.session);
    for (const attribute of new Set(members.flatMap((member) => this.missingIn(member)))) {
      const lacking = members.filter((member) => this.missingIn(member).includes(attribute));
      await session?.refresh<Entity>(
        typed<Entity[]>(lacking.map(({ entity }) => entity)),
        typed<never[]>([attribute.key]),
      );
    }
    return this.content;
  }

  toJSON(): unknown {
    const { attributes } = proxiedMember(this.field.relationship, this.memberKey);
    return this.isLoaded() && !attributes.some(({ isHidden }) => isHidden) ? this.content : undefined;
  }

  /** Its values are shown with the relationship, which knows which are hidden. */
  [INSPECT](): string {
    return `<${this.memberKey} of ${this.field.declaration.key}>`;
  }
}

/** The run-time side of `CollectionProxy`. */
class ManyProxy extends AssociationProxy {
  declare readonly field: InstrumentedCollection;

  /** The members that have a value to show: all but those whose reference is to nothing. */
  private get shown(): EntityState[] {
    return this.members.filter((member) => this.referenceOf(member)?.content !== null);
  }

  get content(): readonly unknown[] {
    return Object.freeze(this.shown.map((member) => this.valueIn(member)));
  }

  get items(): readonly unknown[] {
    return this.content;
  }

  [Symbol.iterator](): Iterator<unknown> {
    return this.content[Symbol.iterator]();
  }

  add(...values: unknown[]): void {
    this.field.addAll(values.map((value) => this.memberFor(value)));
  }

  remove(...values: unknown[]): void {
    const leaving = this.shown.filter((member) => values.some((value) => isSameData(value, this.valueIn(member))));
    for (const { entity } of leaving) this.field.remove(entity);
  }

  replace(values: Iterable<unknown>): void {
    const spare = this.shown.map((member) => ({ member, value: this.valueIn(member) }));
    const lacking = [...values].filter((value) => {
      const at = spare.findIndex((own) => isSameData(own.value, value));
      return at < 0 || spare.splice(at, 1).length === 0;
    });
    this.field.addAll(lacking.map((value) => this.memberFor(value)));
    for (const { member } of spare) this.field.remove(member.entity);
  }
}

/** The run-time side of `ReferenceProxy`. */
class OneProxy extends AssociationProxy {
  declare readonly field: InstrumentedReference;

  get content(): unknown {
    const [member] = this.members;
    return member ? this.valueIn(member) : null;
  }

  get value(): unknown {
    return this.content;
  }

  set(value: unknown): void {
    const { field } = this;
    const { owner } = field;
    const { local } = field.writable();
    const hasNoParent = owner.isNew && !field.isLoaded() && !local.some((part) => owner.isGiven(part));
    const [member] = hasNoParent ? [] : this.members;
    const reference = member && this.referenceOf(member);
    if (!member) field.set(value === null ? null : this.memberFor(value));
    else if (reference) reference.set(value);
    else Object.assign(member.entity, { [this.memberKey]: value });
  }
}

/**
 * Shows one attribute or reference of the objects in a relationship, as if it were this object's own. Adding a value
 * makes the object that holds it, by `create` or else by its class's `create({ [key]: value })`.
 *
 * @example
 * class Post extends mapped(posts) {
 *   tags = manyToMany(() => Tag, { through: postTags });
 *   tagNames = associationProxy(this.tags, "name");
 * }
 */
export function associationProxy<Field extends Related<EntityClass>, Key extends keyof TargetOf<Field> & string>(
  relationship: Field,
  key: Key & NoInfer<CheckedMember<TargetOf<Field>[Key]>>,
  options?: NoInfer<{ readonly create?: (value: ProxiedValue<TargetOf<Field>[Key]>) => TargetOf<Field> }>,
): ProxyOf<Field, ProxiedValue<TargetOf<Field>[Key]>> {
  checkOptions("associationProxy()", options, ["create"]);
  const field: unknown = relationship;
  const create = typed<Create>(options?.create);
  if (field instanceof InstrumentedCollection) return typed(new ManyProxy(field, key, create));
  if (field instanceof InstrumentedReference) return typed(new OneProxy(field, key, create));
  throw new MappingError('associationProxy() takes a relationship that is declared above it: (this.tags, "name").');
}
