import { BindError } from "../errors.js";
import { nameOf } from "../sql/facts.js";
import type { BindNode, WriteNode } from "../sql/nodes.js";
import { type Codec, explainRefusal } from "../types/codec.js";
import { siteOf } from "./error-site.js";
import type { ResultShape } from "./result-shape.js";

/** The values of a prepared statement's parameters, by name or by position. */
export type ParameterValues = Readonly<Record<string, unknown>> | readonly unknown[];

/** What one compilation depends on besides the statement and the dialect. */
export interface CompileOptions {
  /** Writes values as escaped literals in place of placeholders. */
  readonly literals?: boolean | undefined;
  /** The schema to use for each schema that tables name. The key `""` is for tables that name none. */
  readonly schemaMap?: Readonly<Record<string, string>> | undefined;
  /** Lets errors quote values. */
  readonly showValues?: boolean | undefined;
  /** The parameters' values, for SQL that depends on them. */
  readonly values?: ParameterValues | undefined;
}

/** A bound value and its processors. */
export interface BindSlot {
  readonly node: BindNode;
  readonly codec: Codec;
}

/** A statement as SQL for one dialect, with all that is needed to run it any number of times. */
export interface Compiled {
  readonly sql: string;
  /** What errors and logs show, if there were too many values to bind and `sql` has them as literals. */
  readonly sqlWithoutValues?: string | undefined;
  /** One for each value that the driver is sent. */
  readonly binds: readonly BindSlot[];
  /** How its rows decode. Absent for raw SQL, of which nothing is known. */
  readonly shape: ResultShape | undefined;
  /** Whether it is known to change data or the schema. */
  readonly writes: boolean;
  /** The INSERT, UPDATE and DELETE statements in it, by which an error finds its columns. */
  readonly written?: readonly WriteNode[] | undefined;
  /** Whether the SQL holds for other parameter values too. */
  readonly reusable: boolean;
  /** Whatever the dialect's compiler has to tell its driver. */
  readonly driverData: unknown;
}

function subjectOf({ parameter, peer, type }: BindNode): string {
  const name = typeof parameter === "string" ? `Parameter "${parameter}"` : "The value";
  return peer ? `${name} for ${nameOf(peer)}` : `${name} of type ${type.name}`;
}

/** The program's value of a bind, for this execution. */
export function boundValue(node: BindNode, values: ParameterValues | undefined): unknown {
  if (node.parameter === undefined) return node.produce ? node.produce() : node.value;
  // Positions come with an array and names with an object. A load site for each keeps both quick.
  if (typeof node.parameter === "number") return (values as readonly unknown[] | undefined)?.[node.parameter];
  return (values as Readonly<Record<string, unknown>> | undefined)?.[node.parameter];
}

/** The error to report for what a processor threw at a value. */
export function bindFailure(node: BindNode, thrown: unknown, value: unknown, showValues = false): BindError {
  const [message, options] = explainRefusal(subjectOf(node), thrown, value, showValues);
  return new BindError(message, { ...options, ...siteOf(node.peer) });
}

/** A value checked and converted for the driver. */
export function encodeValue({ node, codec }: BindSlot, value: unknown, showValues = false): unknown {
  if (value === undefined)
    throw new BindError(`${subjectOf(node)} is missing. For SQL NULL, pass null.`, siteOf(node.peer));
  if (value === null) {
    // A NULL written to a NOT NULL column is the database's to refuse.
    if (node.nullable || (node.role === "stored" && node.parameter === undefined)) return null;
    throw new BindError(`${subjectOf(node)} is null, but its type is not .nullable().`, siteOf(node.peer));
  }
  try {
    return node.role === "stored" ? codec.store(value) : codec.encode(value);
  } catch (thrown) {
    throw bindFailure(node, thrown, value, showValues);
  }
}

/** The `encode` of values that have been encoded already. */
export const alreadyEncoded = (value: unknown): unknown => value;

/** Whether a statement's values are exactly the encoded ones that it is given, in order, as in a bulk insert. */
function takesAsGiven(binds: readonly BindSlot[], values: ParameterValues | undefined): values is unknown[] {
  if (!Array.isArray(values) || values.length !== binds.length) return false;
  return binds.every(({ node, codec }, position) => node.parameter === position && codec.store === alreadyEncoded);
}

/** The values to send with a compiled statement. */
export function encodeParams({ binds }: Compiled, values: ParameterValues | undefined, showValues = false): unknown[] {
  if (takesAsGiven(binds, values)) return values;
  return binds.map((slot) => encodeValue(slot, boundValue(slot.node, values), showValues));
}
