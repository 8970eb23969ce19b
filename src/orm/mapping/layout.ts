import type { ErrorSite } from "../../errors.js";
import type { ColumnSchema } from "../../schema/model.js";
import { nodeOf, toExpression } from "../../sql/coerce.js";
import { Expression } from "../../sql/expressions/expression.js";
import { isSameColumn } from "../../sql/facts.js";
import { type ColumnInfo, NODE, type TableInfo, type TableSource, type ValueNode } from "../../sql/nodes.js";
import { columnOf } from "../../sql/sources/source.js";
import { toRow } from "../../sql/statements/write.js";
import { someNode } from "../../sql/walk.js";
import { zip } from "../../util/collections.js";
import { MappingError } from "../errors.js";
import { type Attribute, isSetByTrigger } from "./attribute.js";
import { CompositeBuilder } from "./composite.js";
import type { ColumnBuilders, Definition } from "./definition.js";
import { isLossy } from "./exact-value.js";
import { HybridBuilder, SynonymBuilder } from "./hybrid.js";

/** A column and the attribute that holds its value. */
export interface MappedColumn {
  readonly column: ColumnInfo;
  readonly attribute: Attribute;
}

/** One of the tables that a class's objects are stored in. */
export interface MappedTable {
  readonly source: TableSource;
  readonly columns: readonly MappedColumn[];
  /** In the order of the mapper's key. */
  readonly key: readonly MappedColumn[];
}

/** A value that is made from attributes: a composite, or a hybrid. */
export interface CompositeAttribute {
  readonly key: string;
  readonly parts: readonly (readonly [field: string, attribute: Attribute])[];
  readonly build: CompositeBuilder["build"];
  readonly hybrid: HybridBuilder | undefined;
}

/** An expression attribute that is not loaded by default. */
export class DeferredExpression extends Expression {}

const RESERVED_KEYS = ["constructor", "toJSON", "then", "__proto__"];

/** A class's attributes, and the tables and columns that hold them. */
export class Layout {
  readonly attributes: Attribute[];
  /** A subclass's table may have its own name for the key, so an attribute can be here twice. */
  readonly byKey: Map<string, Attribute>;
  readonly composites: Map<string, CompositeAttribute>;
  readonly tables: readonly MappedTable[];
  readonly key: readonly Attribute[];
  /** Whether any attribute is a SQL expression. */
  readonly hasExpressions: boolean;

  constructor(
    readonly name: string,
    readonly definition: Definition,
    readonly parent: Layout | undefined,
  ) {
    const { table } = definition;
    this.attributes = [...(parent?.attributes ?? [])];
    this.byKey = new Map(parent?.byKey);
    this.composites = new Map(parent?.composites);
    this.tables = [...(parent?.tables ?? []), ...(table ? [this.mapTable(table)] : [])];
    this.key = this.tables[0]?.key.map(({ attribute }) => attribute) ?? [];
    this.mapExtras();
    this.hasExpressions = this.attributes.some(({ column }) => !column);
  }

  private claim(key: string): void {
    if (RESERVED_KEYS.includes(key)) {
      throw new MappingError(
        `${this.name} cannot have an attribute "${key}". Give the column another key, with named().`,
      );
    }
    if (this.byKey.has(key) || this.composites.has(key)) {
      throw new MappingError(`${this.name} has two attributes called "${key}". Give one of them another key.`);
    }
  }

  private addAttribute(
    fields: Omit<Attribute, "index" | "validate" | "isExact" | "isHidden"> & { readonly isHidden?: boolean },
    isExact = false,
  ): Attribute {
    const { validators = {}, hidden = [] } = this.definition.options;
    const { key, type, nullable, column, isDeferred } = fields;
    this.claim(key);
    const validate = Object.hasOwn(validators, key) ? validators[key] : undefined;
    const index = this.attributes.length;
    const isHidden = fields.isHidden || hidden.includes(key);
    const attribute = { key, index, type, nullable, column, isDeferred, isHidden, isExact, validate };
    this.attributes.push(attribute);
    this.byKey.set(key, attribute);
    return attribute;
  }

