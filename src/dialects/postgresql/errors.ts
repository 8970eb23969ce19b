import type { Failure } from "../../engine/driver.js";
import {
  CheckViolationError,
  ConnectionError,
  DatabaseError,
  DeadlockError,
  ForeignKeyViolationError,
  NotNullViolationError,
  SerializationError,
  UniqueViolationError,
} from "../../errors.js";
import { isObject } from "../../util/values.js";

const KINDS: Readonly<Record<string, typeof DatabaseError>> = {
  "23505": UniqueViolationError,
  "23503": ForeignKeyViolationError,
  // RESTRICT, from version 18.
  "23001": ForeignKeyViolationError,
  "23502": NotNullViolationError,
  "23514": CheckViolationError,
  "40P01": DeadlockError,
  "40001": SerializationError,
};

/** A PostgreSQL error in the engine's terms. An error that the server did not send is one of the connection. */
export function classify(error: unknown): Failure {
  const { code: given, severity, constraint, message } = isObject(error) ? error : { message: error };
  const code = typeof given === "string" ? given : undefined;
  const isOfConnection =
    severity === undefined || severity === "FATAL" || severity === "PANIC" || /^(?:57P|080)/.test(code ?? "");
  return {
    kind: isOfConnection ? ConnectionError : (KINDS[code ?? ""] ?? DatabaseError),
    message: String(message || code),
    code,
    constraint: typeof constraint === "string" ? constraint : undefined,
  };
}
