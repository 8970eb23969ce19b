import type { Dialect } from "../../compiler/dialect.js";
import { CompileError } from "../../errors.js";
import { callNode } from "../../sql/facts.js";
import type { ClientValue } from "../../sql/nodes.js";
import * as generic from "../../types/generic.js";
import type { SqlType } from "../../types/sql-type.js";
import { entryFor } from "../../types/sql-type.js";
import { fromHex } from "../../util/bytes.js";
import type { PlainData, TypeSnapshot, ValueSnapshot } from "../snapshot.js";
import { nodeFor, sqlFor, textFor } from "../sql-text.js";

const BY_NAME: Readonly<Record<string, SqlType | undefined>> = {
  smallint: generic.SMALLINT,
  integer: generic.INTEGER,
  bigint: generic.BIGINT,
  float: generic.FLOAT,
  decimal: { kind: "decimal", name: "decimal" },
  string: { kind: "string", name: "string" },
  text: generic.TEXT,
  uuid: generic.UUID,
  boolean: generic.BOOLEAN,
  timestamp: generic.TIMESTAMP,
  date: generic.DATE,
  time: generic.TIME,
  interval: generic.INTERVAL,
  enum: { kind: "enum", name: "enum" },
  json: generic.JSON_TYPE,
  binary: generic.BINARY,
  array: { kind: "array", name: "array" },
  custom: { kind: "custom", name: "custom" },
  unknown: generic.UNKNOWN,
};

/** A type, or a column's, as one dialect has it: its variant for that dialect, or itself. */
export function variantOn(type: TypeSnapshot, dialect: Pick<Dialect, "names">): TypeSnapshot {
  const variant = entryFor(dialect, type.variants);
  return variant ? variantOn(variant, dialect) : type;
}

/** The type that a snapshot stands for on a dialect. It has the values of its generic type. */
export function typeFor(snapshot: TypeSnapshot, dialect: Dialect): SqlType {
  const { type, ddl, length, precision, scale, storage, members, native, check, element, ...rest } = variantOn(
    snapshot,
    dialect,
  );
  const base = Object.hasOwn(BY_NAME, type) ? BY_NAME[type] : undefined;
  if (!base) throw new CompileError(`There is no type "${type}". The types are: ${Object.keys(BY_NAME).join(", ")}.`);
  const own = ddl && textFor(ddl, dialect);
  return {
    ...(type === "timestamp" && !ddl && precision === 6 ? generic.STRING_TIMESTAMP : base),
    // Dialects know a few exact types by name, and an integer's width.
    ...(own && base.kind !== "integer" && { name: own.replace(/\(.*/s, "").toLowerCase() }),
    ddl: ddl === undefined ? ddl : () => sqlFor(ddl, dialect),
    length,
    precision,
    scale,
    storage,
    members,
    native,
    check,
    enumName: rest.enum?.name,
    enumSchema: rest.enum?.schema,
    element: element && { type: typeFor(element, dialect), nullable: true },
  };
}

/** A value of a type, from its JSON form. */
export function valueFor(value: PlainData, type: SqlType): unknown {
  if (value === null) return value;
  const { element } = type;
  if (element && Array.isArray(value)) return value.map((item) => valueFor(item, element.type));
  if (type.kind === "bigint" && /^-?\d+$/.test(String(value))) return BigInt(String(value));
  if (type.kind === "decimal" && typeof value === "number") return String(value);
  if (typeof value !== "string") return value;
  if (type.kind === "timestamp") return type.asString ? value.replace(/(\.\d{3})Z$/, "$1000Z") : new Date(value);
  return type.kind === "binary" && /^(?:[\da-f]{2})*$/i.test(value) ? fromHex(value) : value;
}

/** What a column of a type is given, in the form of a default. */
export function clientValueFor(snapshot: ValueSnapshot, type: SqlType, dialect: Dialect): ClientValue {
  if (snapshot === "now") return { kind: "sql", node: callNode("now", [], generic.TIMESTAMP) };
  if ("sql" in snapshot) return { kind: "sql", node: nodeFor(snapshot.sql, dialect) };
  return { kind: "value", value: valueFor(snapshot.value, type) };
}
