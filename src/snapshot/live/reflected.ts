import { sqlTypeOf } from "../../reflection/declare/type.js";
import type {
  ColumnDescription,
  ConstraintDescription,
  IndexDescription,
  KeyDescription,
  TableDescription,
} from "../../reflection/descriptions.js";
import type { ReferentialAction } from "../../schema/options.js";
import { typed } from "../../util/phantom.js";
import { mapVendorReferences } from "../dialects/vendor-options.js";
import { identitySnapshot } from "../freeze/tables.js";
import { Texts } from "../freeze/texts.js";
import { typeSnapshot } from "../freeze/types.js";
import { compact, placeOf, unlessEmpty } from "../plain.js";
import type {
  CheckSnapshot,
  ColumnSnapshot,
  ConstraintSnapshot,
  ForeignKeySnapshot,
  IndexPartSnapshot,
  IndexSnapshot,
  KeySnapshot,
  Place,
  PlainObject,
  TableSnapshot,
  TypeSnapshot,
  ViewSnapshot,
} from "../snapshot.js";
import type { LiveDatabase } from "./database.js";
import { vendorOf } from "./options.js";

// What the catalogue describes, as parts of a snapshot. They have their real names, and the server's own SQL.

function withDeclaredSchemas(db: LiveDatabase, type: TypeSnapshot): TypeSnapshot {
  if (type.element) return { ...type, element: withDeclaredSchemas(db, type.element) };
  return type.enum ? { ...type, enum: placeOf({ ...type.enum, schema: db.declaredSchema(type.enum.schema) }) } : type;
}

/** A column's type. It is spelt out wherever the generic one would be created as another. */
function reflectedType(db: LiveDatabase, { type }: ColumnDescription): TypeSnapshot {
  const { dialect, spelling } = db;
  const own = sqlTypeOf(type, db.reader.catalogue);
  const snapshot = withDeclaredSchemas(db, typeSnapshot(own, new Texts([dialect])));
  const name = (sql: string): string => spelling.type(db.normal(sql), dialect);
  return !type.sql || name(dialect.typeName(own)) === name(type.sql) ? snapshot : { ...snapshot, ddl: type.sql };
}

/** A column. Its default is always SQL. */
export function reflectedColumn(db: LiveDatabase, column: ColumnDescription): ColumnSnapshot {
  const { name, quote, nullable, identity, computed, collation, comment } = column;
  return compact<ColumnSnapshot>({
    name,
    quote,
    ...reflectedType(db, column),
    nullable: nullable || undefined,
    default: column.default === undefined || db.spelling.impliesDefault?.(column) ? undefined : { sql: column.default },
    identity: identity && identitySnapshot(identity),
    computed,
    collation,
    comment,
    vendor: vendorOf(db, column),
  });
}

/** A table's keys and checks. */
export function reflectedConstraints(db: LiveDatabase, table: TableDescription): ConstraintSnapshot[] {
  const common = (constraint: ConstraintDescription) => ({
    name: constraint.name,
    deferrable: constraint.deferrable,
    vendor: vendorOf(db, constraint),
  });
  const key = (kind: KeySnapshot["kind"], each: KeyDescription): KeySnapshot =>
    compact({ kind, ...common(each), columns: each.columns, nullsNotDistinct: each.nullsNotDistinct || undefined });
  return [
    ...(table.primaryKey ? [key("primaryKey", table.primaryKey)] : []),
    ...table.uniques.map((each) => key("unique", each)),
    ...table.checks.map((each) => compact<CheckSnapshot>({ kind: "check", ...common(each), sql: each.sql })),
    ...table.foreignKeys.map((each) =>
      compact<ForeignKeySnapshot>({
        kind: "foreignKey",
        ...common(each),
        columns: each.columns,
        references: compact({ ...each.target, schema: db.declaredSchema(each.target.schema) }),
        onDelete: typed<ReferentialAction | undefined>(each.onDelete),
        onUpdate: typed<ReferentialAction | undefined>(each.onUpdate),
      }),
    ),
  ];
}

/** An index. */
export function reflectedIndex(db: LiveDatabase, index: IndexDescription): IndexSnapshot {
  const { name, parts, unique, where } = index;
  const columns = parts.map(({ descending, nulls, ...part }): IndexPartSnapshot => {
    if ("column" in part && !descending && !nulls) return part.column;
    return { ...part, ...(descending && { descending }), ...(nulls && { nulls }) };
  });
  return compact<IndexSnapshot>({ name, columns, unique: unique || undefined, where, vendor: vendorOf(db, index) });
}

/** The options of a table or a view, with its parents in their declared schemas. */
export function reflectedOptions(db: LiveDatabase, table: TableDescription): PlainObject | undefined {
  const vendor = vendorOf(db, table);
  const declared = ({ name, schema }: Place): Place => placeOf({ name, schema: db.declaredSchema(schema) });
  return vendor && mapVendorReferences(vendor, (sql) => sql, declared);
}

function commonParts(db: LiveDatabase, table: TableDescription) {
  const { name, schema, quote, indexes, comment } = table;
  return {
    name,
    schema: db.declaredSchema(schema),
    quote,
    indexes: unlessEmpty(indexes.map((index) => reflectedIndex(db, index))),
    comment,
    vendor: reflectedOptions(db, table),
  };
}

/** A whole table. */
export function reflectedTable(db: LiveDatabase, table: TableDescription): TableSnapshot {
  return compact<TableSnapshot>({
    ...commonParts(db, table),
    columns: table.columns.map((column) => reflectedColumn(db, column)),
    constraints: unlessEmpty(reflectedConstraints(db, table)),
  });
}

/** A whole view, without what it depends on. */
export function reflectedView(db: LiveDatabase, view: TableDescription): ViewSnapshot {
  return compact<ViewSnapshot>({
    ...commonParts(db, view),
    columns: view.columns.map(({ name }) => name),
    sql: view.definition ?? "",
    materialized: view.kind === "materialized view" || undefined,
    security: view.security,
    checkOption: view.checkOption,
  });
}
