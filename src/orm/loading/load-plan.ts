import { DecodeError } from "../../errors.js";
import { depthAbove } from "../../sql/facts.js";
import type { RecordNode } from "../../sql/nodes.js";
import { toRow } from "../../sql/statements/write.js";
import { checkChoice, checkOptions, isObject } from "../../util/values.js";
import { MappingError } from "../errors.js";
import { takeProxyLoads } from "../facades/proxy-loads.js";
import { type Attribute, selected, type Values } from "../mapping/attribute.js";
import { instantiate } from "../mapping/construction.js";
import type { MappedSource } from "../mapping/entity-source.js";
import { foreignKeyAttributes } from "../mapping/layout.js";
import type { Mapper } from "../mapping/mapper.js";
import { neverLoaded, type Relationship } from "../relationships/relationship.js";
import { relationshipNamed, relationshipsOf } from "../relationships/resolve.js";
import type { LeftOut } from "./left-out.js";
import type { LoadStrategy } from "./loading.types.js";
import { SUBSET_OPTIONS, type Subset, toSubset } from "./subsets.js";

/** What to load with the objects of one class. */
export interface LoadPlan {
  readonly mapper: Mapper;
  readonly attributes: readonly Attribute[];
  /** Whether `only` chose the attributes, so that those of subclasses are left out too. */
  readonly isExact: boolean;
  readonly loads: readonly Load[];
  /** Whether the attributes of subclasses come in the same query. */
  readonly isPolymorphic?: boolean;
}

/** A relationship to load. */
export interface Load {
  readonly relationship: Relationship;
  readonly strategy: LoadStrategy;
  readonly plan: LoadPlan;
  /** Present if only some members are loaded, beside the collection. */
  readonly subset: Subset | undefined;
}

/** A record that becomes an object. Subqueries and unions carry the plan along with the rest of the node. */
export interface EntityRecord extends RecordNode {
  readonly plan: LoadPlan;
}

const STRATEGIES: readonly LoadStrategy[] = ["selectIn", "joined", "innerJoined", "subquery", "contained"];
const LOAD_OPTIONS = ["using", "with", "only", "defer", "undefer", "polymorphic", ...SUBSET_OPTIONS];

/** Every attribute that is not deferred, and no relationship. */
export function defaultPlan(mapper: Mapper): LoadPlan {
  return { mapper, attributes: mapper.attributes.filter(({ isDeferred }) => !isDeferred), isExact: false, loads: [] };
}

/** A plan with these attributes, and those that it cannot do without. */
function withAttributes(plan: LoadPlan, chosen: readonly Attribute[]): LoadPlan {
  const needed = [...plan.mapper.essentials, ...plan.loads.flatMap(({ relationship }) => relationship.local)];
  const attributes = plan.mapper.attributes.filter(
    (attribute) => chosen.includes(attribute) || needed.includes(attribute),
  );
  return { ...plan, attributes };
}

/** The ways of choosing attributes. */
export const narrowings = {
  only: (plan: LoadPlan, keys: readonly string[]): LoadPlan =>
    withAttributes({ ...plan, isExact: true }, plan.mapper.attributesNamed(keys)),
  defer(plan: LoadPlan, keys: readonly string[]): LoadPlan {
    const left = plan.mapper.attributesNamed(keys);
    return withAttributes(
      plan,
      plan.attributes.filter((attribute) => !left.includes(attribute)),
    );
  },
  undefer: (plan: LoadPlan, keys: readonly string[]): LoadPlan =>
    withAttributes(
      plan,
      keys.length === 0 ? plan.mapper.attributes : [...plan.attributes, ...plan.mapper.attributesNamed(keys)],
    ),
};

/** The attributes that a plan leaves out by `only` or `defer`, if it has either. */
export function leftOutBy({ mapper, attributes, isExact }: LoadPlan): LeftOut | undefined {
  if (isExact) return (attribute) => !attributes.includes(attribute);
  const left = mapper.attributes.filter((attribute) => !attribute.isDeferred && !attributes.includes(attribute));
  return left.length > 0 ? (attribute) => left.includes(attribute) : undefined;
}

/** Whether the database sees to it that every owner has a related object. */
function isCertain({ isChild, local, options, target, declaration }: Relationship): boolean {
  const constrained = foreignKeyAttributes(declaration.owner);
  const isWholeTable = !options.where && !target.parent;
  return isChild && isWholeTable && local.every((part) => !part.nullable && constrained.includes(part));
}

/** Each relationship is loaded once, and so is each subset. */
type LoadsByName = Map<Relationship | string, Load>;

