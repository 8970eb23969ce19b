import { CompileError } from "../errors.js";
import { isValueNode, nodeOf, TYPE, type TypeOf, toExpression, toType } from "../sql/coerce.js";
import type { Implements } from "../sql/expressions/expression.js";
import type { ColumnExpression } from "../sql/expressions/expression.types.js";
import type { ClientValue } from "../sql/nodes.js";
import type { Sql } from "../sql/raw.js";
import type { WriteMode } from "../sql/sources/source.types.js";
import type { Condition, NullOf, Operand } from "../sql/typing.js";
import { genericOf } from "../types/as-generic.js";
import { isWhole } from "../types/generic.js";
import { type SqlType, type Transform, withTransform } from "../types/sql-type.js";
import { type $write, typed } from "../util/phantom.js";
import { checkName, checkOptions, isObject } from "../util/values.js";
import { checked, REFERENCE_OPTIONS, UNIQUE_OPTIONS } from "./constraints.js";
import type { ColumnSpec } from "./model.js";
import type {
  IdentityOptions,
  KeyOptions,
  Lazy,
  NameOption,
  ReferenceOptions,
  UniqueOptions,
  VendorColumnOptions,
} from "./options.js";

/** The options that say how a sequence or identity counts. */
export const COUNTER_OPTIONS = ["start", "increment", "minValue", "maxValue", "cache"];

/** A column that has a default need not be given, unless it cannot be given at all. */
export type Defaulted<Write extends WriteMode> = Write extends "never" ? "never" : "optional";

declare const $refers: unique symbol;

/** Marks a column that has a foreign key. A mapped class lets a relationship fill it. */
export interface Referring {
  readonly [$refers]: true;
}

/** Raw SQL, known by the one member that other expressions lack: comparing all of them would be slow. */
export type RawDefault = Operand<unknown, never> & { readonly columns: unknown };

/**
 * A column's type and options. It is immutable, so one definition can serve any number of tables, and it serves
 * wherever a type is asked for.
 */
