import { NODE } from "../../sql/nodes.js";
import { SelectBuilder, selectNode } from "../../sql/statements/select.js";
import { typed } from "../../util/phantom.js";
import { INSPECT } from "../../util/values.js";
import { MappingError } from "../errors.js";
import { defaultPlan, entityRecord } from "../loading/load-plan.js";
import type { EntityClass } from "../mapping/entity.types.js";
import { sourceOf } from "../mapping/entity-source.js";
import { toView } from "../mapping/view.js";
import { InstrumentedCollection } from "../relationships/collection.js";
import { neverLoaded } from "../relationships/relationship.js";
import type { MutableCollection } from "../relationships/relationship.types.js";
import { memberOrder } from "../relationships/remote-side.js";
import { Facade } from "./facade.js";
import type { WriteOnlyCollection } from "./facade.types.js";

/** The run-time side of `WriteOnlyCollection`. */
class WriteOnly extends Facade {
  declare readonly field: InstrumentedCollection;

  get content(): never {
    throw neverLoaded(this.field.relationship);
  }

  add(...items: unknown[]): void {
    this.field.addAll(items);
  }

  remove(...items: unknown[]): void {
    this.field.remove(...items);
  }

  select(): SelectBuilder {
    const { owner, relationship } = this.field;
    const { declaration, target, options } = relationship;
    const from = sourceOf(target);
    const isMember = toView("select()", declaration.owner.entityClass).rel(declaration.key).of(owner.entity);
    return new SelectBuilder({
      ...selectNode([entityRecord(from, defaultPlan(target))]),
      where: isMember[NODE],
      orderBy: options.orderBy ? memberOrder(relationship, from) : [],
    });
  }

  toJSON(): undefined {
    return undefined;
  }

  [INSPECT](): string {
    return "<write-only>";
  }
}

/**
 * A collection that is never loaded, for a parent with very many children. It can be added to, removed from and
 * queried.
 *
 * @example
 * class User extends mapped(users) {
 *   orders = writeOnly(hasMany(() => Order));
 * }
 */
export function writeOnly<Target extends EntityClass>(
  collection: MutableCollection<Target>,
): WriteOnlyCollection<Target> {
  const field: unknown = collection;
  if (!(field instanceof InstrumentedCollection))
    throw new MappingError("writeOnly() takes a collection as it is declared: writeOnly(hasMany(() => Reading)).");
  field.declaration.isWriteOnly = true;
  return typed(new WriteOnly(field, undefined));
}
