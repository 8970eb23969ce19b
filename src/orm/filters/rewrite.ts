import { CompileError } from "../../errors.js";
import { nodeOf } from "../../sql/coerce.js";
import { constantCount } from "../../sql/expressions/operators.js";
import { NONE } from "../../sql/facts.js";
import type {
  AnyNode,
  CteDefinition,
  FromNode,
  InsertNode,
  RawPart,
  StatementNode,
  TableInfo,
  TableSource,
  ValueNode,
} from "../../sql/nodes.js";
import { columnOf, derivedSource, tableSource } from "../../sql/sources/source.js";
import { selectNode } from "../../sql/statements/select.js";
import { type MapChildren, mapNodes, someNode } from "../../sql/walk.js";
import { entryOf } from "../../util/collections.js";
import { allEqual, allOf, existsIn } from "../conditions.js";
import { identifyingKeysOf, type RowFilter } from "./row-filter.js";
import { TenantFilter } from "./tenant-filter.js";

// Adds filters' conditions wherever a statement reads or changes their tables.

/** Some place in a statement. */
interface Scope {
  readonly filters: readonly RowFilter[];
  /** Those whose conditions this place is in, and which therefore do not apply. */
  readonly within: readonly RowFilter[];
  /** Each CTE of the whole statement, filtered. It must stay one definition however many places read it. */
  readonly ctes: Map<CteDefinition, CteDefinition>;
}

/**
 * A table's own conditions, and that the rows which its row is a part of are not hidden. The filters' own subqueries are
 * filtered too, by the other filters.
 */
function conditionsOn(
  source: TableSource,
  scope: Scope,
  filters = scope.filters,
  passed: readonly TableInfo[] = NONE,
): ValueNode[] {
  const { table } = source;
  const conditions = filters
    .filter((filter) => filter.isFor(table) && !scope.within.includes(filter))
    .map((filter) => rewrite(filter.conditionOn(source), { ...scope, within: [...scope.within, filter] }));
  for (const key of passed.includes(table) ? NONE : identifyingKeysOf(table)) {
    const following = filters.filter((filter) => filter.follows(table, key) && filter.covers(key.target));
    if (following.length === 0) continue;
    const owner = tableSource(key.target, `filtered_owner_${passed.length}`, "alias");
    const theirs = key.targetColumns.map((column) => columnOf(owner, column));
    const ours = key.columns.map((column) => columnOf(source, column));
    const ofOwner = conditionsOn(owner, scope, following, [...passed, table]);
    if (ofOwner.length > 0)
      conditions.push(
        existsIn({ ...selectNode([constantCount(1)]), from: [owner], where: allEqual(theirs, ours, ...ofOwner) }),
      );
  }
  return conditions;
}

function narrowed(condition: ValueNode | undefined, more: readonly ValueNode[]): ValueNode | undefined {
  return more.length === 0 ? condition : allOf(condition, ...more);
}

/** Neither ON nor WHERE can hide a row from a full join, so each table becomes a subquery of its visible rows. */
function asSubqueries(item: FromNode, scope: Scope): FromNode {
  if (item.kind === "join")
    return { ...item, left: asSubqueries(item.left, scope), right: asSubqueries(item.right, scope) };
  const where = item.kind === "table" && narrowed(undefined, conditionsOn(item, scope));
  if (!where) return item;
  const columnNames = item.table.columns.map(({ name }) => name);
  return { ...derivedSource({ ...selectNode([item.record]), where }, item.name, false), columnNames, standsFor: item };
}

/** Puts the conditions of an outer join's optional side in its ON, and adds to `pending` those that belong further out. */
function placed(item: FromNode, scope: Scope, pending: ValueNode[]): FromNode {
  if (item.kind === "table") pending.push(...conditionsOn(item, scope));
  if (item.kind !== "join") return item;
  if (item.join === "full") return asSubqueries(item, scope);
  const optional: ValueNode[] = [];
  const left = placed(item.left, scope, item.join === "right" ? optional : pending);
  const right = placed(item.right, scope, item.join === "left" ? optional : pending);
  return { ...item, left, right, on: narrowed(item.on, optional) };
}

