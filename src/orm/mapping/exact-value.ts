import type { Dialect } from "../../compiler/dialect.js";
import type { ValueNode } from "../../sql/nodes.js";
import { toPlainDecimal, trimDecimal } from "../../types/decimal.js";
import { type Processors, type SqlType, type Transform, type TypeKind, variantFor } from "../../types/sql-type.js";
import { finerDigits } from "../../types/temporal.js";
import { isObject } from "../../util/values.js";
import { copyData, isSameData } from "./plain-data.js";

// Reading can lose what tells two rows apart: a `Date` has no microseconds, and a transform may fold case. Such a value
// is kept with what the database holds, which is what is sent back. The program sees only the value.

/** The driver's own form of a value, and a key that is equal whenever the database finds two such equal. */
interface Raw {
  readonly form: unknown;
  readonly key: string;
}

/** A type may read what it refuses to write. That is no reason to refuse the row. */
function encoded(encoder: Pick<Transform, "encode">, value: unknown): unknown {
  try {
    return encoder.encode(value);
  } catch {
    return undefined;
  }
}

/** A value that would not find its row again if it were encoded. */
export class ExactValue {
  /** What the program's value stood for when it was read. */
  private readonly asRead: unknown;

  constructor(
    /** What the program sees. */
    readonly value: unknown,
    /** The value beneath the type's transform. */
    readonly base: unknown,
    /** Absent if only the transform loses anything. */
    readonly raw: Raw | undefined,
    private readonly transform?: Transform,
  ) {
    this.asRead = transform && isObject(value) ? copyData(encoded(transform, value)) : base;
  }

  /** False once the program has changed the value in place. */
  get isIntact(): boolean {
    const { value, transform } = this;
    return !isObject(value) || isSameData(transform ? encoded(transform, value) : value, this.asRead);
  }

  /** The same stored value, seen as another object that is equal to this one's. */
  with(value: unknown): ExactValue {
    return new ExactValue(value, this.base, this.raw, this.transform);
  }
}

/** A value as the program sees it. */
export function plainValue(value: unknown): unknown {
  return value instanceof ExactValue ? value.value : value;
}

/** A value without the stored form that it no longer stands for. */
export function currentValue(value: unknown): unknown {
  return value instanceof ExactValue && !value.isIntact ? value.value : value;
}

const LOSSY_KINDS: readonly TypeKind[] = [
  "timestamp",
  "interval",
  "decimal",
  "float",
  "uuid",
  "boolean",
  "date",
  "time",
];

function trimmed(number: unknown): string {
  return trimDecimal(toPlainDecimal(String(number)) ?? String(number));
}

/** A key for what the database holds, unless the decoded value says it all. */
function lostKey(
  type: SqlType,
  own: Processors,
  keepsSpelling: boolean,
  raw: unknown,
  value: unknown,
): string | undefined {
  const { kind } = type;
  if (raw === value || !(LOSSY_KINDS.includes(kind) || (keepsSpelling && type.name === "char"))) return undefined;
  if (kind === "float") return Object.is(Number(raw), value) ? undefined : String(Number(raw));
  if (kind === "decimal") return trimmed(raw) === trimmed(value) ? undefined : trimmed(raw);
  if (kind === "uuid") return String(raw);
  if (keepsSpelling) {
    const again = encoded(own, value);
    // Nearly every value is as it would be written, and making text of a number would cost more than decoding it.
    if (again === raw || (typeof again === "bigint" && Number(again) === raw)) return undefined;
    const form = Number.isNaN(Number(raw)) ? String(raw) : String(Number(raw));
    return form === String(again) ? undefined : form;
  }
  const digits = (kind === "timestamp" && !type.asString) || kind === "interval" ? finerDigits(raw) : undefined;
  return digits && `${Number(value)}.${digits}`;
}

function exactProcessors(type: SqlType): NonNullable<SqlType["processors"]> {
  return (dialect, inherited) => {
    const own = { ...inherited, ...type.processors?.(dialect, inherited) };
    // Codecs are resolved only by dialects.
    const { keepsSpelling = false } = (dialect as Dialect).supports;
    return {
      ...own,
      decode(raw) {
        const value = own.decode(raw);
        const key = lostKey(type, own, keepsSpelling, raw, value);
        return key === undefined ? value : new ExactValue(value, copyData(value), { form: raw, key });
      },
      encode(given) {
        const value = currentValue(given);
        return value instanceof ExactValue ? (value.raw?.form ?? own.encode(value.base)) : own.encode(value);
      },
      checkFit: own.checkFit && ((value) => own.checkFit?.(value instanceof ExactValue ? value.base : value)),
    };
  };
}

function exactTransform(transform: Transform): Transform {
  return {
    decode(stored) {
      const base = plainValue(stored);
      const value = transform.decode(base);
      const raw = stored instanceof ExactValue ? stored.raw : undefined;
      if (!raw && isSameData(encoded(transform, value), base)) return value;
      return new ExactValue(value, copyData(base), raw, transform);
    },
    encode(given) {
      const value = currentValue(given);
      return value instanceof ExactValue ? value : transform.encode(value);
    },
  };
}

/** Whether reading a value of this type can lose anything. */
export function isLossy(type: SqlType): boolean {
  return type.transform !== undefined || type.name === "char" || LOSSY_KINDS.includes(type.kind);
}

const exactTypes = /* @__PURE__ */ new WeakMap<SqlType, SqlType>();

/** A type that decodes to an `ExactValue` where it would lose anything, and that can bind one. */
export function exactType(type: SqlType): SqlType {
  if (!isLossy(type)) return type;
  let exact = exactTypes.get(type);
  if (!exact) {
    const { transform, variants, compared } = type;
    exact = {
      ...type,
      everyDigit: true,
      processors: exactProcessors(type),
      transform: transform && exactTransform(transform),
      compared:
        compared && ((operator, value) => (value instanceof ExactValue ? undefined : compared(operator, value))),
      variantOn: variants && ((dialect) => exactType(ownVariant(variantFor(type, dialect)))),
    };
    exactTypes.set(type, exact).set(exact, exact);
  }
  return exact;
}

function ownVariant(type: SqlType): SqlType {
  return type.variants ? { ...type, variants: undefined, variantOn: undefined } : type;
}

/** A column that gives and takes exact values. */
export function exactColumn(node: ValueNode): ValueNode {
  const type = exactType(node.type);
  return type === node.type ? node : { ...node, type };
}

/** By an object that the program was handed: the exact value that it came from. */
export const exactValuesOf: WeakMap<object, ExactValue> = /* @__PURE__ */ new WeakMap();

/** The exact value behind one that the program was handed, or else the value itself. */
export function recoverExact(value: unknown): unknown {
  return (isObject(value) && currentValue(exactValuesOf.get(value))) || value;
}
