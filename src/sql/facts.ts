import { CompileError } from "../errors.js";
import { BOOLEAN } from "../types/generic.js";
import type { SqlType } from "../types/sql-type.js";
import type {
  AnyNode,
  BindNode,
  BindRole,
  CallNode,
  ColumnNode,
  Facts,
  RecordNode,
  Source,
  TableInfo,
  ValueNode,
} from "./nodes.js";

/** How deeply expressions and subqueries may nest. Chains of `and` and `or` count as one level. */
export const MAX_DEPTH = 400;

/** The one empty list that nodes share. */
export const NONE: readonly never[] = [];

/** Whether a source of this name is among `sources`. */
export function hasSource(sources: readonly Source[], name: string): boolean {
  for (const source of sources) if (source.name === name) return true;
  return false;
}

/** Whether two declarations are of one table. */
export function isSameTable(a: TableInfo, b: TableInfo): boolean {
  return a.name === b.name && a.schema === b.schema;
}

/** Whether a source is a table under its own name. It is made once, and so are its columns and its record. */
export function isDeclared(source: Source | undefined): boolean {
  return source?.kind === "table" && source.role === "table";
}

/** Whether a record is the whole row of such a table. */
export function isDeclaredRecord(node: RecordNode): boolean {
  const [source] = node.sources;
  return isDeclared(source) && source?.record === node;
}

/** Whether two sources are one thing. A table, alias or CTE may be declared twice; a subquery is only itself. */
export function isSameSource(a: Source, b: Source): boolean {
  if (a === b) return true;
  if (a.name !== b.name) return false;
  if (a.kind === "derived" && a.standsFor) return isSameSource(a.standsFor, b);
  if (b.kind === "derived" && b.standsFor) return isSameSource(a, b.standsFor);
  if (a.kind === "table") return b.kind === "table" && isSameTable(a.table, b.table);
  if (a.kind === "cte") return b.kind === "cte" && a.cteName === b.cteName;
  return a.record === b.record || (a.kind === "derived" && b.kind === "derived" && a.query === b.query);
}

/** Whether two nodes are one column. */
export function isSameColumn(a: AnyNode, b: AnyNode): boolean {
  if (a.kind !== "column" || b.kind !== "column" || a.name !== b.name) return false;
  return a.source && b.source ? isSameSource(a.source, b.source) : a.source === b.source;
}

/** Whether this very source is among `sources`. */
export function includesSource(sources: readonly Source[], wanted: Source): boolean {
  for (const source of sources) if (isSameSource(source, wanted)) return true;
  return false;
}

/** The sources of both lists. Allocates only when each has one that the other lacks. */
export function mergeSources(a: readonly Source[], b: readonly Source[]): readonly Source[] {
  if (a === b || b.length === 0) return a;
  if (a.length === 0) return b;
  let merged: Source[] | undefined;
  for (const source of b) {
    if (includesSource(merged ?? a, source)) continue;
    const first = a[0];
    // Most often a comparison joins one table to one other, and growing a list costs several times what this does.
    if (!merged && first && a.length === 1) merged = [first, source];
    else merged = [...(merged ?? a), source];
  }
  return merged ?? a;
}

/** The sources that any of the nodes reads. */
export function sourcesOf(nodes: readonly Pick<Facts, "sources">[]): readonly Source[] {
  let sources: readonly Source[] = NONE;
  for (const node of nodes) sources = mergeSources(sources, node.sources);
  return sources;
}

/** Refuses a depth past the limit. */
export function checkDepth(depth: number): number {
  if (depth <= MAX_DEPTH) return depth;
  throw new CompileError(`An expression is nested more than ${MAX_DEPTH} levels deep. Split it, or use a list.`);
}

/** The depth of a node with these children. */
export function depthAbove(children: readonly Pick<Facts, "depth">[]): number {
  let deepest = 0;
  for (const child of children) if (child.depth > deepest) deepest = child.depth;
  return checkDepth(deepest + 1);
}

/** When a call is NULL: with any of its arguments, never, or at times whatever they are. */
export type NullRule = "withArguments" | "never" | "maybe";

/** An operator or function applied to arguments. */
export function callNode(
  name: string,
  args: readonly ValueNode[],
  type: SqlType,
  nulls: NullRule = "withArguments",
  detail?: CallNode["detail"],
  depth: number = depthAbove(args),
): CallNode {
  let nullable = nulls === "maybe";
  let sources: readonly Source[] = NONE;
  let nullWith: readonly Source[] = NONE;
  for (const arg of args) {
    const merged = mergeSources(sources, arg.sources);
    if (nulls === "withArguments") {
      nullable ||= arg.nullable;
      // A column's two lists are one, and so they mostly stay.
      nullWith = nullWith === sources && arg.nullWith === arg.sources ? merged : mergeSources(nullWith, arg.nullWith);
    }
    sources = merged;
  }
  return {
    kind: "call",
    type,
    nullable,
    sources,
    nullWith,
    depth,
    key: undefined,
    name,
    args,
    detail,
    clauses: undefined,
  };
}

/** A value to bind. */
export function bindNode(value: unknown, type: SqlType, role: BindRole, peer?: ValueNode): BindNode {
  return {
    kind: "bind",
    type,
    nullable: value === null,
    sources: NONE,
    nullWith: NONE,
    depth: 0,
    key: undefined,
    value,
    origin: {},
    parameter: undefined,
    produce: undefined,
    role,
    adaptable: false,
    peer,
  };
}

/** A parameter whose value comes with each execution. */
export function parameterNode(parameter: string | number, type: SqlType, nullable: boolean): BindNode {
  return { ...bindNode(undefined, type, "free"), parameter, nullable, adaptable: true };
}

/** A column of the one source in `sources`, or a bare name if there is none. */
export function columnNode(
  sources: readonly Source[],
  column: { key: string; name: string; type: SqlType; nullable: boolean; quote?: boolean | undefined },
): ColumnNode {
  const { key, name, type, nullable, quote } = column;
  return { kind: "column", type, nullable, sources, nullWith: sources, depth: 0, key, name, quote, source: sources[0] };
}

/** The condition that always holds. */
export const TRUE: CallNode = /* @__PURE__ */ callNode("true", NONE, BOOLEAN);
/** The condition that never holds. */
export const FALSE: CallNode = /* @__PURE__ */ callNode("false", NONE, BOOLEAN);

/** Whether a node is a call of this name. */
export function isCall<Name extends string>(node: ValueNode, name: Name): node is CallNode & { readonly name: Name } {
  return node.kind === "call" && node.name === name;
}

/** The expression beneath any label. */
export function unlabelled(node: ValueNode): ValueNode {
  if (node.kind === "label") return node.value;
  // A subquery's `.c` offers a record like any column, since its type cannot tell the two apart.
  if (node.type === undefined)
    throw new CompileError(`"${node.key}" is a record, not a value. Select the columns that you need beside it.`);
  return node;
}

/** How errors name an expression. */
export function nameOf(node: ValueNode): string {
  if (node.kind === "column") return `column "${node.source ? `${node.source.name}.` : ""}${node.name}"`;
  if (node.kind === "label") return `column "${node.key}"`;
  if (node.kind !== "call") return `a ${node.type.name} expression`;
  const column = node.args.find((arg) => arg.kind === "column" || arg.kind === "call");
  return column ? `${node.name}() of ${nameOf(column)}` : `${node.name}()`;
}
