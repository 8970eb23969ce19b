import { registry } from "../../../compiler/overrides.js";
import { argument } from "../../../compiler/render/expression-compiler.js";
import type { SqlCompiler } from "../../../compiler/render/sql-compiler.js";
import { callNode } from "../../../sql/facts.js";
import type { CallNode, ValueNode } from "../../../sql/nodes.js";
import { BIG_NUMBER, BIGINT, FLOAT } from "../../../types/generic.js";
import type { SqlType } from "../../../types/sql-type.js";
import { isSmall, scaleOf, typeOf } from "./bounds.js";
import { isNarrow, LONG_TOTAL, meanUnits, ofUnits, product, quotient, type Step, sum, total, units } from "./digits.js";
import { mayCopy, type Operand, operandOf, readsOnce, type Sharing, staysInPlace } from "./operands.js";

// Decimal arithmetic is first done in floats, beside a bound on their error. Nearly always that leaves one decimal that
// the result can be. Only otherwise, as near a half or with many digits, is each step worked out digit by digit.

/** More than the relative error that one float operation and its operand add. */
const ROUNDING_ERROR = 2.3e-16;
/** The most operations that are estimated together. */
const MOST_STEPS = 24;

/** A part of a calculation. Its leaves are the expressions that are not looked into. */
interface Term extends Operand {
  /** Its value in plain floats. */
  readonly estimate: string;
  /** What its value would be if nothing cancelled, to which the error of `estimate` is proportional. */
  readonly size: string;
}

/** Makes a term from the SQL of the leaves. Without `share`, only its unguarded form is wanted. */
export type Plan = (leaves: readonly string[], share?: Sharing) => Term;

/** Takes an expression apart into leaves and steps. */
export class Calculation {
  readonly leaves: ValueNode[] = [];
  steps = 0;
  /** Whether each step is as good with its operands written once. */
  isPlain = true;
  private seen = 0;

  constructor(
    private readonly compiler: SqlCompiler,
    /** Whether the result is rounded to fewer places, so that the rounding of a quotient on the way seldom matters. */
    private readonly isRounded: boolean,
  ) {}

  leaf(node: ValueNode): Plan {
    const index = this.leaves.push(node) - 1;
    return (leaves) => {
      const sql = leaves[index] ?? "";
      return { guarded: sql, unguarded: () => sql, estimate: sql, size: `abs(1.0 * ${sql})` };
    };
  }

  operands(): Operand[] {
    return this.leaves.map((leaf) => operandOf(leaf, this.compiler));
  }

  /** The most by which the estimate of a term of this size is wrong, in units of `scale`. */
  error(size: string, scale = 0): string {
    return `${size} * ${((this.steps + 2) * ROUNDING_ERROR * 10 ** scale).toExponential(1)}`;
  }

  /** A term from its estimate, where that leaves one count of the unit of `scale`, and otherwise digit by digit. */
  certainOr({ estimate, size, guarded }: Term, scale: number | undefined, ofCount: typeof ofUnits): string {
    // A float holds no greater power of ten.
    if (scale === undefined || scale > 22) return guarded;
    const count = units(estimate, scale);
    const isCertain = `abs(${estimate} * 1e${scale} - ${count}) + ${this.error(size, scale)} < 0.5`;
    return `CASE WHEN ${isCertain} THEN ${ofCount(count, scale)} ELSE ${guarded} END`;
  }

  step(step: Step, plans: readonly Plan[], inFloats: (...terms: Term[]) => [estimate: string, size: string]): Plan {
    this.steps++;
    this.isPlain &&= step.isPlain === true;
    return (leaves, share) => {
      const terms = plans.map((plan) => plan(leaves, share));
      const [estimate, size] = inFloats(...terms);
      const unguarded = (): string => step.once(...terms.map((term) => term.unguarded()));
      return { estimate, size, unguarded, guarded: share?.(terms, step.exact) ?? "" };
    };
  }

