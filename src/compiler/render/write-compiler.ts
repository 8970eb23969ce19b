import { CompileError } from "../../errors.js";
import { nodeOf, toStored } from "../../sql/coerce.js";
import { constantCount, junctionTerms } from "../../sql/expressions/operators.js";
import { callNode, isCall, TRUE } from "../../sql/facts.js";
import type {
  Assignment,
  ColumnInfo,
  ConflictNode,
  DeleteNode,
  InsertNode,
  QueryNode,
  UpdateNode,
  ValueNode,
  WriteNode,
} from "../../sql/nodes.js";
import { anyQueryNode, leavesOf, outputsOf } from "../../sql/outputs.js";
import { unjoinedError } from "../../sql/scope.js";
import { columnOf } from "../../sql/sources/source.js";
import { selectNode, valuesOf } from "../../sql/statements/select.js";
import { clientValueNode } from "../../sql/statements/write.js";
import { BOOLEAN } from "../../types/generic.js";
import type { SqlType } from "../../types/sql-type.js";
import type { ColumnsMode } from "./expression-compiler.js";
import { QueryCompiler } from "./query-compiler.js";
import { layerOver, selectFrom } from "./rewrites.js";

/** Refuses an UPDATE or DELETE that would touch every row by accident. An empty `and()` is no condition either. */
export function checkFiltered({ kind, target, where, everyRow }: UpdateNode | DeleteNode): void {
  if (everyRow || (where && !(isCall(where, "and") && junctionTerms(where).length === 0))) return;
  throw new CompileError(
    `This ${kind.toUpperCase()} of "${target.name}" has no condition. Add .where(…) with one that is not skipped, or say .everyRow().`,
  );
}

/** What a row of an INSERT writes to a column, or `undefined` where the database's default applies. */
export function insertedValue(node: InsertNode, column: ColumnInfo, cell: unknown): ValueNode | undefined {
  const target = columnOf(node.target, column);
  if (cell === undefined) return column.clientDefault && clientValueNode(column.clientDefault, target);
  const value = toStored(cell, target);
  if (value.sources[0]) throw unjoinedError(value.sources[0]);
  // A plain value has no node in the statement, so it is known by its column.
  return value.kind === "bind" && !nodeOf(cell) ? { ...value, origin: column } : value;
}

/** Whether a query computes rows that it then leaves out. Those need not fit the columns, so they are checked a layer up. */
function dropsRowsThatMayNotFit(query: QueryNode, types: readonly SqlType[]): boolean {
  if (query.kind === "text") return false;
  const isPicked = query.kind === "compound" ? !query.operator.startsWith("UNION") : Array.isArray(query.distinct);
  if (!isPicked && !((query.limit ?? query.offset) && query.orderBy.length > 0)) return false;
  const leaves = leavesOf(outputsOf(query));
  return types.some((type, index) => (type.length ?? type.scale) !== undefined && leaves[index]?.type !== type);
}

/** Writes INSERT, UPDATE and DELETE. */
export abstract class WriteCompiler extends QueryCompiler {
  /** The writes that have been rendered. */
  protected written: WriteNode[] | undefined;

  write(node: WriteNode, mode: ColumnsMode): string {
    if (node.kind !== "insert") checkFiltered(node);
    this.written = this.written ? [...this.written, node] : [node];
    const render = (): string =>
      this.overridden(`statement:${node.kind}`, node, () => {
        if (node.kind === "insert") return this.insert(node) + this.returning(node, mode);
        const change = (): string => (node.kind === "update" ? this.update(node) : this.delete(node));
        return this.withNamesakes(node.others, [node.target], change) + this.returning(node, mode);
      });
    if (this.dialect.supports.withBeforeWrite) return this.withCtes(node.ctes, render);
    if (node.ctes.length > 0) this.dialect.unsupported(`withCte() on ${node.kind.toUpperCase()}`);
    return render();
  }

  /** Columns' names in brackets. */
  columnList(columns: readonly Pick<ColumnInfo, "name" | "quote">[]): string {
    return `(${columns.map((column) => this.dialect.identifier(column.name, column.quote)).join(", ")})`;
  }

  protected insert(node: InsertNode): string {
    const { target, columns, query, rows, conflict } = node;
    let sql = `INSERT ${this.hints(node)}INTO ${this.source(target)} `;
    if (query) sql += `${this.columnList(columns)} ${this.insertedQuery(node, query)}`;
    else if (rows.length === 0) throw new CompileError("An INSERT of no rows has no SQL. Executing it does nothing.");
    else if (columns.length === 0) sql += this.defaultRows(node);
    else
      sql += `${this.columnList(columns)} VALUES ${rows.map((row) => `(${this.insertedRow(node, row).join(", ")})`).join(", ")}`;
    return conflict ? sql + this.conflict(conflict, node) : sql;
  }

