import type { Dialect } from "../../compiler/dialect.js";
import { entryFor } from "../../types/sql-type.js";
import type { Counters } from "../counters.js";
import { MYSQL_COUNTERS } from "./mysql/counters.js";
import { ORACLE_COUNTERS } from "./oracle/counters.js";
import { POSTGRESQL_COUNTERS } from "./postgresql/counters.js";

const BUILT_IN: Readonly<Record<string, Counters | undefined>> = {
  // It numbers a row past the greatest key, and has no sequences.
  sqlite: { asText: String, find: async () => undefined },
  postgresql: POSTGRESQL_COUNTERS,
  mysql: MYSQL_COUNTERS,
  oracle: ORACLE_COUNTERS,
};

/** The counters of a dialect, or of one that it stands in for. */
export function countersFor(dialect: Dialect): Counters {
  return entryFor(dialect, BUILT_IN) ?? dialect.unsupported("syncIdentity()");
}
