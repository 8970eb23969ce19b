import { toExpression, toStored } from "../../sql/coerce.js";
import { castNode } from "../../sql/expressions/casts.js";
import { bindNode, callNode, includesSource, isCall, unlabelled } from "../../sql/facts.js";
import { type AnyNode, type ColumnNode, NODE, type Source, type ValueNode } from "../../sql/nodes.js";
import { columnOf } from "../../sql/sources/source.js";
import { mapNodes, someNode } from "../../sql/walk.js";
import { expressionsBeingWritten, isAssignedExpression } from "../mapping/assigned-expression.js";
import { type Attribute, copyValue } from "../mapping/attribute.js";
import { refusalOf } from "../mapping/entity.js";
import { sourceOf } from "../mapping/entity-source.js";
import { plainValue } from "../mapping/exact-value.js";
import type { MappedColumn, MappedTable } from "../mapping/layout.js";
import type { Mapper } from "../mapping/mapper.js";
import type { EntityState } from "../mapping/state.js";

// An expression that is assigned must mean the same whether or not a flush came just before it. So where it reads a
// column that has a change waiting, that change takes the column's place.

/** Well within the depth that a statement may have. */
const MOST_NODES = 300;
const FLUSH_FIRST = "Call await session.flush() first.";

function sizeOf(node: AnyNode): number {
  const parts =
    node.kind === "call" ? node.args : node.kind === "raw" ? node.parts : node.kind === "label" ? [node.value] : [];
  return parts.reduce<number>(
    (size, part) => size + (typeof part === "object" && "depth" in part ? sizeOf(part) : 0),
    1,
  );
}

/** An integer expression as something and a number that is added to it. */
function offsetOf(node: ValueNode): { readonly base: ValueNode; readonly by: number } | undefined {
  if (node.type.kind !== "integer" || !(isCall(node, "add") || isCall(node, "sub"))) return undefined;
  const [base, step] = node.args;
  if (!base || step?.kind !== "bind" || typeof step.value !== "number") return undefined;
  return { base, by: node.name === "add" ? step.value : -step.value };
}

/** Increments add up, so that a counter can take any number of them between flushes. */
function folded(node: ValueNode): ValueNode {
  const outer = offsetOf(node);
  const inner = outer && offsetOf(outer.base);
  if (!outer || !inner) return node;
  return callNode("add", [inner.base, bindNode(inner.by + outer.by, node.type, "free")], node.type);
}

/** The change that an attribute has waiting, as an expression. One that a flush is writing is the row's by the next. */
function waitingChange(state: EntityState, attribute: Attribute): ValueNode | undefined {
  const value = state.values[attribute.index];
  if (!state.hasChanged(attribute) || expressionsBeingWritten.get(state)?.includes(value)) return undefined;
  if (value === undefined)
    throw refusalOf(state.mapper, attribute, `has no value yet for an expression to read. ${FLUSH_FIRST}`);
  if (!isAssignedExpression(value)) return bindNode(plainValue(copyValue(attribute, value)), attribute.type, "free");
  const node = value.builder[NODE];
  if (offsetOf(node) && attribute.type.kind === "integer") return node;
  // As the column would have kept it.
  const stored = toStored(value.builder, sourceOf(state.mapper).nodeOf(attribute));
  return attribute.type.kind === "decimal" ? castNode(stored, attribute.type) : stored;
}

function classSources(mapper: Mapper | undefined): Source[] {
  return mapper ? [sourceOf(mapper).source, ...classSources(mapper.parent)] : [];
}

/** An expression that the program gives to a column, as the UPDATE of the object's row must have it. */
export function rowExpression(
  state: EntityState,
  table: MappedTable,
  { column, attribute }: MappedColumn,
  given: unknown,
): ValueNode {
  const { mapper } = state;
  const { source } = table;
  const refusal = (reason: string): Error => refusalOf(mapper, attribute, reason);
  const ofOtherTable = (): Error =>
    refusal(`takes an expression of the columns of "${source.name}". Read another table with a subquery.`);
  // This refuses now what the flush would.
  toStored(given, columnOf(source, column));
  const node = unlabelled(toExpression(`${mapper.name}.${attribute.key}`, given));
  if (node.sources.length === 0) return node;
  const sources = [source, ...classSources(mapper)];
  if (!node.sources.every((read) => includesSource(sources, read))) throw ofOtherTable();
  if (state.isNew) throw refusal(`has no row yet for an expression to read. ${FLUSH_FIRST}`);

  const isOfRow = (part: AnyNode): part is ColumnNode =>
    part.kind === "column" && part.source !== undefined && includesSource(sources, part.source);
  const mappedAs = ({ key }: ColumnNode): MappedColumn | undefined =>
    table.columns.find((own) => own.attribute === mapper.byKey.get(key));
  const isChanged = (part: AnyNode): boolean => {
    const read = isOfRow(part) && mappedAs(part);
    return read ? waitingChange(state, read.attribute) !== undefined : false;
  };
  let depth = 0;
  const replaced = mapNodes(node, (part) => {
    // Inside a subquery, the same names may be those of other rows.
    if (part.kind === "subquery") {
      if (!part.sources.every((read) => includesSource([source], read))) throw ofOtherTable();
      if (part.sources.length === 0 || !someNode(part, isChanged)) return part;
      throw refusal(`is given a subquery that would miss a change to its row. ${FLUSH_FIRST}`);
    }
    if (!isOfRow(part)) return undefined;
    const read = mappedAs(part);
    if (!read) throw ofOtherTable();
    const change = waitingChange(state, read.attribute);
    depth = Math.max(depth, change?.depth ?? 0);
    return change ?? columnOf(source, read.column);
  });
  const result = folded({ ...replaced, sources: [source], nullWith: [], depth: node.depth + depth });
  if (depth === 0 || sizeOf(result) <= MOST_NODES) return result;
  throw refusal(`has too many expressions waiting to be written. ${FLUSH_FIRST}`);
}