  /** The query of INSERT … SELECT, with its columns in the stored form of those they go to. */
  protected insertedQuery({ columns }: InsertNode, query: QueryNode): string {
    const types = columns.map((column) => column.type);
    const layer = dropsRowsThatMayNotFit(query, types) && layerOver(query);
    return this.query(layer ? selectFrom(layer, layer.columns) : query, { types, stored: true });
  }

  /** The SQL of each value of one row. */
  protected insertedRow(node: InsertNode, row: readonly unknown[]): string[] {
    return node.columns.map((column, index) => {
      const value = insertedValue(node, column, row[index]);
      if (value) return this.value(value);
      if (this.dialect.supports.defaultKeyword) return "DEFAULT";
      return column.serverDefault ? this.value(column.serverDefault) : "NULL";
    });
  }

  /** What follows the table's name when no row gives any column. */
  protected defaultRows(node: InsertNode): string {
    return node.rows.length === 1 ? "DEFAULT VALUES" : this.rowsOfDefaults(node);
  }

  /** Rows that name one column, and give it its default. */
  protected rowsOfDefaults(node: InsertNode): string {
    const columns = node.target.table.columns.filter((column) => column.writable).slice(0, 1);
    const row = `(${this.insertedRow({ ...node, columns }, []).join(", ")})`;
    return `${this.columnList(columns)} VALUES ${node.rows.map(() => row).join(", ")}`;
  }

  /** What follows the rows of an upsert. */
  protected conflict(_conflict: ConflictNode, _node: InsertNode): string {
    return this.dialect.unsupported("upsert");
  }

  /** `ON CONFLICT`, for the dialects that have it. */
  protected onConflict({ target, targetExpressions, targetWhere, set, where }: ConflictNode): string {
    let sql = ` ON CONFLICT${target.length > 0 ? ` ${this.columnList(target)}` : ""}`;
    // The database matches these with an index's own expressions and condition, which have no parameters.
    if (targetExpressions)
      sql += ` (${this.inline((compiler) => targetExpressions.map((item) => `(${compiler.value(item)})`).join(", "))})`;
    if (targetWhere) sql += ` WHERE ${this.inline((compiler) => compiler.condition(targetWhere))}`;
    return set ? `${sql} DO UPDATE SET ${this.assignments(set)}${this.where(where)}` : `${sql} DO NOTHING`;
  }

  /** SQL with literals for values and columns without their table, as DDL needs it. */
  abstract inline(render: (compiler: WriteCompiler) => string): string;

  protected assignments(set: readonly Assignment[]): string {
    return set
      .map(([column, value]) => `${this.dialect.identifier(column.name, column.quote)} = ${this.value(value)}`)
      .join(", ");
  }

  protected update(node: UpdateNode): string {
    const others = node.others.length > 0 ? ` FROM ${this.fromList(node.others)}` : "";
    return `UPDATE ${this.hints(node)}${this.source(node.target)} SET ${this.assignments(node.set)}${others}${this.where(node.where)}`;
  }

  protected delete(node: DeleteNode): string {
    const sql = `DELETE ${this.hints(node)}FROM ${this.source(node.target)}`;
    if (node.others.length === 0) return sql + this.where(node.where);
    if (this.dialect.supports.deleteUsing) return `${sql} USING ${this.fromList(node.others)}${this.where(node.where)}`;
    return sql + this.where(matchesOthers(node));
  }

  protected returning(node: WriteNode, mode: ColumnsMode): string {
    if (node.returning.length === 0) return "";
    if (!this.dialect.supports[`${node.kind}Returning`]) {
      this.dialect.unsupported(`${node.kind.toUpperCase()} … RETURNING in one statement`);
    }
    const values = valuesOf(node.returning);
    return ` RETURNING ${this.selectList(
      values,
      values.map((value) => this.value(value)),
      mode,
    )}`;
  }
}

/** The condition that a row of the target meets the statement's own with some row of the other tables. */
export function matchesOthers({ others, where = TRUE }: UpdateNode | DeleteNode): ValueNode {
  return callNode(
    "exists",
    [anyQueryNode({ ...selectNode([constantCount(1)]), from: others, where })],
    BOOLEAN,
    "never",
  );
}
