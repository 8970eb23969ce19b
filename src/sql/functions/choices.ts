import { CompileError } from "../../errors.js";
import { BOOLEAN, isNumeric } from "../../types/generic.js";
import type { $nullWith, $sources, $value } from "../../util/phantom.js";
import { sortable, toAlternatives, toOperand, toValue } from "../coerce.js";
import type { Alternative, Alternatives, OutrankedByAny } from "../expressions/case.js";
import { Expression, type Implements } from "../expressions/expression.js";
import type { ColumnExpression } from "../expressions/expression.types.js";
import { callNode, isCall, NONE } from "../facts.js";
import type { CallNode } from "../nodes.js";
import type { Comparable, NullWithOf, Operand, Present, SourcesOf, ValueOf } from "../typing.js";
import type { Applied } from "./define.js";

/** The last of the items that is not nullable, in a tuple; or `[]` if all are. */
export type LastCertain<Items> = Items extends readonly [...infer Before, infer Last]
  ? null extends ValueOf<Last>
    ? LastCertain<Before>
    : [Last]
  : [];

/** Functions that choose among their arguments. */
export interface ChoiceFunctions {
  /**
   * The first argument that is not NULL. It is nullable only if they all are.
   *
   * @example
   * select(func.coalesce(users.c.nickname, users.c.name))
   */
  coalesce<First extends Operand<unknown>, const Rest extends readonly Alternative<First>[]>(
    first: First,
    ...rest: Rest
  ): ColumnExpression<
    | NonNullable<Alternatives<First | Rest[number], OutrankedByAny<[First, ...Rest]>>>
    | (LastCertain<[First, ...Rest]> extends [] ? null : never),
    never,
    SourcesOf<First | Rest[number]>,
    // An argument that is typed as nullable may not be, and then decides when a bundle is null.
    NullWithOf<LastCertain<[First, ...Rest]> extends [infer Last] ? Last : First | Rest[number]>
  >;
  /**
   * NULL if `value` equals `other`, else `value`.
   *
   * @example
   * select(products.c.price.div(func.nullIf(products.c.stock, 0)))
   */
  nullIf<Item extends Operand<unknown>, Reads extends string = never>(
    value: Item,
    other: Present<Item[typeof $value]> | Operand<Comparable<Item[typeof $value]> | null, Reads>,
  ): ColumnExpression<
    Item[typeof $value] | null,
    never,
    Item[typeof $sources] | NoInfer<Reads>,
    Item[typeof $nullWith]
  >;
  /**
   * The greatest argument. Null if any is, on every database.
   *
   * @example
   * select(func.greatest(products.c.stock.sub(5), 0))
   */
  greatest<First extends Operand<unknown>, const Rest extends readonly Alternative<First>[]>(
    first: First,
    ...rest: Rest
  ): Applied<Alternatives<First | Rest[number], OutrankedByAny<[First, ...Rest]>>, First | Rest[number]>;
  /**
   * The least argument. Null if any is, on every database.
   *
   * @example
   * select(func.least(posts.c.views, 999))
   */
  least<First extends Operand<unknown>, const Rest extends readonly Alternative<First>[]>(
    first: First,
    ...rest: Rest
  ): Applied<Alternatives<First | Rest[number], OutrankedByAny<[First, ...Rest]>>, First | Rest[number]>;
}

function choice(name: string, values: readonly unknown[]): CallNode {
  if (values.length === 0) throw new CompileError(`${name}() needs at least one argument.`);
  const { nodes, type } = toAlternatives(`${name}()`, values);
  if (name !== "coalesce") for (const node of nodes) sortable(`${name}()`, node);
  // One call with all the arguments, since some databases need each written twice.
  const args = nodes.flatMap((node) => (name !== "coalesce" && isCall(node, name) ? node.args : [node]));
  return callNode(args.length === 1 ? "same" : name, args, type);
}

/** The run-time side of `ChoiceFunctions`. */
export const choiceFunctions: Implements<ChoiceFunctions> = {
  coalesce(...values: unknown[]) {
    const call = choice("coalesce", values);
    const certain = call.args.findLast((arg) => !arg.nullable);
    return new Expression({ ...call, nullable: !certain, nullWith: certain?.nullWith ?? NONE });
  },
  nullIf(value: unknown, other: unknown) {
    const node = toValue("nullIf()", value);
    const operand = toOperand("nullIf", other, node);
    if (operand.type.kind !== "float" || node.type.kind === "float" || !isNumeric(node.type)) {
      return new Expression(callNode("nullIf", [node, operand], node.type, "maybe"));
    }
    // Beside a float, some databases' NULLIF gives the value back as one.
    const differs = callNode("isDistinctFrom", [node, operand], BOOLEAN, "never");
    return new Expression(callNode("case", [differs, node], node.type, "maybe"));
  },
  greatest: (...values: unknown[]) => new Expression(choice("greatest", values)),
  least: (...values: unknown[]) => new Expression(choice("least", values)),
};
