import { describeValue } from "../util/values.js";
import {
  type Processors,
  Refusal,
  refuse,
  type SqlType,
  type Transform,
  type TypeDialect,
  variantFor,
} from "./sql-type.js";
import { standardProcessors } from "./standard-processors.js";

/** A type's processors on one dialect, with every layer applied. */
export interface Codec extends Processors {
  /** The variant that this dialect uses. */
  readonly type: SqlType;
  /** `encode` for a value that is being written, which must also fit the column. */
  store(value: unknown): unknown;
}

function transformedDecoder(
  decode: Processors["decode"],
  transform: Transform,
  ruledOut: readonly string[] | undefined,
): Processors["decode"] {
  if (!ruledOut?.length) return (raw) => transform.decode(decode(raw));
  return (raw) => {
    const value = transform.decode(decode(raw));
    if (!ruledOut.includes(typeof value)) return value;
    return refuse(`arithmetic whose type is not the ${typeof value} that its transform gives`, "Use cast() first.");
  };
}

/** Lays the dialect's processors over the standard ones, the type's own over those, and its transform on top. */
export function resolveCodec(declared: SqlType, dialect: TypeDialect): Codec {
  const type = variantFor(declared, dialect);
  const standard = standardProcessors(type);
  const inherited = { ...standard, ...dialect.processors(type, standard) };
  const { encode, decode, checkFit, literal, bindSql, resultSql, nestedSql, fromNested } = {
    ...inherited,
    ...type.processors?.(dialect, inherited),
  };
  const store = checkFit
    ? (value: unknown): unknown => {
        checkFit(value);
        return encode(value);
      }
    : encode;
  const { transform } = type;
  return {
    type,
    encode: transform ? (value) => encode(transform.encode(value)) : encode,
    store: transform ? (value) => store(transform.encode(value)) : store,
    decode: transform ? transformedDecoder(decode, transform, type.ruledOut) : decode,
    literal,
    bindSql,
    resultSql,
    nestedSql,
    fromNested,
  };
}

/** The arguments of a `BindError` or `DecodeError` for what a processor threw. */
export function explainRefusal(
  subject: string,
  thrown: unknown,
  value: unknown,
  showValues: boolean,
): [message: string, options?: ErrorOptions] {
  const got = describeValue(value, showValues);
  if (thrown instanceof Refusal) {
    const { expected, fix, detail } = thrown;
    const message = `${subject}: expected ${expected}, got ${got}.${fix ? ` ${fix}` : ""}`;
    if (detail === undefined) return [message];
    return [`${message} ${showValues ? detail : "See this error's cause."}`, { cause: new Error(detail) }];
  }
  // The user's own message may quote the value.
  const reason = showValues && thrown instanceof Error ? thrown.message : "See this error's cause.";
  return [`${subject}: its type refused ${got}. ${reason}`, { cause: thrown }];
}
