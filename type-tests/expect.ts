import type { PositiveExpectTypeOf } from "expect-type";
import type { Operand, Statement } from "tuplesql";

/** Asserts on the values of a statement that can be executed. */
export declare function expectRows<Values>(statement: Statement<Values, unknown>): PositiveExpectTypeOf<Values>;

/** Asserts on the value of an expression. */
export declare function expectValue<Value>(expression: Operand<Value>): PositiveExpectTypeOf<Value>;
