import { nodeOf } from "../../sql/coerce.js";
import { isDeclared, isDeclaredRecord, NONE } from "../../sql/facts.js";
import type {
  AnyNode,
  Assignment,
  BindNode,
  CallNode,
  ColumnInfo,
  ColumnNode,
  CteDefinition,
  InsertNode,
  Paging,
  RawNode,
  RecordNode,
  SelectNode,
  Source,
  StatementExtras,
  WriteNode,
} from "../../sql/nodes.js";
import type { SqlType } from "../../types/sql-type.js";
import type { KeySearch } from "./key-tree.js";

// A larger statement is compiled each time. The first limit also bounds the recursion.
const MOST_TOKENS = 3000;
const MOST_ARGUMENTS = 100;

/** A value that a statement binds. */
export type BoundValue = Pick<BindNode, "origin" | "value">;

/**
 * All that a statement's SQL depends on but its bound values, as a flat list. A table and its columns stand for
 * themselves. Any other node is spelled out where it is first met, and is a number after that, since compilers also ask
 * whether two nodes are one. `sources` and `depth` follow from the rest, and are left out.
 */
export class StatementKey {
  readonly values: BoundValue[] = [];
  /** False if a part of the statement cannot be told by its structure. */
  isWhole = true;
  /** Whether a record is made by a function that comes with the statement. */
  hasMakers = false;
  private readonly seen: object[] = [];

  constructor(private readonly search: KeySearch<unknown>) {}

  add(node: AnyNode | undefined): this {
    if (node === undefined) return this.put(node);
    const { kind } = node;
    if (kind === "column") return isDeclared(node.source) ? this.put(node) : this.column(node);
    if (kind === "table" ? isDeclared(node) : kind === "record" && isDeclaredRecord(node)) return this.put(node);
    if (this.search.length > MOST_TOKENS) return this.giveUp();
    if (kind === "bind") return this.put(kind).bind(node);
    if (this.isRepeated(node)) return this;
    this.put(kind);
    switch (kind) {
      case "call":
        return this.call(node);
      case "select":
        return this.select(node).paging(node).extras(node);
      case "label":
        return this.facts(node.type.kind === "nested" || node.type, node.nullable, node.key, node.nullWith).add(
          node.value,
        );
      case "record":
        return this.record(node);
      case "ordering":
        return this.put(node.direction).put(node.nulls).add(node.value);
      case "join":
        return this.put(node.join).add(node.left).add(node.right).add(node.on);
      case "subquery":
        return this.facts(node.type, node.nullable, node.key, node.nullWith)
          .put(node.isScalar)
          .plain(node.comparedWith)
          .add(node.query);
      case "nested":
        return this.facts(node.type.kind === "nested" || node.type, node.nullable, node.key, node.nullWith)
          .put(node.many)
          .add(node.query);
      case "raw":
        return this.facts(node.type, node.nullable, node.key, node.nullWith).raw(node);
      case "compound":
        return this.put(node.operator).all(node.arms).paging(node);
      case "text":
        return this.add(node.text).all(node.columns);
      case "table":
      case "derived":
      case "cte":
      case "values":
      case "function":
        return this.put(node.name).all(node.outer).add(node.record).source(node);
      case "insert":
      case "update":
      case "delete":
        // Errors would need the node of a write in a CTE.
        return this.seen.length === 1 ? this.write(node) : this.giveUp();
      default:
        return this.giveUp();
    }
  }

  private put(token: unknown): this {
    this.search.put(token);
    return this;
  }

  private giveUp(): this {
    this.isWhole = false;
    return this;
  }

  private isRepeated(part: object): boolean {
    const at = this.seen.indexOf(part);
    if (at < 0) this.seen.push(part);
    else this.put(at);
    return at >= 0;
  }

  private all(nodes: readonly AnyNode[] | undefined): this {
    this.put(nodes?.length);
    if (nodes) for (let at = 0; at < nodes.length; at++) this.add(nodes[at]);
    return this;
  }

  /** A list whose items stand for themselves. */
  private plain(items: readonly unknown[] | undefined): this {
    this.put(items?.length);
    if (items) for (const item of items) this.put(item);
    return this;
  }

  /**
   * The caller reads these, since one place that read every kind of node would be slow. A nested type is made anew each
   * time, so it is `true` wherever the key has the query that it follows from.
   */
  private facts(type: SqlType | true, nullable: boolean, key: string | undefined, nullWith: readonly Source[]): this {
    this.put(type)
      .put(key)
      .put(2 * nullWith.length + (nullable ? 1 : 0));
    for (let at = 0; at < nullWith.length; at++) {
      const source = nullWith[at];
      if (isDeclared(source)) this.put(source);
      else this.add(source);
    }
    return this;
  }

  private column(node: ColumnNode): this {
    const { source, type } = node;
    const isSelected = source?.kind === "derived" || source?.kind === "cte";
    this.put(node.kind).put(node.name).put(node.quote).add(source);
    return this.facts((isSelected && type.kind === "nested") || type, node.nullable, node.key, node.nullWith);
  }

