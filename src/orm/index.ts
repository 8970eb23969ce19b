export { MappingError, NotLoadedError, SessionError, StaleDataError } from "./errors.js";
export type {
  CollectionProxy,
  MutableCollectionProxy,
  MutableReferenceProxy,
  ReferenceProxy,
  WriteOnlyCollection,
} from "./facades/facade.types.js";
export { associationProxy } from "./facades/proxy.js";
export { writeOnly } from "./facades/write-only.js";
export { type RowFilter, rowFilter } from "./filters/row-filter.js";
export { tenantFilter } from "./filters/tenant-filter.js";
export { type HookEvent, listen } from "./hooks/listen.js";
export type { HookName } from "./hooks/registry.js";
export {
  type AttributeInfo,
  type EntityInfo,
  type MapperInfo,
  makeTransient,
  mapperOf,
  type RelationshipInfo,
  stateOf,
} from "./inspect.js";
export type { Loaded, LoadOptions, LoadStrategy, Loads, SubsetOptions } from "./loading/loading.types.js";
export {
  type AutomapOptions,
  type AutomappedClass,
  type AutomappedColumns,
  type AutomappedEntity,
  type AutomappedRelationship,
  automap,
  collectionOf,
  referenceOf,
} from "./mapping/automap.js";
export { type Composite, type CompositeFields, composite } from "./mapping/composite.js";
export { aliased, withPolymorphic } from "./mapping/derived-views.js";
export type {
  AliasedColumns,
  AttributeKey,
  AttributesOf,
  ColumnsOf,
  Created,
  Entity,
  EntityClass,
  EntitySource,
  EntityView,
  EntityWith,
  ExtraColumns,
  HasHidden,
  HiddenKeys,
  Hiding,
  InitOf,
  MappedClass,
  MappedSubclass,
  OwnColumns,
  SubclassColumns,
} from "./mapping/entity.types.js";
export { type Hybrid, type HybridOptions, hybrid, synonym, type WritableHybrid } from "./mapping/hybrid.js";
export { deferred, inherit, mapped } from "./mapping/mapped.js";
export type { EntityStatus } from "./mapping/state.js";
export { assign, type Patch } from "./objects/assign.js";
export { type History, historyOf } from "./objects/history.js";
export { serialize } from "./objects/serialize.js";
export type { Serialized, ShapeOf } from "./objects/serialize.types.js";
export { belongsTo, hasMany, hasOne, manyToMany } from "./relationships/declare.js";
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
} from "./relationships/relationship.types.js";
export { Session } from "./session/session.js";
export type {
  FilterOptions,
  FlushEvent,
  SessionEvents,
  SessionExecuteOptions,
  SessionOptions,
  SessionStreamOptions,
} from "./session/session.types.js";
