import { customNode } from "../../compiler/custom-nodes.js";
import type { Dialect } from "../../compiler/dialect.js";
import type { RenderedConstruct } from "../../compiler/overrides.js";
import { CompileError } from "../../errors.js";
import type { ColumnDefinition } from "../../schema/column-definition.js";
import { type DatabaseObject, databaseObject, type ObjectReference } from "../../schema/objects.js";
import { toCondition, toType } from "../../sql/coerce.js";
import { Expression } from "../../sql/expressions/expression.js";
import type { ColumnExpression } from "../../sql/expressions/expression.types.js";
import { rawNode, type Sql, sql } from "../../sql/raw.js";
import type { Writable } from "../../sql/sources/source.types.js";
import type { Condition } from "../../sql/typing.js";
import type { $value } from "../../util/phantom.js";
import { typed } from "../../util/phantom.js";
import { checkChoice, checkName, checkOptions, toArray } from "../../util/values.js";

// The objects that only PostgreSQL has.

const DATABASE_WIDE = [
  "schema",
  "comment on schema",
  "extension",
  "cast",
  "event trigger",
  "publication",
  "server",
  "foreign data wrapper",
];

/** The comment that the schema `public` comes with, as SQL. */
export const USUAL_SCHEMA_COMMENT = "'standard public schema'";

/** Whether objects of a kind are in no schema. */
export function isDatabaseWide(kind: string): boolean {
  return DATABASE_WIDE.includes(kind);
}

/** An object as DROP and COMMENT ON name it, after its kind. */
export function objectSql(object: ObjectReference, dialect: Dialect): string {
  const { kind, name, quote, schema, quoteSchema, on, arguments: types } = object;
  if (kind === "cast") return `(${name})`;
  const place = schema === undefined || isDatabaseWide(kind) ? "" : `${dialect.identifier(schema, quoteSchema)}.`;
  const own = kind === "operator" ? name : dialect.identifier(name, quote);
  if (on) return `${own} ON ${place}${dialect.identifier(on.name, on.quote)}`;
  return place + own + (types === undefined ? "" : `(${types || (kind === "aggregate" ? "*" : "")})`);
}

/** SQL that is written when the dialect is known. */
function written(render: NonNullable<RenderedConstruct["render"]>): Sql {
  const construct: RenderedConstruct = { name: "objectPart", isTerm: true, render };
  return typed(new Expression(customNode(construct, [])));
}

/**
 * Declares an extension. It is installed in `schema`, or else in the connection's own, and `schemaMap` never moves it.
 *
 * @example
 * export const citext = extension("citext");
 */
export function extension(name: string, options: { readonly schema?: string | undefined } = {}): DatabaseObject {
  checkOptions("extension()", options, ["schema"]);
  const { schema } = options;
  const place = schema === undefined ? sql`` : sql` WITH SCHEMA ${sql.identifier(checkName("A schema", schema))}`;
  const postgresql = sql`CREATE EXTENSION ${sql.identifier(checkName("extension()", name))}${place}`;
  return databaseObject(name, { kind: "extension", definition: { postgresql } });
}

/**
 * Declares a schema, so that `createAll` creates it before what it holds.
 *
 * @example
 * const invoices = table("invoices", { id: t.integer().primaryKey() }, { schema: "sales" });
 * await createAll(db, [pgSchema("sales"), invoices]);
 */
export function pgSchema(name: string): DatabaseObject {
  checkName("pgSchema()", name);
  return databaseObject(name, { kind: "schema", definition: { postgresql: `CREATE SCHEMA ${quoted(name)}` } });
}

const quoted = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** A domain, and the definition of a column that has it. */
export interface Domain<Column> extends DatabaseObject {
  readonly column: Column;
}

/** Options of `domain`. */
export interface DomainOptions<Value> {
  readonly schema?: string | undefined;
  /** What every value must meet. */
  readonly check?: ((value: ColumnExpression<Value>) => Condition | Sql<string>) | undefined;
}

/**
 * Declares a domain: a type with a name and a check, over another.
 *
 * @example
 * export const year = domain("year", t.integer(), { check: (value) => value.gte(1901) });
 * export const films = table("films", { released: year.column.nullable() });
 */
export function domain<Column extends ColumnDefinition<unknown>>(
  name: string,
  base: Column,
  options: DomainOptions<Column[typeof $value]> = {},
): Domain<Column> {
  checkOptions("domain()", options, ["schema", "check"]);
  const { schema, check } = options;
  const { type } = toType("domain()", base);
  const value = new Expression({ ...rawNode(["VALUE"]), type });
  const condition = check && toCondition(`The check of domain "${name}"`, check(typed(value)));
  const rest = written((_, compiler) => {
    const limit = condition ? ` CHECK (${compiler.inline((inner) => inner.condition(condition))})` : "";
    return compiler.dialect.typeName(type) + limit;
  });
  const object = databaseObject(name, {
    kind: "domain",
    schema,
    definition: (own) => ({ postgresql: sql`CREATE DOMAIN ${own} AS ${rest}` }),
  });
  const spelt = [...toArray(schema), name].map((each) => (/^[a-z_][a-z\d_]*$/.test(each) ? each : quoted(each)));
  return { ...object, column: base.vendor({ postgresql: { type: spelt.join(".") } }) };
}

/** Options of `policy`. */
export interface PolicyOptions {
  readonly on: Writable;
  /** The statements that it governs. By default, all. */
  readonly for?: "all" | "select" | "insert" | "update" | "delete" | undefined;
  /** The roles that it applies to. By default, all. */
  readonly to?: string | readonly string[] | undefined;
  /** Which rows can be seen or changed. */
  readonly using?: Condition | Sql<string> | undefined;
  /** Which rows can be written. By default, those that `using` admits. */
  readonly withCheck?: Condition | Sql<string> | undefined;
  /** Must hold as well as a permissive policy, where those need only one of them to. */
  readonly restrictive?: boolean | undefined;
}

/**
 * Declares a policy of row-level security. It takes effect once its table has `vendor.postgresql.rowSecurity`.
 *
 * @example
 * export const ownRow = policy("own_row", { on: users, using: sql`${users.c.name} = current_user` });
 */
export function policy(name: string, options: PolicyOptions): DatabaseObject {
  checkOptions("policy()", options ?? 0, ["on", "for", "to", "using", "withCheck", "restrictive"]);
  const command = checkChoice("A policy's for", options.for ?? "all", ["all", "select", "insert", "update", "delete"]);
  const roles = toArray(options.to ?? "public").map((role) => quoted(checkName("A policy's role", role)));
  if (roles.length === 0) throw new CompileError(`The policy "${name}" is to no role. Leave \`to\` out for all.`);
  const clause = (keyword: string, given: unknown): Sql => {
    if (given === undefined) return sql``;
    const condition = toCondition(`The policy "${name}"`, given);
    // Columns keep their tables, or a subquery would take the row's for its own.
    return written((_, compiler) => ` ${keyword} (${compiler.inline((inner) => inner.condition(condition), false)})`);
  };
  const scope = `${options.restrictive ? "AS RESTRICTIVE " : ""}FOR ${command.toUpperCase()} TO ${roles.join(", ")}`;
  const conditions = sql`${clause("USING", options.using)}${clause("WITH CHECK", options.withCheck)}`;
  const { on } = options;
  const postgresql = sql`CREATE POLICY ${sql.identifier(checkName("policy()", name))} ON ${typed<Sql>(on)} ${sql.raw(scope)}${conditions}`;
  return databaseObject(name, { kind: "policy", on, definition: { postgresql } });
}
