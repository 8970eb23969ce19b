import { CompileError } from "../errors.js";
import { type ColumnKeyOf, isRequired } from "../reflection/describe-table.js";
import type { TableSchema } from "../schema/model.js";
import { schemaOf } from "../schema/table.js";
import type { View } from "../schema/view.js";
import type { InsertOf, RecordOf, UpdateOf, Writable } from "../sql/sources/source.types.js";
import { toRow, toTarget } from "../sql/statements/write.js";
import { typed } from "../util/phantom.js";
import { checkOptions, describeValue, isObject, isThenable, setOwn } from "../util/values.js";
import { type Field, fieldOf, isSchema, readField } from "./field.js";
import { type Shape, toJsonSchema } from "./json-schema.js";
import { invalid, type Result, under } from "./results.js";
import type { ColumnValues, FieldRule, RowSchema, SchemaOptions, ValidationIssue } from "./row-schema.types.js";

function readRow({ fields, needsOne }: Shape, input: unknown): Result {
  if (isThenable(input)) throw new CompileError("A schema was given a promise. Await the input before validating it.");
  // An array, a URLSearchParams or a Request has no fields of its own, and would pass for an empty object.
  if (!isObject(input) || Symbol.iterator in input || Symbol.toStringTag in input)
    return invalid("Expected an object.");
  const value: Record<string, unknown> = {};
  let issues: readonly ValidationIssue[] = [];
  let isEmpty = true;
  for (const field of fields) {
    const { key } = field.column;
    const given = Object.hasOwn(input, key) ? input[key] : undefined;
    if (given === undefined && !field.isRequired) continue;
    const result = readField(field, given);
    if (!result.issues && result.value === undefined) continue;
    isEmpty = false;
    if (result.issues) issues = issues.concat(under(key, result.issues));
    else setOwn(value, key, result.value);
  }
  if (isEmpty && needsOne) return invalid(`Expected at least one of: ${keysOf(fields).join(", ")}.`);
  return issues.length > 0 ? { issues } : { value };
}

const keysOf = (fields: readonly Field[]): string[] => fields.map(({ column }) => column.key);

/** The run-time side of `RowSchema`. */
class RowSchemaBuilder {
  readonly "~standard": RowSchema<unknown>["~standard"];
  readonly validate: (input: unknown) => Result;
  readonly #table: TableSchema;
  readonly #shape: Shape;

  constructor(table: TableSchema, shape: Shape) {
    this.#table = table;
    this.#shape = shape;
    this.validate = (input) => readRow(shape, input);
    this["~standard"] = {
      version: 1,
      vendor: "tuplesql",
      validate: this.validate,
      jsonSchema: {
        input: (options) => toJsonSchema(shape, "input", options),
        output: (options) => toJsonSchema(shape, "output", options),
      },
    };
  }

  /** The schema with other fields. A misspelt key is refused, since omitting it would let the real one through. */
  #with(what: string, keys: readonly string[], change: (field: Field) => Field | []): RowSchemaBuilder {
    const { fields } = this.#shape;
    const known = what === "omit()" ? this.#table.columns.map(({ key }) => key) : keysOf(fields);
    const at = keys.findIndex((key) => !known.includes(key));
    if (at >= 0) {
      throw new CompileError(`${what} takes keys among ${known.join(", ")}; got ${describeValue(keys[at], true)}.`);
    }
    return new RowSchemaBuilder(this.#table, { ...this.#shape, fields: fields.flatMap(change) });
  }

  /** The schema with each field that has an entry in `given` changed by it. */
  #withEach(what: string, given: unknown, change: (field: Field, entry: unknown) => Field): RowSchemaBuilder {
    const entries = new Map(Object.entries(toRow(what, given)).filter(([, entry]) => entry !== undefined));
    return this.#with(what, [...entries.keys()], (field) =>
      entries.has(field.column.key) ? change(field, entries.get(field.column.key)) : field,
    );
  }

  pick(...keys: string[]): RowSchemaBuilder {
    return this.#with("pick()", keys, (field) => (keys.includes(field.column.key) ? field : []));
  }

  omit(...keys: string[]): RowSchemaBuilder {
    return this.#with("omit()", keys, (field) => (keys.includes(field.column.key) ? [] : field));
  }

  partial(): RowSchemaBuilder {
    return this.#with("partial()", [], (field) => ({ ...field, isRequired: false }));
  }

  refine(rules: unknown): RowSchemaBuilder {
    return this.#withEach("refine()", rules, (field, rule) => {
      // What a function returns is checked when it is called.
      if (isSchema(rule) || typeof rule === "function")
        return { ...field, rules: [...field.rules, rule as FieldRule<unknown>] };
      throw new CompileError(`refine() takes a Standard Schema or a function for "${field.column.key}".`);
    });
  }

  parseWith(schemas: unknown): RowSchemaBuilder {
    return this.#withEach("parseWith()", schemas, (field, parser) => {
      if (isSchema(parser)) return { ...field, parser };
      throw new CompileError(`parseWith() takes a Standard Schema for "${field.column.key}".`);
    });
  }
}

function build<Schema>(use: "insert" | "update" | "record", given: unknown, options: SchemaOptions = {}): Schema {
  const what = `${use}Schema()`;
  if (use !== "record") toTarget(what, given);
  const table = schemaOf(what, given);
  checkOptions(what, options, ["dialect"]);
  const { dialect } = options;
  if (dialect !== undefined && typeof dialect?.codec !== "function") {
    throw new CompileError(`The dialect of ${what} is one such as sqlite(), or what await db.dialect() gives.`);
  }
  const fields = table.columns
    .filter((column) => use === "record" || column.writable)
    .map((column) => fieldOf(column, use === "insert" ? isRequired(column) : use === "record", dialect));
  return typed(new RowSchemaBuilder(table, { fields, needsOne: use === "update", dialect }));
}

/**
 * Validates a row for `insert(table).values(…)`. Columns with a default are optional, and generated ones are dropped.
 *
 * @example
 * const result = insertSchema(users).omit("id").validate(await request.json());
 */
export function insertSchema<Of extends Writable>(
  table: Of,
  options?: SchemaOptions,
): RowSchema<InsertOf<Of>, ColumnKeyOf<Of>> {
  return build("insert", table, options);
}

/**
 * Validates the changes for `update(table).set(…)`: any of the columns that can be written, and at least one.
 *
 * @example
 * const result = updateSchema(users).omit("id").validate(await request.json());
 * if (!result.issues) await db.execute(update(users).set(result.value).where(users.c.id.eq(1)));
 */
export function updateSchema<Of extends Writable>(
  table: Of,
  options?: SchemaOptions,
): RowSchema<UpdateOf<Of>, ColumnKeyOf<Of>> {
  return build("update", table, options);
}

/**
 * Validates a whole record, as the table gives it. With `pick` and `partial`, it reads route parameters and filters.
 *
 * @example
 * const result = recordSchema(users).pick("id").validate({ id: "7" }); // { value: { id: 7 } }
 */
export function recordSchema<Of extends Writable>(
  table: Of,
  options?: SchemaOptions,
): RowSchema<ColumnValues<Of>, ColumnKeyOf<Of>>;
/** Validates a whole record of a view. */
export function recordSchema<Of extends View>(view: Of, options?: SchemaOptions): RowSchema<RecordOf<Of>>;
export function recordSchema(table: unknown, options?: SchemaOptions): unknown {
  return build("record", table, options);
}
