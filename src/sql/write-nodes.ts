import type {
  ColumnInfo,
  FromNode,
  QueryNode,
  SelectableNode,
  StatementExtras,
  TableSource,
  ValueNode,
} from "./nodes.js";

// The nodes of INSERT, UPDATE and DELETE.

/** A column and what is written to it. */
export type Assignment = readonly [column: ColumnInfo, value: ValueNode];

/** What an INSERT does about a row that already exists. */
export interface ConflictNode {
  readonly target: readonly ColumnInfo[];
  /** The items of a unique index that has an expression among them. `target` is then empty. */
  readonly targetExpressions?: readonly ValueNode[] | undefined;
  /** The condition of the partial index that `target` names. */
  readonly targetWhere: ValueNode | undefined;
  /** Absent for DO NOTHING. */
  readonly set: readonly Assignment[] | undefined;
  readonly where: ValueNode | undefined;
}

interface WriteBase extends StatementExtras {
  readonly target: TableSource;
  readonly returning: readonly SelectableNode[];
}

/** An INSERT. */
export interface InsertNode extends WriteBase {
  readonly kind: "insert";
  readonly columns: readonly ColumnInfo[];
  /** One cell per column: a plain value, an expression builder, or `undefined` where the row leaves it out. */
  readonly rows: readonly (readonly unknown[])[];
  /** The rows' source, in place of `rows`. */
  readonly query: QueryNode | undefined;
  readonly conflict: ConflictNode | undefined;
}

interface FilteredWrite extends WriteBase {
  readonly others: readonly FromNode[];
  readonly where: ValueNode | undefined;
  readonly everyRow: boolean;
}

/** An UPDATE. */
export interface UpdateNode extends FilteredWrite {
  readonly kind: "update";
  readonly set: readonly Assignment[];
}

/** A DELETE. */
export interface DeleteNode extends FilteredWrite {
  readonly kind: "delete";
}

/** A statement that changes rows. */
export type WriteNode = InsertNode | UpdateNode | DeleteNode;
