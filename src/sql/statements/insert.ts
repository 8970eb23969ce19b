import { CompileError } from "../../errors.js";
import { valuesOfEach } from "../../util/object-maker.js";
import { checkOptions, toArray } from "../../util/values.js";
import { nodeOf, toCondition, toExpression, toQuery } from "../coerce.js";
import { NONE, nameOf, unlabelled } from "../facts.js";
import {
  type ColumnInfo,
  type InsertNode,
  NODE,
  type QueryNode,
  type TableInfo,
  type TableSource,
  type WriteNode,
} from "../nodes.js";
import { leavesOf, outputsOf } from "../outputs.js";
import { columnOf, SourceBuilder, tableSource } from "../sources/source.js";
import type { ColumnSet, RecordOf, WholeTable, Writable } from "../sources/source.types.js";
import type { InsertInto } from "./insert.types.js";
import { clientValueNode, toAssignments, toRow, toTarget, WriteBuilder, writableColumn } from "./write.js";

interface ConflictOptions {
  readonly target?: unknown;
  readonly targetWhere?: unknown;
  readonly set?: unknown;
  readonly where?: unknown;
}

/** An INSERT of rows whose cells line up with `columns`. */
export function insertNode(
  target: TableSource,
  columns: readonly ColumnInfo[],
  rows: InsertNode["rows"],
  query?: QueryNode,
): InsertNode {
  return {
    kind: "insert",
    target,
    columns,
    rows,
    query,
    conflict: undefined,
    returning: NONE,
    ctes: NONE,
    hints: NONE,
  };
}

function ownColumn(what: string, target: TableSource, item: unknown): ColumnInfo {
  const node = toExpression(what, item);
  const isOwn = node.kind === "column" && node.source?.name === target.name;
  const column = isOwn ? target.table.columns.find((candidate) => candidate.key === node.key) : undefined;
  if (column) return column;
  throw new CompileError(`${what} takes columns of "${target.name}", got ${nameOf(node)}.`);
}

function conflictTarget(
  table: TableSource,
  options: ConflictOptions,
): Pick<InsertNode["conflict"] & {}, "target" | "targetExpressions" | "targetWhere"> {
  const what = "The target of an upsert";
  const items = toArray(options.target);
  const nodes = items.map((item) => unlabelled(toExpression(what, item)));
  const isComputed = nodes.some((node) => node.kind !== "column");
  for (const node of isComputed ? nodes : NONE) {
    if (node.sources.length !== 1 || node.sources[0]?.name !== table.name)
      throw new CompileError(`${what} takes columns of "${table.name}" or expressions of them, got ${nameOf(node)}.`);
  }
  return {
    target: isComputed ? NONE : items.map((item) => ownColumn(what, table, item)),
    targetExpressions: isComputed ? nodes : undefined,
    targetWhere: "targetWhere" in options ? toCondition("targetWhere", options.targetWhere) : undefined,
  };
}

class InsertBuilder extends WriteBuilder<InsertNode> {
  protected with(changes: Partial<WriteNode>): InsertBuilder {
    return new InsertBuilder({ ...this[NODE], ...changes, kind: "insert" });
  }

  onConflictDoNothing(options: ConflictOptions = {}): InsertBuilder {
    checkOptions("onConflictDoNothing()", options, ["target", "targetWhere"]);
    return this.with({ conflict: { ...conflictTarget(this[NODE].target, options), set: undefined, where: undefined } });
  }

  onConflictDoUpdate(options: ConflictOptions = {}): InsertBuilder {
    checkOptions("onConflictDoUpdate()", options, ["target", "targetWhere", "set", "where"]);
    const table = this[NODE].target;
    const { target, targetExpressions, targetWhere } = conflictTarget(table, options);
    const isNamed = target.length > 0 || targetExpressions !== undefined;
    if (!isNamed && table.table.primaryKey.length === 0) {
      throw new CompileError(`onConflictDoUpdate() needs a target: "${table.name}" has no primary key.`);
    }
    const excluded = new SourceBuilder(tableSource(table.table, "excluded", "excluded")).c;
    const resolve = (given: unknown): unknown => (typeof given === "function" ? given(excluded) : given);
    return this.with({
      conflict: {
        target: isNamed ? target : table.table.primaryKey,
        targetExpressions,
        targetWhere,
        set: toAssignments(table, resolve(options.set)),
        where: "where" in options ? toCondition("The where of an upsert", resolve(options.where)) : undefined,
      },
    });
  }
}

/** The keys that any row gives a value for. Each must be that of a column which can be written. */
function usedKeys(table: TableInfo, rows: readonly Record<string, unknown>[]): Set<string> {
  const used = new Set<string>();
  // Rows mostly list the same keys in the same order, and comparing is quicker than looking up.
  const lastSeen: string[] = [];
  for (const row of rows) {
    let position = 0;
    for (const key in row) {
      if (lastSeen[position++] === key || row[key] === undefined) continue;
      if (!used.has(key)) used.add(writableColumn(table, key).key);
      lastSeen[position - 1] = key;
    }
  }
  return used;
}

class InsertIntoBuilder {
  constructor(private readonly target: TableSource) {}

  values(given: unknown): InsertBuilder {
    const { table } = this.target;
    const objects = Array.isArray(given) ? given : [given];
    const records = objects.map((object) => toRow("values()", object));
    const used = usedKeys(table, records);
    const columns = table.columns.filter((column) => used.has(column.key) || column.clientDefault);
    const keys = columns.map((column) => column.key);
    return new InsertBuilder(insertNode(this.target, columns, valuesOfEach(records, keys)));
  }

  fromSelect(keys: unknown, given: unknown): InsertBuilder {
    const { target } = this;
    const columns = toArray(keys).map((key) =>
      writableColumn(target.table, nodeOf(key) ? ownColumn("fromSelect()", target, key).key : String(key)),
    );
    let query = toQuery("fromSelect()", given);
    const width = leavesOf(outputsOf(query)).length;
    if (width !== columns.length) {
      throw new CompileError(`fromSelect() names ${columns.length} columns, but its select has ${width}.`);
    }
    for (const column of target.table.columns) {
      const { clientDefault } = column;
      if (!clientDefault || columns.includes(column)) continue;
      if (clientDefault.kind === "function" || query.kind !== "select") {
        throw new CompileError(
          `fromSelect() cannot apply the clientDefault of "${target.name}.${column.name}" to each row. Select a value for it.`,
        );
      }
      query = { ...query, columns: [...query.columns, clientValueNode(clientDefault, columnOf(target, column))] };
      columns.push(column);
    }
    return new InsertBuilder(insertNode(target, columns, NONE, query));
  }
}

/**
 * Starts an INSERT.
 *
 * @example
 * insert(users).values({ name: "Ada", email: "ada@example.com" }).returning(users.c.id)
 */
export function insert<Target extends string, Columns extends ColumnSet, Of extends WholeTable>(
  table: Of & Writable<Target, Columns>,
): InsertInto<Target, Columns, RecordOf<Of>>;
/** Starts an INSERT into a table or a mapped class. */
export function insert<Target extends string, Columns extends ColumnSet>(
  table: Writable<Target, Columns>,
): InsertInto<Target, Columns>;
export function insert(table: unknown): unknown {
  return new InsertIntoBuilder(toTarget("insert()", table));
}
