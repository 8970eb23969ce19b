import type { SqlType } from "../types/sql-type.js";
import type { WriteNode } from "./write-nodes.js";

export type { Assignment, ConflictNode, DeleteNode, InsertNode, UpdateNode, WriteNode } from "./write-nodes.js";

// Expressions and statements as immutable data. Builders wrap these nodes; compilers read them.

/** The key under which a builder holds its node. Registered, so that two installed copies read each other's. */
export const NODE: unique symbol = Symbol.for("tuplesql.node");

/** The run-time twins of an expression's type parameters, worked out as it is built. */
export interface Facts {
  readonly type: SqlType;
  /** Whether it can be NULL even when every table it reads has a row. */
  readonly nullable: boolean;
  readonly sources: readonly Source[];
  /** The sources whose absence from an outer join makes it NULL. */
  readonly nullWith: readonly Source[];
  /** How deeply it nests. Bounded, so that no walk overflows the stack. */
  readonly depth: number;
  /** Its name in a row, if it has one. */
  readonly key: string | undefined;
}

/** A column of a FROM item, or a bare name. */
export interface ColumnNode extends Facts {
  readonly kind: "column";
  readonly key: string;
  readonly name: string;
  readonly quote: boolean | undefined;
  readonly source: Source | undefined;
}

/** Where a bound value stands: written to a column, compared with a typed expression, or with nothing to type it. */
export type BindRole = "stored" | "compared" | "free";

/** A bound value: given now, named as a parameter of a prepared statement, or produced at each execution. */
export interface BindNode extends Facts {
  readonly kind: "bind";
  /** What writes SQL reads this only with `ask`. */
  readonly value: unknown;
  /** What its copies have in common, by which cached SQL finds the value in another statement. */
  readonly origin?: object | undefined;
  readonly parameter: string | number | undefined;
  readonly produce: (() => unknown) | undefined;
  readonly role: BindRole;
  /** Whether it takes the type of the column it meets. */
  readonly adaptable: boolean;
  /** The expression it is compared with or assigned to, which errors name. */
  readonly peer: ValueNode | undefined;
}

/** One end of a window frame: rows before (negative) or after (positive) the current one (0). */
export type FrameBound = number | "unbounded";

/** An OVER clause. */
export interface WindowNode {
  readonly partitionBy: readonly ValueNode[];
  readonly orderBy: readonly OrderingNode[];
  readonly frame: { readonly unit: "ROWS" | "RANGE"; readonly start: FrameBound; readonly end: FrameBound } | undefined;
}

/** What only aggregates and window functions have. */
export interface CallClauses {
  readonly distinct?: boolean;
  readonly filter?: ValueNode;
  readonly orderBy?: readonly OrderingNode[];
  readonly over?: WindowNode;
}

/** An operator or a function. Each dialect renders it by `name`. */
export interface CallNode extends Facts {
  readonly kind: "call";
  readonly name: string;
  readonly args: readonly ValueNode[];
  /** A fixed word or path that is part of the call: a date unit, a collation, a custom operator's symbol. */
  readonly detail: string | readonly (string | number)[] | undefined;
  readonly clauses: CallClauses | undefined;
}

/** An expression with a name of its own. */
export interface LabelNode extends Facts {
  readonly kind: "label";
  readonly key: string;
  readonly value: ValueNode;
}

/** A query inside an expression: a scalar subquery, or the operand of IN, EXISTS, ANY or ALL. */
export interface SubqueryNode extends Facts {
  readonly kind: "subquery";
  readonly query: QueryNode;
  /** The types of what its columns are compared with, whose stored form they must take. */
  readonly comparedWith?: readonly SqlType[] | undefined;
  /** Whether it stands for one value, and not for a set of rows. */
  readonly isScalar?: boolean | undefined;
}

/** A select whose rows become one value of the enclosing row. */
export interface NestedNode extends Facts {
  readonly kind: "nested";
  readonly query: SelectNode;
  readonly many: boolean;
}

/** SQL text with things interpolated between its pieces. */
export interface RawNode extends Facts {
  readonly kind: "raw";
  readonly parts: readonly RawPart[];
}

/** A piece of raw SQL. */
export type RawPart =
  string | ValueNode | OrderingNode | Source | { readonly kind: "identifier"; readonly name: string };

/** An expression that a user defined, rendered by what `compiles` registered for `construct`. */
export interface CustomNode extends Facts {
  readonly kind: "custom";
  readonly construct: Construct;
  readonly args: readonly unknown[];
}

