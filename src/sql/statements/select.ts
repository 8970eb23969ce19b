import { CompileError } from "../../errors.js";
import type { $sources } from "../../util/phantom.js";
import { checkName, checkOptions, toArray } from "../../util/values.js";
import { isFromNode, nodeOf, toConditions, toExpression, toFrom, toOrdering, toSelectable } from "../coerce.js";
import { Expression, type Implements } from "../expressions/expression.js";
import { junction } from "../expressions/operators.js";
import { type Shape, type ShapeNullWith, type ShapeSources, type ShapeValue, toColumns } from "../expressions/shape.js";
import { NONE } from "../facts.js";
import type { Spread } from "../members.types.js";
import { type FromNode, type JoinKind, type LockNode, NODE, type SelectNode, type ValueNode } from "../nodes.js";
import { anyQueryNode, membersOf, nestedType, outputsOf } from "../outputs.js";
import { checkDistinctNames } from "../scope.js";
import { joinNode } from "../sources/join.js";
import { withPresence } from "../sources/presence.js";
import type { RecordOf, TableNameOf, WholeTable } from "../sources/source.types.js";
import type {
  FirstPresent,
  Outside,
  Selectable,
  SelectedNames,
  SelectedNullWith,
  SelectedValues,
  Sole,
  WholeRecord,
} from "../typing.js";
import { buildIf } from "./conditional.js";
import { QueryBuilder, toCteDefinitions, toHint, toLimit, toRowCount } from "./query.js";
import type { LimitOptions, LockOptions } from "./query.types.js";
import type { Select } from "./select.types.js";
import { copyOf, type SelectCopy, selectNode, valuesOf } from "./select-node.js";

export { selectNode, valuesIn, valuesOf } from "./select-node.js";

/** The earlier condition, if any, and the added ones. */
export function addConditions(
  what: string,
  earlier: ValueNode | undefined,
  added: readonly unknown[],
): ValueNode | undefined {
  const conditions = toConditions(what, added);
  if (conditions.length === 0) return earlier;
  return junction("and", earlier ? [earlier, ...conditions] : conditions);
}

function toLock(mode: LockNode["mode"], options: LockOptions = {}): LockNode {
  checkOptions("A row lock", options, ["of", "nowait", "skipLocked"]);
  if (options.nowait && options.skipLocked) throw new CompileError("A row lock takes nowait or skipLocked, not both.");
  const of = toArray<unknown>(options.of).map((item) => {
    const node = nodeOf(item);
    if (node && (node.kind === "column" || (isFromNode(node) && node.kind !== "join"))) return node;
    throw new CompileError("The `of` of a row lock takes tables or their columns.");
  });
  return { mode, of, wait: options.nowait ? "nowait" : options.skipLocked ? "skipLocked" : undefined };
}

/** The run-time side of `Select`. */
export class SelectBuilder extends QueryBuilder<SelectNode> implements Implements<Select<unknown[]>> {
  from(...items: unknown[]): SelectBuilder {
    if (!this[NODE].implicitFrom)
      throw new CompileError("from() comes once, before any join. It takes several tables.");
    const from = items.map((item) => toFrom("from()", item));
    if (from.length > 1) checkDistinctNames(from);
    return withFrom(this[NODE], from);
  }

  join(right: unknown, ...on: unknown[]): SelectBuilder {
    return joined(this[NODE], "inner", right, on);
  }
  leftJoin(right: unknown, ...on: unknown[]): SelectBuilder {
    return joined(this[NODE], "left", right, on);
  }
  rightJoin(right: unknown, ...on: unknown[]): SelectBuilder {
    return joined(this[NODE], "right", right, on);
  }
  fullJoin(right: unknown, ...on: unknown[]): SelectBuilder {
    return joined(this[NODE], "full", right, on);
  }
  crossJoin(right: unknown): SelectBuilder {
    return joined(this[NODE], "cross", right, NONE);
  }