/** The cells of an INSERT hold the program's own values, which must not be taken for nodes. */
function mapInsert(node: InsertNode, mapChildren: MapChildren): InsertNode {
  const hasExpressions = node.rows.some((row) => row.some(nodeOf));
  const rows = hasExpressions
    ? node.rows.map((row) => row.map((cell) => (nodeOf(cell) ? mapChildren([cell])[0] : cell)))
    : node.rows;
  return { ...mapChildren({ ...node, rows: NONE }), rows };
}

function checkOpaque(parts: readonly (AnyNode | RawPart | undefined)[], scope: Scope): void {
  for (const part of parts) {
    if (typeof part !== "object" || part.kind !== "table" || !scope.filters.some((own) => own.covers(part.table)))
      continue;
    throw new CompileError(
      `The session's filters cannot reach "${part.table.name}" inside raw SQL. ` +
        "Interpolate a select of it, or name its filters in withoutFilters.",
    );
  }
}

function filteredCte(definition: CteDefinition, mapChildren: MapChildren, { ctes, within }: Scope): CteDefinition {
  const escapes = (node: AnyNode): boolean => node.kind === "table" && within.some((own) => own.covers(node.table));
  // What a filter sees of its own table must not serve the rest of the statement.
  if (within.length > 0 && someNode(definition, escapes)) return mapChildren(definition);
  return entryOf(ctes, definition, () => mapChildren(definition));
}

function filtered(node: AnyNode, mapChildren: MapChildren, scope: Scope): AnyNode | undefined {
  const ctes = "ctes" in node ? node.ctes.map((definition) => filteredCte(definition, mapChildren, scope)) : NONE;
  const pending: ValueNode[] = [];
  switch (node.kind) {
    case "select": {
      const select = mapChildren(node);
      const from = select.from.map((item) => placed(item, scope, pending));
      return { ...select, ctes, from, where: narrowed(select.where, pending) };
    }
    case "update":
    case "delete": {
      // One with no condition must still be refused.
      if (!node.where && !node.everyRow) return node;
      const write = mapChildren(node);
      pending.push(...conditionsOn(write.target, scope));
      const others = write.others.map((item) => placed(item, scope, pending));
      return { ...write, ctes, others, where: narrowed(write.where, pending) };
    }
    case "insert": {
      let insert: InsertNode = { ...mapInsert(node, mapChildren), ctes };
      for (const filter of scope.filters) if (filter instanceof TenantFilter) insert = filter.fill(insert);
      const { conflict, target } = insert;
      if (!conflict?.set) return insert;
      return { ...insert, conflict: { ...conflict, where: narrowed(conflict.where, conditionsOn(target, scope)) } };
    }
    case "cte":
      return node.definition && { ...node, definition: filteredCte(node.definition, mapChildren, scope) };
    case "raw":
    case "custom":
      checkOpaque(node.kind === "raw" ? node.parts : node.args.flat().map(nodeOf), scope);
      return undefined;
    case "ddl":
      return node;
    default:
      return undefined;
  }
}

function rewrite<Root extends AnyNode>(root: Root, scope: Scope): Root {
  return mapNodes(root, (node, mapChildren) => filtered(node, mapChildren, scope));
}

/** A statement that sees only the rows which the filters let through. */
export function withFilters<Statement extends StatementNode>(
  statement: Statement,
  filters: readonly RowFilter[],
): Statement {
  return rewrite(statement, { filters, within: NONE, ctes: new Map() });
}

/** Like `withFilters`, but the rows that the statement is about need pass only the `binding` ones. */
export function withFilteredSubqueries(
  statement: StatementNode,
  filters: readonly RowFilter[],
  binding: readonly RowFilter[],
): StatementNode {
  const scope: Scope = { filters, within: NONE, ctes: new Map() };
  const outer: Scope = { ...scope, filters: binding, ctes: new Map() };
  return mapNodes(statement, (node, mapChildren) =>
    node.kind === "subquery" || node.kind === "nested" ? rewrite(node, scope) : filtered(node, mapChildren, outer),
  );
}
