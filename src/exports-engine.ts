export type { IsolationLevel } from "./compiler/dialect.js";
export { createEngine, type DriverOpener, registerScheme } from "./create-engine.js";
export type {
  Connection,
  Engine,
  EngineOptions,
  ExecuteOptions,
  Executor,
  ExplainOptions,
  OpenTransaction,
  StreamOptions,
  Transaction,
  TransactionOptions,
} from "./engine/engine.types.js";
export type { ConnectionEvent, QueryEvent, TransactionEvent } from "./engine/events.js";
export { CommitUnknownError } from "./engine/failure.js";
export type { Result, RowOf } from "./engine/result.js";
export type { Row } from "./engine/row.js";
export {
  beginTwoPhase,
  commitPrepared,
  recoverTwoPhase,
  rollbackPrepared,
  type TwoPhaseTransaction,
} from "./engine/two-phase.js";
export { type DatabaseUrl, formatUrl, parseUrl } from "./engine/url.js";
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