  where(...conditions: unknown[]): SelectBuilder {
    return changed(this[NODE], "where", addConditions("where()", this[NODE].where, conditions));
  }

  groupBy(...keys: unknown[]): SelectBuilder {
    return grouped(this[NODE], keys, false);
  }

  groupByRollup(...keys: unknown[]): SelectBuilder {
    return grouped(this[NODE], keys, true);
  }

  having(...conditions: unknown[]): SelectBuilder {
    return changed(this[NODE], "having", addConditions("having()", this[NODE].having, conditions));
  }

  orderBy(...keys: unknown[]): SelectBuilder {
    const orderBy = [...this[NODE].orderBy];
    for (const key of keys) orderBy.push(toOrdering("orderBy()", key));
    return changed(this[NODE], "orderBy", orderBy);
  }

  limit(count: unknown, options?: LimitOptions): SelectBuilder {
    return changed(this[NODE], "limit", toLimit(count, options));
  }

  offset(count: unknown): SelectBuilder {
    return changed(this[NODE], "offset", toRowCount("offset()", count));
  }

  clearOrderBy(): SelectBuilder {
    return changed(this[NODE], "orderBy", NONE);
  }

  clearLimit(): SelectBuilder {
    return changed(this[NODE], "limit", undefined);
  }

  clearOffset(): SelectBuilder {
    return changed(this[NODE], "offset", undefined);
  }

  distinct(): SelectBuilder {
    return changed(this[NODE], "distinct", true);
  }

  distinctOn(...keys: unknown[]): SelectBuilder {
    if (keys.length === 0) throw new CompileError("distinctOn() needs at least one expression.");
    return changed(
      this[NODE],
      "distinct",
      keys.map((key) => toExpression("distinctOn()", key)),
    );
  }

  addColumns(...added: unknown[]): SelectBuilder {
    const columns = this[NODE].columns.concat(toColumns("addColumns()", added));
    return changed(this[NODE], "columns", columns);
  }

  withOnlyColumns(...given: unknown[]): SelectBuilder {
    if (given.length === 0) throw new CompileError("withOnlyColumns() needs at least one column, expression or table.");
    const columns = toColumns("withOnlyColumns()", given);
    return new SelectBuilder({ ...this[NODE], columns, conditionalColumns: 0, rolledUp: 0 });
  }

  if(flag: unknown, build: unknown): SelectBuilder {
    const { columns, conditionalColumns = 0 } = this[NODE];
    const built = buildIf(this, flag, build);
    return changed(built, "conditionalColumns", conditionalColumns + built.columns.length - columns.length);
  }

  forUpdate(options?: LockOptions): SelectBuilder {
    return changed(this[NODE], "lock", toLock("update", options));
  }

  forShare(options?: LockOptions): SelectBuilder {
    return changed(this[NODE], "lock", toLock("share", options));
  }

  withCte(...ctes: unknown[]): SelectBuilder {
    return changed(this[NODE], "ctes", this[NODE].ctes.concat(toCteDefinitions(ctes)));
  }

  hint(text: unknown, dialect?: string): SelectBuilder {
    return changed(this[NODE], "hints", [...this[NODE].hints, toHint(text, dialect)]);
  }

  nested(name: unknown): Expression {
    return nest(this[NODE], checkName("nested()", name), true);
  }

  nestedOne(name: unknown): Expression {
    return nest(this[NODE], checkName("nestedOne()", name), false);
  }
}

function changed<Clause extends keyof SelectNode>(
  select: SelectNode,
  clause: Clause,
  value: SelectCopy[Clause],
): SelectBuilder {
  const copy = copyOf(select);
  copy[clause] = value;
  return new SelectBuilder(copy);
}

function withFrom(select: SelectNode, from: readonly FromNode[]): SelectBuilder {
  const copy = copyOf(select);
  copy.from = from;
  copy.implicitFrom = false;
  return new SelectBuilder(copy);
}

