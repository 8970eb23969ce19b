import { MappingError } from "../errors.js";
import { Facade } from "../facades/facade.js";
import type { RelationshipField } from "../relationships/field.js";
import type { Declaration } from "../relationships/relationship.js";
import type { Values } from "./attribute.js";
import type { Mapper } from "./mapper.js";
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
let loadingState: EntityState | undefined;
/** The state whose constructor is running for the ORM. What that constructor assigns does not count. */
let rebuilding: EntityState | undefined;

/** Runs a class's constructor around a state. */
function construct(state: EntityState): object {
  const outerFrame = frame;
  const outerLoading = loadingState;
  const outerState = rebuilding;
  loadingState = rebuilding = state;
  try {
    return new state.mapper.entityClass(NO_VALUES);
  } finally {
    frame = outerFrame;
    loadingState = outerLoading;
    rebuilding = outerState;
  }
}

/** The state that the ORM has made for the object of this class that is being constructed, if it is the caller. */
export function takeLoadingState(entityClass: unknown): EntityState | undefined {
  const state = loadingState;
  if (state?.mapper.entityClass !== entityClass) return undefined;
  loadingState = undefined;
  return state;
}

/** Whether an object's constructor is being run by the ORM. */
export function isRebuilding(state: EntityState): boolean {
  return state === rebuilding;
}

/** Makes an object the owner of the relationship fields that are initialised next. */
export function beginFields(state: EntityState): void {
  if (state.mapper.declarations?.length === 0) return;
  state.fields = [];
  frame = { state, outer: frame };
}

/** Makes the value of the field that is being initialised. */
export function addField(
  kind: Declaration["kind"],
  target: unknown,
  options: unknown,
  createField: Declaration["createField"],
): RelationshipField {
  if (!frame)
    throw new MappingError(`${kind}() must initialise a field of a mapped class: posts = ${kind}(() => Post).`);
  const { state } = frame;
  const { fields, mapper } = state;
  const declaration = mapper.declarations?.[fields.length] ?? {
    kind,
    owner: mapper,
    key: "",
    index: fields.length,
    target,
    options,
    createField,
  };
  const field = createField(state, declaration);
  if (fields.push(field) === mapper.declarations?.length) frame = frame.outer;
  return field;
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
  const { entity, fields } = makeSample(mapper);
  const properties: [string, unknown][] = Object.entries(entity);
  const hiding = properties.find(([key]) => mapper.byKey.has(key) || mapper.composites.has(key));
  if (hiding)
    throw new MappingError(`The field ${mapper.name}.${hiding[0]} hides a mapped attribute. Rename or remove it.`);
  for (const property of properties) {
    const [key, value] = property;
    if (!(value instanceof Facade)) continue;
    const { field, memberKey } = value;
    if (memberKey !== undefined) mapper.proxies.set(key, { index: field.declaration.index, memberKey });
    else if (!properties.some(([, other]) => other === field)) property[1] = field;
    else throw new MappingError(`${mapper.name}.${key} must declare its own relationship: writeOnly(hasMany(…)).`);
  }
  mapper.declarations = fields.map((field, index) => {
    const [key] = properties.find(([, value]) => value === field) ?? [];
    if (key !== undefined) return inherited[index] ?? { ...field.declaration, key };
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