function toLoad(relationship: Relationship, given: unknown, loads: LoadsByName): Load {
  const { name, target, isMany } = relationship;
  if (relationship.declaration.isWriteOnly) throw neverLoaded(relationship);
  const options = isObject(given) ? given : { using: given === true ? undefined : given };
  checkOptions(`Loading ${name}`, options, LOAD_OPTIONS);
  const subset = toSubset(relationship, options);
  if (subset && loads.has(subset.name)) throw new MappingError(`with() has two subsets named "${subset.name}".`);
  const earlier = subset ? undefined : loads.get(relationship);
  // checkChoice refuses anything else.
  const strategy = checkChoice(
    `The way to load ${name}`,
    (options.using ?? earlier?.strategy ?? "selectIn") as LoadStrategy,
    STRATEGIES,
  );
  if (strategy === "contained" && isMany) {
    throw new MappingError(
      `${name} cannot be "contained": the query's conditions could leave members out. Use "joined".`,
    );
  }
  if (strategy === "innerJoined" && !isCertain(relationship)) {
    throw new MappingError(
      `${name} cannot be "innerJoined": only a belongsTo with a NOT NULL foreign key always has its object. ` +
        `Use "joined", and leave out the rows that have none with rel("${relationship.declaration.key}").${isMany ? "any" : "has"}().`,
    );
  }
  let plan = earlier?.plan ?? defaultPlan(target);
  if (options.polymorphic !== undefined) plan = { ...plan, isPolymorphic: options.polymorphic === true };
  for (const choice of ["only", "defer", "undefer"] as const) {
    const keys = options[choice];
    if (Array.isArray(keys)) plan = narrowings[choice](plan, keys);
    else if (keys !== undefined) throw new MappingError(`The ${choice} of ${name} takes an array of attribute keys.`);
  }
  return { relationship, strategy, subset, plan: options.with === undefined ? plan : withLoads(plan, options.with) };
}

/** A plan that also loads the relationships that `with` was given. */
export function withLoads(plan: LoadPlan, spec: unknown): LoadPlan {
  const loads: LoadsByName = new Map(plan.loads.map((load) => [load.subset?.name ?? load.relationship, load]));
  const { "*": wildcard, ...named } = toRow("with()", spec);
  const proxied = takeProxyLoads(plan.mapper, named, wildcard !== undefined);
  if (wildcard !== undefined) {
    if (isObject(wildcard)) throw new MappingError('The "*" of with() takes true or a strategy.');
    for (const relationship of relationshipsOf(plan.mapper)) {
      if (!loads.has(relationship) && !relationship.declaration.isWriteOnly)
        named[relationship.declaration.key] ??= wildcard;
    }
  }
  for (const [key, given] of Object.entries(named)) {
    const relationship = relationshipNamed(plan.mapper, key);
    if (given === undefined) continue;
    const load = toLoad(relationship, given, loads);
    loads.set(load.subset?.name ?? relationship, load);
  }
  return proxied.reduce<LoadPlan>(withLoads, withAttributes({ ...plan, loads: [...loads.values()] }, plan.attributes));
}

/** Makes an object that is in no session. A session then adopts it, or swaps it for the one it has. */
function builderFor({ mapper, attributes }: LoadPlan): (fields: unknown[]) => unknown {
  const { discriminator, key } = mapper;
  const mayLackKey = key.every(({ nullable }) => nullable);
  const isInOrder = attributes.every(({ index }, at) => index === at);
  const spread = (fields: readonly unknown[]): Values => {
    const values: Values = new Array(mapper.attributes.length);
    attributes.forEach(({ index }, at) => {
      values[index] = fields[at];
    });
    return values;
  };
  return (fields) => {
    const values = isInOrder ? fields : spread(fields);
    if (mayLackKey && key.every(({ index }) => values[index] === null)) {
      throw new DecodeError(
        `A row of ${mapper.name} has only NULL in its key (${key.map((part) => part.key).join(", ")}).`,
        mapper.siteOf(key),
      );
    }
    const actual = discriminator ? mapper.subclassFor(values[discriminator.index]) : mapper;
    return instantiate(actual, values, "detached").entity;
  };
}

/** The record that selects a class from a source. */
export function entityRecord(from: MappedSource, plan: LoadPlan): EntityRecord {
  const sources = [from.source];
  const { attributes } = plan;

  return {
    kind: "record",
    key: from.source.name,
    nullable: false,
    sources,
    nullWith: sources,
    depth: depthAbove(from.nodesOf(attributes)),
    fields: attributes.map((attribute) => [attribute.key, selected(attribute, from.nodeOf(attribute))]),
    witness: attributes.findIndex(({ column, nullable }) => column && !nullable),
    spreads: false,
    isInstance: true,
    fromValues: builderFor(plan),
    plan,
  };
}

/** Whether a record becomes an object. */
export function isEntityRecord(node: { readonly kind: string }): node is EntityRecord {
  return node.kind === "record" && "plan" in node;
}
