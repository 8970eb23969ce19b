import { camelCase } from "../../reflection/codegen/names.js";
import type { ReflectedColumns } from "../../reflection/declare/build-tables.js";
import { Expression } from "../../sql/expressions/expression.js";
import type { ColumnInfo, ForeignKeyInfo, TableInfo, TableSource } from "../../sql/nodes.js";
import { columnOf, TableBuilder } from "../../sql/sources/source.js";
import type { TableColumns, Writable } from "../../sql/sources/source.types.js";
import { toRow, toTarget } from "../../sql/statements/write.js";
import { typed } from "../../util/phantom.js";
import { checkOptions, setOwn } from "../../util/values.js";
import { MappingError } from "../errors.js";
import type { LoadOptions, LoadStrategy } from "../loading/loading.types.js";
import { createField } from "../relationships/declare.js";
import { fieldOf } from "../relationships/field.js";
import type { Declaration } from "../relationships/relationship.js";
import type {
  CollectionPath,
  MutableCollection,
  MutableReference,
  ReferencePath,
} from "../relationships/relationship.types.js";
import { relationshipNamed } from "../relationships/resolve.js";
import { addField } from "./construction.js";
import type { AnyClass } from "./definition.js";
import type { Entity, EntityView, MappedClass } from "./entity.types.js";
import { mapped } from "./mapped.js";
import { toState } from "./state.js";

/** An object of a class that `automap` made. The compiler knows none of its attributes. */
export type AutomappedEntity = Entity<Record<string, unknown>> & Record<string, unknown>;

/** Its columns. */
export type AutomappedColumns = TableColumns<string, ReflectedColumns>;

/** The relationships to load with it, by name. */
export interface AutomappedLoads {
  readonly [relationship: string]:
    | true
    | LoadStrategy
    | (Omit<LoadOptions<AutomappedEntity>, "with"> & { readonly with?: AutomappedLoads });
}

/** A class that `automap` made. Names are checked at run time. */
export type AutomappedClass = {
  /** Loads relationships with the objects. */
  with(loads: AutomappedLoads): EntityView<AutomappedEntity, string, AutomappedColumns>;
  /** A relationship, to join along or to filter by. */
  rel(
    key: string,
  ): CollectionPath<AutomappedEntity, string, AutomappedEntity, string, AutomappedColumns> &
    ReferencePath<AutomappedEntity, string, AutomappedEntity, string, AutomappedColumns>;
  readonly prototype: AutomappedEntity;
} & MappedClass<string, ReflectedColumns, AutomappedColumns, AutomappedEntity, Record<string, unknown>, never>;

/** A relationship that is about to be named. */
export interface AutomappedRelationship {
  readonly kind: "hasMany" | "hasOne" | "belongsTo" | "manyToMany";
  /** The table of the class that gets the field, and the one that it leads to. */
  readonly table: string;
  readonly target: string;
  /** The names of the foreign key's columns. For a many-to-many, those of the link table that lead to `target`. */
  readonly columns: readonly string[];
  readonly suggested: string;
}

/** Options of `automap`. */
export interface AutomapOptions {
  /** The name of a table's class, and its key in the result. By default the table's name in PascalCase. */
  readonly nameClass?: (table: string) => string;
  /** The name of a relationship's field. `undefined` takes the suggested one. */
  readonly nameRelationship?: (relationship: AutomappedRelationship) => string | undefined;
}

interface Field {
  readonly key: string;
  readonly kind: Declaration["kind"];
  readonly target: () => AnyClass | undefined;
  readonly options: Record<string, unknown>;
}

/** One side of a relationship, before it has a name. */
interface Side {
  readonly kind: Declaration["kind"];
  readonly owner: TableInfo;
  readonly target: TableInfo;
  readonly columns: readonly ColumnInfo[];
  readonly options: Record<string, unknown>;
}

function hasColumnsOf(a: readonly ColumnInfo[], b: readonly ColumnInfo[]): boolean {
  return a.length === b.length && a.every((column) => b.includes(column));
}

/** The two foreign keys of a table that has nothing else. */
function linkKeys(table: TableInfo): [ForeignKeyInfo, ForeignKeyInfo] | undefined {
  const [first, second, ...more] = table.foreignKeys();
  if (!first || !second || more.length > 0) return undefined;
  return hasColumnsOf(table.columns, [...new Set([...first.columns, ...second.columns])]) ? [first, second] : undefined;
}

/** `album` for the column `album_id`; `trackList` for the rows of `track`. No plural is guessed. */
function suggestName({ kind, target, columns }: Side): string {
  if (kind.endsWith("Many")) return `${camelCase(target.name)}List`;
  const [column] = columns;
  const stem = kind === "belongsTo" && columns.length === 1 && /^(.+)Id$/.exec(camelCase(column?.name ?? ""))?.[1];
  return stem || camelCase(target.name);
}

