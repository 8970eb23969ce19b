export type { IsolationLevel } from "./compiler/dialect.js";
export { createEngine } from "./create-engine.js";
export type {
  Connection,
  Engine,
  EngineOptions,
  ExecuteOptions,
  Executor,
  OpenTransaction,
  Transaction,
  TransactionOptions,
} from "./engine/engine.types.js";
export type { ConnectionEvent, QueryEvent, TransactionEvent } from "./engine/events.js";
export type { Result, RowOf } from "./engine/result.js";
export type { Row } from "./engine/row.js";
export {
  BindError,
  CheckViolationError,
  CompileError,
  ConnectionError,
  DatabaseError,
  DeadlockError,
  DecodeError,
  ForeignKeyViolationError,
  MultipleResultsError,
  NoResultError,
  NotNullViolationError,
  PoolTimeoutError,
  SerializationError,
  TuplesqlError,
  UniqueViolationError,
  UnsupportedError,
} from "./errors.js";