  operand(node: ValueNode): Plan {
    if (node.kind !== "call") return this.leaf(node);
    const type = typeOf(node, this.compiler);
    const isOpen =
      type.kind === "decimal" &&
      !type.isApproximate &&
      !isSmall(node, this.compiler) &&
      this.seen++ < MOST_STEPS &&
      !registry.overrides.has(`call:${node.name}`) &&
      (this.isRounded || (node.name !== "div" && node.name !== "avg"));
    return (isOpen && this.call(node, false)) || this.leaf(node);
  }

  call(node: CallNode, isRoot: boolean): Plan | undefined {
    const scale = scaleOf(node, this.compiler);
    const operands = (): Plan[] => node.args.map((arg) => this.operand(arg));
    // A quotient is rounded to its own scale, and this much of a size makes the error at least half of that unit.
    const slack = isRoot ? "" : ` + 1e${15 - (scale ?? 0)}`;
    const divided = (a: Term, b: Term): [string, string] => [
      `(1.0 * ${a.estimate} / ${b.estimate})`,
      `(${a.size} / ${b.size}${slack})`,
    ];
    switch (node.name) {
      case "add":
      case "sub": {
        const symbol = node.name === "add" ? "+" : "-";
        return this.step(sum(symbol, scale, mayCopy(node)), operands(), (a, b) => [
          `(${a.estimate} ${symbol} ${b.estimate})`,
          `(${a.size} + ${b.size})`,
        ]);
      }
      case "mul":
        return this.step(product(scale), operands(), (a, b) => [
          `(${a.estimate} * ${b.estimate})`,
          `${a.size} * ${b.size}`,
        ]);
      case "div":
        return this.step(
          quotient(scale ?? 0),
          [this.operand(argument(node, 0)), this.leaf(argument(node, 1))],
          divided,
        );
      case "sum":
        return this.total(node);
      case "avg": {
        const count = this.leaf({ ...node, name: "count", type: BIG_NUMBER });
        const own = scaleOf(argument(node, 0), this.compiler);
        if (scale === undefined || own === undefined || !this.isCounted(node)) {
          return this.step(quotient(scale ?? 0), [this.total(node), count], divided);
        }
        const mean = this.step(meanUnits(scale - own), [this.totalUnits(node), count], (a, b) => [
          `(${a.estimate} * 1e${scale - own} / ${b.estimate})`,
          `(${a.size} * 1e${scale - own} / ${b.size}${isRoot ? "" : " + 1e15"})`,
        ]);
        return this.ofUnits(mean, scale);
      }
      default:
        return undefined;
    }
  }

  /** Whether an aggregate's values are summed as integers, which never loses a digit. */
  private isCounted(node: CallNode): boolean {
    const value = argument(node, 0);
    return isNarrow(scaleOf(value, this.compiler)) || isSmall(value, this.compiler);
  }

  private aggregate(node: CallNode, name: string, each: string, type: SqlType): Plan {
    return this.leaf({ ...node, name, type, args: [callNode(each, node.args, type)] });
  }

  private totalUnits(node: CallNode): Plan {
    return this.aggregate(node, "plainSum", "units", BIGINT);
  }

  private ofUnits(count: Plan, scale: number): Plan {
    // A view keeps the spelling that its migration has.
    return this.step(total(scale, !this.compiler.options.literals), [count], (a) => [
      ofUnits(a.estimate, scale),
      ofUnits(a.size, scale),
    ]);
  }

  private total(node: CallNode): Plan {
    if (this.isCounted(node))
      return this.ofUnits(this.totalUnits(node), scaleOf(argument(node, 0), this.compiler) ?? 0);
    const row = argument(node, 0);
    const isCalculated = row.kind === "call" && ["add", "sub", "mul"].includes(row.name);
    const canRepeat = !node.clauses?.distinct && !staysInPlace(row) && !readsOnce(row, this.compiler);
    const mayBeLong = this.isRounded && isCalculated && canRepeat;
    const parts = [
      this.aggregate(node, "plainSum", mayBeLong ? "longValue" : "same", FLOAT),
      this.aggregate(node, "plainSum", mayBeLong ? "longSize" : "size", FLOAT),
      this.aggregate(node, "max", mayBeLong ? "longLastPlace" : "lastPlace", BIG_NUMBER),
    ];
    return this.step(LONG_TOTAL, parts, (result, size) => [result.estimate, size.estimate]);
  }
}
