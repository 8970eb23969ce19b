import { CompileError } from "../errors.js";
import { type DeclaredType, isValueNode, nodeOf, TYPE, type TypeOf, toType } from "../sql/coerce.js";
import type { Implements } from "../sql/expression.js";
import type { ClientValue } from "../sql/nodes.js";
import type { WriteMode } from "../sql/source.types.js";
import type { NullOf, Operand } from "../sql/typing.js";
import { isWhole } from "../types/generic.js";
import { type SqlType, type Transform, withTransform } from "../types/sql-type.js";
import { type $write, typed } from "../util/phantom.js";
import { checkChoice, checkName, checkOptions } from "../util/values.js";

const ACTIONS = ["cascade", "restrict", "set null", "set default", "no action"] as const;

/** What happens to a row when the row it refers to changes. */
export type ReferentialAction = (typeof ACTIONS)[number];

/** Options of a foreign key. */
export interface ReferenceOptions {
  readonly name?: string;
  readonly onDelete?: ReferentialAction;
  readonly onUpdate?: ReferentialAction;
}

/** A column that has a default need not be given, unless it cannot be given at all. */
export type Defaulted<Write extends WriteMode> = Write extends "never" ? "never" : "optional";

/**
 * A column's type and options. It is immutable, so one definition can serve any number of tables, and it serves
 * wherever a type is asked for.
 */
export interface ColumnDefinition<out Value, out Write extends WriteMode = WriteMode> extends TypeOf<Value> {
  readonly [$write]: Write;
  /** Allows NULL. Columns are NOT NULL without it. */
  nullable(): ColumnDefinition<Value | null, Defaulted<Write>>;
  /** The name in the database, where it is not the key. `quote` forces quoting on or off. */
  named(name: string, options?: { readonly quote?: boolean }): this;
  /** Makes the column the primary key, or part of it. */
  primaryKey(): this;
  /** Has the database number the rows, unless a value is given. */
  identity(): ColumnDefinition<Value, Defaulted<Write>>;
  /** Adds a unique constraint. */
  unique(): this;
  /** Adds an index. */
  index(): this;
  /** Adds a foreign key: `references(() => users.c.id)`. The target is checked at run time, so tables may form cycles. */
  references(target: () => void, options?: ReferenceOptions): this;
  /** A default in the table's DDL: a value or an expression. */
  default(value: Value | Operand<Value, never>): ColumnDefinition<Value, Defaulted<Write>>;
  /** A default that each INSERT supplies: a value, an expression, or a function called once per row. */
  clientDefault(value: Value | Operand<Value, never> | (() => Value)): ColumnDefinition<Value, Defaulted<Write>>;
  /** What each UPDATE, and the update of an upsert, sets the column to unless it sets it itself. */
  onUpdate(value: Value | Operand<Value, never> | (() => Value)): this;
  /** A column that the database computes from others in its row. It cannot be written. */
  computed(expression: Operand<unknown>): ColumnDefinition<Value, "never">;
  /** Uses another type of the same value on the named dialects. */
  withVariant(type: TypeOf<Value>, ...dialects: string[]): this;
  /**
   * Gives the column a value type of your own. NULL passes by both functions.
   *
   * @example
   * t.text().transform({ encode: (url: URL) => url.href, decode: (text) => new URL(text) })
   */
  transform<Own>(transform: Transform<Own, NonNullable<Value>>): ColumnDefinition<Own | NullOf<Value>, Write>;
}

/** All that a definition says. */
export interface ColumnSpec extends DeclaredType {
  readonly name?: string;
  readonly quote?: boolean | undefined;
  readonly primaryKey?: boolean;
  readonly identity?: boolean;
  readonly unique?: boolean;
  readonly index?: boolean;
  readonly references?: ReferenceOptions & { readonly target: () => unknown };
  readonly serverDefault?: ClientValue | undefined;
  readonly clientDefault?: ClientValue | undefined;
  readonly onUpdate?: ClientValue | undefined;
  readonly computed?: unknown;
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

  primaryKey(): ColumnDefinitionBuilder {
    return this.with({ primaryKey: true });
  }

  identity(): ColumnDefinitionBuilder {
    const { type } = this[TYPE];
    if (!isWhole(type)) throw new CompileError(`identity() is for whole numbers, not ${type.name}.`);
    return this.with({ identity: true });
  }

  unique(): ColumnDefinitionBuilder {
    return this.with({ unique: true });
  }

  index(): ColumnDefinitionBuilder {
    return this.with({ index: true });
  }

  references(target: unknown, options: ReferenceOptions = {}): ColumnDefinitionBuilder {
    if (typeof target !== "function") throw new CompileError("references() takes a function: () => users.c.id.");
    checkOptions("references()", options, ["name", "onDelete", "onUpdate"]);
    for (const action of [options.onDelete, options.onUpdate]) if (action) checkChoice("An action", action, ACTIONS);
    return this.with({ references: { ...options, target: () => target() } });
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

  computed(expression: unknown): ColumnDefinitionBuilder {
    return this.with({ computed: expression });
  }

  withVariant(definition: unknown, ...dialects: string[]): ColumnDefinitionBuilder {
    if (dialects.length === 0) throw new CompileError("withVariant() needs the name of a dialect.");
    const { type } = this[TYPE];
    const variant = toType("withVariant()", definition).type;
    const variants = { ...type.variants, ...Object.fromEntries(dialects.map((name) => [name, variant])) };
    return this.with({ type: { ...type, variants } });
  }

  transform(transform: Transform): ColumnDefinitionBuilder {
    if (typeof transform?.encode !== "function" || typeof transform.decode !== "function") {
      throw new CompileError("transform() takes { encode, decode }.");
    }
    const { type, serverDefault, clientDefault, onUpdate } = this[TYPE];
    return this.with({
      type: withTransform(type, transform),
      serverDefault: decoded(serverDefault, transform),
      clientDefault: decoded(clientDefault, transform),
      onUpdate: decoded(onUpdate, transform),
    });
  }
}

/** A NOT NULL column of a type whose processors give `Value`. */
export function defineColumn<Value>(type: SqlType): ColumnDefinition<Value, "required"> {
  return typed(new ColumnDefinitionBuilder({ type, nullable: false }));
}
