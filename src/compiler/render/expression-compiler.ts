import { CompileError } from "../../errors.js";
import { keepNothing } from "../../sql/assumptions.js";
import { constantCount } from "../../sql/expressions/operators.js";
import { bindNode, callNode, includesSource, NONE } from "../../sql/facts.js";
import type {
  BindNode,
  CallNode,
  ColumnNode,
  CustomNode,
  FrameBound,
  NestedNode,
  OrderingNode,
  QueryNode,
  RawNode,
  Source,
  ValueNode,
  WindowNode,
} from "../../sql/nodes.js";
import { decimalOfScale, INTEGER, isWhole } from "../../types/generic.js";
import type { SqlType, WrapContext } from "../../types/sql-type.js";
import type { CompileOptions } from "../compiled.js";
import type { Dialect } from "../dialect.js";
import type { OverrideTarget } from "../overrides.js";
import { registry } from "../overrides.js";
import { inMappedSchema } from "../schema-map.js";
import { BindCollector } from "./bind-collector.js";
import { namesakeAlias } from "./namesakes.js";
import { isPredicate, Precedence, precedenceOf } from "./precedence.js";
import { hasFraction, rangeKey, withRangeKey } from "./ranges.js";
import { SizeLimit } from "./size-limit.js";

const ONE_ROW = /* @__PURE__ */ bindNode(1, INTEGER, "compared");

/** How a query writes its columns for whatever reads them. */
export interface ColumnsMode {
  /** The SQL name to give each. */
  readonly names?: readonly string[] | undefined;
  /** The type to bring each to, as in the arms of a union. */
  readonly types?: readonly SqlType[] | undefined;
  /** Whether each must be as wide as its type can be, because it fixes the type of a recursive CTE's column. */
  readonly widen?: boolean | undefined;
  /** Whether they are written to columns of those types. */
  readonly stored?: boolean | undefined;
  /** Whether they go to the program, so that types wrap them in their `resultSql`. */
  readonly final?: boolean | undefined;
}

/**
 * Writes expressions. A bound value is written as a mark that is resolved at the end, so a renderer may repeat, reorder
 * or drop the SQL of its operands.
 */
export abstract class ExpressionCompiler {
  readonly binds: BindCollector;
  /** Whether columns are written without their table, as in a CHECK or an index. */
  bareColumns = false;
  /** The tables that have an alias, because a table of another schema has their name. */
  protected namesakes: readonly Source[] = NONE;
  private readonly size = new SizeLimit();

  constructor(
    readonly dialect: Dialect,
    readonly options: CompileOptions,
  ) {
    this.binds = new BindCollector(dialect, options);
  }

  /** A query, without brackets. */
  abstract query(node: QueryNode, mode?: ColumnsMode): string;
  /** An item of FROM, with its alias. */
  abstract source(node: Source): string;
  /** A select whose rows become one JSON array. */
  protected abstract nested(node: NestedNode): string;
  /** A call as its dialect writes it. */
  protected abstract builtInCall(node: CallNode): string;
  /** What `compiles` registered for the target, or else `original`. */
  abstract overridden(target: OverrideTarget, subject: unknown, original: () => string): string;

  /** An expression where a value is wanted, in brackets if it binds less tightly than `least`. */
  value(node: ValueNode, least: number = Precedence.unknown): string {
    if (!this.dialect.supports.conditionsAsValues && isPredicate(node)) {
      const condition = this.expression(node);
      return `CASE WHEN ${condition} THEN 1 WHEN NOT (${condition}) THEN 0 END`;
    }
    const sql = this.expression(node);
    return least > 0 && precedenceOf(node) < least ? `(${sql})` : sql;
  }

  /** An expression that nothing around it can split. */
  atom(node: ValueNode): string {
    return this.value(node, Precedence.atom);
  }

  /** Values with commas between them. */
  list(nodes: readonly ValueNode[]): string {
    return commaList(nodes, (node) => this.value(node));
  }

  /** An expression where a condition is wanted. */
  condition(node: ValueNode, least: number = Precedence.unknown): string {
    const isFlag = !this.dialect.supports.nativeBoolean && node.type.kind === "boolean" && !isPredicate(node);
    const sql = isFlag ? `${this.expression(node)} = 1` : this.expression(node);
    return (isFlag ? Precedence.comparison : precedenceOf(node)) < least ? `(${sql})` : sql;
  }