function sidesOf(source: TableSource): [Side, Side][] {
  const { table } = source;
  const naming = (columns: readonly ColumnInfo[]) => (): unknown =>
    columns.map((column) => new Expression(columnOf(source, column)));
  const field = linkKeys(table);
  if (field) {
    const side = (own: ForeignKeyInfo, other: ForeignKeyInfo): Side => ({
      kind: "manyToMany",
      owner: own.target,
      target: other.target,
      columns: other.columns,
      options: { through: new TableBuilder(source), foreignKey: naming(own.columns), targetKey: naming(other.columns) },
    });
    return [[side(field[0], field[1]), side(field[1], field[0])]];
  }
  return table.foreignKeys().map(({ columns, target }) => {
    const isUnique = [table.primaryKey, ...table.uniqueKeys].some((key) => hasColumnsOf(key, columns));
    const foreignKey = naming(columns);
    return [
      { kind: "belongsTo", owner: table, target, columns, options: { foreignKey } },
      { kind: isUnique ? "hasOne" : "hasMany", owner: target, target: table, columns, options: { foreignKey } },
    ];
  });
}

function addNamedField(
  fields: Field[],
  side: Side,
  target: Field["target"],
  { nameRelationship }: AutomapOptions,
): Field {
  const { kind, owner, columns, options } = side;
  const isTaken = (name: string): boolean => [...owner.columns, ...fields].some(({ key }) => key === name);
  const names = columns.map(({ name }) => name);
  let suggested = suggestName(side);
  if (isTaken(suggested)) suggested = camelCase(`${suggested} by ${names.join(" ")}`);
  const key =
    nameRelationship?.({ kind, table: owner.name, target: side.target.name, columns: names, suggested }) ?? suggested;
  if (isTaken(key))
    throw new MappingError(
      `The class of "${owner.name}" already has a "${key}". Return another name from nameRelationship.`,
    );
  const field = { key, kind, target, options };
  fields.push(field);
  return field;
}

function classWith(source: TableSource, name: string, fields: readonly Field[]): AnyClass {
  const base = typed<AnyClass>(mapped(typed<Writable>(new TableBuilder(source))));
  const made = class extends base {
    constructor(values?: unknown) {
      super(values);
      for (const { key, kind, target, options } of fields)
        setOwn<unknown>(typed<Record<string, unknown>>(this), key, addField(kind, target, options, createField));
    }
  };
  return Object.defineProperty(made, "name", { value: name });
}

/**
 * Makes a class for each table that has a primary key, with both sides of a relationship for each foreign key. A table
 * of nothing but two foreign keys becomes a many-to-many instead.
 *
 * @example
 * const { Album, Artist } = automap(await inspect(db).tables());
 */
export function automap(
  tables: Readonly<Record<string, Writable>>,
  options: AutomapOptions = {},
): Record<string, AutomappedClass> {
  checkOptions("automap()", options, ["nameClass", "nameRelationship"]);
  const { nameClass = (table) => camelCase(table).replace(/^./u, (first) => first.toUpperCase()) } = options;
  const sources = Object.values(toRow("automap()", tables)).map((table) => toTarget("automap()", table));
  const classes: Record<string, AnyClass> = {};
  const made = new Map<TableInfo, { readonly entityClass: AnyClass; readonly fields: Field[] }>();
  for (const source of sources) {
    const { table } = source;
    if (table.primaryKey.length === 0 || linkKeys(table)) continue;
    const name = nameClass(table.name);
    if (Object.hasOwn(classes, name))
      throw new MappingError(`Two tables make a class "${name}". Tell them apart with nameClass.`);
    const fields: Field[] = [];
    const entityClass = classWith(source, name, fields);
    setOwn(classes, name, entityClass);
    made.set(table, { entityClass, fields });
  }
  for (const [side, back] of sources.flatMap(sidesOf)) {
    const [own, other] = [made.get(side.owner), made.get(back.owner)];
    if (!own || !other) continue;
    addNamedField(own.fields, side, () => other.entityClass, options);
    side.options.backPopulates = addNamedField(other.fields, back, () => own.entityClass, options).key;
  }
  return typed(classes);
}

function relationshipOf(what: string, entity: Entity, key: string, isMany: boolean): unknown {
  const state = toState(what, entity);
  const relationship = relationshipNamed(state.mapper, key);
  if (relationship.isMany === isMany) return fieldOf(state, relationship);
  throw new MappingError(`${relationship.name} is a ${relationship.declaration.kind}, which ${what} does not take.`);
}

/**
 * Returns an automapped object's collection, with a type.
 *
 * @example
 * const { Users } = automap(await inspect(db).tables());
 * const posts = await collectionOf(await session.getOne(Users, 1), "postsList").load();
 */
export function collectionOf(entity: AutomappedEntity, key: string): MutableCollection<AutomappedClass> {
  return typed(relationshipOf("collectionOf()", entity, key, true));
}

/**
 * Returns an automapped object's reference, with a type.
 *
 * @example
 * const { Posts } = automap(await inspect(db).tables());
 * const author = await referenceOf(await session.getOne(Posts, 1), "user").load();
 */
export function referenceOf(entity: AutomappedEntity, key: string): MutableReference<AutomappedClass> {
  return typed(relationshipOf("referenceOf()", entity, key, false));
}
