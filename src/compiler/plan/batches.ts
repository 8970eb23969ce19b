import { nodeOf } from "../../sql/coerce.js";
import { bindNode } from "../../sql/facts.js";
import type { InsertNode } from "../../sql/nodes.js";
import { columnOf } from "../../sql/sources/source.js";
import type { Codec } from "../../types/codec.js";
import { inferType } from "../../types/generic.js";
import type { SqlType } from "../../types/sql-type.js";
import { isBytes } from "../../util/values.js";
import { type BindSlot, bindFailure, encodeValue } from "../compiled.js";
import type { Dialect } from "../dialect.js";

/** Parameters left free in each batch for those of an upsert or of RETURNING. */
const SPARE_PARAMETERS = 500;

/** Rows that go in one statement. */
export interface Batch {
  /** As given, with client defaults that are functions filled in. */
  readonly rows: (readonly unknown[])[];
  /** The encoded values of all the rows, in order. */
  readonly encoded: unknown[];
  /** Which columns the first row leaves out. */
  readonly gaps: string;
  /** By column: the type that its values have, for a column whose own is unknown. */
  readonly inferred: (SqlType | undefined)[];
  /** Whether every row has those same gaps and types, and no expression, so that a compiled template serves. */
  isRegular: boolean;
  bytes: number;
  /** How much of `encoded` is filled, while the batch is being made. */
  count: number;
  /** The conflict keys that it holds. */
  readonly keys: Set<string>;
}

/** The most that a value can take up on the wire. */
function bytesOf(encoded: unknown): number {
  if (typeof encoded === "string") return encoded.length * 3 + 8;
  return typeof encoded === "object" && isBytes(encoded) ? encoded.length * 2 + 8 : 16;
}

/** Encodes one row at a time. Its fields describe the last one, so that a million rows make no garbage. */
class RowEncoder {
  /** By column; `undefined` for a gap or an expression. */
  readonly values: unknown[] = [];
  readonly inferred: (SqlType | undefined)[] = [];
  gaps = "";
  hasExpression = false;
  bytes = 0;
  private readonly slots: readonly BindSlot[];
  /** By column; `undefined` where each value decides its own type. */
  private readonly stores: readonly (Codec["store"] | undefined)[];

  constructor(
    { columns, target }: InsertNode,
    private readonly dialect: Dialect,
    private readonly showValues: boolean | undefined,
  ) {
    this.slots = columns.map((column) => ({
      node: bindNode(null, column.type, "stored", columnOf(target, column)),
      codec: dialect.codec(column.type),
    }));
    this.stores = this.slots.map(({ node, codec }) => (node.type.kind === "unknown" ? undefined : codec.store));
  }

  read(row: readonly unknown[]): void {
    const { stores, values } = this;
    let bytes = 0;
    this.gaps = "";
    this.hasExpression = false;
    for (let index = 0; index < stores.length; index++) {
      const cell = row[index];
      let value: unknown;
      if (cell === undefined) this.gaps += `${index},`;
      else if (nodeOf(cell)) this.hasExpression = true;
      else {
        value = this.encode(cell, index);
        bytes += bytesOf(value);
      }
      values[index] = value;
    }
    this.bytes = bytes;
  }

  private encode(cell: unknown, index: number): unknown {
    const store = this.stores[index];
    if (!store) return encodeValue(this.infer(this.slots[index], cell, index), cell, this.showValues);
    try {
      return cell === null ? null : store(cell);
    } catch (thrown) {
      throw bindFailure(this.slots[index].node, thrown, cell, this.showValues);
    }
  }

  private infer({ node }: BindSlot, cell: unknown, index: number): BindSlot {
    const type = inferType(cell);
    this.inferred[index] = cell === null ? undefined : type;
    return { node, codec: this.dialect.codec(type) };
  }

  /** The row's values in these columns as one string; `undefined` if any is NULL or not known here. */
  key(columns: readonly number[]): string | undefined {
    let key = "";
    for (const index of columns) {
      const value = this.values[index];
      if (value === undefined || value === null) return undefined;
      const text = isBytes(value) ? value.join() : String(value);
      // 1.5 and 1.50 are one key.
      const isFraction = this.slots[index]?.codec.type.kind === "decimal" && text.includes(".");
      key += `${isFraction ? text.replace(/\.?0*$/, "") : text}\0`;
    }
    return key;
  }

  addTo(batch: Batch, row: readonly unknown[]): void {
    batch.rows.push(row);
    batch.bytes += this.bytes;
    batch.isRegular &&= !this.hasExpression && this.gaps === batch.gaps;
    for (let index = 0; index < this.inferred.length; index++) {
      const type = this.values[index] === undefined ? undefined : this.inferred[index];
      batch.inferred[index] ??= type;
      if (type && type !== batch.inferred[index]) batch.isRegular = false;
    }
    if (!batch.isRegular) return;
    const { values } = this;
    const { encoded } = batch;
    for (let index = 0; index < values.length; index++)
      if (values[index] !== undefined) encoded[batch.count++] = values[index];
  }
}

function trimmed(batch: Batch): Batch {
  batch.encoded.length = batch.count;
  return batch;
}

/** Calls the functions among client defaults now, so that their values can be batched and matched like given ones. */
function withDefaults({ columns }: InsertNode, row: readonly unknown[]): readonly unknown[] {
  return columns.map(({ clientDefault }, index) => {
    if (row[index] !== undefined || !clientDefault || clientDefault.kind === "sql") return row[index];
    return clientDefault.kind === "value" ? clientDefault.value : clientDefault.produce();
  });
}

/**
 * An INSERT's rows in batches within the database's limits, made one at a time so that memory holds only one. With no
 * limit on rows, only their size or a repeated key starts another.
 */
export function* batchesOf(
  node: InsertNode,
  maxRows: number,
  dialect: Dialect,
  showValues: boolean | undefined,
): Generator<Batch, void> {
  const { limits, supports } = dialect;
  const { columns, conflict } = node;
  const isUnlimited = maxRows === Infinity;
  const mostBound = Math.floor((limits.parameters - SPARE_PARAMETERS) / (columns.length || 1));
  const rowLimit = isUnlimited ? maxRows : Math.min(maxRows, mostBound);
  const hasDefaults = columns.some(({ clientDefault }) => clientDefault && clientDefault.kind !== "sql");
  // Some databases refuse to meet one row twice in a statement, so a repeated key starts a new one.
  const keyColumns = conflict?.set && conflict.target.map((column) => columns.indexOf(column));
  const encoder = new RowEncoder(node, dialect, showValues);
  let batch: Batch | undefined;
  for (const given of node.rows) {
    const row = hasDefaults ? withDefaults(node, given) : given;
    encoder.read(row);
    const key = keyColumns && encoder.key(keyColumns);
    const fits =
      batch !== undefined &&
      batch.rows.length < rowLimit &&
      batch.bytes + encoder.bytes <= limits.batchBytes &&
      (encoder.gaps === batch.gaps || supports.defaultKeyword || isUnlimited) &&
      !(key && batch.keys.has(key));
    if (!batch || !fits) {
      if (batch) yield trimmed(batch);
      // Likely as long as the last one. Growing an array would make twice its size in garbage.
      const encoded: unknown[] = new Array(batch?.count ?? 0);
      batch = {
        rows: [],
        encoded,
        count: 0,
        gaps: encoder.gaps,
        inferred: [],
        isRegular: true,
        bytes: 0,
        keys: new Set(),
      };
    }
    encoder.addTo(batch, row);
    if (key) batch.keys.add(key);
  }
  if (batch) yield trimmed(batch);
}
