import { CompileError } from "../../errors.js";
import { type $unjoined, type $values, typed } from "../../util/phantom.js";
import { toOrdering, toQuery } from "../coerce.js";
import { checkDepth, includesSource, isCall, NONE, unlabelled } from "../facts.js";
import { type CompoundNode, NODE, type OrderingNode, type QueryNode, type ValueNode } from "../nodes.js";
import { leavesOf, outputsOf } from "../outputs.js";
import { depthOf } from "../scope.js";
import { witnessedAlike } from "../sources/presence.js";
import type { Comparable, Decimals, Outranked, Outside, Statement, Widen } from "../typing.js";
import { buildIf } from "./conditional.js";
import { armLike, checkSize, compoundNode, QueryBuilder, toLimit, toRowCount } from "./query.js";
import type { CompoundSelect, LimitOptions, Query } from "./query.types.js";

/** What another arm may have where the first has `Value`: the same kind of value, or null. */
export type ArmValue<Value> = unknown extends Value
  ? unknown
  : [Value] extends [null]
    ? unknown
    : ArmKind<NonNullable<Value>> | null;

/** `ArmValue` for a whole column, where numbers of all three kinds can meet. */
export type ArmColumn<Value> =
  ArmValue<Value> | (Value extends number | bigint | Decimals<Value> ? Comparable<Value> : never);

/** The kinds of number in a column that give way to another arm's. Arms spread from an array may not be there. */
type OutrankedInArms<Arms, Index> = Arms extends readonly [
  infer First extends Statement<unknown, unknown, string>,
  ...infer Rest,
]
  ? Outranked<First[typeof $values][Index & keyof First[typeof $values]]> | OutrankedInArms<Rest, Index>
  : never;

type ArmKind<Value> =
  Value extends Decimals<Value>
    ? Value
    : Value extends string | number | boolean
      ? [keyof Value] extends [keyof string | keyof number]
        ? Widen<Value>
        : Value
      : Value extends Uint8Array | readonly unknown[] | { toJSON(): unknown }
        ? Value
        : Value extends object
          ? { [Key in keyof Value]: ArmValue<Value[Key]> }
          : Value;

/** Combines two or more queries that select the same kinds of value. Names come from the first. */
export type SetOperation = <
  Values extends unknown[],
  Names extends string[],
  NullWith extends unknown[],
  Unjoined extends string,
  Rest extends readonly Statement<
    { [Index in keyof Values]: Values[Index] | ArmColumn<Values[Index]> },
    unknown,
    string
  >[],
>(
  first: Query<Values, Names, NullWith, Unjoined>,
  ...rest: Rest
) => CompoundSelect<
  {
    [Index in keyof Values]: Exclude<
      Values[Index] | Rest[number][typeof $values][Index],
      Outranked<Values[Index]> | OutrankedInArms<Rest, Index>
    >;
  },
  Names,
  NullWith,
  Unjoined | Outside<Rest[number][typeof $unjoined], never>
>;

/** Whether a sort key that was built apart from a selected column means that column. */
function standsFor(key: ValueNode, selected: ValueNode): boolean {
  if (key.key === undefined || key.key !== selected.key) return false;
  // A cast or a collation keeps its operand's name, but sorts differently.
  if (key.kind === "label")
    return selected.kind === "label" && !isCall(key.value, "cast") && !isCall(key.value, "collate");
  return key.kind === "column" && (!key.source || includesSource(selected.sources, key.source));
}

class CompoundBuilder extends QueryBuilder<CompoundNode> {
  orderBy(...keys: unknown[]): CompoundBuilder {
    const leaves = leavesOf(outputsOf(this[NODE]));
    const added = keys.map((key): OrderingNode => {
      const ordering = toOrdering("orderBy()", key);
      const { value } = ordering;
      const leaf =
        leaves.find(({ node }) => unlabelled(node) === unlabelled(value)) ??
        leaves.find(({ node }) => standsFor(value, node));
      if (leaf) return { ...ordering, value: leaf.node };
      throw new CompileError(`The orderBy() of a ${this[NODE].operator} takes only columns of its first select.`);
    });
    return new CompoundBuilder({ ...this[NODE], orderBy: this[NODE].orderBy.concat(added) });
  }

  limit(count: unknown, options?: LimitOptions): CompoundBuilder {
    return new CompoundBuilder({ ...this[NODE], limit: toLimit(count, options) });
  }

  offset(count: unknown): CompoundBuilder {
    return new CompoundBuilder({ ...this[NODE], offset: toRowCount("offset()", count) });
  }

  if(flag: unknown, build: unknown): CompoundBuilder {
    return new CompoundBuilder(buildIf(this, flag, build));
  }

  clearOrderBy(): CompoundBuilder {
    return new CompoundBuilder({ ...this[NODE], orderBy: NONE });
  }

  clearLimit(): CompoundBuilder {
    return new CompoundBuilder({ ...this[NODE], limit: undefined });
  }

  clearOffset(): CompoundBuilder {
    return new CompoundBuilder({ ...this[NODE], offset: undefined });
  }
}

function setOperation(operator: CompoundNode["operator"]): SetOperation {
  return typed((...queries: unknown[]): CompoundBuilder => {
    if (queries.length === 0) throw new CompileError(`${operator} needs at least one select.`);
    const arms: QueryNode[] = queries.map((query) => toQuery(operator, query));
    const node = compoundNode(operator, witnessedAlike(arms.map((arm) => armLike(arms[0] ?? arm, arm))));
    checkSize(node);
    checkDepth(depthOf(node));
    return new CompoundBuilder(node);
  });
}

/**
 * `UNION`: the rows of any of the queries, each distinct row once.
 *
 * @example
 * union(select(posts.c.title), select(archive.c.title))
 */
export const union: SetOperation = /* @__PURE__ */ setOperation("UNION");
/**
 * `UNION ALL`: the rows of all the queries, repeats included.
 *
 * @example
 * unionAll(select(posts.c.id, posts.c.title), select(archive.c.id, archive.c.title))
 */
export const unionAll: SetOperation = /* @__PURE__ */ setOperation("UNION ALL");
/**
 * `INTERSECT`: the distinct rows that every query has.
 *
 * @example
 * intersect(select(posts.c.userId), select(orders.c.userId))
 */
export const intersect: SetOperation = /* @__PURE__ */ setOperation("INTERSECT");
/**
 * `EXCEPT`: the distinct rows of the first query that no other has.
 *
 * @example
 * except(select(users.c.id), select(orders.c.userId))
 */
export const except: SetOperation = /* @__PURE__ */ setOperation("EXCEPT");
