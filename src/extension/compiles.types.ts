import type { Dialect } from "../compiler/dialect.js";
import type { TypeOf } from "../sql/coerce.js";
import type { ColumnExpression } from "../sql/expressions/expression.types.js";
import type { Func } from "../sql/functions/func.js";
import type { Interpolated } from "../sql/raw.js";
import type { Statement } from "../sql/typing.js";

/** The key under which a user's construct holds its identity. */
export const CONSTRUCT: unique symbol = /* @__PURE__ */ Symbol.for("tuplesql.construct");

declare const $arguments: unique symbol;

/** What `defineExpression`, `defineStatement` and `defineDdl` make. Its renderers are given `Args`. */
export interface Construct<Args> {
  readonly [CONSTRUCT]: unknown;
  readonly [$arguments]: Args;
}

/** Options of `render`. */
export interface RenderOptions {
  /** Writes values as escaped literals in place of parameters. */
  readonly literals?: boolean;
  /** Writes columns without their table. */
  readonly bareColumns?: boolean;
  /** Writes it as FROM needs it: an alias with what it stands for, a query in brackets. */
  readonly asFrom?: boolean;
  /** Writes a boolean as WHERE needs it, which differs from a value on a database without booleans. */
  readonly asCondition?: boolean;
}

/** What a renderer can ask of the compiler. */
export interface Rendering {
  /** The dialect being compiled for. */
  readonly dialect: Dialect;
  /** The kind of the whole statement. It is not known while a type is named. */
  readonly statement: "select" | "insert" | "update" | "delete" | "ddl" | "raw" | undefined;
  /**
   * The SQL of an expression, table or statement, or of a plain value to bind. An expression comes in brackets if it
   * needs them. The text may be repeated, moved or dropped: its values follow it.
   *
   * @example
   * const reversed = defineExpression("reversed", [t.text()], t.text());
   * compiles(reversed, ([text], compiler) => `REVERSE(${compiler.render(text)})`);
   */
  render(item: Interpolated, options?: RenderOptions): string;
  /**
   * Quotes a name as the dialect does.
   *
   * @example
   * const listenTo = defineStatement<[channel: string]>("listenTo");
   * compiles(listenTo, ([channel], compiler) => `LISTEN ${compiler.identifier(channel)}`);
   */
  identifier(name: string): string;
  /**
   * Returns a column type's name in the dialect's DDL.
   *
   * @example
   * const noNumber = defineExpression("noNumber", [], t.integer().nullable());
   * compiles(noNumber, (_, compiler) => `CAST(NULL AS ${compiler.typeName(t.integer())})`);
   */
  typeName(type: TypeOf<unknown>): string;
  /**
   * Returns the SQL that there would be without this renderer.
   *
   * @example
   * compiles("statement:insert", (_, compiler) => `${compiler.original()} -- from the importer\n`);
   */
  original(): string;
}

/** What the renderer of a function can ask, besides. */
export interface CallRendering extends Rendering {
  /** The unit or part of `extract`, `dateTrunc` and `dateAdd`. */
  readonly unit: string | undefined;
  /** The same call under another name, with any DISTINCT, FILTER and OVER that it has. */
  renamed(name: string): string;
}

/** Text, which is used as it is; or a `sql` fragment, an expression or a statement, which is compiled. */
export type Rendered = string | ColumnExpression<unknown> | Statement<unknown[], unknown, string>;

/** Writes a construct. It is called when a statement is compiled, which is not at every execution. */
export type Renderer<Subject, Tools = Rendering> = (subject: Subject, compiler: Tools) => Rendered;

/** The operators that can be overridden by name. */
export const OPERATORS = [
  ...(["eq", "ne", "lt", "lte", "gt", "gte", "between", "like", "ilike", "isNull", "isNotNull"] as const),
  ...(["isDistinctFrom", "isNotDistinctFrom", "add", "sub", "mul", "div", "floorDiv", "mod", "concat"] as const),
] as const;

/** The schema statements that can be overridden. */
export const DDL_ACTIONS = [
  ...(["createTable", "createTableAs", "dropTable", "alterTable", "createIndex", "dropIndex"] as const),
  ...(["createView", "dropView", "refreshView", "createSequence", "dropSequence"] as const),
  ...(["createEnum", "dropEnum", "createSchema", "dropSchema", "createObject", "dropObject"] as const),
] as const;

/** A function of `func`, one from `sqlFunction` or `tableFunction`, or an operator. */
export type CallTarget =
  `function:${keyof Func}` | (`function:${string}` & {}) | `operator:${(typeof OPERATORS)[number]}`;

/** The table, view, sequence, enum or schema that a statement is about. */
export interface RenderedObject {
  readonly name: string;
  readonly schema: string | undefined;
  /** The `info` option of a table. */
  readonly info: Readonly<Record<string, unknown>>;
}

/** What the renderer of a built-in statement is given. */
export interface RenderedStatement {
  /** The table that it writes to. A select has none. */
  readonly table: RenderedObject | undefined;
  /** False for a subquery, a CTE or an arm of a union. */
  readonly isOutermost: boolean;
}

/** What the renderer of a type is given. */
export interface RenderedType {
  readonly length: number | undefined;
  readonly precision: number | undefined;
  readonly scale: number | undefined;
}

/** What the renderer of `ddl:createColumn` is given. */
export interface RenderedColumn {
  readonly key: string;
  /** Its name in the database. */
  readonly name: string;
  readonly type: TypeOf<unknown>;
  readonly nullable: boolean;
  readonly isPrimaryKey: boolean;
  /** What `.info(…)` gave. */
  readonly info: Readonly<Record<string, unknown>>;
  readonly table: RenderedObject;
}

/** The renderer of each built-in target that is not a call or a type. */
export type StatementRenderers = {
  readonly [Kind in "select" | "insert" | "update" | "delete" as `statement:${Kind}`]: Renderer<RenderedStatement>;
} & { readonly [Action in (typeof DDL_ACTIONS)[number] as `ddl:${Action}`]: Renderer<RenderedObject> } & {
  readonly "ddl:createColumn": Renderer<RenderedColumn>;
};

/** What `compiles` takes first. */
export type CompilesTarget = Construct<unknown> | CallTarget | `type:${string}` | keyof StatementRenderers;

/** The renderer that a target takes. */
export type RendererOf<Target> =
  Target extends Construct<infer Args>
    ? Renderer<Args>
    : Target extends keyof StatementRenderers
      ? StatementRenderers[Target]
      : Target extends `type:${string}`
        ? Renderer<RenderedType>
        : Renderer<readonly ColumnExpression<unknown>[], CallRendering>;
