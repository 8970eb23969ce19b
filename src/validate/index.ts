// Validators of untrusted input, made from a table. See docs/validation.md.

export { insertSchema, recordSchema, updateSchema } from "./row-schema.js";
export type {
  ColumnValues,
  FieldRule,
  JsonSchemaOptions,
  RowSchema,
  SchemaOptions,
  Sent,
  SentItem,
  ValidationIssue,
  ValidationResult,
} from "./row-schema.types.js";
