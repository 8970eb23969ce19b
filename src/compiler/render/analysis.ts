import { ask } from "../../sql/assumptions.js";
import { isValueNode, nodeOf } from "../../sql/coerce.js";
import { junctionTerms } from "../../sql/expressions/operators.js";
import { includesSource, isCall, isSameColumn, NONE, unlabelled } from "../../sql/facts.js";
import type { AnyNode, InsertNode, QueryNode, SelectNode, Source, TableInfo, ValueNode } from "../../sql/nodes.js";
import { sourcesIn } from "../../sql/scope.js";
import { valuesOf } from "../../sql/statements/select.js";
import { mapNodes, someNode } from "../../sql/walk.js";

// Questions about what a statement reads.

const AGGREGATES = ["count", "sum", "avg", "min", "max", "stringAgg"];

/** Whether a node is an aggregate or a window function. */
export function readsManyRows(node: AnyNode): boolean {
  return node.kind === "call" && (node.clauses !== undefined || AGGREGATES.includes(node.name));
}

/** Whether a node is a function over a window. */
export function isWindowed(node: AnyNode): boolean {
  return node.kind === "call" && node.clauses?.over !== undefined;
}

/** Whether a node makes one value of a group. */
export function isAggregate(node: AnyNode): boolean {
  return readsManyRows(node) && !isWindowed(node);
}

/** Whether a node is SQL of a user's own, which could be an aggregate or name a label. */
export function isOpaque(node: AnyNode): boolean {
  return node.kind === "raw" || node.kind === "custom" || (node.kind === "column" && !node.source);
}

/** Whether any part of these expressions passes the test, outside their subqueries. */
export function somePart(root: unknown, test: (node: AnyNode) => boolean): boolean {
  let isFound = false;
  mapNodes(root, (node) => {
    isFound ||= test(node);
    return isFound || node.kind === "subquery" || node.kind === "nested" ? node : undefined;
  });
  return isFound;
}

/** Whether a node is a select that has one of these sources in its own FROM, and so hides the enclosing query's. */
export function hides(node: AnyNode, sources: readonly Source[]): boolean {
  return node.kind === "select" && sourcesIn(node.from).some((own) => includesSource(sources, own));
}

/** Whether two expressions are one, though they may have been built twice. */
export type Sameness = (a: ValueNode, b: ValueNode) => boolean;

/** Compares expressions by their SQL, in which equal values must share a mark. */
export function samenessBy(sqlOf: (node: ValueNode) => string): Sameness {
  return (first, second) => {
    const [a, b] = [unlabelled(first), unlabelled(second)];
    if (a === b || a.kind === "column") return a === b || isSameColumn(a, b);
    return a.kind === b.kind && a.depth === b.depth && sqlOf(a) === sqlOf(b);
  };
}

/** The conditions that must all hold for this one to. */
export function conjuncts(condition: ValueNode | undefined): readonly ValueNode[] {
  if (!condition) return NONE;
  return isCall(condition, "and") ? junctionTerms(condition) : [condition];
}

/** Whether a FROM item can give rows of this table: as itself, under another declaration, or through a view. */
export function showsTable(node: AnyNode, { name, schema }: TableInfo): boolean {
  if (node.kind !== "table" || node.role === "excluded") return false;
  const { table } = node;
  // The default schema can also be named.
  const isSchema = table.schema === schema || table.schema === undefined || schema === undefined;
  return table.view !== undefined || (isSchema && table.name.toLowerCase() === name.toLowerCase());
}

/** Whether a subquery in these expressions can read the table. */
export function readsTable(values: readonly (AnyNode | undefined)[], table: TableInfo): boolean {
  const compound = values.filter((node) => node && (!isValueNode(node) || node.depth > 0 || node.kind === "raw"));
  return (
    compound.length > 0 &&
    someNode(compound, (node) =>
      node.kind === "raw"
        ? node.parts.some((part) => typeof part === "string" && /\bselect\b/i.test(part))
        : showsTable(node, table),
    )
  );
}

/** Whether a select makes all its rows one group. */
export function isOneGroup({ groupBy, columns, having }: SelectNode): boolean {
  if (groupBy.length > 0) return false;
  return having !== undefined || valuesOf(columns).some((value) => value.depth > 0 && somePart(value, isAggregate));
}

/** Whether a query has a limit of no more than one row. */
export function isLimitedToOne(query: QueryNode): boolean {
  return (
    query.kind !== "text" && query.limit?.kind === "bind" && ask(query.limit, (count) => count === 1 || count === 0)
  );
}

/** Whether a part of a recursive step holds the reference that one of these CTEs makes to itself. */
export function readsCte(part: unknown, names: readonly string[]): boolean {
  return someNode(part, (node) => node.kind === "cte" && !node.definition && names.includes(node.cteName));
}

/** Whether a recursive step reads its own CTE anywhere but in its own FROM. */
export function wrapsCte(step: QueryNode, name: string): boolean {
  return someNode(step, (node) =>
    readsCte(node.kind === "cte" ? node.definition : "query" in node && node.query, [name]),
  );
}

/** Whether a subquery in an upsert's `set` or `where` can read the table that it writes to. */
export function conflictReadsTable({ conflict, target }: InsertNode): boolean {
  return (
    conflict?.set !== undefined && readsTable([conflict.where, ...conflict.set.map(([, value]) => value)], target.table)
  );
}

/** Whether a subquery among an INSERT's values can read the table that it writes to. */
export function rowsReadTable({ rows, target }: InsertNode): boolean {
  const expressions: AnyNode[] = [];
  const collect = (cell: unknown): void => {
    const node = nodeOf(cell);
    if (node) expressions.push(node);
  };
  // One long loop would be optimised and given up again at every call.
  rows.forEach((row) => void row.forEach(collect));
  return readsTable(expressions, target.table);
}
