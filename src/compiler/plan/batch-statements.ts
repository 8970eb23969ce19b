import { Builder } from "../../sql/builder.js";
import { callNode, parameterNode } from "../../sql/facts.js";
import type { ColumnInfo, InsertNode } from "../../sql/nodes.js";
import { columnOf } from "../../sql/sources/source.js";
import { selectNode } from "../../sql/statements/select.js";
import type { Codec } from "../../types/codec.js";
import type { SqlType } from "../../types/sql-type.js";
import { BoundedCache } from "../../util/bounded-cache.js";
import { alreadyEncoded, type ParameterValues } from "../compiled.js";
import type { Dialect } from "../dialect.js";
import type { Batch } from "./batches.js";

/** Below this many rows, VALUES is as fast as one array per column. */
const FEWEST_ROWS_FOR_ARRAYS = 50;
/** Kinds whose encoded values may not be text that an array can hold. */
const NOT_IN_ARRAYS = ["array", "unknown", "custom"];
const CACHED_TEMPLATES = 200;

/** With the same types, the templates of one INSERT find the SQL of an earlier one's. */
const encodedTypes = /* @__PURE__ */ new WeakMap<Codec, SqlType>();

/** A statement for a runner, and its parameters. */
type Step = readonly [statement: InsertNode, values: ParameterValues | undefined];

/** Turns batches into statements. Batches of one shape share a node, and so are compiled once. */
export class BatchStatements {
  private readonly templates = new BoundedCache<string, InsertNode>(CACHED_TEMPLATES);

  constructor(
    private readonly node: InsertNode,
    private readonly dialect: Dialect,
  ) {}

  /** `values` are those of a prepared statement's own parameters. */
  for(batch: Batch, values: ParameterValues | undefined): Step {
    // A template takes its values by position, which leaves no room for named ones.
    if (!batch.isRegular || values) return [this.spelledOut(batch), values];
    const { rows, encoded, gaps } = batch;
    if (this.suitsArrays(batch)) {
      const width = encoded.length / rows.length;
      const arrays = Array.from({ length: width }, (_, column) => rows.map((_, row) => encoded[row * width + column]));
      return [this.templates.get(gaps) ?? this.templates.set(gaps, this.arraysTemplate(batch)), arrays];
    }
    return [this.ofRows(batch, rows.length), encoded];
  }

  /** An INSERT of this many rows like those of a regular batch, which takes their encoded values by position. */
  ofRows(batch: Batch, count: number): InsertNode {
    const key = `${batch.gaps} ${count} ${batch.inferred.map((type) => type?.name)}`;
    return this.templates.get(key) ?? this.templates.set(key, this.rowsTemplate(batch, count));
  }

  private spelledOut({ rows }: Batch): InsertNode {
    const { node } = this;
    const kept = node.columns.map(
      (column, index) => column.clientDefault || rows.some((row) => row[index] !== undefined),
    );
    const isKept = (_: unknown, index: number): unknown => kept[index];
    return { ...node, columns: node.columns.filter(isKept), rows: rows.map((row) => row.filter(isKept)) };
  }

  private suitsArrays({ rows, encoded }: Batch): boolean {
    if (!this.dialect.supports.arrays || rows.length < FEWEST_ROWS_FOR_ARRAYS || encoded.length === 0) return false;
    return this.node.columns.every((column, index) => {
      if (rows[0]?.[index] === undefined) return !column.clientDefault;
      const { bindSql, type } = this.dialect.codec(column.type);
      return !bindSql && !NOT_IN_ARRAYS.includes(type.kind);
    });
  }

  /** A type for values that are encoded already. */
  private encoded(type: SqlType): SqlType {
    const codec = this.dialect.codec(type);
    const encoded = encodedTypes.get(codec) ?? {
      ...codec.type,
      transform: undefined,
      processors: () => ({ ...codec, encode: alreadyEncoded, checkFit: undefined }),
    };
    encodedTypes.set(codec, encoded);
    return encoded;
  }

  private rowsTemplate({ rows, inferred }: Batch, count: number): InsertNode {
    const { node } = this;
    const cells = node.columns.flatMap((column, index): { column: ColumnInfo; type: SqlType | undefined }[] => {
      if (rows[0]?.[index] !== undefined) return [{ column, type: this.encoded(inferred[index] ?? column.type) }];
      return column.clientDefault ? [{ column, type: undefined }] : [];
    });
    const parameters = cells.map(
      ({ column, type }) => type && { ...parameterNode(0, type, true), peer: columnOf(node.target, column) },
    );
    let position = 0;
    const row = (): unknown[] =>
      parameters.map(
        (bind) => bind && new Builder({ ...bind, parameter: position++, role: "stored", adaptable: false }),
      );
    return { ...node, columns: cells.map(({ column }) => column), rows: Array.from({ length: count }, row) };
  }

  private arraysTemplate({ rows }: Batch): InsertNode {
    const columns = this.node.columns.filter((_, index) => rows[0]?.[index] !== undefined);
    const unnested = columns.map(({ type }, position) => {
      const array: SqlType = { kind: "array", name: "array", element: { type: this.encoded(type), nullable: true } };
      return callNode("unnest", [{ ...parameterNode(position, array, false), adaptable: false }], type);
    });
    return { ...this.node, columns, rows: [], query: selectNode(unnested) };
  }
}
