import { partName, type TablePart } from "../../compiler/constraint-names.js";
import { computedValue } from "../../ddl/compiler/column-compiler.js";
import { distinctConstraints } from "../../ddl/compiler/table-compiler.js";
import { TuplesqlError } from "../../errors.js";
import { toColumnOf } from "../../schema/constraints.js";
import type { ColumnSchema, ConstraintSchema, IndexSchema, SequenceSchema, TableSchema } from "../../schema/model.js";
import type { CounterOptions } from "../../schema/options.js";
import type { OrderingNode, QueryNode, RawNode } from "../../sql/nodes.js";
import { mapVendorColumns, type OptionOwner } from "../dialects/vendor-options.js";
import { compact, isRecord, type Loose, mapValues, plainNumber, toPlain, unlessEmpty } from "../plain.js";
import type {
  CheckSnapshot,
  ColumnSnapshot,
  ConstraintSnapshot,
  CounterSnapshot,
  ForeignKeySnapshot,
  IndexPartSnapshot,
  IndexSnapshot,
  KeySnapshot,
  PlainObject,
  SequenceSnapshot,
  TableSnapshot,
  ViewSnapshot,
} from "../snapshot.js";
import type { Texts } from "./texts.js";
import { defaultSnapshot, typeSnapshot } from "./types.js";

const namesOf = (columns: readonly ColumnSchema[]): string[] => columns.map(({ name }) => name);

/** Does some work, and says in any refusal what it was about. */
export function about<Result>(subject: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (error instanceof TuplesqlError) error.message = `${subject}: ${error.message}`;
    throw error;
  }
}

/** How a counter counts, as plain data. */
function counterSnapshot({ start, increment, minValue, maxValue, cache }: CounterOptions): Loose<CounterSnapshot> {
  const plain = (value: number | bigint | undefined) => (value === undefined ? value : plainNumber(value));
  return {
    start: plain(start),
    increment: plain(increment),
    minValue: plain(minValue),
    maxValue: plain(maxValue),
    cache,
  };
}

/** A column's identity, as plain data. */
export function identitySnapshot(
  identity: CounterOptions & Partial<Record<"always" | "onNull" | "serial", boolean | undefined>>,
): ColumnSnapshot["identity"] {
  const { always, onNull, serial } = identity;
  return compact({
    ...counterSnapshot(identity),
    always: always || undefined,
    onNull: onNull || undefined,
    serial: serial || undefined,
  });
}

/** A sequence as plain data. */
export function sequenceSnapshot(sequence: SequenceSchema): SequenceSnapshot {
  const { name, schema, quote, quoteSchema, cycle } = sequence;
  return compact({
    name,
    schema,
    quote,
    quoteSchema,
    ...counterSnapshot(sequence),
    cycle: cycle || undefined,
    vendor: vendorSnapshot(sequence.vendor),
  });
}

/** Vendor options as plain data, without a vendor that says nothing. */
export function vendorSnapshot(vendor: object | undefined): PlainObject | undefined {
  const plain = toPlain("A vendor's option", vendor ?? {});
  const isSaid = (options: unknown): boolean => Object.keys(Object(options)).length > 0;
  const said = mapValues(isRecord(plain) ? plain : {}, (options) => (isSaid(options) ? options : undefined));
  return isSaid(said) ? said : undefined;
}

/** Turns one table or view into plain data. */
export class TableFreezer {
  constructor(
    private readonly table: TableSchema,
    private readonly texts: Texts,
  ) {}

  private column(column: ColumnSchema): ColumnSnapshot {
    const { name, key, quote, nullable, serverDefault, spec } = column;
    const { identity, computed, collation, comment } = spec;
    const type = typeSnapshot(column.type, this.texts);
    const expression = computed && computedValue(column, this.table);
    return compact<ColumnSnapshot>({
      name,
      key: key === name ? undefined : key,
      quote,
      ...type,
      nullable: nullable || undefined,
      default: serverDefault && defaultSnapshot(column, serverDefault, type, this.texts),
      identity: identity && identitySnapshot(identity),
      computed:
        expression &&
        compact<NonNullable<ColumnSnapshot["computed"]>>({
          sql: this.texts.of((compiler) => compiler.value(expression)),
          stored: computed.stored,
        }),
      collation,
      comment,
      vendor: vendorSnapshot(spec.vendor),
    });
  }

  /** A name is kept whole. Each database cuts it to its own length as it creates the part. */
  private nameOf(part: TablePart): string | undefined {
    return part.name ?? (this.table.naming?.[part.kind] && partName(this.table, part, Infinity));
  }

