import { carryTransform } from "../../types/combine.js";
import { decimalOfScale, FLOAT, INTEGER, isWhole } from "../../types/generic.js";
import type { $value } from "../../util/phantom.js";
import { checkCount } from "../../util/values.js";
import { Expression, type Implements } from "../expressions/expression.js";
import type { ColumnExpression } from "../expressions/expression.types.js";
import { constantCount } from "../expressions/operators.js";
import { callNode } from "../facts.js";
import type { Computed, Numeric, Operand } from "../typing.js";
import { type NumericArgument, numberArgument } from "./arguments.js";
import type { Applied } from "./define.js";

/** Functions on numbers. Each is null when an argument is, and an error outside its domain. */
export interface MathFunctions {
  /**
   * The absolute value.
   *
   * @example
   * select(users).orderBy(func.abs(users.c.age.sub(30)))
   */
  abs<Item extends Operand<Numeric | null>>(value: Item): Applied<Computed<Item[typeof $value]>, Item>;
  /**
   * The value rounded to `digits` after the point (0 by default), halves away from zero.
   *
   * @example
   * select(func.round(func.avg(users.c.age), 1))
   */
  round<Item extends Operand<Numeric | null>>(
    value: Item,
    digits?: number,
  ): Applied<Computed<Item[typeof $value]>, Item>;
  /**
   * The value rounded down to a whole number.
   *
   * @example
   * select(func.floor(products.c.price))
   */
  floor<Item extends Operand<Numeric | null>>(value: Item): Applied<Computed<Item[typeof $value]>, Item>;
  /**
   * The value rounded up to a whole number.
   *
   * @example
   * select(func.ceil(products.c.price))
   */
  ceil<Item extends Operand<Numeric | null>>(value: Item): Applied<Computed<Item[typeof $value]>, Item>;
  /**
   * The sign of the value: -1, 0 or 1.
   *
   * @example
   * select(func.sign(products.c.stock.sub(10)))
   */
  sign<Item extends NumericArgument>(value: Item): Applied<number, Item>;
  /**
   * The square root.
   *
   * @example
   * select(func.sqrt(posts.c.views))
   */
  sqrt<Item extends NumericArgument>(value: Item): Applied<number, Item>;
  /**
   * e to the power of the value.
   *
   * @example
   * select(func.exp(posts.c.views.div(1000)))
   */
  exp<Item extends NumericArgument>(value: Item): Applied<number, Item>;
  /**
   * The natural logarithm.
   *
   * @example
   * select(func.ln(posts.c.views.add(1)))
   */
  ln<Item extends NumericArgument>(value: Item): Applied<number, Item>;
  /**
   * `base` to the power of `exponent`.
   *
   * @example
   * select(func.power(posts.c.views, 2))
   */
  power<Base extends NumericArgument, Exponent extends NumericArgument>(
    base: Base,
    exponent: Exponent,
  ): Applied<number, Base | Exponent>;
  /**
   * A random number from 0 up to 1, new for each row.
   *
   * @example
   * select(posts).orderBy(func.random()).limit(3)
   */
  random(): ColumnExpression<number, never, never, never>;
}

function onFloats(name: string, values: readonly unknown[]): Expression {
  const floats = values.map((value) => {
    const node = numberArgument(`${name}()`, value);
    return node.type.kind === "float" ? node : callNode("cast", [node], FLOAT);
  });
  return new Expression(callNode(name, floats, FLOAT));
}

function rounded(name: string, value: unknown, digits: number): Expression {
  const node = numberArgument(`${name}()`, value);
  // A whole number needs no rounding, and some databases would turn it into a float.
  if (isWhole(node.type)) return new Expression(callNode("same", [node], node.type));
  const type = node.type.kind === "decimal" ? carryTransform(decimalOfScale(digits), node.type) : node.type;
  return new Expression(callNode(name, name === "round" ? [node, constantCount(digits)] : [node], type));
}

/** The run-time side of `MathFunctions`. */
export const mathFunctions: Implements<MathFunctions> = {
  abs(value: unknown) {
    const node = numberArgument("abs()", value);
    return new Expression(callNode("abs", [node], node.type));
  },
  round: (value: unknown, digits: unknown = 0) => rounded("round", value, checkCount("The digits of round()", digits)),
  floor: (value: unknown) => rounded("floor", value, 0),
  ceil: (value: unknown) => rounded("ceil", value, 0),
  sign: (value: unknown) => new Expression(callNode("sign", [numberArgument("sign()", value)], INTEGER)),
  sqrt: (value: unknown) => onFloats("sqrt", [value]),
  exp: (value: unknown) => onFloats("exp", [value]),
  ln: (value: unknown) => onFloats("ln", [value]),
  power: (base: unknown, exponent: unknown) => onFloats("power", [base, exponent]),
  random: () => onFloats("random", []),
};
