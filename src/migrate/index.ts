export { type BaselineOptions, baseline } from "./commands/baseline.js";
export { type MigrateResult, migrate } from "./commands/migrate.js";
export { type RollbackOptions, rollback } from "./commands/rollback.js";
export { type MigrationInfo, type MigrationStatus, migrationStatus } from "./commands/status.js";
export { MigrationError } from "./errors.js";
export { data, type Migrations, migration } from "./migration.js";
export type { MigrateOptions, MigrationProgress } from "./run/workplace.js";
export type { DataStep, Migration, Step } from "./steps/steps.js";
