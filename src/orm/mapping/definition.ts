import type { Builder } from "../../sql/builder.js";
import type { SelectableNode, TableSource } from "../../sql/nodes.js";

import type { Layout } from "./layout.js";

/** The key under which the class that `mapped` or `inherit` made holds its `Definition`. */
export const DEFINITION: unique symbol = Symbol("tuplesql.definition");

/** A mapped class, at run time. */
export interface AnyClass {
  new (values?: unknown): object;
  readonly name: string;
  readonly prototype: object;
  readonly [DEFINITION]?: Definition;
}

/** The expressions of a class's `.c`. */
export type ColumnBuilders = Record<string, Builder<SelectableNode>>;

/** What `mapped` or `inherit` was given. Its functions are called on first use, when every class exists. */
export interface Definition {
  readonly parent: AnyClass | undefined;
  readonly table: TableSource | undefined;
  readonly options: {
    readonly primaryKey?: readonly string[];
    readonly attributes?: (columns: ColumnBuilders) => unknown;
    readonly deferred?: readonly string[];
    readonly hidden?: readonly string[];
    readonly validators?: Readonly<Record<string, (value: unknown) => unknown>>;
    readonly linked?: readonly string[];
    readonly version?: string;
    readonly nextVersion?: "manual" | "server" | ((current: unknown) => unknown);
    readonly discriminator?: string;
    readonly identity?: unknown;
    readonly subclasses?: () => unknown;
  };
  /** Puts the attributes' accessors on the class. */
  install(layout: Layout): void;
}
