import { Builder } from "../sql/builder.js";
import { nodeOf } from "../sql/coerce.js";
import { bindNode, callNode, parameterNode } from "../sql/facts.js";
import type { ColumnInfo, InsertNode } from "../sql/nodes.js";
import { selectNode } from "../sql/select.js";
import { columnOf } from "../sql/source.js";
import { inferType } from "../types/generic.js";
import type { SqlType } from "../types/sql-type.js";
import { BoundedCache } from "../util/bounded-cache.js";
import { givenKey, keyText, orderingFor } from "./bulk-order.js";
import { type BindSlot, type CompileOptions, encodeValue, type ParameterValues } from "./compiled.js";
import type { Dialect } from "./dialect.js";
import type { Outcome, Procedure, Runner } from "./plan.js";

/** Parameters left free in each batch for those of an upsert or of RETURNING. */
const SPARE_PARAMETERS = 500;
/** Below this many rows, VALUES is as fast as one array per column. */
const FEWEST_ROWS_FOR_ARRAYS = 50;
const CACHED_TEMPLATES = 200;

/** Rows that go in one statement. */
interface Batch {
  /** As given, with client defaults that are functions filled in. */
  readonly rows: (readonly unknown[])[];
  /** The encoded values of all the rows, in order. */
  readonly encoded: unknown[];
  /** Which columns the first row leaves out. */
  readonly gaps: string;
  /** Whether every row has those same gaps and no expression, so that a compiled template serves. */
  isRegular: boolean;
  bytes: number;
  readonly keys: Set<string>;
}

function bytesOf(encoded: unknown): number {
  if (typeof encoded === "string") return encoded.length * 3 + 8;
  return encoded instanceof Uint8Array ? encoded.length * 2 + 8 : 16;
}

/** An INSERT of any number of rows, sent in batches within the database's limits. */
class BulkInsert {
  private readonly slots: readonly BindSlot[];
  private readonly templates = new BoundedCache<string, InsertNode>(CACHED_TEMPLATES);
  private readonly usesArrays: boolean;

  constructor(
    private readonly node: InsertNode,
    private readonly dialect: Dialect,
    private readonly options: CompileOptions,
  ) {
    this.slots = node.columns.map((column) => ({
      node: bindNode(null, column.type, "stored", columnOf(node.target, column)),
      codec: dialect.codec(column.type),
    }));
    this.usesArrays =
      dialect.supports.arrays &&
      this.slots.every(({ codec }) => !codec.bindSql && !["array", "unknown"].includes(codec.type.kind));
  }

  /** The batches, made one at a time so that memory holds only one batch's encoded values. */
  *batches(maxRows: number, conflictKey: readonly ColumnInfo[] | undefined): Generator<Batch> {
    const { node, dialect } = this;
    const { limits, supports } = dialect;
    const withinParameters = Math.max(
      1,
      Math.floor((limits.parameters - SPARE_PARAMETERS) / Math.max(1, node.columns.length)),
    );
    const rowLimit = Math.min(maxRows, withinParameters);
    const fills = node.columns.some((column) => column.clientDefault && column.clientDefault.kind !== "sql");
    const encoded: unknown[] = [];
    let batch: Batch | undefined;
    for (const given of node.rows) {
      const row = fills ? this.filled(given) : given;
      let gaps = "";
      let isPlain = true;
      let bytes = 0;
      let count = 0;
      for (let index = 0; index < row.length; index++) {
        const cell = row[index];
        const slot = this.slots[index];
        if (cell === undefined) gaps += `${index},`;
        else if (nodeOf(cell) || !slot) isPlain = false;
        else {
          const value = encodeValue(
            slot.codec.type.kind === "unknown" ? this.inferred(slot, cell) : slot,
            cell,
            this.options.showValues,
          );
          bytes += bytesOf(value);
          encoded[count++] = value;
        }
      }
      // Some databases refuse to update one row twice in a statement, so a repeated key starts a new one.
      const key =
        conflictKey && keyText(conflictKey, (at) => row[node.columns.indexOf(conflictKey[at] as ColumnInfo)], dialect);
      const isFull = batch && (batch.rows.length >= rowLimit || batch.bytes + bytes > limits.batchBytes);
      if (
        batch &&
        (isFull || (gaps !== batch.gaps && !supports.defaultKeyword) || (key !== undefined && batch.keys.has(key)))
      ) {
        yield batch;
        batch = undefined;
      }
      batch ??= { rows: [], encoded: [], gaps, isRegular: true, bytes: 0, keys: new Set() };
      batch.rows.push(row);
      batch.bytes += bytes;
      batch.isRegular &&= isPlain && gaps === batch.gaps;
      if (key !== undefined) batch.keys.add(key);
      for (let index = 0; index < count; index++) batch.encoded.push(encoded[index]);
    }
    if (batch) yield batch;
  }