  /** Any timestamp counts, since what relationships join on is not known yet. Checking the others would slow loading. */
  private mayFindRows({ primaryKey, uniqueKeys }: TableInfo, column: ColumnInfo): boolean {
    const { primaryKey: named = [], linked = [], version } = this.definition.options;
    return (
      column.type.kind === "timestamp" ||
      [...named, ...linked, version].includes(column.key) ||
      [primaryKey, ...uniqueKeys].some((key) => key.includes(column)) ||
      // Every table's columns are made by the schema layer.
      (column as ColumnSchema).spec.references !== undefined
    );
  }

  private mapTable(source: TableSource): MappedTable {
    const { table } = source;
    const { primaryKey, deferred = [] } = this.definition.options;
    const inherited = this.parent?.key;
    if (inherited && inherited.length !== table.primaryKey.length) {
      throw new MappingError(
        `The primary key of "${table.name}" must be that of ${this.parent?.name}, column for column.`,
      );
    }
    const columns = table.columns.map((column): MappedColumn => {
      const shared = inherited?.[table.primaryKey.indexOf(column)];
      if (!shared) {
        return {
          column,
          attribute: this.addAttribute(
            { ...column, column, isDeferred: deferred.includes(column.key) },
            isLossy(column.type) && this.mayFindRows(table, column),
          ),
        };
      }
      if (shared.key !== column.key) this.claim(column.key);
      this.byKey.set(column.key, shared);
      return { column, attribute: shared };
    });
    const keys = primaryKey ?? table.primaryKey.map((column) => column.key);
    const key = keys
      .map((name) => this.attribute(name))
      .flatMap((wanted) => columns.filter((own) => own.attribute === wanted));
    if (key.length === 0) {
      throw new MappingError(
        `"${table.name}" has no primary key. Name the columns that identify a row: { primaryKey: […] }.`,
      );
    }
    return { source, columns, key };
  }

  private mapExtras(): void {
    if (!this.definition.options.attributes) return;
    const nodes: ValueNode[] = [];
    for (const { source, columns } of this.tables) {
      for (const { column, attribute } of columns) nodes[attribute.index] ??= columnOf(source, column);
    }
    const columns = this.parent?.buildersOver(nodes) ?? {};
    this.addColumnBuilders(columns, nodes);
    for (const [key, extra] of this.extrasOver(columns)) {
      if (extra instanceof CompositeBuilder || extra instanceof HybridBuilder) {
        this.claim(key);
        const parts = extra.parts.map(([field, node]) => [field, this.attributeAt(nodes, node, key)] as const);
        this.composites.set(key, {
          key,
          parts,
          build: extra.build,
          hybrid: extra instanceof HybridBuilder ? extra : undefined,
        });
      } else {
        const node = toExpression(`${this.name}.${key}`, extra);
        const { type, nullable } = node;
        const hidden = nodes.filter((_, index) => this.attributes[index]?.isHidden);
        const isHidden = someNode(node, (part) => hidden.some((column) => isSameColumn(part, column)));
        const isDeferred = extra instanceof DeferredExpression;
        this.addAttribute({ key, type, nullable, column: undefined, isDeferred, isHidden });
      }
    }
  }

  private attributeAt(nodes: readonly ValueNode[], node: ValueNode, composite: string): Attribute {
    const attribute = this.attributes[nodes.indexOf(node)];
    if (attribute?.column) return attribute;
    throw new MappingError(`${this.name}.${composite} must be made of the columns that it is given.`);
  }

  private extrasOver(columns: ColumnBuilders): [string, unknown][] {
    const { attributes } = this.definition.options;
    return attributes ? Object.entries(toRow(`The attributes of ${this.name}`, attributes({ ...columns }))) : [];
  }

