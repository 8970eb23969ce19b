import { CompileError } from "../../errors.js";
import { describeValue, isObject } from "../../util/values.js";
import { Builder } from "../builder.js";
import { conform, nodeOf, toStored } from "../coerce.js";
import { toColumns } from "../expressions/shape.js";
import { bindNode, isSameSource, sourcesOf } from "../facts.js";
import {
  type Assignment,
  type ClientValue,
  type ColumnInfo,
  type ColumnNode,
  NODE,
  type TableInfo,
  type TableSource,
  type ValueNode,
  type WriteNode,
} from "../nodes.js";
import { type CteBuilder, columnOf } from "../sources/source.js";
import { changedDocuments } from "./changed-documents.js";
import { buildIf } from "./conditional.js";
import { cteOf, toCteDefinitions, toHint } from "./query.js";
import type { CteOptions } from "./query.types.js";

/** The table that a statement writes to. */
export function toTarget(what: string, table: unknown): TableSource {
  const node = nodeOf(table);
  if (node?.kind === "table" && node.table.view)
    throw new CompileError(`${what} cannot write to the view "${node.name}".`);
  if (node?.kind === "table" && node.role === "table") return node;
  throw new CompileError(`${what} expected a table, got ${node ? "an alias or a query" : describeValue(table)}.`);
}

/** The column with this key, which must be one that can be written. */
export function writableColumn(table: TableInfo, key: string): ColumnInfo {
  const column = table.columns.find((candidate) => candidate.key === key);
  if (column?.writable) return column;
  if (column)
    throw new CompileError(`Column "${table.name}.${column.name}" is computed by the database. Leave it out.`);
  const keys = table.columns.map((candidate) => candidate.key).join(", ");
  throw new CompileError(`Table "${table.name}" has no column with the key "${key}". It has: ${keys}.`);
}

/** Refuses anything but an object of values by column key. */
export function toRow(what: string, row: unknown): Record<string, unknown> {
  if (isObject(row) && !Array.isArray(row)) return row;
  throw new CompileError(`${what} expected an object of values by column key, got ${describeValue(row)}.`);
}

/** A `clientDefault` or `onUpdate` as an expression. A function is called at each execution. */
export function clientValueNode(client: ClientValue, column: ColumnNode): ValueNode {
  if (client.kind === "sql") return conform(client.node, column.type, "stored", column);
  if (client.kind === "value") return toStored(client.value, column);
  return { ...bindNode(undefined, column.type, "stored", column), produce: client.produce, nullable: column.nullable };
}

/** The SET list for an object of new values, with the table's `onUpdate` columns added. */
export function toAssignments(target: TableSource, values: unknown): Assignment[] {
  const set: Assignment[] = [];
  for (const [key, value] of Object.entries(toRow("set", values))) {
    if (value === undefined) continue;
    const column = writableColumn(target.table, key);
    set.push([column, toStored(value, columnOf(target, column))]);
  }
  if (set.length === 0)
    throw new CompileError(`Nothing to set in "${target.name}": every value is missing or undefined.`);
  for (const column of target.table.columns) {
    if (column.onUpdate && !set.some(([given]) => given === column)) {
      set.push([column, clientValueNode(column.onUpdate, columnOf(target, column))]);
    }
  }
  return set;
}

/** The run-time side of `Write`. */
export abstract class WriteBuilder<Node extends WriteNode> extends Builder<Node> {
  protected abstract with(changes: Partial<WriteNode>): WriteBuilder<Node>;

  returning(...columns: unknown[]): WriteBuilder<Node> {
    const { target } = this[NODE];
    const returning = columns.length === 0 ? [target.record] : toColumns("returning()", columns);
    const other = sourcesOf(returning).find((source) => !isSameSource(source, target));
    if (other)
      throw new CompileError(`Table "${other.name}" is not in FROM. returning() may read only "${target.name}".`);
    return this.with({ returning });
  }

  if(flag: unknown, build: unknown): WriteBuilder<Node> {
    return this.with(buildIf(this, flag, build));
  }

  cte(name: unknown, options?: CteOptions): CteBuilder {
    const [changed] = changedDocuments(this[NODE]);
    if (changed) {
      throw new CompileError(
        `A CTE cannot change the JSON in "${changed.name}", since its schema could not check the result. Run the write by itself.`,
      );
    }
    return cteOf(this[NODE], name, options);
  }

  withCte(...ctes: unknown[]): WriteBuilder<Node> {
    return this.with({ ctes: this[NODE].ctes.concat(toCteDefinitions(ctes)) });
  }

  hint(text: unknown, dialect?: string): WriteBuilder<Node> {
    return this.with({ hints: [...this[NODE].hints, toHint(text, dialect)] });
  }
}
