import { Builder } from "../../sql/builder.js";
import { toStored } from "../../sql/coerce.js";
import { comparison, junction } from "../../sql/expressions/operators.js";
import { callNode, parameterNode } from "../../sql/facts.js";
import type { PreparedNode, UpdateNode, ValueNode } from "../../sql/nodes.js";
import { columnOf } from "../../sql/sources/source.js";
import { deleteNode } from "../../sql/statements/update-delete.js";
import { toAssignments } from "../../sql/statements/write.js";
import { BoundedCache } from "../../util/bounded-cache.js";
import { entryOf } from "../../util/collections.js";
import { keyIn } from "../conditions.js";
import { selected } from "../mapping/attribute.js";
import { exactColumn, exactType } from "../mapping/exact-value.js";
import type { MappedColumn, MappedTable } from "../mapping/layout.js";

/** What an UPDATE sets, what it finds its rows by, which of those are NULL, and what it returns. */
export interface Shape {
  readonly table: MappedTable;
  readonly set: readonly MappedColumn[];
  readonly matched: readonly MappedColumn[];
  readonly nulls: readonly boolean[];
  readonly returned: readonly MappedColumn[];
  /** The expressions that it sets besides, by the column's key. A statement with any is for one row. */
  readonly computed?: Readonly<Record<string, Builder<ValueNode>>>;
}

const CACHED_STATEMENTS = 100;
const statements = /* @__PURE__ */ new WeakMap<MappedTable, BoundedCache<string, PreparedNode>>();

function prepareUpdate({ table, set, matched, nulls, returned, computed }: Shape, count: number): PreparedNode {
  const { source } = table;
  const nodeOf = ({ column }: MappedColumn): ValueNode => exactColumn(columnOf(source, column));
  const parameters: string[] = [];
  const parameter = ({ column }: MappedColumn): Builder<ValueNode> =>
    new Builder(parameterNode(parameters.push(String(parameters.length)) - 1, exactType(column.type), column.nullable));
  const rows = Array.from({ length: count }, () => ({ values: set.map(parameter), key: matched.map(parameter) }));
  const finds = (columns: readonly MappedColumn[], key: readonly unknown[]): ValueNode =>
    junction(
      "and",
      columns.map((own, at) => comparison("eq", nodeOf(own), nulls[at] ? null : key[at])),
    );
  const sole = count === 1 ? rows[0] : undefined;
  // The ELSE is never reached. It gives the parameters the column's type.
  const chosen = (own: MappedColumn, at: number): Builder<ValueNode> => {
    const arms = rows.flatMap(({ values, key }) => [finds(table.key, key), toStored(values[at], nodeOf(own))]);
    return new Builder(callNode("case", [...arms, nodeOf(own)], own.column.type));
  };
  const values = set.map((own, at) => [
    own.column.key,
    sole ? new Builder(toStored(sole.values[at], nodeOf(own))) : chosen(own, at),
  ]);
  const statement: UpdateNode = {
    ...deleteNode(source),
    kind: "update",
    set: toAssignments(source, { ...Object.fromEntries(values), ...computed }),
    where: sole
      ? finds(matched, sole.key)
      : keyIn(
          matched.map(nodeOf),
          rows.map(({ key }) => key),
        ),
    returning: returned.map(({ column, attribute }) => selected(attribute, columnOf(source, column))),
  };
  return { kind: "prepared", statement, parameters };
}

/** An UPDATE of `count` rows. Its parameters are an array: each row's new values, then those that it is found by. */
export function updateStatement(shape: Shape, count: number): PreparedNode {
  if (shape.computed) return prepareUpdate(shape, count);
  const { table, set, nulls, returned } = shape;
  const cache = entryOf(statements, table, () => new BoundedCache<string, PreparedNode>(CACHED_STATEMENTS));
  const signature = `${count} ${set.map(({ attribute }) => attribute.index)} ${nulls} ${returned.length}`;
  return cache.get(signature) ?? cache.set(signature, prepareUpdate(shape, count));
}