  private inferred(slot: BindSlot, cell: unknown): BindSlot {
    return { node: slot.node, codec: this.dialect.codec(inferType(cell)) };
  }

  private filled(row: readonly unknown[]): readonly unknown[] {
    return this.node.columns.map(({ clientDefault }, index) => {
      if (row[index] !== undefined || !clientDefault || clientDefault.kind === "sql") return row[index];
      return clientDefault.kind === "value" ? clientDefault.value : clientDefault.produce();
    });
  }

  send(batch: Batch, runner: Runner, values: ParameterValues | undefined): Promise<Outcome> {
    const { node } = this;
    const [first = []] = batch.rows;
    // A template takes its values by position, which leaves no room for a prepared statement's own.
    if (!batch.isRegular || values) {
      const kept = node.columns.map(
        (column, index) => column.clientDefault || batch.rows.some((row) => row[index] !== undefined),
      );
      const columns = node.columns.filter((_, index) => kept[index]);
      return runner.run(
        { ...node, columns, rows: batch.rows.map((row) => row.filter((_, index) => kept[index])) },
        values,
      );
    }
    const width = batch.encoded.length / batch.rows.length;
    const hasSqlDefault = node.columns.some((column, index) => column.clientDefault && first[index] === undefined);
    if (!this.usesArrays || hasSqlDefault || width === 0 || batch.rows.length < FEWEST_ROWS_FOR_ARRAYS) {
      return runner.run(
        this.template(`${batch.gaps}${batch.rows.length}`, () => this.rowsTemplate(first, batch.rows.length)),
        batch.encoded,
      );
    }
    const arrays = Array.from({ length: width }, (_, column) =>
      batch.rows.map((_row, row) => batch.encoded[row * width + column]),
    );
    return runner.run(
      this.template(batch.gaps, () => this.arraysTemplate(first)),
      arrays,
    );
  }

  private template(key: string, build: () => InsertNode): InsertNode {
    return this.templates.get(key) ?? this.templates.set(key, build());
  }

  /** A column's type for values that are encoded already. */
  private encodedType({ type }: ColumnInfo): SqlType {
    const codec = this.dialect.codec(type);
    return {
      ...codec.type,
      transform: undefined,
      processors: () => ({ ...codec, encode: (value) => value, checkFit: undefined }),
    };
  }

  private rowsTemplate(first: readonly unknown[], count: number): InsertNode {
    const cells = this.node.columns.flatMap((column, index): { column: ColumnInfo; type: SqlType | undefined }[] => {
      if (first[index] !== undefined) return [{ column, type: this.encodedType(column) }];
      return column.clientDefault ? [{ column, type: undefined }] : [];
    });
    let position = 0;
    const rows = Array.from({ length: count }, () =>
      cells.map(
        ({ type }) =>
          type && new Builder({ ...parameterNode(position++, type, true), role: "stored", adaptable: false }),
      ),
    );
    return { ...this.node, columns: cells.map(({ column }) => column), rows };
  }

  private arraysTemplate(first: readonly unknown[]): InsertNode {
    const columns = this.node.columns.filter((_, index) => first[index] !== undefined);
    const unnested = columns.map((column, position) => {
      const array: SqlType = {
        kind: "array",
        name: "array",
        element: { type: this.encodedType(column), nullable: true },
      };
      return callNode("unnest", [{ ...parameterNode(position, array, false), adaptable: false }], column.type);
    });
    return { ...this.node, columns, rows: [], query: selectNode(unnested) };
  }
}

/** Inserts any number of rows, all or none, and returns what it returns in their order. */
export function bulkInsert(original: InsertNode, dialect: Dialect, options: CompileOptions): Procedure {
  const conflictKey = original.conflict?.set ? givenKey(original) : undefined;
  const ordering = orderingFor(original, () => conflictKey ?? givenKey(original), dialect);
  const bulk = new BulkInsert(ordering?.node ?? original, dialect, options);
  const keys = original.returning.map((column) => column.key);
  return (runner, values) => {
    const batches = bulk.batches(ordering ? dialect.limits.batchRows : 1, conflictKey);
    let next = batches.next();
    const sendAll = async (): Promise<Outcome> => {
      const rows: unknown[][] = [];
      let rowCount = 0;
      for (; !next.done; next = batches.next()) {
        const outcome = await bulk.send(next.value, runner, values);
        rowCount += outcome.rowCount;
        for (const row of ordering ? ordering.restore(outcome.rows, next.value.rows) : outcome.rows) {
          if (row.length > keys.length) row.length = keys.length;
          rows.push(row);
        }
      }
      return { rows, keys, rowCount };
    };
    return next.done || next.value.rows.length === original.rows.length ? sendAll() : runner.atomically(sendAll);
  };
}