  private addColumnBuilders(builders: ColumnBuilders, nodes: readonly ValueNode[]): void {
    for (const [key, { index, column }] of this.byKey) {
      const node = nodes[index];
      if (node && column) builders[key] = new Expression(node.key === key ? node : { ...node, key });
    }
  }

  /** The class's `.c`, given a node for each column attribute. The expression attributes' nodes are added to `nodes`. */
  buildersOver(nodes: ValueNode[]): ColumnBuilders {
    const builders = this.parent?.buildersOver(nodes) ?? {};
    this.addColumnBuilders(builders, nodes);
    for (const [key, extra] of this.extrasOver(builders)) {
      const node = nodeOf(extra);
      if (extra instanceof CompositeBuilder) builders[key] = extra;
      else if (node) {
        const labelled = new Expression(toExpression(key, extra)).label(key);
        if (!(extra instanceof HybridBuilder)) nodes[this.attribute(key).index] = labelled[NODE];
        builders[key] = labelled;
      }
    }
    return builders;
  }

  /** The attribute with this key. */
  attribute(key: string): Attribute {
    const attribute = this.byKey.get(key);
    if (attribute) return attribute;
    const keys = [...this.byKey.keys(), ...this.composites.keys()].join(", ");
    throw new MappingError(`${this.name} has no attribute "${key}". It has: ${keys}.`);
  }

  /** The attribute that has this key, or of which it is a synonym. */
  findAttribute(key: string): Attribute | undefined {
    const attribute = this.byKey.get(key);
    if (attribute) return attribute;
    const composite = this.composites.get(key);
    return composite?.hybrid instanceof SynonymBuilder ? composite.parts[0]?.[1] : undefined;
  }

  /** The attributes behind these keys. A composite stands for its parts. */
  attributesNamed(keys: readonly string[]): Attribute[] {
    return keys.flatMap((key) => this.composites.get(key)?.parts.map(([, part]) => part) ?? this.attribute(key));
  }

  /** The attributes that hold these columns, unless one is not in its tables. */
  attributesOf(columns: readonly ColumnInfo[]): Attribute[] | undefined {
    const mapped = this.tables.flatMap((table) => table.columns);
    const found = columns.flatMap((column) => mapped.find((own) => own.column === column)?.attribute ?? []);
    return found.length === columns.length ? found : undefined;
  }

  /** The columns of these attributes, for an error. */
  siteOf(attributes: readonly Attribute[]): ErrorSite {
    const table = this.tables.find(({ columns }) => columns.some(({ attribute }) => attribute === attributes[0]));
    return table ? { table: table.source.table.name, columns: attributes.map(({ key }) => key) } : {};
  }
}

/** Whether a class's objects are stored in a table. */
export function isStoredIn({ tables }: Layout, table: TableInfo): boolean {
  return tables.some(({ source }) => source.table === table);
}

/** Whether a trigger may set any of a table's columns, and so also what is computed from them. */
export function hasTriggers({ columns }: MappedTable): boolean {
  return columns.some(({ column }) => isSetByTrigger(column));
}

/** The attributes of each of a class's primary and unique keys. */
export function uniqueKeysOf(mapper: Layout): (readonly Attribute[])[] {
  const declared = mapper.tables.flatMap(({ source }) => source.table.uniqueKeys);
  return [mapper.key, ...declared.map((columns) => mapper.attributesOf(columns) ?? [])];
}

/** The attributes that hold the columns of a class's foreign keys. */
export function foreignKeyAttributes(mapper: Layout): Attribute[] {
  const keys = mapper.tables.flatMap(({ source }) => source.table.foreignKeys());
  return keys.flatMap(({ columns }) => mapper.attributesOf(columns) ?? []);
}

/** The columns of one table paired with the same key's columns in another. */
export function keyPairs(a: MappedTable, b: MappedTable): [ValueNode, ValueNode][] {
  return zip(a.key, b.key).map(([left, right]) => [columnOf(a.source, left.column), columnOf(b.source, right.column)]);
}
