import { CompileError } from "../../errors.js";
import { type $name, type $nullWith, type $sources, type $value, typed } from "../../util/phantom.js";
import { checkName, describeValue, isObject } from "../../util/values.js";
import { Builder } from "../builder.js";
import { toSelectable } from "../coerce.js";
import { depthAbove, NONE, sourcesOf } from "../facts.js";
import type { RecordNode, SelectableNode, Source } from "../nodes.js";
import type { EachField, Outside, Selectable, Selected, Sole, WholeRecord } from "../typing.js";

/** Expressions that arrive as one object. */
export interface Bundle<
  out Value,
  out Name extends string = string,
  out Sources extends string = string,
  out NullWith = unknown,
> {
  readonly [$value]: Value;
  readonly [$name]: Name;
  readonly [$sources]: Sources;
  readonly [$nullWith]: NullWith;
}

/** The table whose absence a field proves by being NULL. */
type Witnessed<Field> = Field extends Selectable
  ? null extends Field[typeof $value]
    ? never
    : Extract<Field[typeof $nullWith], string>
  : never;

/** The tables that a field is NULL without. */
type Needed<Field> = Field extends Selectable ? Extract<Field[typeof $nullWith], string> : never;

/** The tables that a field may be left with alone. One that may read none goes with any. */
type Readable<Field> = Field extends Selectable
  ? [Field[typeof $sources]] extends [never]
    ? string
    : Field[typeof $sources]
  : never;

/** The tables that may be all that the fields read, since an expression may read fewer than its type says. */
type Shared<Members> = { [Key in keyof Members]: (table: Readable<Members[Key]>) => void }[keyof Members] extends (
  table: infer Table,
) => void
  ? Table
  : never;

/**
 * A bundle is null as a whole if it reads one table and can tell when that is missing. The twin of `recordNode`, which
 * may know more than a widened or annotated type does: then both forms are allowed for.
 */
export type BundleNullWith<
  Members extends Record<string, Selectable>,
  Sources = Members[keyof Members][typeof $sources],
> = [Outside<Sole<Sources | Needed<Members[keyof Members]>>, never> & Witnessed<Members[keyof Members]>] extends [never]
  ? EachField<
      { [Key in keyof Members]: Members[Key][typeof $nullWith] },
      Shared<Members> & Needed<Members[keyof Members]>
    >
  : [Members[keyof Members][typeof $nullWith]] extends [string]
    ? WholeRecord<Sources>
    : // A computed field may have a value without the table, so it cannot vouch for a record beside it.
      EachField<{ [Key in keyof Members]: Exclude<Members[Key][typeof $nullWith], string> }, Sources>;

function isBareColumn(node: SelectableNode | undefined): boolean {
  return (node?.kind === "label" ? node.value : node)?.kind === "column";
}

/** The field that best shows a missing table. A column is sure to be NULL then, which a CASE is not. */
function witnessAmong(nodes: readonly SelectableNode[]): number {
  const isCandidate = (node: SelectableNode): boolean =>
    node.kind !== "record" && !node.nullable && node.nullWith.length > 0;
  const column = nodes.findIndex((node) => isCandidate(node) && isBareColumn(node));
  return column < 0 ? nodes.findIndex(isCandidate) : column;
}

/** The checker knows tables by name, so to it those of two schemas can be one. */
function readOneTable(nodes: readonly SelectableNode[], sources: readonly Source[]): boolean {
  const name = (sources[0] ?? nodes.find(({ nullWith }) => nullWith[0])?.nullWith[0])?.name;
  const isThatOne = (source: Source): boolean => source.name === name;
  return sources.every(isThatOne) && nodes.every(({ nullWith }) => nullWith.every(isThatOne));
}

/** A record of any expressions. */
export function recordNode(key: string, fields: RecordNode["fields"]): RecordNode {
  const nodes = fields.map(([, node]) => node);
  const sources = sourcesOf(nodes);
  const witness = readOneTable(nodes, sources) ? witnessAmong(nodes) : -1;
  const nullWith = witness < 0 ? NONE : sources;
  return {
    kind: "record",
    key,
    nullable: false,
    sources,
    nullWith,
    depth: depthAbove(nodes),
    fields,
    witness,
    witnessKind: witness < 0 || isBareColumn(nodes[witness]) ? undefined : "computed",
    spreads: true,
  };
}

/**
 * Groups expressions into one plain object in the row. If they all read one outer-joined table, and one of them is
 * never null while it has a row, the whole object is null when it has none; otherwise each field is.
 *
 * @example
 * select(posts.c.title, bundle("author", { id: users.c.id, name: users.c.name })).leftJoin(users)
 */
export function bundle<Name extends string, Members extends Record<string, Selectable>>(
  name: Name,
  members: Members,
): Bundle<
  { [Key in keyof Members]: Selected<Members[Key]> },
  Name,
  Members[keyof Members][typeof $sources],
  BundleNullWith<Members>
> {
  if (!isObject(members) || Array.isArray(members)) {
    throw new CompileError(`bundle() expected an object of values by column key, got ${describeValue(members)}.`);
  }
  const fields = Object.entries(members).map(
    ([key, member]) => [key, toSelectable(`Field "${key}" of bundle()`, member)] as const,
  );
  if (fields.length === 0) throw new CompileError("bundle() needs at least one field.");
  return typed(new Builder(recordNode(checkName("bundle()", name), fields)));
}
