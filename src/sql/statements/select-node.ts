import { CompileError } from "../../errors.js";
import { NONE } from "../facts.js";
import type { SelectableNode, SelectNode, ValueNode } from "../nodes.js";

/** The single expressions of a column or a record. */
export function valuesIn(node: SelectableNode): ValueNode[] {
  return valuesOf([node]);
}

/** The single expressions of columns and records, in order. A loop, since `flatMap` is several times slower. */
export function valuesOf(nodes: readonly SelectableNode[], values: ValueNode[] = []): ValueNode[] {
  for (const node of nodes) {
    if (node.kind === "record")
      valuesOf(
        node.fields.map(([, field]) => field),
        values,
      );
    else values.push(node);
  }
  return values;
}

/** A select of these columns, from the first one's table if it reads exactly one. */
export function selectNode(columns: readonly SelectableNode[]): SelectNode {
  const sources = columns[0]?.sources;
  if (!sources) throw new CompileError("select() needs at least one column, expression or table.");
  return {
    kind: "select",
    columns,
    conditionalColumns: 0,
    from: sources.length === 1 ? sources : NONE,
    implicitFrom: true,
    where: undefined,
    groupBy: NONE,
    rollup: false,
    rolledUp: 0,
    having: undefined,
    distinct: false,
    orderBy: NONE,
    limit: undefined,
    offset: undefined,
    lock: undefined,
    ctes: NONE,
    hints: NONE,
  };
}

/** A select that nobody else has yet. */
export type SelectCopy = { -readonly [Key in keyof SelectNode]-?: SelectNode[Key] };

/** A copy of a select. Spreading gives each copy of a copy another hidden class, and soon takes V8's slow path. */
export function copyOf(select: SelectNode): SelectCopy {
  return {
    kind: "select",
    columns: select.columns,
    conditionalColumns: select.conditionalColumns,
    from: select.from,
    implicitFrom: select.implicitFrom,
    where: select.where,
    groupBy: select.groupBy,
    rollup: select.rollup,
    rolledUp: select.rolledUp,
    having: select.having,
    distinct: select.distinct,
    orderBy: select.orderBy,
    limit: select.limit,
    offset: select.offset,
    lock: select.lock,
    ctes: select.ctes,
    hints: select.hints,
  };
}