  /** An expression as it is, with no regard to where it stands. */
  expression(node: ValueNode): string {
    if (node.kind === "column") return this.column(node);
    if (node.kind === "bind") return this.bind(node);
    if (node.kind === "label") return this.expression(node.value);
    const before = this.size.parts;
    return this.size.again(node) ?? this.size.add(node, before, this.composite(node));
  }

  private composite(node: Exclude<ValueNode, { kind: "column" | "bind" | "label" }>): string {
    switch (node.kind) {
      case "call":
        return this.call(node);
      case "subquery":
        return `(${this.query(node.isScalar ? this.scalarQuery(node.query) : node.query, { types: node.comparedWith })})`;
      case "nested":
        return this.nested(node);
      case "raw":
        return this.raw(node);
      case "custom":
        return this.custom(node);
    }
  }

  /** The query of a scalar subquery. An order says which row is meant; without one, several rows are an error. */
  protected scalarQuery(query: QueryNode): QueryNode {
    return query.kind === "text" || query.orderBy.length === 0 || query.limit ? query : { ...query, limit: ONE_ROW };
  }

  private call(given: CallNode): string {
    // Renderers see the type as this dialect has it.
    const node = given.type.variants ? { ...given, type: this.dialect.codec(given.type).type } : given;
    return registry.overrides.size === 0
      ? this.builtInCall(node)
      : this.overridden(`call:${node.name}`, node, () => this.builtInCall(node));
  }

  column(node: ColumnNode): string {
    const { dialect } = this;
    const { source, name, quote } = node;
    if (source === undefined || this.bareColumns) return dialect.identifier(name, quote);
    if (source.kind !== "table") return `${this.qualifier(source)}.${dialect.alias(name)}`;
    if (this.isNamesake(source)) return `${this.qualifier(source)}.${dialect.identifier(name, quote)}`;
    let sql = dialect.columnSql.get(node);
    if (sql === undefined) {
      // Joined, not concatenated, so that it is one flat string.
      sql = [this.qualifier(source), dialect.identifier(name, quote)].join(".");
      if (source.role === "table") dialect.columnSql.set(node, sql);
    }
    return sql;
  }

  /** The name that a source's columns are qualified with. */
  qualifier(source: Source): string {
    if (source.kind === "table" && this.isNamesake(source)) return this.dialect.alias(namesakeAlias(source));
    return source.kind === "table" && source.role === "table"
      ? this.dialect.identifier(source.name, source.table.quote)
      : this.dialect.alias(source.name);
  }

  protected isNamesake(source: Source): boolean {
    return this.namesakes.length > 0 && includesSource(this.namesakes, source);
  }

  bind(node: BindNode): string {
    const codec = this.dialect.codec(node.type);
    const sql = this.typedBind(this.binds.mark(node, codec), node);
    return codec.bindSql ? codec.bindSql(sql, this.wrapContext()) : sql;
  }

  /** A placeholder with whatever the database needs to know its type. */
  protected typedBind(placeholder: string, _node: BindNode): string {
    return placeholder;
  }

  /** What a type's hooks for wrapping SQL may use. */
  protected wrapContext(): WrapContext {
    const bind: WrapContext["bind"] = (value) => {
      // The hook may give another value the next time.
      keepNothing();
      return this.bind(this.binds.plain(value));
    };
    return { dialect: this.dialect.name, bind };
  }

  /** SQL cast to a type, with no regard to what it was. */
  castTo(sql: string, type: SqlType): string {
    return `CAST(${sql} AS ${this.dialect.typeName(inMappedSchema(type, this.options.schemaMap))})`;
  }

  protected raw({ parts }: RawNode): string {
    let sql = "";
    for (const part of parts) {
      if (typeof part === "string") sql += part;
      else if (part.kind === "identifier") sql += this.dialect.identifier(part.name);
      else if (part.kind === "ordering") sql += this.ordering(part);
      else if ("record" in part) sql += this.source(part);
      else {
        // A minus sign before a negative literal would start a comment.
        const gap = sql.endsWith("-") ? " " : "";
        sql += gap + (part.kind === "raw" ? this.expression(part) : this.atom(part));
      }
    }
    // A line comment at the end must not swallow what the compiler writes next.
    return sql.lastIndexOf("--") > sql.lastIndexOf("\n") ? `${sql}\n` : sql;
  }