export interface ColumnDefinition<out Value, out Write extends WriteMode = WriteMode> extends TypeOf<Value> {
  readonly [$write]: Write;
  /**
   * Allows NULL. Columns are NOT NULL without it.
   *
   * @example
   * table("users", { bio: t.text().nullable() })
   */
  nullable(): ColumnDefinition<Value | null, Defaulted<Write>>;
  /**
   * Sets the column's name in the database, where it differs from the key. `quote` forces quoting on or off.
   *
   * @example
   * table("users", { createdAt: t.timestamp().named("created_at") })
   */
  named(name: string, options?: { readonly quote?: boolean }): this;
  /**
   * Makes the column the primary key, or part of it.
   *
   * @example
   * table("users", { id: t.integer().primaryKey() })
   */
  primaryKey(options?: KeyOptions): this;
  /**
   * Makes the column auto-increment: the database numbers the rows, unless a value is given.
   *
   * @example
   * table("users", { id: t.integer().primaryKey().identity() })
   */
  identity(
    options?: IdentityOptions & { readonly always?: false | undefined },
  ): ColumnDefinition<Value, Defaulted<Write>>;
  /**
   * Makes the column auto-increment. With `always`, the column cannot be written.
   *
   * @example
   * table("users", { id: t.integer().primaryKey().identity({ always: true }) })
   */
  identity(options: IdentityOptions): ColumnDefinition<Value, "never">;
  /**
   * Adds a unique constraint.
   *
   * @example
   * table("users", { email: t.string(255).unique() })
   */
  unique(options?: UniqueOptions): this;
  /**
   * Adds an index.
   *
   * @example
   * table("users", { name: t.string(100).index() })
   */
  index(options?: NameOption): this;
  /**
   * Adds a CHECK constraint on the column's value.
   *
   * @example
   * table("users", { age: t.integer().check((age) => age.gte(0)) })
   */
  check(condition: (value: ColumnExpression<Value>) => Condition | Sql<string>, options?: NameOption): this;
  /**
   * Adds a foreign key. The target is a function, which is checked at run time, so tables may refer to each other.
   *
   * @example
   * table("posts", { userId: t.integer().references(() => users.c.id, { onDelete: "cascade" }) })
   */
  references(target: Lazy, options?: ReferenceOptions): this & Referring;
  /**
   * Sets the column's DEFAULT in the database: a value or an expression.
   *
   * @example
   * table("posts", { views: t.integer().default(0), createdAt: t.timestamp().default(func.now()) })
   */
  default(value: Value | Operand<Value, never> | RawDefault): ColumnDefinition<Value, Defaulted<Write>>;
  /**
   * Sets a default that each INSERT supplies, and the table's DDL does not have: a value, an expression, or a function
   * that is called once per row.
   *
   * @example
   * table("invites", { token: t.uuid().clientDefault(() => crypto.randomUUID()) })
   */
  clientDefault(value: Value | Operand<Value, never> | (() => Value)): ColumnDefinition<Value, Defaulted<Write>>;
  /**
   * Sets the column to this in every UPDATE, and in the update of an upsert, that does not set it itself.
   *
   * @example
   * table("posts", { updatedAt: t.timestamp().default(func.now()).onUpdate(func.now()) })
   */
  onUpdate(value: Value | Operand<Value, never> | (() => Value)): this;
  /**
   * A column that the database computes from others in its row. It cannot be written. It is stored where the database
   * can do that, unless `stored` is false.
   *
   * @example
   * const lines = table("lines", {
   *   price: t.integer(),
   *   quantity: t.integer(),
   *   total: t.integer().computed(() => lines.c.price.mul(lines.c.quantity)),
   * });
   */
  computed(
    expression: Lazy | Operand<unknown>,
    options?: { readonly stored?: boolean | undefined },
  ): ColumnDefinition<Value, "never">;
  /**
   * Says that a trigger, or a default declared elsewhere, fills the column. An INSERT may leave it out; DDL is
   * unchanged.
   *
   * @example
   * table("posts", { slug: t.text().fetchedValue() })
   */
  fetchedValue(): ColumnDefinition<Value, Defaulted<Write>>;
  /**
   * Marks a column that the database has by itself, such as PostgreSQL's `xmin`. It is left out of DDL and cannot be
   * written.
   *
   * @example
   * table("posts", { id: t.integer().primaryKey(), xmin: t.text().system() })
   */
  system(): ColumnDefinition<Value, "never">;
  /**
   * Sets the collation that the column's text is compared and sorted by.
   *
   * @example
   * table("users", { name: t.text().collation("NOCASE") })
   */
  collation(name: string): this;
  /**
   * Sets a comment, which is stored with the column where the database keeps comments.
   *
   * @example
   * table("products", { weight: t.float().comment("In kilograms") })
   */
  comment(text: string): this;
  /**
   * Attaches data of your own, for a `compiles` renderer to read. It is added to what earlier calls gave.
   *
   * @example
   * table("users", { email: t.text().info({ personal: true }) })
   */
  info(info: Readonly<Record<string, unknown>>): this;
  /**
   * Sets options that one dialect alone reads, under its name. They are added to what earlier calls gave.
   *
   * @example
   * table("users", { notes: t.text().vendor({ mysql: { invisible: true } }) })
   */
  vendor(options: VendorColumnOptions): this;
  /**
   * Changes to the generic type that holds the same values: VARCHAR(50) becomes `t.string(50)`. Modifiers and a
   * transform stay; variants go.
   *
   * @example
   * table("users", { name: mysqlTypes.VARCHAR(50).asGeneric() })
   */
  asGeneric(): this;
  /**
   * Uses another type of the same value on the named dialects.
   *
   * @example
   * table("users", { email: t.text().withVariant(pgTypes.CITEXT(), "postgresql") })
   */
  withVariant(type: TypeOf<Value>, ...dialects: string[]): this;
  /**
   * Gives the column a value type of your own. NULL passes by both functions.
   *
   * @example
   * t.text().transform({ encode: (url: URL) => url.href, decode: (text) => new URL(text) })
   */
  transform<Own>(transform: Transform<Own, NonNullable<Value>>): ColumnDefinition<Own | NullOf<Value>, Write>;
}

function toClientValue(what: string, value: unknown): ClientValue {
  const node = nodeOf(value);
  if (node && isValueNode(node)) return { kind: "sql", node };
  if (node || value === undefined) throw new CompileError(`${what} takes a value or an expression.`);
  return typeof value === "function" ? { kind: "function", produce: () => value() } : { kind: "value", value };
}

/** A default that was given before `transform`, as a value of the new type. */
function decoded(client: ClientValue | undefined, transform: Transform): ClientValue | undefined {
  const decode = (value: unknown): unknown => (value === null ? null : transform.decode(value));
  if (client?.kind === "value") return { kind: "value", value: decode(client.value) };
  return client?.kind === "function" ? { kind: "function", produce: () => decode(client.produce()) } : client;
}

class ColumnDefinitionBuilder implements Implements<ColumnDefinition<unknown>> {
  declare readonly [TYPE]: ColumnSpec;

  constructor(spec: ColumnSpec) {
    this[TYPE] = spec;
  }

  private with(changes: Partial<ColumnSpec>): ColumnDefinitionBuilder {
    return new ColumnDefinitionBuilder({ ...this[TYPE], ...changes });
  }

  nullable(): ColumnDefinitionBuilder {
    return this.with({ nullable: true });
  }

  named(name: unknown, options?: { quote?: boolean }): ColumnDefinitionBuilder {
    checkOptions("named()", options, ["quote"]);
    return this.with({ name: checkName("named()", name), quote: options?.quote });
  }

  primaryKey(options: KeyOptions = {}): ColumnDefinitionBuilder {
    return this.with({ primaryKey: checked("primaryKey()", options, ["name", "deferrable", "vendor"]) });
  }

  /** The type, for a modifier that cannot wait for one that is taken from another column. */
  private ownType(what: string): SqlType {
    if (this[TYPE].attach)
      throw new CompileError(`${what} needs a column with a type of its own, such as t.integer().`);
    return this[TYPE].type;
  }