  private constraint(constraint: ConstraintSchema): ConstraintSnapshot {
    const name = this.nameOf(constraint);
    if (constraint.kind === "check") {
      const sql = this.texts.of((compiler) => compiler.condition(constraint.condition));
      return compact<CheckSnapshot>({ kind: "check", name, sql, vendor: vendorSnapshot(constraint.vendor) });
    }
    const { kind, deferrable } = constraint;
    const columns = namesOf(constraint.columns);
    const vendor = this.vendor("key", constraint.vendor);
    if (kind !== "foreignKey") {
      const nullsNotDistinct = constraint.nullsNotDistinct || undefined;
      return compact<KeySnapshot>({ kind, name, columns, nullsNotDistinct, deferrable, vendor });
    }
    const { target, targetColumns, onDelete, onUpdate, useAlter } = constraint;
    return compact<ForeignKeySnapshot>({
      kind,
      name,
      columns,
      references: compact({ table: target.name, schema: target.schema, columns: namesOf(targetColumns) }),
      onDelete,
      onUpdate,
      deferrable,
      useAlter: useAlter || undefined,
      vendor,
    });
  }

  private indexPart({ value, direction, nulls }: OrderingNode, { unique, items }: IndexSchema): IndexPartSnapshot {
    const order = {
      ...(direction === "DESC" && { descending: true as const }),
      ...(nulls && { nulls: nulls === "FIRST" ? ("first" as const) : ("last" as const) }),
    };
    if (value.kind === "column") return Object.keys(order).length > 0 ? { column: value.name, ...order } : value.name;
    const isOptional = unique && items.length > 1 && value.nullable && value.kind !== "raw";
    return { sql: this.texts.of((compiler) => compiler.value(value)), ...order, ...(isOptional && { nullable: true }) };
  }

  private vendor(of: OptionOwner, vendor: object | undefined): PlainObject | undefined {
    const plain = vendorSnapshot(vendor);
    return plain && mapVendorColumns(of, plain, (key) => toColumnOf(this.table, key).name);
  }

  private indexes(): readonly IndexSnapshot[] | undefined {
    const snapshots = this.table.indexes.map((index) => {
      const { items, unique, where } = index;
      return compact<IndexSnapshot>({
        name: this.nameOf(index),
        columns: items.map((item) => this.indexPart(item, index)),
        unique: unique || undefined,
        where: where && this.texts.of((compiler) => compiler.condition(where)),
        vendor: this.vendor("index", index.vendor),
      });
    });
    return unlessEmpty(snapshots);
  }

  /** `key` is the name that the table is exported under. */
  asTable(key: string | undefined): TableSnapshot {
    const { table } = this;
    const { name, schema, quote, quoteSchema, comment } = table;
    const columns = table.columns.filter(({ spec }) => !spec.system);
    const constraints = [...distinctConstraints(table), ...table.foreignKeys()];
    return compact<TableSnapshot>({
      name,
      schema,
      key: key === name ? undefined : key,
      quote,
      quoteSchema,
      columns: columns.map((column) => about(`Column "${column.name}"`, () => this.column(column))),
      constraints: unlessEmpty(constraints.map((constraint) => this.constraint(constraint))),
      indexes: this.indexes(),
      comment,
      vendor: this.vendor("table", table.vendor),
    });
  }

  /** A view, without what it depends on. */
  asView(query: QueryNode | RawNode): ViewSnapshot {
    const { name, schema, quote, quoteSchema, comment, columns, view } = this.table;
    const names = namesOf(columns);
    const options = columns.flatMap(({ name, quote, spec, serverDefault }) => {
      const value = serverDefault && { sql: this.texts.of((sql) => sql.value(serverDefault)) };
      const own = compact<Partial<ColumnSnapshot>>({ quote, comment: spec.comment, default: value });
      return Object.keys(own).length > 0 ? [[name, own]] : [];
    });
    return compact<ViewSnapshot>({
      name,
      schema,
      quote,
      quoteSchema,
      columns: names,
      columnOptions: options.length > 0 ? Object.fromEntries(options) : undefined,
      sql: this.texts.of((sql) => (query.kind === "raw" ? sql.expression(query) : sql.query(query, { names })), false),
      materialized: view?.materialized || undefined,
      security: view?.security,
      checkOption: view?.checkOption,
      indexes: this.indexes(),
      comment,
      vendor: vendorSnapshot(view?.vendor),
    });
  }
}
