export {
  type AutomapOptions,
  type AutomappedClass,
  type AutomappedColumns,
  type AutomappedEntity,
  type AutomappedRelationship,
  automap,
  collectionOf,
  referenceOf,
} from "./automap.js";
export { type Composite, type CompositeFields, composite } from "./composite.js";
export type {
  AliasedColumns,
  AttributeKey,
  AttributesOf,
  ColumnsOf,
  Entity,
  EntityClass,
  EntitySource,
  EntityView,
  EntityWith,
  ExtraColumns,
  InitOf,
  MappedClass,
  MappedSubclass,
  OwnColumns,
  SubclassColumns,
} from "./entity.types.js";
export { MappingError, NotLoadedError, SessionError, StaleDataError } from "./errors.js";
export {
  type AttributeInfo,
  type EntityInfo,
  type MapperInfo,
  makeTransient,
  mapperOf,
  type RelationshipInfo,
  stateOf,
} from "./inspect.js";
export type { Loaded, LoadOptions, LoadStrategy, Loads } from "./loading.types.js";
export { deferred, inherit, mapped } from "./mapped.js";
export type {
  Cascade,
  Collection,
  CollectionPath,
  LoadedCollection,
  LoadedReference,
  MutableCollection,
  MutableReference,
  Reference,
  ReferencePath,
} from "./relationship.types.js";
export { belongsTo, hasMany, hasOne, manyToMany } from "./relationship-fields.js";
export { Session } from "./session.js";
export type { FlushEvent, SessionEvents, SessionExecuteOptions, SessionOptions } from "./session.types.js";
export type { EntityStatus } from "./state.js";
