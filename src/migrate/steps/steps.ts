import type { Executor } from "../../engine/engine.types.js";
import type {
  ColumnSnapshot,
  ConstraintSnapshot,
  IndexSnapshot,
  ObjectIdentity,
  ObjectSnapshot,
  Place,
  PlainObject,
  SequenceSnapshot,
  SqlText,
  TableSnapshot,
  ValueSnapshot,
  ViewSnapshot,
} from "../../snapshot/snapshot.js";

// What a migration file holds. This is a stored format: a step or a member can be added, and none can change its meaning.

/** The table that a step changes. */
export interface OnTable {
  readonly table: string;
  /** Left out for the default schema. */
  readonly schema?: string;
}

/** A step that can let writes go on while it works. */
export interface Online {
  /** On PostgreSQL, builds an index concurrently, or validates a constraint apart. It changes nothing elsewhere. */
  readonly online?: boolean;
}

/** For each enum member that goes, what the rows that hold it get instead. */
export type MemberMapping = { readonly [member: string]: string | null };

/** Gives a column a new definition, under the name that it has. */
export interface AlterColumnStep extends OnTable, Online {
  readonly step: "alterColumn";
  readonly column: ColumnSnapshot;
  /** What the rows that hold NULL get. */
  readonly fill?: ValueSnapshot;
  /** Computes each row's new value. Without it a value is kept exactly, or the migration stops. */
  readonly using?: SqlText;
  readonly mapping?: MemberMapping;
}

/** Gives a named enum new members, in every column that has it. */
export interface AlterEnumStep extends Place {
  readonly step: "alterEnum";
  readonly members: readonly string[];
  readonly mapping?: MemberMapping;
}

/** A change to the schema. */
export type SchemaStep =
  | ({ readonly step: "createTable" } & TableSnapshot)
  | ({ readonly step: "dropTable" } & OnTable)
  | ({ readonly step: "renameTable"; readonly to: Place; readonly key?: string } & OnTable)
  /** Gives a table this comment and these options, and no others. */
  | ({ readonly step: "alterTable"; readonly comment?: string; readonly vendor?: PlainObject } & OnTable)
  /** `fill` is what the rows that exist get, in place of the default. */
  | ({ readonly step: "addColumn"; readonly column: ColumnSnapshot; readonly fill?: ValueSnapshot } & OnTable)
  | ({ readonly step: "dropColumn"; readonly column: string } & OnTable)
  | ({ readonly step: "renameColumn"; readonly column: string; readonly to: string; readonly key?: string } & OnTable)
  | AlterColumnStep
  | ({ readonly step: "addConstraint"; readonly constraint: ConstraintSnapshot } & OnTable & Online)
  | ({ readonly step: "dropConstraint"; readonly constraint: ConstraintSnapshot } & OnTable)
  | ({ readonly step: "renameConstraint"; readonly constraint: ConstraintSnapshot; readonly to: string } & OnTable)
  | ({ readonly step: "createIndex" | "dropIndex"; readonly index: IndexSnapshot } & OnTable & Online)
  | ({ readonly step: "renameIndex"; readonly index: IndexSnapshot; readonly to: string } & OnTable)
  | AlterEnumStep
  | ({ readonly step: "renameEnum"; readonly to: Place } & Place)
  | ({ readonly step: "createView" | "replaceView" } & ViewSnapshot)
  | ({ readonly step: "dropView" } & Place)
  | ({ readonly step: "createSequence" | "alterSequence" } & SequenceSnapshot)
  | ({ readonly step: "dropSequence" } & Place)
  | ({ readonly step: "renameSequence"; readonly to: Place } & Place)
  | ({ readonly step: "createObject" | "replaceObject" } & ObjectSnapshot)
  | ({ readonly step: "dropObject" } & ObjectIdentity);

/** Statements of your own. What they make is not tracked, and so is never dropped. */
export interface SqlStep {
  readonly step: "sql";
  readonly statements: readonly SqlText[];
  /** What undoes them. Without it the migration cannot be rolled back. */
  readonly undo?: readonly SqlText[];
  /** False runs them outside any transaction. */
  readonly transaction?: false;
}

/** A step that `data` makes: code that changes rows. It runs in a transaction, together with the record that it ran. */
export interface DataStep {
  readonly step: "data";
  /** Stands for the code in the checksum, since a bundler may rewrite code. */
  readonly name: string;
  /** The tables that it uses, as they are at this step. */
  readonly tables: readonly unknown[];
  run(db: Executor): Promise<unknown>;
  /** Without it the migration cannot be rolled back. */
  undo?(db: Executor): Promise<unknown>;
}

/** One step of a migration. */
export type Step = SchemaStep | SqlStep | DataStep;

/** What a migration file exports. */
export interface Migration {
  /** The version of the file's format. */
  readonly format: 1;
  /** Its name in the history, which is also that of its file. */
  readonly id: string;
  /** The migrations that were the latest when it was written. */
  readonly parents: readonly string[];
  readonly steps: readonly Step[];
}
