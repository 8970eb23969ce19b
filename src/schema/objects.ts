import { CompileError } from "../errors.js";
import { nodeOf } from "../sql/coerce.js";
import { Expression } from "../sql/expressions/expression.js";
import type { RawNode, TableInfo } from "../sql/nodes.js";
import { rawNode, type Sql } from "../sql/raw.js";
import type { Writable } from "../sql/sources/source.types.js";
import { checkChoice, checkName, checkOptions, describeValue, isObject, toArray } from "../util/values.js";
import type { PlaceOptions } from "./options.js";
import { buildTable, PLACE_OPTIONS, schemaOf, sourceOf } from "./table.js";
import type { View } from "./view.js";

// Triggers, routines and whatever else has a name in a database and is made by the database's own text.

/** The name of something in a database, and where it is. */
export interface PlacedName extends PlaceOptions {
  readonly name: string;
}

/** What tells an object from all others. It is plain data. A table or a view has the kind `"table"`. */
export interface ObjectReference extends PlacedName {
  /** The words that follow DROP, in lower case: `"trigger"`, `"function"`, `"package body"`. */
  readonly kind: string;
  /** The table or view that it hangs on. The object is in that table's schema. */
  readonly on?: PlacedName | undefined;
  /** The SQL that tells overloads apart, without its brackets: `"integer, text"`. */
  readonly arguments?: string | undefined;
}

/** Options of an object that one dialect alone reads, under its name. Each dialect adds its own member. */
// biome-ignore lint/suspicious/noEmptyInterface: dialects merge their members into it
export interface VendorObjectOptions {}

/** An object as checked, immutable data. */
export interface ObjectSchema extends ObjectReference {
  /** The statements that create it, under a dialect's name or under `default`. */
  readonly definitions: Readonly<Record<string, readonly RawNode[]>>;
  readonly dependsOn: readonly ObjectReference[];
  readonly vendor?: VendorObjectOptions | undefined;
}

/** The key under which an object holds what was declared. */
export const OBJECT: unique symbol = /* @__PURE__ */ Symbol.for("tuplesql.object");

/** A trigger, a routine, or another object that is declared by the database's own text. */
export interface DatabaseObject {
  readonly [OBJECT]: unknown;
}

/** One statement or several. Each is sent whole. */
export type Statements = string | Sql<string> | readonly (string | Sql<string>)[];

/** The statements that create an object: the same for every database, or by dialect's name, with a `default`. */
export type Definition = Statements | { readonly [dialect: string]: Statements };

/** What every object is declared with. */
export interface ObjectOptions extends PlaceOptions {
  /** As a function, it is given the object's name, which follows `schemaMap` as an interpolated table does. */
  readonly definition: Definition | ((name: Sql) => Definition);
  /** What must be created first. What the definition mentions by name comes first anyway, where it can. */
  readonly dependsOn?: readonly (Writable | View | DatabaseObject)[] | undefined;
  /** Options that one dialect alone reads. The others ignore them. */
  readonly vendor?: VendorObjectOptions | undefined;
}

/** Options of `trigger`. */
export interface TriggerOptions extends Omit<ObjectOptions, "schema" | "quoteSchema"> {
  /** Its table or view. */
  readonly on: Writable | View;
}

/** Options of `routine`. */
export interface RoutineOptions extends ObjectOptions {
  /** By default, `"function"`. */
  readonly kind?: "function" | "procedure" | "aggregate" | undefined;
  /** The types of its arguments as SQL, such as `"integer, text"`, where routines can share a name. */
  readonly arguments?: string | undefined;
}

/** Options of `databaseObject`. */
export interface DatabaseObjectOptions extends ObjectOptions, Pick<RoutineOptions, "arguments"> {
  /** The words that follow DROP, in lower case, such as `"event"`. */
  readonly kind: string;
  /** The table or view that it hangs on, if any. */
  readonly on?: Writable | View | undefined;
}

const SHARED_OPTIONS = ["definition", "dependsOn", "vendor"];

/** What was declared, if the value is an object. */
export function asObject(value: unknown): ObjectSchema | undefined {
  // Only objectOf(), below, sets this key.
  return isObject(value) ? (value[OBJECT] as ObjectSchema | undefined) : undefined;
}

/** What an object declares. */
export function toObject(what: string, value: unknown): ObjectSchema {
  const schema = asObject(value);
  if (schema) return schema;
  throw new CompileError(`${what} expected a trigger, a routine or a databaseObject(), got ${describeValue(value)}.`);
}

/** The value that users hold for an object. */
export function objectOf(schema: ObjectSchema): DatabaseObject {
  return { [OBJECT]: schema };
}

/** What identifies an object in its database, whichever value declares it. */
export function objectKey({ kind, schema, name, on, arguments: types = "" }: ObjectReference): string {
  return JSON.stringify([kind, schema, name, on?.name, types]);
}

