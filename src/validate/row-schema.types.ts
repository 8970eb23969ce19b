import type { Dialect } from "../compiler/dialect.js";
import type { Writable } from "../sql/sources/source.types.js";
import type { Decimal } from "../types/decimal.js";
import type { StandardSchema } from "../types/sql-type.js";
import type { $columns, $value } from "../util/phantom.js";

/** Options of `insertSchema`, `updateSchema` and `recordSchema`. */
export interface SchemaOptions {
  /** Checks values as this database does, with the columns' variants for it: `await db.dialect()`, or `sqlite()`. */
  readonly dialect?: Dialect | undefined;
}

/** One thing that is wrong with the input. */
export interface ValidationIssue {
  /** A sentence for whoever sent the input. */
  readonly message: string;
  /** The column's key, then any keys and indexes inside its value. It is empty for the input as a whole. */
  readonly path: readonly (string | number)[];
}

/** The converted value, or all that is wrong with the input. */
export type ValidationResult<Output> =
  { readonly value: Output; readonly issues?: undefined } | { readonly issues: readonly ValidationIssue[] };

/** Options of the conversion to JSON Schema. */
export interface JsonSchemaOptions {
  readonly target: "draft-2020-12" | "draft-07" | "openapi-3.0" | (string & {});
  readonly libraryOptions?: Record<string, unknown> | undefined;
}

/** The forms in which a value may be sent. */
export type Sent<Value> = Value extends Date | Uint8Array
  ? Value | string
  : Value extends bigint
    ? Value | number | string
    : Value extends number | boolean
      ? Value | `${Value}`
      : Value extends string
        ? Decimal extends Value
          ? string extends Value
            ? Value
            : string | number
          : Value
        : Value extends readonly (infer Item)[]
          ? Value | readonly SentItem<Item>[]
          : Value extends { toJSON(): infer Json }
            ? Value | Json
            : Value;

/** JSON may nest without end, so the forms of an array's items are spelt out one level deep. */
export type SentItem<Item> = Item extends readonly unknown[] ? readonly unknown[] : Sent<Item>;

/** A further rule for a field: a Standard Schema, or a function that returns a message for a value that is wrong. */
export type FieldRule<Value> = StandardSchema<Value> | ((value: Value) => string | undefined);

/** The record of a table, or of a mapped class's table. */
export type ColumnValues<Of extends Writable> = {
  -readonly [Key in keyof Of[typeof $columns]]: Of[typeof $columns][Key][typeof $value];
};

/** An intersection or a selection as one object type, for a readable hover. */
type Simplify<Type> = { [Key in keyof Type]: Type[Key] } & {};

/** A Standard Schema, and a Standard JSON Schema, of some columns of a table. `Key` is the key of any of its columns. */
export interface RowSchema<Output, Key extends PropertyKey = keyof Output> {
  readonly "~standard": {
    readonly version: 1;
    readonly vendor: "tuplesql";
    readonly validate: (input: unknown) => ValidationResult<Output>;
    readonly jsonSchema: {
      readonly input: (options: JsonSchemaOptions) => Record<string, unknown>;
      readonly output: (options: JsonSchemaOptions) => Record<string, unknown>;
    };
    readonly types?:
      | { readonly input: { [Each in keyof Output]: Sent<Output[Each]> }; readonly output: Output }
      | undefined;
  };
  /**
   * Checks and converts the input. Keys that the schema does not have are dropped.
   *
   * @example
   * const result = insertSchema(tags).validate(await request.json());
   * if (result.issues) console.log(result.issues);
   * else await db.execute(insert(tags).values(result.value));
   */
  validate(input: unknown): ValidationResult<Output>;
  /**
   * Returns a schema with only these fields.
   *
   * @example
   * const signUp = insertSchema(users).pick("name", "email");
   */
  pick<Picked extends keyof Output>(...keys: Picked[]): RowSchema<Simplify<Pick<Output, Picked>>, Key>;
  /**
   * Returns a schema without these fields.
   *
   * @example
   * const newUser = insertSchema(users).omit("id", "role");
   */
  omit<Omitted extends Key>(...keys: Omitted[]): RowSchema<Simplify<Omit<Output, Omitted>>, Key>;
  /**
   * Returns a schema with the same fields, none of them required.
   *
   * @example
   * const filters = recordSchema(users).pick("role", "active").partial();
   */
  partial(): RowSchema<{ [Each in keyof Output]?: Output[Each] | undefined }, Key>;
  /**
   * Adds rules, each of which sees a value that its column has accepted, and never null.
   *
   * @example
   * import { z } from "zod";
   * insertSchema(users).refine({ email: z.email(), age: (age) => (age < 18 ? "Must be 18 or over." : undefined) });
   */
  refine(rules: { readonly [Each in keyof Output]?: FieldRule<NonNullable<Output[Each]>> }): RowSchema<Output, Key>;
  /**
   * Reads fields with schemas of your own, in place of the usual forms. Each column still checks what its schema gives.
   *
   * @example
   * import { z } from "zod";
   * insertSchema(users).parseWith({ email: z.string().trim().toLowerCase() });
   */
  parseWith(schemas: { readonly [Each in keyof Output]?: StandardSchema<Output[Each]> }): RowSchema<Output, Key>;
}
