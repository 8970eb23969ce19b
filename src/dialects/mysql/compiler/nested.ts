import { conjuncts, readsManyRows } from "../../../compiler/render/analysis.js";
import { distinctByFirstRow, layerOver, rawNode, selectFrom } from "../../../compiler/render/rewrites.js";
import type { SqlCompiler } from "../../../compiler/render/sql-compiler.js";
import { NESTED_ROW_WIDTH } from "../../../compiler/result-shape.js";
import { ask } from "../../../sql/assumptions.js";
import { junction } from "../../../sql/expressions/operators.js";
import { callNode, includesSource, isCall, NONE, unlabelled } from "../../../sql/facts.js";
import type { CallNode, OrderingNode, SelectNode, ValueNode } from "../../../sql/nodes.js";
import { outerSources, sourcesIn } from "../../../sql/scope.js";
import { valuesIn } from "../../../sql/statements/select.js";
import { BOOLEAN } from "../../../types/generic.js";
import { chunks } from "../../../util/values.js";
import { replaced } from "./analysis.js";

// Nested rows are JSON text made by CONCAT and GROUP_CONCAT. MySQL's JSON_ARRAYAGG has no order, and MariaDB's JSON
// functions give NULL past 32 levels.

/** The greatest LIMIT that GROUP_CONCAT takes. */
const ALL_ROWS = "4294967295";

function callsIn(values: readonly ValueNode[]): CallNode[] {
  const found: CallNode[] = [];
  for (const value of values) {
    replaced(value, (node) => {
      if (node.kind === "call" && readsManyRows(node)) found.push(node);
      return undefined;
    });
  }
  return found;
}

/** One row as the text of a JSON array, each value a string or null. */
function rowText(values: readonly ValueNode[], compiler: SqlCompiler, result: (value: ValueNode) => string): string {
  const items = values.map((value) => {
    const { type, nestedSql } = compiler.dialect.codec(value.type);
    if (type.kind === "nested") return compiler.atom(value);
    const sql = result(value);
    // JSON_QUOTE has a collation of its own, which would clash with that of the punctuation.
    return `COALESCE(CAST(JSON_QUOTE(CAST(${nestedSql ? nestedSql(sql) : sql} AS CHAR)) AS CHAR), 'null')`;
  });
  const array = (members: readonly string[]): string => `CONCAT('[', ${members.join(", ',', ")}, ']')`;
  return array(items.length > NESTED_ROW_WIDTH ? chunks(items, NESTED_ROW_WIDTH).map(array) : items);
}

/** A select from the query, which keeps its order. `extra` is computed inside, and its columns are returned. */
function fromLayer(query: SelectNode, extra: readonly ValueNode[] = NONE): [SelectNode, readonly ValueNode[]] {
  const values = query.columns.flatMap(valuesIn).map(unlabelled);
  const keys = query.orderBy.map((item) => unlabelled(item.value));
  const isPaged = Boolean(query.limit ?? query.offset) || typeof query.distinct !== "boolean";
  const layer = layerOver({
    ...query,
    columns: [...values, ...keys, ...extra],
    orderBy: isPaged ? query.orderBy : NONE,
  });
  const orderBy = query.orderBy.map(
    (item, index): OrderingNode => ({ ...item, value: layer.columns[values.length + index] ?? item.value }),
  );
  return [
    { ...selectFrom(layer, layer.columns.slice(0, values.length)), orderBy },
    layer.columns.slice(values.length + keys.length),
  ];
}

/** A correlated query restated to answer for every parent at once, with the match to one parent outside it, if it can be. */
function decorrelated(query: SelectNode): SelectNode | undefined {
  const own = sourcesIn(query.from);
  const isOwn = (node: ValueNode): boolean => node.sources.every((source) => includesSource(own, source));
  const kept: ValueNode[] = [];
  const keys: ValueNode[] = [];
  const parents: ValueNode[] = [];
  for (const term of conjuncts(query.where)) {
    const sides = isCall(term, "eq") && !isOwn(term) ? term.args : NONE;
    const key = sides.find(isOwn);
    const parent = sides.find((side) => !side.sources.some((source) => includesSource(own, source)));
    if (key && parent && key !== parent) {
      keys.push(key);
      parents.push(parent);
    } else kept.push(term);
  }
  const partitioned = (value: ValueNode): ValueNode =>
    replaced(value, (node) => {
      if (node.kind !== "call" || !node.clauses?.over) return undefined;
      const { over } = node.clauses;
      return { ...node, clauses: { ...node.clauses, over: { ...over, partitionBy: [...keys, ...over.partitionBy] } } };
    });
  const { distinct, groupBy, limit, offset } = query;
  const whole: SelectNode = {
    ...query,
    columns: query.columns.flatMap(valuesIn).map(partitioned),
    orderBy: query.orderBy.map((item) => ({ ...item, value: partitioned(item.value) })),
    where: kept.length > 0 ? junction("and", kept) : undefined,
    groupBy: groupBy.length > 0 ? [...keys, ...groupBy] : NONE,
    distinct: typeof distinct === "boolean" ? distinct : [...keys, ...distinct],
    limit: undefined,
    offset: undefined,
  };
  if (outerSources(whole).length > 0) return undefined;
  const [outer, columns] = fromLayer(whole, keys);
  const matches = columns.map((column, index) => callNode("eq", [column, parents[index] ?? column], BOOLEAN));
  return { ...outer, where: junction("and", matches), limit, offset };
}

