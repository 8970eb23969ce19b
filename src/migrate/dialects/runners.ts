import type { Dialect } from "../../compiler/dialect.js";
import { entryFor } from "../../types/sql-type.js";
import type { RunnerRules } from "../run/rules.js";
import { MYSQL_RUNNER } from "./mysql/runner.js";
import { ORACLE_RUNNER } from "./oracle/runner.js";
import { POSTGRESQL_RUNNER } from "./postgresql/runner.js";
import { SQLITE_RUNNER } from "./sqlite/runner.js";

const BUILT_IN: Readonly<Record<string, RunnerRules | undefined>> = {
  sqlite: SQLITE_RUNNER,
  postgresql: POSTGRESQL_RUNNER,
  mysql: MYSQL_RUNNER,
  oracle: ORACLE_RUNNER,
};

/** The rules of a dialect, or of one that it stands in for. */
export function runnerRulesFor(dialect: Dialect): RunnerRules {
  return entryFor(dialect, BUILT_IN) ?? dialect.unsupported("migrations");
}