/** The identity of a user's construct. */
export interface Construct {
  readonly name: string;
  /** Whether its SQL is one term: never bracketed, and a value even if it is boolean. */
  readonly isTerm?: boolean;
}

/** An expression with one value per row. */
export type ValueNode = ColumnNode | BindNode | CallNode | LabelNode | SubqueryNode | NestedNode | RawNode | CustomNode;

/** Several expressions that arrive as one object: a whole table, or a bundle. */
export interface RecordNode extends Omit<Facts, "type"> {
  readonly kind: "record";
  readonly key: string;
  readonly fields: readonly (readonly [key: string, node: SelectableNode])[];
  /** The field that is NULL only when the whole record is missing; -1 if there is none. */
  readonly witness: number;
  /**
   * A "computed" witness may have a value without the record, so a NULL in any NOT NULL field counts as one in it. A
   * "hidden" one is the last field, and no part of the object.
   */
  readonly witnessKind?: "computed" | "hidden" | undefined;
  /**
   * Whether, selected alone, its fields become the columns of a subquery or the members of a record. Those of an object
   * that was given to `select` always do, and it has no name.
   */
  readonly spreads: boolean | "always";
  /** Whether it becomes an object of a mapped class. */
  readonly isInstance?: boolean | undefined;
  /** Makes the final value, in place of a plain object, from the fields' values in order. It may keep the array. */
  readonly fromValues?: ((values: unknown[]) => unknown) | undefined;
}

/** Anything that `select` and `returning` take. */
export type SelectableNode = ValueNode | RecordNode;

/** An item of ORDER BY. */
export interface OrderingNode {
  readonly kind: "ordering";
  readonly value: ValueNode;
  readonly direction: "ASC" | "DESC" | undefined;
  readonly nulls: "FIRST" | "LAST" | undefined;
}

/** A default that the program supplies: a value, a function that makes one, or SQL. */
export type ClientValue =
  | { readonly kind: "value"; readonly value: unknown }
  | { readonly kind: "function"; readonly produce: () => unknown }
  | { readonly kind: "sql"; readonly node: ValueNode };

/** What statements need to know about a table's column. */
export interface ColumnInfo {
  readonly key: string;
  readonly name: string;
  readonly quote: boolean | undefined;
  readonly type: SqlType;
  readonly nullable: boolean;
  /** Whether the database numbers it. */
  readonly isIdentity: boolean;
  /** False for computed and always-generated columns. */
  readonly writable: boolean;
  readonly serverDefault: ValueNode | undefined;
  readonly clientDefault: ClientValue | undefined;
  readonly onUpdate: ClientValue | undefined;
}

/** A foreign key, with its target resolved. */
export interface ForeignKeyInfo {
  readonly columns: readonly ColumnInfo[];
  readonly target: TableInfo;
  readonly targetColumns: readonly ColumnInfo[];
}

/** What statements need to know about a table. */
export interface TableInfo {
  readonly name: string;
  readonly quote: boolean | undefined;
  readonly schema: string | undefined;
  readonly quoteSchema: boolean | undefined;
  readonly columns: readonly ColumnInfo[];
  readonly primaryKey: readonly ColumnInfo[];
  /** The other sets of columns that are unique in every row. */
  readonly uniqueKeys: readonly (readonly ColumnInfo[])[];
  /** Whether a single INSERT may add RETURNING to learn its key. */
  readonly implicitReturning: boolean;
  /** Present if it is a view, which cannot be written. The schema layer knows what it holds. */
  readonly view?: unknown;
  /** A function, because tables may refer to tables that are declared later. */
  foreignKeys(): readonly ForeignKeyInfo[];
}

interface SourceBase {
  /** The name that its columns are qualified with. */
  readonly name: string;
  /** All its columns as one record. */
  readonly record: RecordNode;
  /** What selecting it whole gives, where that is not `record`: a mapped class's instance. */
  readonly selected?: RecordNode;
  /** The sources of enclosing queries that it reads. */
  readonly outer: readonly Source[];
}

/** A table, an alias of one, or the `excluded` row of an upsert. */
export interface TableSource extends SourceBase {
  readonly kind: "table";
  readonly table: TableInfo;
  readonly role: "table" | "alias" | "excluded";
}

/** A query in FROM. */
export interface DerivedSource extends SourceBase {
  readonly kind: "derived";
  readonly query: QueryNode;
  readonly columnNames: readonly string[];
  readonly lateral: boolean;
  /** The table whose name and column names it keeps, so that the table's own columns can read it. */
  readonly standsFor?: Source | undefined;
}

