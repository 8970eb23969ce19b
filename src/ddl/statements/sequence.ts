import { customNode } from "../../compiler/custom-nodes.js";
import type { RenderedConstruct } from "../../compiler/overrides.js";
import { CompileError } from "../../errors.js";
import { COUNTER_OPTIONS } from "../../schema/column-definition.js";
import { walk } from "../../schema/dependencies.js";
import type { SequenceOptions, SequenceSchema, TableSchema } from "../../schema/model.js";
import { PLACE_OPTIONS } from "../../schema/table.js";
import { type TypeOf, toType } from "../../sql/coerce.js";
import { Expression } from "../../sql/expressions/expression.js";
import type { ColumnExpression } from "../../sql/expressions/expression.types.js";
import { BIG_NUMBER } from "../../types/generic.js";
import { typed } from "../../util/phantom.js";
import { checkName, checkOptions, describeValue, isObject } from "../../util/values.js";
import { writtenByDdlCompiler } from "./statement.js";

/** The key under which a sequence, and its `nextValue`, hold what was declared. */
export const SEQUENCE: unique symbol = /* @__PURE__ */ Symbol.for("tuplesql.sequence");

/** A counter in the database that belongs to no table. */
export interface Sequence {
  readonly [SEQUENCE]: unknown;
  /**
   * Takes the sequence's next value, as a `number` that is checked to be exact. It serves as a default and in any
   * statement.
   *
   * @example
   * const next = await db.scalar(select(ticketNumbers.nextValue()));
   */
  nextValue(): ColumnExpression<number, never, never, never>;
  /** The next number as another type, such as `t.bigint()`. */
  nextValue<Value>(type: TypeOf<Value>): ColumnExpression<Value, never, never, never>;
}

/** What was declared, if the value is a sequence or the construct of a `nextValue`. */
export function asSequence(value: unknown): SequenceSchema | undefined {
  // Only sequence(), below, sets this key.
  return isObject(value) ? (value[SEQUENCE] as SequenceSchema | undefined) : undefined;
}

/** What a sequence declares. */
export function toSequence(what: string, value: unknown): SequenceSchema {
  const schema = asSequence(value);
  if (schema) return schema;
  throw new CompileError(`${what} expected a sequence, got ${describeValue(value)}.`);
}

/** The sequences that a table's defaults draw on. */
export function sequencesOf({ columns }: TableSchema): SequenceSchema[] {
  const found: SequenceSchema[] = [];
  const defaults = columns.flatMap(({ spec }) => [spec.serverDefault, spec.clientDefault, spec.onUpdate]);
  walk(
    defaults.filter((value) => value?.kind === "sql"),
    (node) => {
      const schema = asSequence(node.construct);
      if (schema) found.push(schema);
    },
  );
  return found;
}

/**
 * Declares a sequence. `createAll` creates it if it is listed, or if a listed table's default uses it.
 *
 * @example
 * const ticketNumbers = sequence("ticket_numbers", { start: 1000 });
 * const tickets = table("tickets", { number: t.integer().default(ticketNumbers.nextValue()) });
 */
export function sequence(name: string, options: SequenceOptions = {}): Sequence {
  checkOptions("sequence()", options, [...PLACE_OPTIONS, ...COUNTER_OPTIONS, "cycle", "vendor"]);
  if (Number(options.increment) === 0) throw new CompileError(`Sequence "${name}" cannot have an increment of 0.`);
  if (options.schema !== undefined) checkName("A schema", options.schema);
  const schema: SequenceSchema = { ...options, name: checkName("sequence()", name) };
  const next = writtenByDdlCompiler("nextValue", (compiler) => compiler.nextValue(schema));
  const construct: RenderedConstruct = Object.assign(next, { [SEQUENCE]: schema });
  return typed({
    [SEQUENCE]: schema,
    nextValue(definition?: unknown): Expression {
      const declared =
        definition === undefined ? { type: BIG_NUMBER, nullable: false } : toType("nextValue()", definition);
      return new Expression(customNode(construct, [], declared));
    },
  });
}