  protected custom(node: CustomNode): string {
    return this.overridden(node.construct, node, () =>
      this.dialect.unsupported(`the construct "${node.construct.name}"`, "Register a renderer for it with compiles()."),
    );
  }

  /** An item of ORDER BY. `sql` stands for the expression where a label or a position does. */
  ordering(node: OrderingNode, sql: string = this.value(node.value, Precedence.collate)): string {
    const ordered = node.direction ? `${sql} ${node.direction}` : sql;
    if (!node.nulls) return ordered;
    if (this.dialect.supports.nullsOrdering) return `${ordered} NULLS ${node.nulls}`;
    return `${this.atom(node.value)} IS ${node.nulls === "FIRST" ? "NOT " : ""}NULL, ${ordered}`;
  }

  /** ` ORDER BY …`, or nothing. */
  orderBy(items: readonly OrderingNode[] | undefined): string {
    return items?.length ? ` ORDER BY ${items.map((item) => this.ordering(item)).join(", ")}` : "";
  }

  /** An aggregate's arguments. Without FILTER, the rows it would leave out give NULL, which aggregates skip. */
  aggregateArguments({ args, clauses }: CallNode): readonly ValueNode[] {
    if (!clauses?.filter || this.dialect.supports.aggregateFilter) return args;
    const [first = constantCount(1), ...rest] = args;
    return [callNode("case", [clauses.filter, first], first.type, "maybe"), ...rest];
  }

  /** What follows an aggregate's or window function's brackets. */
  afterCall({ clauses }: CallNode): string {
    const filter = clauses?.filter && this.dialect.supports.aggregateFilter ? clauses.filter : undefined;
    return (filter ? ` FILTER (WHERE ${this.condition(filter)})` : "") + (clauses?.over ? this.over(clauses.over) : "");
  }

  /** `name(arguments)`, with the clauses of an aggregate or window function. */
  functionCall(name: string, node: CallNode): string {
    const { clauses } = node;
    if (!clauses) return `${name}(${this.list(node.args) || (node.name === "count" ? "*" : "")})`;
    if (clauses.distinct) this.binds.shareEqualValues();
    if (clauses.distinct && clauses.over) this.dialect.unsupported("DISTINCT in a window function");
    const args = this.list(this.aggregateArguments(node)) || (node.name === "count" ? "*" : "");
    return `${name}(${clauses.distinct ? "DISTINCT " : ""}${args}${this.orderBy(clauses.orderBy)})${this.afterCall(node)}`;
  }

  /** A window whose RANGE measures exactly from `key`. Beside a whole number, a fraction would be refused or rounded. */
  protected exactRange(window: WindowNode, key: ValueNode): WindowNode {
    if (!isWhole(key.type) || !hasFraction(window)) return window;
    return withRangeKey(window, callNode("cast", [key], decimalOfScale(0)));
  }

  protected over(window: WindowNode): string {
    const key = rangeKey(window);
    const { partitionBy, orderBy, frame } = key ? this.exactRange(window, key) : window;
    const bound = (at: FrameBound, unbounded: string): string => {
      if (at === "unbounded") return `UNBOUNDED ${unbounded}`;
      return at === 0 ? "CURRENT ROW" : `${Math.abs(at)} ${at < 0 ? "PRECEDING" : "FOLLOWING"}`;
    };
    let sql = (partitionBy.length > 0 ? ` PARTITION BY ${this.list(partitionBy)}` : "") + this.orderBy(orderBy);
    if (frame) sql += ` ${frame.unit} BETWEEN ${bound(frame.start, "PRECEDING")} AND ${bound(frame.end, "FOLLOWING")}`;
    return ` OVER (${sql.trimStart()})`;
  }
}

/** A call's argument. Builders make every call with the arguments its renderer reads. */
export function argument(node: CallNode, index: number): ValueNode {
  const found = node.args[index];
  if (found) return found;
  throw new CompileError(`${node.name}() is missing argument ${index + 1}.`);
}

/** Each item's SQL, with commas between. Concatenating leaves all the copying to the end, which `join` does not. */
export function commaList<Item>(items: readonly Item[], render: (item: Item) => string): string {
  let sql: string | undefined;
  for (const item of items) sql = sql === undefined ? render(item) : `${sql}, ${render(item)}`;
  return sql ?? "";
}
