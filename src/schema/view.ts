import { CompileError } from "../errors.js";
import type { TypeOf } from "../sql/coerce.js";
import { nodeOf, toQuery } from "../sql/coerce.js";
import type { QueryNode } from "../sql/nodes.js";
import { membersOf, outputsOf, repeatedKeys } from "../sql/outputs.js";
import type { Sql } from "../sql/raw.js";
import { checkJoined } from "../sql/scope.js";
import type { Described } from "../sql/sources/row-sources.js";
import type { Subquery } from "../sql/sources/source.types.js";
import type { Columned, FieldsOf, Statement } from "../sql/typing.js";
import { typed } from "../util/phantom.js";
import { checkChoice, checkOptions } from "../util/values.js";
import { definitionOf } from "./column-definition.js";
import type { ViewSchema } from "./model.js";
import type { IndexDeclaration, PlaceOptions, ViewRules } from "./options.js";
import { buildTable, PLACE_OPTIONS } from "./table.js";

/** A view. It is read like a table, and cannot be written. */
export interface View<Name extends string = string, Fields = unknown> extends Subquery<Name, Fields> {
  /**
   * The same view under another name, to join it to itself.
   *
   * @example
   * const older = adults.alias("older");
   * select(adults.c.name, older.c.name).join(older, older.c.age.gt(adults.c.age));
   */
  alias<Alias extends string>(name: Alias): View<Alias, Fields>;
}

/** Options of `view`. */
export interface ViewOptions<Name extends string = string, Key extends string = string>
  extends PlaceOptions,
    ViewRules {
  /** Stores its rows until `refreshView`. */
  readonly materialized?: boolean | undefined;
  /** Stored with the view, where the database keeps comments. */
  readonly comment?: string | undefined;
  /** The indexes of a materialized view. */
  readonly indexes?: readonly IndexDeclaration<Name, Key>[] | undefined;
}

/** A view's options, or a function that is given its columns and returns them. */
type OptionsFor<Name extends string, Fields, More = unknown> = NoInfer<
  | (ViewOptions<Name, keyof Fields & string> & More)
  | ((c: View<Name, Fields>["c"]) => ViewOptions<Name, keyof Fields & string> & More)
>;

const VIEW_OPTIONS = ["materialized", "comment", "security", "checkOption", "indexes", "vendor"];

/** A definition for each column of a query, under its name. */
export function columnsOfQuery(what: string, query: QueryNode): Record<string, unknown> {
  checkJoined(query);
  const outputs = outputsOf(query);
  const members = membersOf(outputs);
  const repeated = repeatedKeys(members.map(({ key }) => key));
  return Object.fromEntries(
    members.map((member, index) => {
      if (member.fields || member.key === undefined || repeated.has(member.key)) {
        throw new CompileError(
          `Element ${index + 1} of the select of ${what} must be one value with a name of its own. Give it a .label(), or select a table alone.`,
        );
      }
      const nullable = member.nullable || member.spreadFrom?.nullable === true;
      // A copied column that only an outer join made nullable can be left with no default at all, not even NULL.
      const clientDefault = nullable ? ({ kind: "value", value: null } as const) : undefined;
      return [member.key, definitionOf({ type: member.type, nullable, clientDefault })];
    }),
  );
}

/**
 * Declares a view of a query, with a column for each name that it selects.
 *
 * @example
 * const adults = view("adults", select(users.c.id, users.c.name).where(users.c.age.gte(18)));
 */
export function view<Name extends string, Source extends Columned & Statement<unknown[]>>(
  name: Name,
  query: Source,
  options?: OptionsFor<Name, FieldsOf<Source>>,
): View<Name, FieldsOf<Source>>;
/** Declares a view by its columns. With `as` it can be created; without, `createAll` and `dropAll` leave it alone. */
export function view<Name extends string, Columns extends Record<string, TypeOf<unknown>>>(
  name: Name,
  columns: Columns,
  options?: OptionsFor<Name, Described<Columns>, { readonly as?: Sql | Statement<unknown[]> | undefined }>,
): View<Name, Described<Columns>>;
export function view(name: string, given: unknown, options: unknown = {}): View {
  const what = `view "${name}"`;
  const own = nodeOf(given) && toQuery("view()", given);
  const extra: { view?: ViewSchema } = {};
  // The options may read the columns, so what they say of the view is known only as the table is built.
  const tableOptions = (columns: unknown): object => {
    const said: ViewOptions & { readonly as?: unknown } = typeof options === "function" ? options(columns) : options;
    checkOptions("view()", said, [...PLACE_OPTIONS, ...VIEW_OPTIONS, ...(own ? [] : ["as"])]);
    const { as, materialized = false, security, checkOption, vendor, ...rest } = said;
    if (security !== undefined) checkChoice("A view's security", security, ["invoker", "definer"]);
    if (checkOption !== undefined) checkChoice("A view's checkOption", checkOption, ["local", "cascaded"]);
    if (materialized && (checkOption || security === "invoker"))
      throw new CompileError(`The ${what} is materialized, so it takes no checkOption and has its definer's rights.`);
    if (!materialized && rest.indexes?.length)
      throw new CompileError(`The ${what} has indexes, so it must be materialized.`);
    const text = nodeOf(as);
    const query = own ?? (text?.kind === "raw" ? text : as === undefined ? as : toQuery(`The as of ${what}`, as));
    extra.view = { query, materialized, security, checkOption, vendor: structuredClone(vendor) };
    return rest;
  };
  return typed(buildTable(name, own ? columnsOfQuery(what, own) : given, tableOptions, extra));
}
