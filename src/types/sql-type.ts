/** The family of a type. Types of one family hold the same kind of value and can be compared. */
export type TypeKind =
  | "integer"
  | "bigint"
  | "float"
  | "decimal"
  | "string"
  | "uuid"
  | "enum"
  | "boolean"
  | "timestamp"
  | "date"
  | "time"
  | "interval"
  | "json"
  | "binary"
  | "array"
  | "nested"
  | "custom"
  | "unknown";

/** How a timestamp is stored where the database has no type for one. */
export type TimestampStorage = "iso" | "unix" | "unixMs" | "django" | "sqlalchemy";

/** A text form of timestamps that a database's date functions do not read, and the SQL that converts it. */
export interface TimestampFormat {
  /** A stored value as ISO text. */
  toIsoSql(sql: string): string;
  /** The arguments of a date function as a stored value. */
  fromTimeSql(time: string): string;
}

/** What a hook that wraps SQL may use. */
export interface WrapContext {
  /** The name of the dialect being compiled for. */
  readonly dialect: string;
  /**
   * Binds a further value and returns the SQL that stands for it.
   *
   * @example
   * const hashed = customType({
   *   name: "hashed",
   *   base: t.text(),
   *   bindSql: (sql, { bind }) => `md5(${sql} || ${bind("salt")})`,
   * });
   */
  bind(value: string | number | bigint | boolean): string;
}

/** How values of one type cross to and from one database. None of these ever sees NULL. */
export interface Processors {
  /** Checks a program's value and converts it for the driver. */
  encode(value: unknown): unknown;
  /** Checks what the driver returned and converts it for the program. */
  decode(raw: unknown): unknown;
  /** Refuses a value that could be compared with the column but not stored in it whole. */
  checkFit?: ((value: unknown) => void) | undefined;
  /** Writes an encoded value as a SQL literal, where the dialect's own rule for its JavaScript type will not do. */
  literal?: ((encoded: unknown) => string) | undefined;
  /** Wraps the SQL of each bound value. */
  bindSql?: ((sql: string, context: WrapContext) => string) | undefined;
  /** Wraps the SQL of each column that is returned to the program. */
  resultSql?: ((sql: string, context: WrapContext) => string) | undefined;
  /** Wraps a column so that it passes through a JSON array exactly. Without it, the column is cast to text. */
  nestedSql?: ((sql: string) => string) | undefined;
  /** Turns what `nestedSql` put in the JSON into what `decode` takes. */
  fromNested?: ((json: unknown) => unknown) | undefined;
}

/** The part of a dialect that types may know. */
export interface TypeDialect {
  /** The dialect's name first, then those it stands in for: `["mariadb", "mysql"]`. */
  readonly names: readonly string[];
  /** Where this database's processors differ from the standard ones. */
  processors(type: SqlType, standard: Processors): Partial<Processors> | undefined;
}

/** A conversion between a user's own value and the value of the type beneath it. */
export interface Transform<Value = unknown, Stored = unknown> {
  /** From the program's value to the underlying type's. Never called with null. */
  encode(value: Value): Stored;
  /** From the underlying type's value to the program's. Never called with null; throw to refuse a value. */
  decode(stored: Stored): Value;
}

/** A Standard Schema, as Zod, Valibot and ArkType provide. */
export interface StandardSchema<Output = unknown> {
  readonly "~standard": {
    validate(value: unknown): StandardResult<Output> | Promise<StandardResult<Output>>;
    readonly types?: { readonly output: Output } | undefined;
  };
}

/** What a Standard Schema answers. */
export type StandardResult<Output> =
  | { readonly value: Output; readonly issues?: undefined }
  | { readonly issues: readonly { readonly message: string; readonly path?: readonly unknown[] | undefined }[] };

