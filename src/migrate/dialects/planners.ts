import type { Dialect } from "../../compiler/dialect.js";
import type { SqlCompiler } from "../../compiler/render/sql-compiler.js";
import { entryFor } from "../../types/sql-type.js";
import type { StepContext } from "../operations/planning.js";
import type { StepPlanner } from "../operations/step-planner.js";
import type { SchemaStep } from "../steps/steps.js";
import { MysqlPlanner } from "./mysql/planner.js";
import { OraclePlanner } from "./oracle/planner.js";
import { PostgresqlPlanner } from "./postgresql/planner.js";
import { SqlitePlanner } from "./sqlite/planner.js";

/** The class that plans one database's steps. */
export interface PlannerClass {
  new (context: StepContext, sql: SqlCompiler): StepPlanner;
  needsForeignKeysOff?(step: SchemaStep): boolean;
}

const BUILT_IN: Readonly<Record<string, PlannerClass | undefined>> = {
  sqlite: SqlitePlanner,
  postgresql: PostgresqlPlanner,
  mysql: MysqlPlanner,
  oracle: OraclePlanner,
};

/** The planner of a dialect, or of one that it stands in for. */
export function plannerFor(dialect: Dialect): PlannerClass {
  return entryFor(dialect, BUILT_IN) ?? dialect.unsupported("migrations");
}