function joined(select: SelectNode, kind: JoinKind, right: unknown, on: readonly unknown[]): SelectBuilder {
  if (select.from.length === 0) {
    throw new CompileError(
      "There is no table to join to: the first column does not read exactly one. Call .from() first.",
    );
  }
  // A comma binds more loosely than JOIN, which would hide all but the last item from ON.
  const left = select.from.reduce(
    (product, item): FromNode => ({ kind: "join", join: "cross", left: product, right: item, on: undefined }),
  );
  return withFrom(select, [joinNode(kind, left, right, on)]);
}

function grouped(select: SelectNode, keys: readonly unknown[], rollup: boolean): SelectBuilder {
  if (select.groupBy.length > 0 && (rollup || select.rollup)) {
    throw new CompileError("groupByRollup() takes all the grouping keys in one call.");
  }
  const groupBy = valuesOf(
    keys.map((key) => toSelectable("groupBy()", key)),
    [...select.groupBy],
  );
  if (!rollup) return changed(select, "groupBy", groupBy);
  return new SelectBuilder({ ...select, groupBy, rollup, rolledUp: select.columns.length });
}

function nest(select: SelectNode, key: string, many: boolean): Expression {
  const outputs = outputsOf(select);
  const keys = membersOf(outputs).map((member) => member.key);
  if (keys.some((own, at) => own === undefined || keys.indexOf(own) < at)) {
    throw new CompileError(
      `Each column of the nested select "${key}" needs a name of its own. Give it one with label().`,
    );
  }
  const query = withPresence(many || select.limit ? select : { ...select, limit: toRowCount("limit()", 1) });
  const type = nestedType({ query, many, outputs: query.columns === select.columns ? outputs : outputsOf(query) });
  const { sources, nullWith, depth } = anyQueryNode(query);
  return new Expression({ kind: "nested", type, nullable: !many, sources, nullWith, depth, key, query, many });
}

/** Starts a SELECT from a table: its record, then any more columns. The table may be a type parameter. */
export function select<Of extends WholeTable, Name extends string, Rest extends readonly Selectable[]>(
  table: Of & WholeTable<Name>,
  ...columns: Rest
): Select<
  [RecordOf<Of>, ...SelectedValues<Rest>],
  [TableNameOf<Of>, ...SelectedNames<Rest>],
  [WholeRecord<TableNameOf<Of>>, ...SelectedNullWith<Rest>],
  Sole<Name>,
  Outside<Name | Rest[number][typeof $sources], Sole<Name>>,
  never,
  "" | FirstPresent<Name>
>;
/**
 * Starts a SELECT of a record of this shape. If it reads several tables, say which comes first with `.from()`.
 *
 * @example
 * select({ ...posts.c, author: { name: users.c.name } }).from(posts).join(users)
 */
export function select<Of extends Shape, _Apart>(
  shape: Of,
): Select<
  [ShapeValue<Of>],
  [Spread],
  [ShapeNullWith<Of>],
  Sole<ShapeSources<Of>>,
  Outside<ShapeSources<Of>, Sole<ShapeSources<Of>>>,
  never,
  "" | FirstPresent<ShapeSources<Of>>
>;
/**
 * Starts a SELECT of columns, expressions and whole tables. FROM is the first column's table unless `.from()` says
 * otherwise, and every other table must be joined.
 *
 * @example
 * select(users.c.id, users.c.name).where(users.c.id.eq(1)) // Select<[number, string]>
 */
export function select<Columns extends readonly Selectable[]>(
  ...columns: Columns
): Select<
  SelectedValues<Columns>,
  SelectedNames<Columns>,
  SelectedNullWith<Columns>,
  Sole<Columns[0][typeof $sources]>,
  Outside<Columns[number][typeof $sources], Sole<Columns[0][typeof $sources]>>,
  never,
  "" | FirstPresent<Columns[0][typeof $sources]>
>;
export function select(...columns: unknown[]): unknown {
  return new SelectBuilder(selectNode(toColumns("select()", columns)));
}