/** A SQL type, as immutable data. A dialect supplies its name in DDL and the processors for its values. */
export interface SqlType {
  readonly kind: TypeKind;
  /** The generic or vendor name: `"smallint"`, `"text"`, `"jsonb"`. */
  readonly name: string;
  /** The exact name in DDL. Without it the dialect chooses one. */
  readonly ddl?: string | ((dialect: string) => string) | undefined;
  /** The one dialect that has the type, if it is a vendor's. */
  readonly only?: string | undefined;
  /** What `asGeneric` gives, where the kind and sizes do not tell: an unsigned integer needs a wider one. */
  readonly generic?: SqlType | undefined;
  readonly length?: number | undefined;
  /** The most bytes of UTF-8 that text can have. The database enforces this, and validators check it. */
  readonly maxBytes?: number | undefined;
  /** The digits of a decimal; or of a timestamp or time, those after the seconds. */
  readonly precision?: number | undefined;
  readonly scale?: number | undefined;
  /** Whether a timestamp crosses the driver with every stored digit, and not only those that a `Date` holds. */
  readonly everyDigit?: boolean | undefined;
  /** Whether the program has a timestamp as text with microseconds, and not as a `Date`. */
  readonly asString?: boolean | undefined;
  readonly storage?: TimestampStorage | TimestampFormat | undefined;
  readonly enumName?: string | undefined;
  /** The schema that holds a named enum. */
  readonly enumSchema?: string | undefined;
  readonly members?: readonly string[] | undefined;
  /** False for an enum that is a string with a CHECK even where the database has enums. */
  readonly native?: boolean | undefined;
  /** False for such an enum whose CHECK the table declares by itself. */
  readonly check?: boolean | undefined;
  readonly element?: { readonly type: SqlType; readonly nullable: boolean } | undefined;
  /** The type of a range's ends. */
  readonly bound?: SqlType | undefined;
  readonly schema?: StandardSchema | undefined;
  /** The select behind a nested result. Only the compiler looks inside. */
  readonly nested?: unknown;
  /** All that decides how a nested result decodes. Two of them are of one type when these are equal, item by item. */
  readonly layout?: readonly unknown[] | undefined;
  /** Options that only one vendor's dialect reads. */
  readonly vendor?: Readonly<Record<string, unknown>> | undefined;
  /** The type's own processors, laid over the dialect's. */
  readonly processors?: ((dialect: TypeDialect, inherited: Processors) => Partial<Processors>) | undefined;
  /** The type of a plain value on the other side of an operator, where it is not this type. */
  readonly compared?: ((operator: string, value: unknown) => SqlType | undefined) | undefined;
  /** Values besides null for which `eq` and `ne` mean IS NULL and IS NOT NULL. */
  readonly nullLike?: readonly unknown[] | undefined;
  /** The type to use instead on the named dialects. */
  readonly variants?: Readonly<Record<string, SqlType>> | undefined;
  /** Of a type computed from ones with variants: what it is on a dialect. Its `variants` are empty. */
  readonly variantOn?: ((dialect: TypeDialect) => SqlType) | undefined;
  readonly transform?: Transform | undefined;
  /** The definition of a user's own stored form. Only values that share one can stand in for each other. */
  readonly encoding?: object | undefined;
  /** Each `typeof` that arithmetic's static type rules out, should the transform give it. */
  readonly ruledOut?: readonly string[] | undefined;
  /** Whether it is the type of a plain number, which has no say in the static type of arithmetic. */
  readonly isPlainValue?: boolean | undefined;
  /** Of a decimal or a bigint: whether a float went into it, or a quotient with no scale, so that its digits need not end. */
  readonly isApproximate?: boolean | undefined;
}

/** What a table by dialects' names has for a dialect, or else for the first that it stands in for. */
export function entryFor<Entry>(
  { names }: Pick<TypeDialect, "names">,
  table: Readonly<Record<string, Entry>> | undefined,
): Entry | undefined {
  return names.map((name) => table?.[name]).find(Boolean);
}

/** The type as one dialect stores it: its variant for that dialect, or itself. */
export function variantFor(type: SqlType, dialect: TypeDialect): SqlType {
  if (type.variants === undefined) return type;
  if (type.variantOn) return type.variantOn(dialect);
  const variant = entryFor(dialect, type.variants);
  return variant ? variantFor(variant, dialect) : type;
}

/** The type with `outer` applied on top of any transform it already has, its variants included. */
export function withTransform(type: SqlType, outer: Transform): SqlType {
  const inner = type.transform;
  const transform: Transform = inner
    ? { encode: (value) => inner.encode(outer.encode(value)), decode: (raw) => outer.decode(inner.decode(raw)) }
    : outer;
  return {
    ...type,
    kind: knownKind(type),
    transform,
    variants: mapVariants(type, (variant) => withTransform(variant, outer)),
  };
}

/** The kind of a type that a user has built on. An unknown one would give way to whatever it meets. */
export function knownKind({ kind }: SqlType): TypeKind {
  return kind === "unknown" ? "custom" : kind;
}

/** A type's variants, each changed in the same way. */
export function mapVariants({ variants }: SqlType, change: (variant: SqlType) => SqlType): SqlType["variants"] {
  return variants && Object.fromEntries(Object.entries(variants).map(([name, variant]) => [name, change(variant)]));
}

/** Thrown by a processor. The caller knows the column, and turns this into a `BindError` or `DecodeError`. */
export class Refusal extends Error {
  constructor(
    readonly expected: string,
    readonly fix?: string,
    /** What a user's own check said. It may quote the value. */
    readonly detail?: string,
  ) {
    super(`expected ${expected}`);
  }
}

/** Refuses the value in hand, saying what was expected and, where it helps, what to do. */
export function refuse(expected: string, fix?: string): never {
  throw new Refusal(expected, fix);
}