/** A common table expression. */
export interface CteDefinition {
  readonly name: string;
  readonly columnNames: readonly string[];
  readonly body: QueryNode | WriteNode;
  /** The recursive arm, which may read the CTE itself. */
  readonly recursion: { readonly step: QueryNode; readonly all: boolean } | undefined;
  readonly materialized: boolean | undefined;
}

/** A reference to a CTE. */
export interface CteSource extends SourceBase {
  readonly kind: "cte";
  readonly cteName: string;
  /** Absent for the reference that a recursive CTE makes to itself. */
  readonly definition: CteDefinition | undefined;
}

/** Rows given in the statement. */
export interface ValuesSource extends SourceBase {
  readonly kind: "values";
  readonly columnNames: readonly string[];
  readonly rows: readonly (readonly ValueNode[])[];
}

/** A function that returns rows. */
export interface FunctionSource extends SourceBase {
  readonly kind: "function";
  readonly columnNames: readonly string[];
  readonly call: ValueNode;
}

/** Something with columns that can stand in FROM. */
export type Source = TableSource | DerivedSource | CteSource | ValuesSource | FunctionSource;

/** The kinds of join. */
export type JoinKind = "inner" | "left" | "right" | "full" | "cross";

/** Two FROM items joined. */
export interface JoinNode {
  readonly kind: "join";
  readonly join: JoinKind;
  readonly left: FromNode;
  readonly right: FromNode;
  readonly on: ValueNode | undefined;
}

/** An item of FROM. */
export type FromNode = Source | JoinNode;

/** A row lock. */
export interface LockNode {
  readonly mode: "update" | "share";
  readonly of: readonly (Source | ColumnNode)[];
  readonly wait: "nowait" | "skipLocked" | undefined;
}

/** The clauses that end a query. */
export interface Paging {
  readonly orderBy: readonly OrderingNode[];
  readonly limit: ValueNode | undefined;
  readonly offset: ValueNode | undefined;
}

/** What every statement builder can add. */
export interface StatementExtras {
  /** CTEs to define even though nothing reads them. */
  readonly ctes: readonly CteDefinition[];
  /** Optimizer hints, each for the dialect it names or for all. */
  readonly hints: readonly { readonly text: string; readonly dialect: string | undefined }[];
}

/** A SELECT. */
export interface SelectNode extends Paging, StatementExtras {
  readonly kind: "select";
  readonly columns: readonly SelectableNode[];
  /** How many of `columns` were added by `if`. */
  readonly conditionalColumns?: number | undefined;
  /** Joins extend the last item. */
  readonly from: readonly FromNode[];
  /** Whether `from` is still only the first column's table, which `.from()` may replace. */
  readonly implicitFrom: boolean;
  readonly where: ValueNode | undefined;
  readonly groupBy: readonly ValueNode[];
  readonly rollup: boolean;
  /** How many columns were selected when the rollup was added. Any of them may be a key, and so NULL in a subtotal. */
  readonly rolledUp: number;
  readonly having: ValueNode | undefined;
  /** True for DISTINCT, or the expressions of DISTINCT ON. */
  readonly distinct: boolean | readonly ValueNode[];
  readonly lock: LockNode | undefined;
}

/** A UNION, INTERSECT or EXCEPT. Each `orderBy` value is a column of the first arm. */
export interface CompoundNode extends Paging {
  readonly kind: "compound";
  readonly operator: "UNION" | "UNION ALL" | "INTERSECT" | "EXCEPT";
  readonly arms: readonly QueryNode[];
}

/** Raw SQL with declared columns. */
export interface TextQueryNode {
  readonly kind: "text";
  readonly text: RawNode;
  readonly columns: readonly SelectableNode[];
}

/** A statement that can stand inside another. */
export type QueryNode = SelectNode | CompoundNode | TextQueryNode;

/** A schema statement. The schema layer defines the actions. */
export interface DdlNode {
  readonly kind: "ddl";
  readonly action: string;
}

/** Anything that can be executed. Raw SQL and users' constructs stand for themselves. */
export type StatementNode = QueryNode | WriteNode | DdlNode | RawNode | CustomNode;

/** A statement with named parameters, to be compiled once. */
export interface PreparedNode {
  readonly kind: "prepared";
  readonly statement: StatementNode;
  readonly parameters: readonly string[];
}

/** Whatever a builder can hold. */
export type AnyNode = SelectableNode | OrderingNode | FromNode | StatementNode | PreparedNode;