  identity(options: IdentityOptions = {}): ColumnDefinitionBuilder {
    checkOptions("identity()", options, [...COUNTER_OPTIONS, "always", "onNull", "serial"]);
    const type = this.ownType("identity()");
    if (!isWhole(type)) throw new CompileError(`identity() is for whole numbers, not ${type.name}.`);
    if (!((options.increment ?? 1) > 0)) {
      throw new CompileError("identity() must count upwards. To count down, use a sequence as the default.");
    }
    if (options.always && options.onNull) throw new CompileError("identity() cannot be both always and onNull.");
    return this.with({ identity: { ...options } });
  }

  unique(options: UniqueOptions = {}): ColumnDefinitionBuilder {
    return this.with({ unique: checked("unique()", options, UNIQUE_OPTIONS) });
  }

  index(options: NameOption = {}): ColumnDefinitionBuilder {
    return this.with({ index: checked("index()", options, ["name"]) });
  }

  check(condition: (value: unknown) => unknown, options: NameOption = {}): ColumnDefinitionBuilder {
    if (typeof condition !== "function") throw new CompileError("check() takes a function: (value) => value.gt(0).");
    return this.with({
      checks: [...(this[TYPE].checks ?? []), { ...checked("check()", options, ["name"]), condition }],
    });
  }

  references(target: () => unknown, options: ReferenceOptions = {}): ColumnDefinitionBuilder {
    if (typeof target !== "function") throw new CompileError("references() takes a function: () => users.c.id.");
    return this.with({ references: { ...checked("references()", options, REFERENCE_OPTIONS), references: target } });
  }

  default(value: unknown): ColumnDefinitionBuilder {
    const serverDefault = toClientValue("default()", value);
    if (serverDefault.kind === "function") {
      throw new CompileError("default() goes into the DDL, so it cannot be a function. Use clientDefault().");
    }
    return this.with({ serverDefault: value === null ? undefined : serverDefault });
  }

  clientDefault(value: unknown): ColumnDefinitionBuilder {
    return this.with({ clientDefault: toClientValue("clientDefault()", value) });
  }

  onUpdate(value: unknown): ColumnDefinitionBuilder {
    return this.with({ onUpdate: toClientValue("onUpdate()", value) });
  }

  computed(expression: unknown, options?: { stored?: boolean }): ColumnDefinitionBuilder {
    checkOptions("computed()", options, ["stored"]);
    if (typeof expression !== "function") toExpression("computed()", expression);
    return this.with({ computed: { expression, stored: options?.stored } });
  }

  fetchedValue(): ColumnDefinitionBuilder {
    return this.with({ fetchedValue: true });
  }

  system(): ColumnDefinitionBuilder {
    return this.with({ system: true });
  }

  collation(name: unknown): ColumnDefinitionBuilder {
    return this.with({ collation: checkName("collation()", name) });
  }

  comment(comment: string): ColumnDefinitionBuilder {
    return this.with({ comment });
  }

  info(info: Record<string, unknown>): ColumnDefinitionBuilder {
    return this.with({ info: { ...this[TYPE].info, ...info } });
  }

  vendor(options: VendorColumnOptions): ColumnDefinitionBuilder {
    if (!isObject(options)) throw new CompileError("vendor() takes options under a dialect's name.");
    const earlier = Object(this[TYPE].vendor);
    const merged = Object.entries(structuredClone(options)).map(([name, own]) => [
      name,
      { ...earlier[name], ...Object(own) },
    ]);
    return this.with({ vendor: { ...earlier, ...Object.fromEntries(merged) } });
  }

  asGeneric(): ColumnDefinitionBuilder {
    return this.with({ type: genericOf(this.ownType("asGeneric()")) });
  }

  withVariant(definition: unknown, ...dialects: string[]): ColumnDefinitionBuilder {
    if (dialects.length === 0) throw new CompileError("withVariant() needs the name of a dialect.");
    const type = this.ownType("withVariant()");
    const variant = toType("withVariant()", definition).type;
    const variants = {
      ...type.variants,
      ...Object.fromEntries(dialects.map((name) => [checkName("withVariant()", name), variant])),
    };
    return this.with({ type: { ...type, variants } });
  }

  transform(transform: Transform): ColumnDefinitionBuilder {
    if (typeof transform?.encode !== "function" || typeof transform.decode !== "function") {
      throw new CompileError("transform() takes { encode, decode }.");
    }
    const { serverDefault, clientDefault, onUpdate } = this[TYPE];
    return this.with({
      type: withTransform(this.ownType("transform()"), transform),
      serverDefault: decoded(serverDefault, transform),
      clientDefault: decoded(clientDefault, transform),
      onUpdate: decoded(onUpdate, transform),
    });
  }
}

/** The definition that says all this. */
export function definitionOf(spec: ColumnSpec): ColumnDefinition<unknown> {
  return typed(new ColumnDefinitionBuilder(spec));
}

/** A NOT NULL column of a type whose processors give `Value`. */
export function defineColumn<Value>(type: SqlType): ColumnDefinition<Value, "required"> {
  return typed(definitionOf({ type, nullable: false }));
}
