import type { DeclaredRule, Failure, Violation } from "../../../engine/driver.js";
import { namesIn } from "../../../engine/violations.js";
import {
  CheckViolationError,
  ConnectionError,
  DatabaseError,
  DeadlockError,
  ForeignKeyViolationError,
  NotNullViolationError,
  ReadOnlyError,
  SerializationError,
  UniqueViolationError,
} from "../../../errors.js";
import { byteLength } from "../../../util/bytes.js";
import { isSameList } from "../../../util/collections.js";
import { isObject } from "../../../util/values.js";

const KINDS: Readonly<Record<string, typeof DatabaseError>> = {
  "23505": UniqueViolationError,
  "23503": ForeignKeyViolationError,
  // RESTRICT, from version 18.
  "23001": ForeignKeyViolationError,
  "23502": NotNullViolationError,
  "23514": CheckViolationError,
  "40P01": DeadlockError,
  "40001": SerializationError,
  "25006": ReadOnlyError,
};

/** Errors that end the session or refuse a login. Their severity would say so too, but in the server's language. */
const OF_CONNECTION = /^(?:080|28|57P|3D000|53300|25P0[34])/;

/** An error's SQLSTATE, or the code of a socket's error. */
export function codeOf(error: unknown): string | undefined {
  return isObject(error) && typeof error.code === "string" ? error.code : undefined;
}

const LONGEST_NAME = 63;
const NAME_ENDINGS = { primaryKey: "pkey", unique: "key", foreignKey: "fkey", check: "check", index: "idx" };

/** The name that the server makes up for a constraint. It cuts the longer of the table and the columns to fit. */
function automaticName(table: string, columns: string, ending: string): string {
  const [first, second] = [[...table], [...columns]];
  const spelt = (): string => [first.join(""), second.join(""), ending].filter(Boolean).join("_");
  while (byteLength(spelt()) > LONGEST_NAME) (first.length > second.length ? first : second).pop();
  return spelt();
}

/**
 * The columns that a made-up name spells out. Its number tells nothing, since it follows the order in which the
 * constraints were made. So a check of several columns, whose name has none of them, is not recognised.
 */
function speltColumns(table: string, rules: readonly DeclaredRule[], wanted: string): readonly string[] | undefined {
  const number = /\d*$/.exec(wanted)?.[0] ?? "";
  const fitting = rules.filter(({ kind, name, columns }) => {
    const ending = NAME_ENDINGS[kind] + number;
    const spelt = kind === "primaryKey" ? "" : columns.join("_");
    return name === undefined && wanted === automaticName(table, spelt, ending);
  });
  const columns = fitting[0]?.columns;
  return columns && fitting.every((rule) => isSameList(rule.columns, columns)) ? columns : undefined;
}

function violationOf({ table, column, constraint, detail, message }: Record<PropertyKey, unknown>): Violation {
  // The detail is left out for a role that may not read the key.
  const key = /^Key \((.*?)\)=\(/s.exec(String(detail))?.[1];
  const columns = typeof column === "string" ? [column] : key === undefined ? undefined : namesIn(key);
  // For a row that is still referred to, the error's own table is the one that refers to it.
  const referred = /^update or delete on table "(.*?)" violates/s.exec(String(message))?.[1];
  if (referred !== undefined) return { table: referred, columns: columns ?? [] };
  return {
    table: typeof table === "string" ? table : undefined,
    columns,
    recognise(declared, rules) {
      // Any column may have a check that the declaration does not list, as an enum that is stored as text does.
      const checks = declared.columns.map(
        ({ name }): DeclaredRule => ({ kind: "check", name: undefined, columns: [name] }),
      );
      const keys = rules.filter(({ kind }) => kind !== "check");
      return speltColumns(declared.name, [...checks, ...keys], String(constraint));
    },
  };
}

/**
 * Sorts a PostgreSQL error by its SQLSTATE, for the `classify` of a driver of your own. An error that the server did
 * not send is one of the connection.
 *
 * @example
 * const failure = classifyPostgresqlError({ severity: "ERROR", code: "23505", message: "duplicate key" });
 */
export function classify(error: unknown): Failure {
  const { severity, constraint, message, hint } = isObject(error) ? error : { message: error };
  const code = codeOf(error);
  const isOfConnection =
    severity === undefined || severity === "FATAL" || severity === "PANIC" || OF_CONNECTION.test(code ?? "");
  const text = String(message || code);
  // A data exception quotes the value, which may come from a row or from inside an array.
  const reason = code?.startsWith("22") ? text.replace(/["\u00ab\u00bb].*["\u00ab\u00bb]/s, '"…"') : text;
  return {
    kind: isOfConnection ? ConnectionError : (KINDS[code ?? ""] ?? DatabaseError),
    message: typeof hint === "string" ? `${reason}. ${hint}` : reason,
    code,
    constraint: typeof constraint === "string" ? constraint : undefined,
    violation: isObject(error) ? violationOf(error) : undefined,
  };
}