  /** Cached SQL finds its values by their origin, so which binds have the same one is part of the key. */
  private bind(node: BindNode): this {
    const { values } = this;
    let first = 0;
    while (first < values.length && values[first]?.origin !== node.origin) first++;
    this.put(first).put(values[first] === node);
    if (first === values.length) values.push(node);
    if (!node.origin || !Object.is(values[first]?.value, node.value)) return this.giveUp();
    return this.put(node.parameter)
      .put(node.produce)
      .put(node.role)
      .put(node.adaptable)
      .facts(node.type, node.nullable, node.key, node.nullWith)
      .add(node.peer);
  }

  private call(node: CallNode): this {
    const { name, args, detail, clauses } = node;
    if (args.length > MOST_ARGUMENTS) return this.giveUp();
    this.put(name).facts(node.type, node.nullable, node.key, node.nullWith).all(args);
    if (typeof detail === "string") this.put(detail);
    else this.plain(detail);
    if (!clauses) return this.put(false);
    const { distinct, filter, orderBy, over } = clauses;
    this.put(true).put(distinct).add(filter).all(orderBy).all(over?.partitionBy).all(over?.orderBy);
    return this.put(over?.frame?.unit).put(over?.frame?.start).put(over?.frame?.end);
  }

  private raw({ parts }: RawNode): this {
    this.put(parts.length);
    for (const part of parts) {
      if (typeof part === "string") this.put("").put(part);
      else if (part.kind === "identifier") this.put(part.kind).put(part.name);
      else this.add(part);
    }
    return this;
  }

  private record(node: RecordNode): this {
    const { fields, fromValues } = node;
    this.put(node.key).put(node.nullable).all(node.nullWith).put(node.witness).put(node.witnessKind);
    this.put(node.spreads).put(node.isInstance).put(!fromValues).put(fields.length);
    if (fromValues) this.hasMakers = true;
    for (const field of fields) this.put(field[0]).add(field[1]);
    return this;
  }

  private source(node: Source): this {
    if (node.kind === "table") return this.put(node.table).put(node.role);
    if (node.kind === "cte") return this.put(node.cteName).cte(node.definition);
    this.plain(node.columnNames);
    if (node.kind === "function") return this.add(node.call);
    if (node.kind === "derived") return this.put(node.lateral).add(node.query).add(node.standsFor);
    this.put(node.rows.length);
    for (const row of node.rows) this.all(row);
    return this;
  }

  private cte(definition: CteDefinition | undefined): this {
    if (!definition) return this.put(undefined);
    if (this.isRepeated(definition)) return this;
    const { name, columnNames, materialized, body, recursion } = definition;
    return this.put(name).plain(columnNames).put(materialized).add(body).put(recursion?.all).add(recursion?.step);
  }

  private extras({ ctes, hints }: StatementExtras): this {
    this.put(ctes.length).put(hints.length);
    if (ctes.length + hints.length === 0) return this;
    for (const definition of ctes) this.cte(definition);
    for (const { text, dialect } of hints) this.put(text).put(dialect);
    return this;
  }

  private paging({ orderBy, limit, offset }: Paging): this {
    return this.all(orderBy).add(limit).add(offset);
  }

  private select(node: SelectNode): this {
    const { distinct, lock } = node;
    this.all(node.from).all(node.columns).put(node.conditionalColumns).add(node.where);
    this.all(node.groupBy).put(node.rollup).put(node.rolledUp).add(node.having).put(lock?.mode);
    if (lock) this.put(lock.wait).all(lock.of);
    return typeof distinct === "boolean" ? this.put(distinct) : this.all(distinct);
  }

  private write(node: WriteNode): this {
    this.add(node.target).all(node.returning).extras(node);
    if (node.kind === "insert") return this.insert(node);
    this.put(node.everyRow).all(node.others).add(node.where);
    return node.kind === "update" ? this.assignments(node.set) : this;
  }

  private insert({ columns, rows, query, conflict }: InsertNode): this {
    const [cells, second] = rows;
    // Bulk inserts keep their own statements.
    if (second) return this.giveUp();
    this.plain(columns).put(rows.length).add(query).plain(conflict?.target);
    if (cells) for (const [index, column] of columns.entries()) this.cell(column, cells[index]);
    if (!conflict) return this;
    return this.all(conflict.targetExpressions).add(conflict.targetWhere).assignments(conflict.set).add(conflict.where);
  }

  private cell(column: ColumnInfo, value: unknown): this {
    const { clientDefault, serverDefault, type } = column;
    // A default may have the very bind that the statement has elsewhere.
    if (value === undefined)
      return this.put(undefined)
        .add(serverDefault)
        .add(clientDefault?.kind === "sql" ? clientDefault.node : undefined);
    if (nodeOf(value)) return this.add(nodeOf(value));
    this.values.push({ origin: column, value });
    // A value gives its own type to a column that has none.
    return type.kind === "unknown" ? this.giveUp() : this.put(value === null);
  }

  private assignments(set: readonly Assignment[] | undefined): this {
    this.put(set?.length);
    for (const [column, value] of set ?? NONE) this.put(column).add(value);
    return this;
  }
}
