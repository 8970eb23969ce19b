import { CompileError } from "../errors.js";
import { commonType } from "../types/combine.js";
import { UNKNOWN } from "../types/generic.js";
import type { SqlType } from "../types/sql-type.js";
import { checkDepth, hasSource, isCall, mergeSources, NONE, unlabelled } from "./facts.js";
import type {
  NestedNode,
  QueryNode,
  RecordNode,
  SelectableNode,
  SelectNode,
  Source,
  SubqueryNode,
  ValueNode,
  WriteNode,
} from "./nodes.js";
import { depthOf, optionalSources, outerSources } from "./scope.js";

/** One SQL column of a statement's result. */
export interface ValueOutput {
  readonly key: string | undefined;
  readonly nullable: boolean;
  readonly node: ValueNode;
  readonly type: SqlType;
  readonly fields?: undefined;
}

/** Several SQL columns that become one object. Its fields' nullability is as if the record were there. */
export interface RecordOutput {
  readonly key: string | undefined;
  readonly nullable: boolean;
  readonly node: RecordNode;
  readonly fields: readonly Output[];
  /** Whether the other elements of the row are all there under a condition. */
  readonly isAlone?: boolean;
}

/** One element of a row, with the nullability that the statement's joins give it. */
export type Output = ValueOutput | RecordOutput;

/** What the type of a nested result holds: its select, and the elements of that one's rows. */
export interface Nested extends Pick<NestedNode, "query" | "many"> {
  readonly outputs: readonly Output[];
}

/** The select behind a nested result's type. */
export function nestedOf(type: SqlType): Nested {
  // The type layer holds this as `unknown`; only `nestedType` sets it.
  return type.nested as Nested;
}

/** The type of a nested result. */
export function nestedType(nested: Nested): SqlType {
  return { kind: "nested", name: "nested", nested, layout: layoutOf(nested.outputs, [nested.many]) };
}

/** A value's type once the `optional` sources may be missing, which a nested result's rows may select from. */
function typeWithout(value: ValueNode, optional: readonly Source[]): SqlType {
  const node = unlabelled(value);
  if (node.kind !== "nested") return value.type;
  const missing = node.sources.filter(({ name }) => hasSource(optional, name));
  if (missing.length === 0) return value.type;
  return { ...value.type, nested: { ...nestedOf(value.type), outputs: outputsOf(node.query, missing) } };
}

function outputOf(key: string | undefined, node: SelectableNode, optional: readonly Source[]): Output {
  let nullable = node.nullable;
  if (optional.length > 0) for (const source of node.nullWith) nullable ||= hasSource(optional, source.name);
  if (node.kind !== "record") {
    return { key, nullable, node, type: optional.length > 0 ? typeWithout(node, optional) : node.type };
  }
  const whilePresent = nullable ? optional.filter((source) => !hasSource(node.nullWith, source.name)) : optional;
  const fields = node.fields.map(([name, field]) => {
    // A computed witness may have a value without the table, and then so has the record.
    const isUnsure = node.witnessKind === "computed" && (field.kind === "record" || field.type.kind === "nested");
    return outputOf(name, field, isUnsure ? optional : whilePresent);
  });
  return { key: node.spreads === "always" ? undefined : (key ?? node.key), nullable, node, fields };
}

/** Whether a record's field is NULL whenever the record is missing. */
function isAbsentWith({ node, fields }: RecordOutput, index: number): boolean {
  return index === node.witness || fields[index]?.node.kind === "column";
}

/** In a subtotal any key is NULL, however it is computed. Only a count is known not to be a key. */
function rolledUp(output: Output, index: number, select: SelectNode): Output {
  if (output.fields && output.node.spreads === "always") {
    // The checker knows these fields by their keys alone, so it cannot tell a count.
    return { ...output, fields: output.fields.map((field) => ({ ...rolledUp(field, index, select), nullable: true })) };
  }
  if (output.fields)
    throw new CompileError(`A rollup cannot select the record "${output.key}". Select its columns one by one.`);
  const isCount = output.key === "count" && output.node.nullWith.length === 0;
  // `RolledUp` does not look inside a nested result.
  return index < select.rolledUp && !isCount ? { ...output, nullable: true, type: output.node.type } : output;
}

/** Nested results of one type may still differ in what their parents' joins leave NULL. */
function mergeTypes(what: string, a: SqlType, b: SqlType): SqlType {
  const type = commonType(what, a, b);
  if (a === b || a.kind !== "nested" || b.kind !== "nested") return type;
  return { ...type, nested: { ...nestedOf(a), outputs: mergeOutputs(what, nestedOf(a).outputs, nestedOf(b).outputs) } };
}