/** An object as messages name it. */
export function objectLabel({ kind, name, on }: ObjectReference): string {
  return `${kind} "${name}"${on ? ` on "${on.name}"` : ""}`;
}

/** Only the name and the place of something. */
export function placeOf({ name, quote, schema, quoteSchema }: PlacedName): Pick<TableInfo, keyof PlacedName> {
  return { name, quote, schema, quoteSchema };
}

function toReference(what: string, given: unknown): ObjectReference {
  const object = asObject(given);
  if (!object) return { kind: "table", ...placeOf(schemaOf(what, given)) };
  return { kind: object.kind, ...placeOf(object), on: object.on, arguments: object.arguments };
}

function toStatements(what: string, given: unknown): RawNode[] {
  return (Array.isArray(given) ? given : [given]).map((item: unknown) => {
    const node = typeof item === "string" && item.trim() ? rawNode([item]) : nodeOf(item);
    if (node?.kind === "raw") return node;
    throw new CompileError(`${what} must be SQL, as a string or as sql\`…\`; got ${describeValue(item, true)}.`);
  });
}

function toDefinitions(what: string, given: unknown, place: PlacedName): ObjectSchema["definitions"] {
  // The name is written as that of a table would be.
  const name = (): Expression => {
    const { name: own, ...where } = place;
    return new Expression(rawNode([sourceOf(what, buildTable(own, {}, where))]));
  };
  const definition = typeof given === "function" ? given(name()) : given;
  const isByDialect = isObject(definition) && !Array.isArray(definition) && !nodeOf(definition);
  const entries = Object.entries(isByDialect ? definition : { default: definition });
  return Object.fromEntries(entries.map(([dialect, statements]) => [dialect, toStatements(what, statements)]));
}

function declare(name: string, options: DatabaseObjectOptions): DatabaseObject {
  const { kind, definition, dependsOn, vendor, arguments: types } = options;
  const what = `${kind} "${name}"`;
  if (options.schema !== undefined) checkName("A schema", options.schema);
  if (types !== undefined && typeof types !== "string")
    throw new CompileError(`The arguments of ${what} must be SQL in a string, got ${describeValue(types)}.`);
  const on = "on" in options ? placeOf(schemaOf(`The on of ${what}`, options.on)) : undefined;
  const place = placeOf({ ...options, ...on, name, quote: options.quote });
  return objectOf({
    kind,
    ...place,
    on,
    arguments: types,
    definitions: toDefinitions(`The definition of ${what}`, definition, place),
    dependsOn: toArray(dependsOn).map((item) => toReference(`The dependsOn of ${what}`, item)),
    vendor: structuredClone(vendor),
  });
}

/**
 * Declares a trigger by the database's own CREATE TRIGGER.
 *
 * @example
 * const noDeletes = trigger("no_deletes", {
 *   on: orders,
 *   definition: "CREATE TRIGGER no_deletes BEFORE DELETE ON orders BEGIN SELECT RAISE(ABORT, 'No.'); END",
 * });
 */
export function trigger(name: string, options: TriggerOptions): DatabaseObject {
  checkOptions("trigger()", options ?? 0, ["on", "quote", ...SHARED_OPTIONS]);
  return declare(checkName("trigger()", name), { ...options, kind: "trigger", on: options.on });
}

/**
 * Declares a function or a procedure by the database's own CREATE statement.
 *
 * @example
 * const twice = routine("twice", { definition: "CREATE FUNCTION twice(n INT) RETURNS INT RETURN n * 2" });
 */
export function routine(name: string, options: RoutineOptions): DatabaseObject {
  checkOptions("routine()", options ?? 0, ["kind", "arguments", ...PLACE_OPTIONS, ...SHARED_OPTIONS]);
  const kind = checkChoice("A routine's kind", options.kind ?? "function", ["function", "procedure", "aggregate"]);
  return declare(checkName("routine()", name), { ...options, kind });
}

/**
 * Declares any other object that `DROP kind name` removes, such as an event or a package, by the database's own text.
 *
 * @example
 * const purge = databaseObject("purge_archive", {
 *   kind: "event",
 *   definition: "CREATE EVENT purge_archive ON SCHEDULE EVERY 1 DAY DO DELETE FROM archive",
 * });
 */
export function databaseObject(name: string, options: DatabaseObjectOptions): DatabaseObject {
  checkOptions("databaseObject()", options ?? 0, ["kind", "on", "arguments", ...PLACE_OPTIONS, ...SHARED_OPTIONS]);
  const { on, ...rest } = options;
  if (typeof rest.kind !== "string" || !/^[a-z]+(?: [a-z]+)*$/.test(rest.kind)) {
    throw new CompileError(
      `An object's kind must be plain words in lower case, such as "event"; got ${describeValue(rest.kind, true)}.`,
    );
  }
  return declare(checkName("databaseObject()", name), on === undefined ? rest : { ...rest, on });
}
