import type { Values } from "./attribute.js";
import { MappingError } from "./errors.js";
import type { Link } from "./link.js";
import type { Mapper } from "./mapper.js";
import type { Declaration } from "./relationship.js";
import { EntityState } from "./state.js";

// `posts = hasMany(…)` is told neither its object nor its name. Fields are initialised in order, straight after the
// base constructor, so that constructor leaves the object here, and the names come from a sample object made once.

/** An object whose relationship fields are being initialised. */
interface Frame {
  readonly state: EntityState;
  /** The object whose own initialiser made this one. */
  readonly outer: Frame | undefined;
}

const NO_VALUES = /* @__PURE__ */ Object.freeze({});

let frame: Frame | undefined;
/** The state for the object that the ORM itself is about to construct. */
let offered: EntityState | undefined;
/** The state whose constructor is running for the ORM. What that constructor assigns does not count. */
let rebuilding: EntityState | undefined;

/** Runs a class's constructor around a state. */
function construct(state: EntityState): object {
  const [outerFrame, outerOffer, outerState] = [frame, offered, rebuilding];
  offered = rebuilding = state;
  try {
    return new state.mapper.entityClass(NO_VALUES);
  } finally {
    frame = outerFrame;
    offered = outerOffer;
    rebuilding = outerState;
  }
}

/** The state that the ORM has made for the object of this class that is being constructed, if it is the caller. */
export function takeOffered(entityClass: unknown): EntityState | undefined {
  const state = offered;
  if (state?.mapper.entityClass !== entityClass) return undefined;
  offered = undefined;
  return state;
}

/** Whether an object's constructor is being run by the ORM. */
export function isRebuilding(state: EntityState): boolean {
  return state === rebuilding;
}

/** Makes an object the owner of the relationship fields that are initialised next. */
export function beginFields(state: EntityState): void {
  if (state.mapper.declarations?.length === 0) return;
  state.links = [];
  frame = { state, outer: frame };
}

/** Adds the link of the field that is being initialised. */
export function addField(
  kind: Declaration["kind"],
  target: unknown,
  options: unknown,
  createLink: Declaration["createLink"],
): Link {
  if (!frame)
    throw new MappingError(`${kind}() must initialise a field of a mapped class: posts = ${kind}(() => Post).`);
  const { state } = frame;
  const { links, mapper } = state;
  const declaration = mapper.declarations?.[links.length] ?? {
    kind,
    owner: mapper,
    key: "",
    index: links.length,
    target,
    options,
    createLink,
  };
  const link = createLink(state, declaration);
  if (links.push(link) === mapper.declarations?.length) frame = frame.outer;
  return link;
}

function makeSample(mapper: Mapper): EntityState {
  const state = new EntityState(mapper, [], "detached");
  try {
    construct(state);
    return state;
  } catch (cause) {
    throw new MappingError(
      `The constructor of ${mapper.name} failed when it was given no values, as it is for a loaded row. ` +
        "Move work that needs them to a getter, a validator or a static method.",
      { cause },
    );
  }
}

/** A class's relationship fields, inherited ones first. */
export function declarationsOf(mapper: Mapper): readonly Declaration[] {
  if (mapper.declarations) return mapper.declarations;
  const inherited = mapper.parent ? declarationsOf(mapper.parent) : [];
  const { entity, links } = makeSample(mapper);
  const fields: [string, unknown][] = Object.entries(entity);
  const hiding = fields.find(([key]) => mapper.byKey.has(key) || mapper.composites.has(key));
  if (hiding)
    throw new MappingError(`The field ${mapper.name}.${hiding[0]} hides a mapped attribute. Rename or remove it.`);
  mapper.declarations = links.map((link, index) => {
    const [key] = fields.find(([, value]) => value === link) ?? [];
    if (key !== undefined) return inherited[index] ?? { ...link.declaration, key };
    throw new MappingError(`Each relationship of ${mapper.name} must be a public field that no subclass redeclares.`);
  });
  return mapper.declarations;
}

/** An object with these values, made by its class's constructor so that its own fields are there too. */
export function instantiate(mapper: Mapper, values: Values, status: "detached" | "transient"): EntityState {
  declarationsOf(mapper);
  const state = new EntityState(mapper, values, status);
  construct(state);
  return state;
}