function mergeOutputs(what: string, first: readonly Output[], other: readonly Output[]): Output[] {
  return first.map((a, index) => {
    const b = other[index];
    if (b && first.length === other.length) {
      const nullable = a.nullable || b.nullable;
      if (!a.fields && !b.fields) return { ...a, nullable, type: mergeTypes(what, a.type, b.type) };
      if (a.fields && b.fields && a.fields.every((field, at) => field.key === b.fields[at]?.key)) {
        const fields = mergeOutputs(what, a.fields, b.fields);
        // A field that either arm can leave NULL proves nothing.
        const witness = fields.findIndex(
          (field, at) =>
            !field.fields && !field.nullable && [a, b].every((arm) => !arm.nullable || isAbsentWith(arm, at)),
        );
        const witnessKind = a.node.witnessKind ?? b.node.witnessKind;
        return { ...a, nullable, fields, node: { ...a.node, witness, witnessKind } };
      }
    }
    throw new CompileError(`Every arm of ${what} must select the same number of columns, in the same order.`);
  });
}

/** The elements of a statement's rows, where the enclosing query may lack `outer`. The run-time twin of `Nullify`. */
export function outputsOf(statement: QueryNode | WriteNode, outer: readonly Source[] = NONE): readonly Output[] {
  if (statement.kind === "compound") {
    return statement.arms
      .map((arm) => outputsOf(arm))
      .reduce((merged, arm) => mergeOutputs(statement.operator, merged, arm));
  }
  const optional = statement.kind === "select" ? mergeSources(optionalSources(statement), outer) : NONE;
  const columns = "returning" in statement ? statement.returning : statement.columns;
  const outputs = columns.map((node) => outputOf(node.key, node, optional));
  if (statement.kind !== "select") return outputs;
  const [first] = outputs;
  if (first?.fields && statement.conditionalColumns === outputs.length - 1) outputs[0] = { ...first, isAlone: true };
  return statement.rollup ? outputs.map((output, at) => rolledUp(output, at, statement)) : outputs;
}

/** Adds all that decides how the outputs decode to a flat list. */
function layoutOf(outputs: readonly Output[], layout: unknown[]): unknown[] {
  for (const output of outputs) {
    layout.push(output.key, output.nullable);
    if (output.fields) {
      layout.push(output.node.witness, output.node.witnessKind, isSpread(output), output.fields.length);
      layoutOf(output.fields, layout);
      continue;
    }
    const { type } = output;
    layout.push(type.kind, type.scale, type.storage, type.asString, type.transform, type.variants, type.schema);
    layout.push(type.processors, type.element, type.members?.join("\0"));
    for (const part of type.layout ?? NONE) layout.push(part);
  }
  return layout;
}

/** The SQL columns behind the outputs, in order. */
export function leavesOf(outputs: readonly Output[], leaves: ValueOutput[] = []): ValueOutput[] {
  for (const output of outputs) {
    if (output.fields) leavesOf(output.fields, leaves);
    else leaves.push(output);
  }
  return leaves;
}

/** The record that stands for the whole row, if one was selected alone. The run-time twin of `Fields`. */
export function soleRecord(outputs: readonly Output[]): RecordOutput | undefined {
  const [only] = outputs;
  return outputs.length === 1 && only?.fields && only.node.spreads ? only : undefined;
}

/** Whether an element gives its fields, and not itself, to a row that has other elements and becomes one object. */
export function isSpread(output: Output): boolean {
  return output.fields !== undefined && (output.node.spreads === "always" || (output.node.spreads && !!output.isAlone));
}

/** A member of a row that becomes one object, or a column of a subquery. */
export type Member = Output & { readonly spreadFrom?: RecordOutput };

/** A row's members: its elements, with the fields of those that spread in their place. The run-time twin of `Members`. */
export function membersOf(outputs: readonly Output[]): readonly Member[] {
  if (outputs.every(({ fields }) => !fields)) return outputs;
  const sole = soleRecord(outputs);
  return outputs.flatMap((output): Member | Member[] =>
    output.fields && (sole || isSpread(output))
      ? output.fields.map((field) => ({ ...field, spreadFrom: output }))
      : output,
  );
}

/** The names that more than one output has. */
export function repeatedKeys(keys: readonly (string | undefined)[]): Set<string | undefined> {
  const seen = new Set<string | undefined>();
  return new Set(keys.filter((key) => key !== undefined && seen.size === seen.add(key).size));
}

/** A query as an expression. It must be as wide as the `peer` it is compared with: one column, or a tuple's. */
export function subqueryNode(what: string, query: QueryNode, peer?: ValueNode): SubqueryNode {
  const outputs = outputsOf(query);
  const peers = peer && (isCall(peer, "tuple") ? peer.args : [peer]);
  const width = peers?.length ?? 1;
  const [first] = outputs;
  if (!first || first.fields || leavesOf(outputs).length !== width) {
    throw new CompileError(`${what} needs a select of ${width === 1 ? "one column" : `${width} columns`}.`);
  }
  return {
    ...anyQueryNode(query),
    comparedWith: peers?.map(({ type }) => type),
    type: first.type,
    nullable: outputs.some((output) => output.nullable),
  };
}

/** A query as an expression, whatever it selects. */
export function anyQueryNode(query: QueryNode): SubqueryNode {
  const depth = checkDepth(depthOf(query));
  const sources = outerSources(query);
  return {
    kind: "subquery",
    type: UNKNOWN,
    nullable: false,
    sources,
    nullWith: NONE,
    depth,
    key: undefined,
    query,
    comparedWith: undefined,
    isScalar: undefined,
  };
}
