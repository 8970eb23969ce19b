import { NONE } from "../sql/facts.js";
import type { DdlNode, QueryNode, SelectableNode, WriteNode } from "../sql/nodes.js";
import { outputsOf } from "../sql/outputs.js";
import { optionalSources } from "../sql/scope.js";
import type { Dialect } from "./dialect.js";
import { ResultShape } from "./result-shape.js";

/** The different lists of columns that are remembered for each first column. */
const LISTS_PER_COLUMN = 8;

interface Entry {
  readonly columns: readonly SelectableNode[];
  readonly dialect: Dialect;
  readonly showValues: boolean;
  readonly shape: ResultShape;
}

const entries = /* @__PURE__ */ new WeakMap<SelectableNode, Entry[]>();

/** A table's own columns and record are the same objects in every statement. Anything else is made anew each time. */
function isOfTable(node: SelectableNode): boolean {
  const source = node.sources[0];
  return source?.kind === "table" && source.role === "table" && (node.kind === "column" || node === source.record);
}

function isSameList(a: readonly SelectableNode[], b: readonly SelectableNode[]): boolean {
  if (a.length !== b.length) return false;
  for (let index = 0; index < a.length; index++) if (a[index] !== b[index]) return false;
  return true;
}

/** The columns of a statement whose rows depend on nothing but them. */
function decidingColumns(node: QueryNode | WriteNode): readonly SelectableNode[] {
  if (node.kind === "select") return optionalSources(node).length === 0 ? node.columns : NONE;
  return "returning" in node ? node.returning : NONE;
}

/** How a statement's rows decode. One that is built for each call, of tables' columns, finds that worked out already. */
export function shapeOf(node: QueryNode | WriteNode | DdlNode, dialect: Dialect, showValues: boolean): ResultShape {
  if (node.kind === "ddl") return new ResultShape(NONE, dialect, showValues);
  const columns = decidingColumns(node);
  const first = columns[0];
  const known = (first && entries.get(first)) ?? NONE;
  for (const entry of known) {
    if (entry.dialect === dialect && entry.showValues === showValues && isSameList(entry.columns, columns))
      return entry.shape;
  }
  const shape = new ResultShape(outputsOf(node), dialect, showValues);
  if (first && columns.every(isOfTable)) {
    entries.set(first, [{ columns, dialect, showValues, shape }, ...known.slice(0, LISTS_PER_COLUMN - 1)]);
  }
  return shape;
}
