import { CompileError } from "../errors.js";
import { type TypeOf, toType } from "../sql/coerce.js";
import { knownKind, mapVariants, type Processors, type SqlType, type WrapContext } from "../types/sql-type.js";
import { checkName, checkOptions } from "../util/values.js";
import { defineColumn } from "./column-definition.js";
import type { NewColumn } from "./t.js";

/** What any type of your own may say. `dialect` is the name of the dialect in use. No hook sees NULL. */
export interface TypeHooks {
  /** The type's name in errors. With a base and no `ddl`, or a whole-number base, it goes by the base's. */
  readonly name: string;
  /** Its name in DDL and in casts. */
  readonly ddl?: string | ((dialect: string) => string);
  /** Writes an encoded value as a SQL literal, which it must escape. Without it, the dialect writes one. */
  readonly literal?: (encoded: unknown, dialect: string) => string;
  /** Wraps the SQL of each bound value. */
  readonly bindSql?: (sql: string, context: WrapContext) => string;
  /** Wraps the SQL of each column that is returned to the program, and of no other. */
  readonly resultSql?: (sql: string, context: WrapContext) => string;
  /** The type of a plain value on the other side of `operator`, where it is not this type. */
  readonly compared?: (operator: string, value: unknown) => TypeOf<unknown> | undefined;
  /** Values besides null for which `eq` and `ne` mean IS NULL and IS NOT NULL. */
  readonly nullLike?: readonly unknown[];
}

/** A type made from nothing. */
export interface ScratchType<Value> extends TypeHooks {
  readonly ddl: string | ((dialect: string) => string);
  /** From the program's value to what the driver takes. Throw to refuse a value. */
  encode(value: Value, dialect: string): string | number | bigint | Uint8Array;
  /** From what the driver gives to the program's value. In a nested result that is always text. Throw to refuse it. */
  decode(raw: unknown, dialect: string): Value;
}

/** A type that has the values, checks and operators of another. */
export interface DerivedType<Value> extends TypeHooks {
  readonly base: TypeOf<Value>;
}

type Definition = TypeHooks & Partial<ScratchType<unknown> & DerivedType<unknown>>;

const HOOKS = ["literal", "bindSql", "resultSql", "compared"] as const;

function checkDefinition(definition: Definition): void {
  const isDerived = definition?.base !== undefined;
  const own = isDerived ? ["base"] : ["encode", "decode"];
  checkOptions(isDerived ? "customType() with a base" : "customType()", definition, [
    "name",
    "ddl",
    "nullLike",
    ...own,
    ...HOOKS,
  ]);
  checkName("customType()", definition?.name);
  const { ddl, encode, decode } = definition;
  if (!isDerived && (ddl === undefined || typeof encode !== "function" || typeof decode !== "function")) {
    throw new CompileError("customType() needs a base, or else ddl, encode and decode.");
  }
  if (ddl !== undefined && typeof ddl !== "function") checkName("The ddl of customType()", ddl);
  for (const hook of HOOKS) {
    if (definition[hook] !== undefined && typeof definition[hook] !== "function") {
      throw new CompileError(`The ${hook} of customType() must be a function.`);
    }
  }
}

function ownProcessors(definition: Definition, dialect: string, inherited: Processors): Processors {
  const { encode, decode, literal, bindSql, resultSql } = definition;
  return {
    ...inherited,
    ...(encode && { encode: (value) => encode(value, dialect) }),
    ...(decode && { decode: (raw) => decode(raw, dialect) }),
    ...(literal && { literal: (encoded) => literal(encoded, dialect) }),
    // Values go in through the outer wrapper first, and come out through it last.
    ...(bindSql && {
      bindSql: (sql, context) => inherited.bindSql?.(bindSql(sql, context), context) ?? bindSql(sql, context),
    }),
    ...(resultSql && { resultSql: (sql, context) => resultSql(inherited.resultSql?.(sql, context) ?? sql, context) }),
  };
}

function derive(base: SqlType, definition: Definition): SqlType {
  const { name, ddl, compared, nullLike } = definition;
  return {
    ...base,
    kind: knownKind(base),
    encoding: definition.encode || definition.bindSql || definition.resultSql ? definition : base.encoding,
    // Dialects choose a generic type's DDL and an integer's width by its name.
    name: ddl === undefined || base.kind === "integer" ? base.name : name,
    ddl: ddl ?? base.ddl,
    only: ddl === undefined ? base.only : undefined,
    nullLike: nullLike ?? base.nullLike,
    compared(operator, value) {
      const chosen = compared?.(operator, value);
      return chosen ? toType(`The compared of ${name}`, chosen).type : base.compared?.(operator, value);
    },
    processors: (dialect, inherited) =>
      ownProcessors(definition, dialect.names[0] ?? "", { ...inherited, ...base.processors?.(dialect, inherited) }),
    variants: mapVariants(base, (variant) => derive(variant, definition)),
  };
}

/**
 * A type of your own, made from nothing or from a `base`. To change only the value, `transform` is enough.
 *
 * @example
 * const point = customType({
 *   name: "point",
 *   ddl: "POINT",
 *   encode: ([x, y]: number[]) => `(${x},${y})`,
 *   decode: (raw) => String(raw).slice(1, -1).split(",").map(Number),
 * });
 */
export function customType<Value>(definition: ScratchType<Value>): NewColumn<Value>;
export function customType<Value>(definition: DerivedType<Value>): NewColumn<NonNullable<Value>>;
export function customType(definition: Definition): NewColumn<unknown> {
  checkDefinition(definition);
  const { base, name } = definition;
  return defineColumn(
    derive(base ? toType("The base of customType()", base).type : { kind: "custom", name }, definition),
  );
}

/**
 * Returns a column type's name in a dialect's DDL.
 *
 * @example
 * compileType(t.timestamp(), postgresql()); // "TIMESTAMP(3) WITH TIME ZONE"
 */
export function compileType(type: TypeOf<unknown>, dialect: { typeName(type: SqlType): string }): string {
  return dialect.typeName(toType("compileType()", type).type);
}
