import { tiedCount } from "../../../compiler/emulation/ties.js";
import type { ColumnsMode } from "../../../compiler/render/expression-compiler.js";
import { groupsByPrimaryKey } from "../../../compiler/render/grouping.js";
import { rawNode } from "../../../compiler/render/rewrites.js";
import { SqlCompiler } from "../../../compiler/render/sql-compiler.js";
import { ask } from "../../../sql/assumptions.js";
import type {
  BindNode,
  ColumnNode,
  ConflictNode,
  Paging,
  QueryNode,
  SelectNode,
  ValueNode,
} from "../../../sql/nodes.js";
import { optionalSources, sourcesIn } from "../../../sql/scope.js";
import { BIGINT, decimalOfScale, INTEGER, STRING_TIMESTAMP, TEXT, TIME, TIMESTAMP } from "../../../types/generic.js";
import type { SqlType } from "../../../types/sql-type.js";
import { spellingsOf } from "../../former-spelling.js";
import { FORMER_CALLS } from "./former-calls.js";

/** Whether a bind is known now to fit in a whole number of this many bits. */
function fitsIn(bits: number, node: BindNode): boolean {
  const limit = node.type.transform ? 0 : 2 ** (bits - 1);
  return ask(node, (value) => value === null || (typeof value === "number" && Math.abs(value) < limit));
}

/** A type without the sizes that would make a cast cut or round in silence. */
export function unsized(type: SqlType): SqlType {
  if (type.element) return { ...type, element: { ...type.element, type: unsized(type.element.type) } };
  if (type.kind === "decimal") return decimalOfScale(undefined);
  if (type.precision !== undefined && type.kind === "timestamp") return type.everyDigit ? STRING_TIMESTAMP : TIMESTAMP;
  if (type.precision !== undefined && type.kind === "time") return TIME;
  return (type.kind === "string" && (type.length !== undefined || !type.ddl)) || type.native === false ? TEXT : type;
}

function comparesRows(node: QueryNode): boolean {
  if (node.kind !== "select") return node.kind === "compound" && node.operator !== "UNION ALL";
  return (
    node.distinct === true || [...node.groupBy, ...(node.distinct || [])].some(({ type }) => type.kind === "nested")
  );
}

/** Where PostgreSQL's statements differ from the standard's. */
export class PostgresqlCompiler extends SqlCompiler {
  /** Whether the query that is being written, or one around it, compares whole rows. */
  private comparesRows = false;

  override query(node: QueryNode, mode?: ColumnsMode): string {
    const enclosing = this.comparesRows;
    this.comparesRows ||= comparesRows(node);
    const sql = super.query(node, mode);
    this.comparesRows = enclosing;
    return sql;
  }

  /** A nested result is `json`, which has no equality. */
  override expression(node: ValueNode): string {
    const sql = super.expression(node);
    return this.comparesRows && node.type.kind === "nested" && node.kind !== "label" ? `CAST(${sql} AS jsonb)` : sql;
  }

  protected override needsGrouping(column: ColumnNode, node: SelectNode): boolean {
    return !groupsByPrimaryKey(node, column);
  }

  /** A parameter takes its type from a column beside it. Anywhere else it would be text, so it is cast. */
  protected override typedBind(placeholder: string, node: BindNode): string {
    const { type, bindSql } = this.dialect.codec(node.type);
    if (node.role === "stored" || type.kind === "unknown" || bindSql) return placeholder;
    if (type.kind !== "integer")
      return node.role === "compared" ? placeholder : this.castTo(placeholder, unsized(type));
    // A number too large for the column is simply not equal to any of its values.
    if (
      node.role === "compared" &&
      ((type.name === "bigint" && node.peer?.kind === "column") || fitsIn(type.name === "smallint" ? 16 : 32, node))
    )
      return placeholder;
    return this.castTo(placeholder, fitsIn(32, node) ? INTEGER : BIGINT);
  }

  protected override select(node: SelectNode, mode: ColumnsMode): string {
    const { lock } = node;
    const optional = lock?.of.length === 0 ? optionalSources(node) : [];
    // The optional side of an outer join cannot be locked.
    const of = sourcesIn(optional.length > 0 ? node.from : []).filter((source) => !optional.includes(source));
    return super.select(lock && of.length > 0 ? { ...node, lock: { ...lock, of } } : node, mode);
  }

  protected override widened(sql: string, declared: SqlType): string {
    const { type } = this.dialect.codec(declared);
    if (type.kind === "unknown" || type.kind === "nested" || type.kind === "custom") return sql;
    return this.castTo(sql, type.kind === "integer" ? BIGINT : unsized(type));
  }

  protected override paging(node: Paging): string {
    if (tiedCount(node)) return super.paging(node);
    const { limit, offset } = node;
    return (limit ? ` LIMIT ${this.atom(limit)}` : "") + (offset ? ` OFFSET ${this.atom(offset)}` : "");
  }

  protected override conflict(conflict: ConflictNode): string {
    const both = conflict.targetWhere && spellingsOf(conflict.targetWhere, this, FORMER_CALLS);
    // The server takes any index whose condition follows from this one, which it does not evaluate.
    return this.onConflict(
      both ? { ...conflict, targetWhere: rawNode(`(${both.current}) AND (${both.former})`) } : conflict,
    );
  }

  protected override jsonArray(items: readonly string[]): string {
    return `json_build_array(${items.join(", ")})`;
  }

  protected override jsonArrayOfRows(row: string): string {
    return `COALESCE(json_agg(${row}), '[]')`;
  }
}
