import { isDeclared, isDeclaredRecord, NONE } from "../sql/facts.js";
import type { DdlNode, QueryNode, SelectableNode, WriteNode } from "../sql/nodes.js";
import { outputsOf } from "../sql/outputs.js";
import { optionalSources } from "../sql/scope.js";
import { isSameList } from "../util/collections.js";
import type { Dialect } from "./dialect.js";
import { ResultShape } from "./result-shape.js";

// A statement that is built for each call mostly selects the same columns of tables. What follows from them is kept.

/** The different lists of columns that are remembered for each first column. */
const LISTS_PER_COLUMN = 8;

/** What is known about one list of columns on one dialect. */
export interface ColumnMemo {
  readonly columns: readonly SelectableNode[];
  readonly dialect: Dialect;
  /** How they decode when no outer join makes them nullable. */
  shape: ResultShape | undefined;
  /** Their SQL, as the select list of a whole statement. */
  selectList: string | undefined;
}

const memos = /* @__PURE__ */ new WeakMap<SelectableNode, ColumnMemo[]>();

/** A table's own columns and record are the same objects in every statement. Anything else is made anew each time. */
function isOfTable(node: SelectableNode): boolean {
  return node.kind === "column" ? isDeclared(node.sources[0]) : node.kind === "record" && isDeclaredRecord(node);
}

/** The memo of a list, if it is one that can come again. */
export function memoOf(columns: readonly SelectableNode[], dialect: Dialect): ColumnMemo | undefined {
  const first = columns[0];
  if (!first) return undefined;
  const known = memos.get(first) ?? NONE;
  for (const memo of known) if (memo.dialect === dialect && isSameList(memo.columns, columns)) return memo;
  if (!columns.every(isOfTable)) return undefined;
  const memo = { columns, dialect, shape: undefined, selectList: undefined };
  memos.set(first, [memo, ...known.slice(0, LISTS_PER_COLUMN - 1)]);
  return memo;
}

/** The columns of a statement whose rows depend on nothing but them. */
function decidingColumns(node: QueryNode | WriteNode): readonly SelectableNode[] {
  if (node.kind === "select")
    return !node.conditionalColumns && optionalSources(node).length === 0 ? node.columns : NONE;
  return "returning" in node ? node.returning : NONE;
}

/** How a statement's rows decode. */
export function shapeOf(node: QueryNode | WriteNode | DdlNode, dialect: Dialect, showValues: boolean): ResultShape {
  if (node.kind === "ddl") return new ResultShape(NONE, dialect, showValues);
  const memo = showValues ? undefined : memoOf(decidingColumns(node), dialect);
  const shape = memo?.shape ?? new ResultShape(outputsOf(node), dialect, showValues);
  if (memo) memo.shape = shape;
  return shape;
}
