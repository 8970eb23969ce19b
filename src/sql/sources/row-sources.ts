import { CompileError } from "../../errors.js";
import { UNKNOWN } from "../../types/generic.js";
import { type $value, typed } from "../../util/phantom.js";
import { checkName } from "../../util/values.js";
import { type TypeOf, toType, toValue } from "../coerce.js";
import { bindNode, callNode, columnNode, NONE } from "../facts.js";
import { checkFunctionName } from "../functions/define.js";
import type { FunctionSource, RecordNode, Source, ValuesSource } from "../nodes.js";
import { toRow } from "../statements/write.js";
import type { Operand, Primitive, SourcesOf } from "../typing.js";
import { createSource, SourceBuilder } from "./source.js";
import type { Subquery } from "./source.types.js";

/** The record that a set of `t.…()` types describes. */
export type Described<Types extends Record<string, TypeOf<unknown>>> = {
  -readonly [Key in keyof Types]: Types[Key][typeof $value];
};

function describedFields(what: string, types: unknown, sources: readonly Source[]): RecordNode["fields"] {
  const entries = Object.entries(toRow(what, types));
  if (entries.length === 0) throw new CompileError(`${what} needs at least one column.`);
  return entries.map(([key, type]) => [
    key,
    columnNode(sources, { key, name: checkName(what, key), ...toType(what, type) }),
  ]);
}

/**
 * Rows given in the program, as a table to select from or join.
 *
 * @example
 * values("wanted", { id: t.integer(), note: t.text() }, [{ id: 1, note: "first" }])
 */
export function values<Name extends string, Types extends Record<string, TypeOf<unknown>>>(
  name: Name,
  columns: Types,
  rows: readonly NoInfer<Described<Types>>[],
): Subquery<Name, Described<Types>> {
  const bare = describedFields("values()", columns, NONE).flatMap(([, node]) => (node.kind === "column" ? [node] : []));
  const cells = rows.map((given) => {
    const row = toRow("values()", given);
    return bare.map((column) => ({
      ...bindNode(row[column.key], column.type, "free", column),
      nullable: column.nullable,
    }));
  });
  const columnNames = bare.map((column) => column.name);
  const source = createSource<ValuesSource>(
    { kind: "values", name: checkName("values()", name), outer: NONE, columnNames, rows: cells },
    (sources) => describedFields("values()", columns, sources),
  );
  return typed(new SourceBuilder(source));
}

/**
 * A function that returns rows, as a table. Its arguments may read the tables to its left.
 *
 * @example
 * tableFunction("generate_series", [1, 10], { value: t.integer() }).alias("n")
 */
export function tableFunction<
  Name extends string,
  Types extends Record<string, TypeOf<unknown>>,
  Argument extends Primitive | null | Operand<unknown> = never,
>(name: Name, args: readonly Argument[], columns: Types): TableFunction<Name, Described<Types>, SourcesOf<Argument>> {
  const nodes = args.map((arg) => toValue(`${name}()`, arg));
  const call = callNode("function", nodes, UNKNOWN, "maybe", checkFunctionName(name));
  const named = (alias: unknown): SourceBuilder => {
    const source = createSource<FunctionSource>(
      {
        kind: "function",
        name: checkName("alias()", alias),
        outer: call.sources,
        columnNames: Object.keys(columns),
        call,
      },
      (sources) => describedFields("tableFunction()", columns, sources),
      call.depth,
    );
    return Object.assign(new SourceBuilder(source), { alias: named });
  };
  return typed(named(name));
}

/** A function in FROM. */
export interface TableFunction<Name extends string, Fields, Outer extends string>
  extends Subquery<Name, Fields, Outer> {
  /**
   * The same call under another name.
   *
   * @example
   * const numbers = tableFunction("generate_series", [1, 10], { value: t.integer() }).alias("n");
   * select(numbers.c.value);
   */
  alias<Alias extends string>(name: Alias): TableFunction<Alias, Fields, Outer>;
}
