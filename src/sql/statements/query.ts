import { CompileError } from "../../errors.js";
import { INTEGER, isWhole } from "../../types/generic.js";
import { refuse, type SqlType } from "../../types/sql-type.js";
import { checkCount, checkName, checkOptions } from "../../util/values.js";
import { Builder } from "../builder.js";
import { nodeOf, toExpression, toFrom, toQuery } from "../coerce.js";
import { Expression } from "../expressions/expression.js";
import { orderedLike } from "../expressions/shape.js";
import { bindNode, callNode, NONE } from "../facts.js";
import {
  type CompoundNode,
  type CteDefinition,
  NODE,
  type QueryNode,
  type StatementExtras,
  type ValueNode,
  type WriteNode,
} from "../nodes.js";
import { leavesOf, outputsOf, subqueryNode } from "../outputs.js";
import { checkJoined, sourcesIn } from "../scope.js";
import { withPresence } from "../sources/presence.js";
import { CteBuilder, derivedSource, SourceBuilder } from "../sources/source.js";
import { columnsOf } from "./conditional.js";
import type { CteOptions, LimitOptions } from "./query.types.js";

/** A compound with no ORDER BY or limit yet. Refuses arms that do not match. */
export function compoundNode(operator: CompoundNode["operator"], arms: readonly QueryNode[]): CompoundNode {
  const node: CompoundNode = { kind: "compound", operator, arms, orderBy: NONE, limit: undefined, offset: undefined };
  outputsOf(node);
  return node;
}

/** An arm whose records have their fields in the order of the first arm's. */
export function armLike(first: QueryNode, arm: QueryNode): QueryNode {
  if (arm === first || arm.kind === "text" || !columnsOf(arm).some(({ kind }) => kind === "record")) return arm;
  if (arm.kind === "compound") return { ...arm, arms: arm.arms.map((inner) => armLike(first, inner)) };
  const models = columnsOf(first);
  return { ...arm, columns: arm.columns.map((column, index) => orderedLike(models[index], column)) };
}

/** Every row of a recursive CTE takes the anchor's types, so a step must not give what they would cut. */
function checkRecursion(name: string, anchor: QueryNode, step: QueryNode): void {
  const both = compoundNode("UNION", [anchor, step]);
  checkJoined(both);
  const merged = leavesOf(outputsOf(both));
  const cut = leavesOf(outputsOf(anchor)).findIndex(
    ({ type }, index) => isWhole(type) && merged[index]?.type.kind === "float",
  );
  if (cut >= 0) {
    throw new CompileError(
      `Column ${cut + 1} of the CTE "${name}" starts as a whole number and goes on as a float. Cast the anchor's to t.float().`,
    );
  }
}

/** A statement as a CTE. */
export function cteOf(body: QueryNode | WriteNode, name: unknown, options?: CteOptions): CteBuilder {
  checkOptions("cte()", options, ["materialized"]);
  return new CteBuilder(checkName("cte()", name), body, { recursion: undefined, materialized: options?.materialized });
}

/** The definitions behind `withCte`'s arguments. */
export function toCteDefinitions(items: readonly unknown[]): CteDefinition[] {
  return items.map((item) => {
    const source = toFrom("withCte()", item);
    if (source.kind === "cte" && source.definition) return source.definition;
    throw new CompileError('withCte() expected a statement named with .cte("name").');
  });
}

/** An optimizer hint. It is written inside a comment, so it must not be able to end one. */
export function toHint(text: unknown, dialect: string | undefined): StatementExtras["hints"][number] {
  const checked = checkName("hint()", text);
  if (/\*\/|\/\*/.test(checked)) throw new CompileError("hint() takes the text of the hint without comment marks.");
  return { text: checked, dialect };
}

/** Some databases take a negative limit, or NULL, as no limit. */
const ROW_COUNT: SqlType = {
  kind: "integer",
  name: "bigint",
  processors: (_, { encode }) => ({
    encode: (value) => (Number(value) < 0 ? refuse("a number of rows from 0 up") : encode(value)),
  }),
};

/** The argument of `limit` or `offset`. */
export function toRowCount(what: string, count: unknown): ValueNode {
  if (!nodeOf(count)) return bindNode(checkCount(what, count), INTEGER, "compared");
  const node = toExpression(what, count);
  return node.kind === "bind" && !node.type.transform ? { ...node, type: ROW_COUNT, nullable: false } : node;
}

/** The arguments of `limit`. Ties are a call around the count, so that they go wherever a rewrite moves the limit. */
export function toLimit(count: unknown, options: LimitOptions | undefined): ValueNode {
  const node = toRowCount("limit()", count);
  checkOptions("limit()", options, ["withTies"]);
  return options?.withTies ? callNode("withTies", [node], node.type) : node;
}

/** The most selects that the subqueries and compounds inside one query may come to, once each use is written out. */
const MOST_INNER_SELECTS = 10_000;

function innerQueries(query: QueryNode): readonly QueryNode[] {
  if (query.kind !== "select") return query.kind === "compound" ? query.arms : NONE;
  return sourcesIn(query.from).flatMap((source) => (source.kind === "derived" ? source.query : []));
}

/** Refuses a query that uses one part twice, level upon level, and so doubles with each. */
export function checkSize(query: QueryNode): void {
  const pending = innerQueries(query).flatMap(innerQueries);
  for (let count = 0, next = pending.pop(); next; next = pending.pop()) {
    if (next.kind !== "compound" && ++count > MOST_INNER_SELECTS) {
      throw new CompileError(
        `A query has more than ${MOST_INNER_SELECTS} inner selects once its repeated parts are written out. Name them with cte().`,
      );
    }
    for (const inner of innerQueries(next)) pending.push(inner);
  }
}

function inFrom(query: QueryNode): QueryNode {
  checkSize(query);
  return withPresence(query, true);
}

/** The run-time side of `Query`. */
export class QueryBuilder<Node extends QueryNode> extends Builder<Node> {
  subquery(name: unknown): SourceBuilder {
    return new SourceBuilder(derivedSource(inFrom(this[NODE]), name, false));
  }

  lateral(name: unknown): SourceBuilder {
    return new SourceBuilder(derivedSource(inFrom(this[NODE]), name, true));
  }

  cte(name: unknown, options?: CteOptions): CteBuilder {
    return cteOf(inFrom(this[NODE]), name, options);
  }

  recursiveCte(name: unknown, makeStep: (self: CteBuilder) => unknown, options?: { distinct?: boolean }): CteBuilder {
    checkOptions("recursiveCte()", options, ["distinct"]);
    const anchor = this[NODE];
    const cteName = checkName("recursiveCte()", name);
    const step = armLike(anchor, toQuery("recursiveCte()", makeStep(new CteBuilder(cteName, anchor))));
    checkRecursion(cteName, anchor, step);
    return new CteBuilder(cteName, anchor, { recursion: { step, all: !options?.distinct }, materialized: undefined });
  }

  scalarSubquery(): Expression {
    return new Expression({ ...subqueryNode("scalarSubquery()", this[NODE]), nullable: true, isScalar: true });
  }
}
