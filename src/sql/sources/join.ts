import { CompileError } from "../../errors.js";
import { BOOLEAN } from "../../types/generic.js";
import { typed } from "../../util/phantom.js";
import { Builder } from "../builder.js";
import { toCondition, toFrom } from "../coerce.js";
import { junction } from "../expressions/operators.js";
import { callNode, isSameColumn } from "../facts.js";
import type { FromNode, JoinKind, JoinNode, Source, ValueNode } from "../nodes.js";
import { checkDistinctNames, sourcesIn } from "../scope.js";
import type { Condition, FromItem, Outside } from "../typing.js";
import { columnOf } from "./source.js";

/** The key under which a FROM item, such as a relationship, offers its own ON condition. */
export const JOIN_CONDITION: unique symbol = Symbol.for("tuplesql.joinCondition");

const METHODS: Readonly<Record<JoinKind, string>> = {
  inner: "join()",
  left: "leftJoin()",
  right: "rightJoin()",
  full: "fullJoin()",
  cross: "crossJoin()",
};

function conditionsByForeignKey(from: Source, to: Source): ValueNode[] {
  if (from.kind !== "table" || to.kind !== "table") return [];
  return from.table
    .foreignKeys()
    .filter((key) => key.target === to.table)
    .map(({ columns, targetColumns }) =>
      junction(
        "and",
        columns.flatMap((column, index) => {
          const target = targetColumns[index];
          return target ? [callNode("eq", [columnOf(from, column), columnOf(to, target)], BOOLEAN)] : [];
        }),
      ),
    );
}

/** The ON condition that the one foreign key between the two sides gives. */
export function inferCondition(left: FromNode, right: FromNode): ValueNode {
  const lefts = sourcesIn([left]);
  const rights = sourcesIn([right]);
  const candidates = lefts.flatMap((a) =>
    rights.flatMap((b) => [...conditionsByForeignKey(b, a), ...conditionsByForeignKey(a, b)]),
  );
  const [only] = candidates;
  if (only && candidates.length === 1) return only;
  const names = (sources: readonly Source[]): string => sources.map((source) => `"${source.name}"`).join(", ");
  throw new CompileError(
    `${only ? `${candidates.length} foreign keys link` : "No foreign key links"} ${names(rights)} with ${names(lefts)}. ` +
      "Give the join its ON condition.",
  );
}

/** Whether two conditions are sure to be the same, though they may have been built twice. */
function isSameCondition(a: ValueNode, b: ValueNode | undefined): boolean {
  if (a === b) return true;
  if (a.kind === "bind" && b?.kind === "bind")
    return a.type === b.type && a.parameter === b.parameter && Object.is(a.value, b.value);
  if (a.kind !== "call" || b?.kind !== "call") return b !== undefined && isSameColumn(a, b);
  return (
    a.name === b.name &&
    a.type === b.type &&
    JSON.stringify(a.detail) === JSON.stringify(b.detail) &&
    a.args.length === b.args.length &&
    a.args.every((arg, index) => isSameCondition(arg, b.args[index]))
  );
}

/**
 * The joins, if they have this one already, as when two optional steps each need a table. An inner join wins over a left
 * one. A right or full join between the two would make them differ.
 */
function withJoinRepeated(
  from: FromNode,
  kind: "inner" | "left",
  item: FromNode,
  conditionAfter: (left: FromNode) => ValueNode,
): JoinNode | undefined {
  if (from.kind !== "join" || from.join === "right" || from.join === "full") return undefined;
  if (from.right !== item) {
    const left = withJoinRepeated(from.left, kind, item, conditionAfter);
    return left && { ...from, left };
  }
  if (!from.on || !isSameCondition(from.on, conditionAfter(from.left))) return undefined;
  return kind === "inner" ? { ...from, join: kind } : from;
}

/** Joins `right` to `left`. `on` is the rest of the caller's arguments, so that an explicit `undefined` is refused. */
export function joinNode(kind: JoinKind, left: FromNode, right: unknown, on: readonly unknown[]): JoinNode {
  const what = METHODS[kind];
  const item = toFrom(what, right);
  const conditionAfter = (earlier: FromNode): ValueNode =>
    on.length > 0
      ? toCondition(what, on[0])
      : // toFrom has shown that `right` is a builder.
        ((right as { [JOIN_CONDITION]?: ValueNode })[JOIN_CONDITION] ?? inferCondition(earlier, item));
  const repeated = (kind === "inner" || kind === "left") && withJoinRepeated(left, kind, item, conditionAfter);
  if (repeated) return repeated;
  checkDistinctNames([left, item]);
  return { kind: "join", join: kind, left, right: item, on: kind === "cross" ? undefined : conditionAfter(left) };
}

/**
 * Two FROM items joined in brackets, to be joined as one.
 *
 * @example
 * select(users.c.name, postTags.c.tagId).leftJoin(join(posts, postTags), posts.c.userId.eq(users.c.id))
 */
export function join<
  Joins extends string,
  Outer extends string = never,
  Optional extends string = never,
  Reads extends string = never,
>(
  left: FromItem<Joins, Outer, Optional>,
  right: FromItem<Joins, Outer, Optional>,
  ...on: [on?: Condition<Reads>]
): FromItem<Joins, Outside<Outer | Reads, Joins>, Optional> {
  return typed(new Builder(joinNode("inner", toFrom("join()", left), right, on)));
}

/**
 * Builds a left join to use in FROM: like `join`, but it keeps the rows of `left` that match nothing.
 *
 * @example
 * select(users.c.name, posts.c.title).from(leftJoin(users, posts))
 */
export function leftJoin<
  Left extends string,
  Right extends string,
  Outer extends string = never,
  Optional extends string = never,
  Reads extends string = never,
>(
  left: FromItem<Left, Outer, Optional>,
  right: FromItem<Right, Outer>,
  ...on: [on?: Condition<Reads>]
): FromItem<Left | Right, Outside<Outer | Reads, Left | Right>, Optional | Right> {
  return typed(new Builder(joinNode("left", toFrom("leftJoin()", left), right, on)));
}