/** A select whose rows become the text of one JSON array. `result` writes a value as its type returns it. */
export function nestedRows(given: SelectNode, compiler: SqlCompiler, result: (value: ValueNode) => string): string {
  const selected = given.columns.flatMap(valuesIn);
  const calls = callsIn([...selected, ...given.orderBy.map((item) => item.value)]);
  const isGrouped = given.groupBy.length > 0;
  const isOneGroup = !isGrouped && (given.having !== undefined || calls.some((call) => !call.clauses?.over));
  const isFirstRow = given.limit?.kind === "bind" && ask(given.limit, (count) => count === 1) && !given.distinct;
  if (isOneGroup || isFirstRow || given.from.length === 0) {
    const columns = [rawNode(rowText(selected, compiler, result))];
    return `CONCAT('[', COALESCE((${compiler.query({ ...given, columns })}), ''), ']')`;
  }

  let query = given;
  const byFirstRow = distinctByFirstRow(given, compiler.sameness());
  const isPaged = Boolean(given.limit ?? given.offset);
  const needsLayer = isGrouped || calls.length > 0 || typeof given.distinct !== "boolean";
  if (compiler.dialect.supports.lateral || outerSources(given).length === 0) {
    if (needsLayer || isPaged || given.distinct) [query] = fromLayer(byFirstRow);
  } else if (needsLayer) {
    query =
      decorrelated(byFirstRow) ??
      compiler.dialect.unsupported(
        "a nested select with grouping, DISTINCT ON or a window function that reads its parent other than by eq() in where()",
      );
  } else if (byFirstRow !== given) query = decorrelated(byFirstRow) ?? given;

  const values = query.columns.flatMap(valuesIn);
  const own = sourcesIn(query.from);
  const { limit, offset, distinct } = query;
  let { orderBy } = query;
  // An aggregate that reads only the parent's columns would belong to the parent's query.
  if (!values.some((value) => value.sources.some((source) => includesSource(own, source)))) {
    const anchors = own.flatMap((source) => valuesIn(source.record)).slice(0, 1);
    orderBy = orderBy.concat(
      anchors.map((value) => ({ kind: "ordering", value, direction: undefined, nulls: undefined })),
    );
  }
  let rows = (distinct ? "DISTINCT " : "") + rowText(values, compiler, result) + compiler.orderBy(orderBy);
  // This limit refuses the double that mysql2 sends for a number.
  const written = (count: ValueNode): string => compiler.inline((inliner) => rowCount(count, inliner));
  if (limit || offset) rows += ` LIMIT ${limit ? written(limit) : ALL_ROWS}`;
  if (offset) rows += ` OFFSET ${written(offset)}`;
  const columns = [rawNode(`CONCAT('[', COALESCE(GROUP_CONCAT(${rows}), ''), ']')`)];
  return `(${compiler.query({ ...query, columns, distinct: false, orderBy: NONE, limit: undefined, offset: undefined })})`;
}

/** A limit or an offset, which must be a number or a bare placeholder. */
export function rowCount(count: ValueNode, compiler: SqlCompiler, asDigits = false): string {
  const node = unlabelled(count);
  if (node.kind === "bind") {
    const codec = compiler.dialect.codec(node.type);
    // MySQL refuses the double that mysql2 sends for a number, but takes its digits.
    const encode = (value: unknown): string => String(codec.encode(value));
    return compiler.binds.mark(node, asDigits ? { ...codec, encode, literal: String } : codec);
  }
  if (node.kind === "raw" || isCall(node, "number")) return compiler.expression(node);
  return compiler.dialect.unsupported("an expression as a limit or offset", "Pass a number or a parameter.");
}
