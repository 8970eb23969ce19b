import { DecodeError } from "../errors.js";
import { nameOf } from "../sql/facts.js";
import { leavesOf, nestedOf, type Output, type RecordOutput, type ValueOutput } from "../sql/outputs.js";
import { type Codec, explainRefusal } from "../types/codec.js";
import { refuse, type SqlType } from "../types/sql-type.js";
import { type ObjectMaker, objectMaker } from "../util/object-maker.js";
import type { Dialect } from "./dialect.js";
import { siteOf } from "./error-site.js";
import { FIRST_VALUE, recordMaker } from "./record-maker.js";
import { type Columns, type Group, type Layout, type RowReader, rowReader } from "./row-reader.js";

/** The most values in one JSON array of a nested row. Databases limit a function's arguments; wider rows are split. */
export const NESTED_ROW_WIDTH = 90;

const NULL_FIX = "Mark its type .nullable(), or use func.coalesce().";

/** Whether none of the user's functions has a part in decoding an output. Those must run in their caller's async context. */
function isBuiltIn(output: Output, dialect: Dialect): boolean {
  if (output.fields) return !output.node.fromValues && output.fields.every((field) => isBuiltIn(field, dialect));
  const { transform, processors, schema, element, nested } = dialect.codec(output.type).type;
  return !(transform || processors || schema || element || nested);
}

function layoutAt(output: Output, cursor: { index: number }): Layout {
  return output.fields ? recordLayout(output, cursor) : cursor.index++;
}

function recordLayout({ node, nullable, fields }: RecordOutput, cursor: { index: number }): Group {
  const start = cursor.index;
  const witnesses: number[][] = [];
  const members = fields.map((field, position) => {
    const isRequired = node.witnessKind === "computed" && !field.nullable && !field.fields;
    if (position === node.witness || isRequired) witnesses.push([cursor.index]);
    return layoutAt(field, cursor);
  });
  // A record is left without a witness only where a row that is there has a value in it.
  if (witnesses.length === 0) witnesses.push(Array.from({ length: cursor.index - start }, (_, at) => start + at));
  if (node.witnessKind === "hidden") members.pop();
  const make = node.fromValues ?? objectMaker(members.map((_, at) => fields[at]?.key ?? ""));
  return { members, make, witnesses: nullable ? witnesses : undefined };
}

/** How the driver's arrays become a statement's rows, with every processor resolved once. */
export class ResultShape {
  /** The name of each element of a row. */
  readonly keys: readonly (string | undefined)[];
  /** The SQL columns, and the processors of each. */
  readonly leaves: readonly ValueOutput[];
  readonly codecs: readonly Codec[];
  private readonly columns: Columns;
  private toRows: RowReader | undefined;
  private toRecords: RowReader | undefined;

  constructor(
    private readonly outputs: readonly Output[],
    private readonly dialect: Dialect,
    private readonly showValues: boolean,
    private readonly isNested = false,
  ) {
    this.keys = outputs.map((output) => output.key);
    this.leaves = leavesOf(outputs);
    this.codecs = this.leaves.map((leaf) => dialect.codec(leaf.type));
    this.columns = {
      decoders: this.codecs.map(({ type, decode, fromNested }) => {
        if (type.kind === "nested") return this.nestedDecoder(type);
        return isNested && fromNested ? (json: unknown) => decode(fromNested(json)) : decode;
      }),
      decodeNull: (index) => (this.leaves[index]?.nullable ? null : this.decodeEmpty(index)),
      failure: (index, thrown, raw) => {
        if (thrown instanceof DecodeError) return thrown;
        const [message, options] = explainRefusal(this.subject(index), thrown, raw, showValues);
        return new DecodeError(message, { ...options, ...siteOf(this.leaves[index]?.node) });
      },
    };
  }

  /** Decodes rows, reusing the driver's arrays where it can. */
  decode(rows: unknown[][]): unknown[][] {
    this.toRows ??= this.decoder(undefined);
    // Without a maker, each row stays an array.
    return this.toRows({ rows }) as unknown[][];
  }

  /** How the driver's arrays become records. Throws if a name is missing or repeated. */
  recordDecoder(): RowReader {
    this.toRecords ??= this.decoder(recordMaker(this.outputs, this.isNested));
    return this.toRecords;
  }

  private decoder(make: ObjectMaker | undefined): RowReader {
    const cursor = { index: 0 };
    const members = this.outputs.map((output) => layoutAt(output, cursor));
    const canReadEarly = make !== undefined && this.outputs.every((output) => isBuiltIn(output, this.dialect));
    return rowReader(make === FIRST_VALUE ? members[0] : { members, make }, this.columns, canReadEarly);
  }

  private decodeEmpty(index: number): unknown {
    const codec = this.codecs[index];
    const empty = codec && this.dialect.emptyValue(codec.type);
    if (codec && empty !== undefined) return codec.decode(empty);
    throw new DecodeError(
      `${this.subject(index)} is NULL, but its type is not nullable. ${NULL_FIX}`,
      siteOf(this.leaves[index]?.node),
    );
  }

  private subject(index: number): string {
    const leaf = this.leaves[index];
    return `Result ${index + 1}${leaf ? `, ${nameOf(leaf.node)}` : ""}`;
  }

  private nestedDecoder(type: SqlType): (raw: unknown) => unknown {
    const { outputs, many } = nestedOf(type);
    const shape = new ResultShape(outputs, this.dialect, this.showValues, true);
    const toRecords = shape.recordDecoder();
    return (raw) => {
      const rows: unknown = typeof raw === "string" ? JSON.parse(raw) : raw;
      if (!Array.isArray(rows)) return refuse("a JSON array of nested rows");
      const records = toRecords({
        rows: shape.leaves.length > NESTED_ROW_WIDTH ? rows.map((row) => row.flat()) : rows,
      });
      return many ? records : (records[0] ?? null);
    };
  }
}
