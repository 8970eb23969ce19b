import { CompileError } from "../errors.js";
import { UNKNOWN } from "../types/generic.js";
import { type $joins, type $value, typed } from "../util/phantom.js";
import { checkName } from "../util/values.js";
import { isFromNode, isQueryNode, isValueNode, nodeOf, type TypeOf, toSelectable, toType, toValue } from "./coerce.js";
import { Expression } from "./expressions/expression.js";
import type { ColumnExpression } from "./expressions/expression.types.js";
import { depthAbove, includesSource, NONE, sourcesOf, unlabelled } from "./facts.js";
import { NODE, type RawNode, type RawPart, type Source, type TextQueryNode, type ValueNode } from "./nodes.js";
import { anyQueryNode } from "./outputs.js";
import { QueryBuilder } from "./statements/query.js";
import type { Query } from "./statements/query.types.js";
import type {
  Primitive,
  Selectable,
  SelectedNames,
  SelectedNullWith,
  Sortable,
  SourcesOf,
  Statement,
} from "./typing.js";

/** What can be interpolated into `sql`: a value to bind, an expression, a table or a query. */
export type Interpolated =
  Primitive | null | Sortable | { readonly [$joins]: string } | Statement<unknown[], unknown, string>;

/** The tables that a fragment reads, without those that it names itself. */
export type RawSources<Item> = Exclude<
  Item extends { readonly [$joins]: string }
    ? never
    : Item extends Sortable
      ? SourcesOf<Item>
      : Item extends Statement<unknown[], unknown, infer Outer extends string>
        ? Outer
        : never,
  Item extends { readonly [$joins]: infer Joins } ? Joins : never
>;

/** Raw SQL. It can be executed or used as an expression as it is, with `unknown` values. */
export interface Sql<Sources extends string = never>
  extends ColumnExpression<unknown, never, Sources, never>,
    Statement<unknown[], string[], Sources> {
  /**
   * Gives the fragment a type, which makes it an expression. Its values are checked, NULL included.
   *
   * @example
   * select(sql`length(${users.c.name})`.as(t.integer()))
   */
  as<Value>(type: TypeOf<Value>): ColumnExpression<Value, never, Sources, never>;
  /**
   * Makes raw SQL a query that returns these columns, in this order.
   *
   * @example
   * const rows = await db.all(sql`SELECT 1, 'one'`.columns(column("n", t.integer()), column("word", t.text())));
   */
  columns<Columns extends readonly Selectable[]>(
    ...columns: Columns
  ): Query<
    { -readonly [Index in keyof Columns]: Columns[Index][typeof $value] },
    SelectedNames<Columns>,
    SelectedNullWith<Columns>,
    Sources
  >;
}

/** The type of `sql`. */
export interface SqlTag {
  <Items extends readonly Interpolated[]>(text: TemplateStringsArray, ...items: Items): Sql<RawSources<Items[number]>>;
  /**
   * Quotes a name that is only known at run time, as one identifier.
   *
   * @example
   * await db.execute(sql`DELETE FROM ${sql.identifier("archive")}`);
   */
  identifier(name: string): Sql;
  /**
   * Joins values or fragments with a separator: a comma by default.
   *
   * @example
   * await db.execute(sql`DELETE FROM archive WHERE id IN (${sql.join([1, 2, 3])})`);
   */
  join<Item extends Interpolated>(items: readonly Item[], separator?: Sql): Sql<RawSources<Item>>;
  /**
   * Text that goes into the SQL exactly as it is. Never pass it anything from a user.
   *
   * @example
   * await db.execute(sql`SELECT id FROM archive ORDER BY id ${sql.raw("DESC")}`);
   */
  raw(text: string): Sql;
}

class RawExpression extends Expression<RawNode> {
  as(definition: unknown): Expression {
    return new Expression({ ...this[NODE], ...toType("as()", definition) });
  }

  columns(...given: unknown[]): QueryBuilder<TextQueryNode> {
    if (given.length === 0) throw new CompileError("columns() needs at least one column.");
    const columns = given.map((item) => toSelectable("columns()", item));
    return new QueryBuilder({ kind: "text", text: this[NODE], columns });
  }
}

/** Raw SQL made of these parts. */
export function rawNode(parts: readonly RawPart[]): RawNode {
  const values: ValueNode[] = [];
  const named: Source[] = [];
  for (const part of parts) {
    if (typeof part === "string") {
      if (part.includes("\0")) throw new CompileError("SQL text cannot hold a NUL character. Bind the value instead.");
    } else if (part.kind === "ordering") values.push(part.value);
    else if ("record" in part) named.push(part);
    else if (part.kind !== "identifier") values.push(part);
  }
  const sources = sourcesOf(values).filter((source) => !includesSource(named, source));
  const depth = depthAbove([...values, ...named.map((source) => source.record)]);
  return { kind: "raw", type: UNKNOWN, nullable: true, sources, nullWith: NONE, depth, key: undefined, parts };
}

function toPart(item: unknown): RawPart {
  const node = nodeOf(item);
  if (node && isValueNode(node)) return unlabelled(node);
  if (node && isQueryNode(node)) return anyQueryNode(node);
  if (node && (node.kind === "ordering" || (isFromNode(node) && node.kind !== "join"))) return node;
  const value = toValue("sql``", item);
  // The SQL around a string or NULL decides its type, as it would for a quoted literal.
  return value.kind === "bind" && (typeof item === "string" || item === null) ? { ...value, role: "compared" } : value;
}

function tag(text: TemplateStringsArray, ...items: unknown[]): RawExpression {
  if (!Array.isArray(text) || !("raw" in text)) {
    throw new CompileError("sql is a template tag: write sql`…`. For text that is already SQL, use sql.raw(text).");
  }
  const parts = text.flatMap((piece: string | undefined, index): RawPart[] => {
    if (piece === undefined) throw new CompileError("sql`` has an invalid escape sequence. Double its backslash.");
    return index < items.length ? [piece, toPart(items[index])] : [piece];
  });
  return new RawExpression(rawNode(parts));
}

/**
 * Raw SQL, in which whatever is interpolated is bound or compiled, never pasted.
 *
 * @example
 * select(sql`length(${users.c.name}) + ${1}`.as(t.integer()))
 */
export const sql: SqlTag = /* @__PURE__ */ typed(
  /* @__PURE__ */ Object.assign(tag, {
    identifier: (name: unknown) =>
      new RawExpression(rawNode([{ kind: "identifier", name: checkName("sql.identifier()", name) }])),
    join(items: readonly unknown[], separator?: unknown): RawExpression {
      const between = separator === undefined ? ", " : toPart(separator);
      return new RawExpression(
        rawNode(items.flatMap((item, index) => (index > 0 ? [between, toPart(item)] : [toPart(item)]))),
      );
    },
    raw: (text: unknown) => new RawExpression(rawNode([String(text)])),
  }),
);
