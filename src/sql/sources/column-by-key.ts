import { CompileError } from "../../errors.js";
import { type $columns, typed } from "../../util/phantom.js";
import { describeValue } from "../../util/values.js";
import { toFrom } from "../coerce.js";
import { Expression } from "../expressions/expression.js";
import type { ColumnExpression } from "../expressions/expression.types.js";
import type { RecordOf, TableNameOf, WholeTable } from "./source.types.js";

/**
 * Returns a table's column by its key, in a generic helper. Unlike `table.c[key]` there, it keeps the column's exact
 * type. A key that the table lacks is a `CompileError`.
 *
 * @example
 * const sorted = <T extends Table>(table: T, key: ColumnKeyOf<T>) => select(table).orderBy(columnByKey(table, key));
 */
export function columnByKey<
  Of extends WholeTable,
  Name extends string,
  Key extends keyof Of[typeof $columns] | keyof RecordOf<Of>,
>(
  table: Of & WholeTable<Name>,
  key: Key,
): ColumnExpression<RecordOf<Of>[Key & keyof RecordOf<Of>], Key & string, Name, TableNameOf<Of>> {
  const source = toFrom("columnByKey()", table);
  if (source.kind !== "table") throw new CompileError("columnByKey() expected a table or an alias of one.");
  const { fields } = source.record;
  const column = fields.find(([own]) => own === key)?.[1];
  if (column?.kind === "column") return typed(new Expression(column));
  const keys = fields.map(([own]) => own).join(", ");
  throw new CompileError(`columnByKey() expected a key of "${source.name}" (${keys}), got ${describeValue(key)}.`);
}
