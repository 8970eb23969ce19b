import { CompileError } from "../../errors.js";
import { toCheck, toColumnOf, toForeignKey, toPrimaryKey, toUnique, withinRow } from "../../schema/constraints.js";
import type {
  CheckDeclaration,
  ColumnOrKey,
  ForeignKeyDeclaration,
  PrimaryKeyDeclaration,
  UniqueDeclaration,
} from "../../schema/options.js";
import { toExpression } from "../../sql/coerce.js";
import type { ColumnSet, Writable } from "../../sql/sources/source.types.js";
import type { Operand } from "../../sql/typing.js";
import { checkChoice, checkName, checkOptions } from "../../util/values.js";
import type { Alteration, ColumnAspect, ColumnName } from "../actions.js";
import { toTable } from "./objects.js";
import { type Ddl, statementOf } from "./statement.js";

/** Changes to a table. Its declaration says what it is to become. Executing one refuses to round or make up values. */
export interface AlterTable<Name extends string = string, Key extends string = string> {
  /**
   * Adds a declared column, with the constraints that are on it alone. An index on it needs `createIndex`.
   *
   * @example
   * await db.execute(alterTable(users).addColumn("nickname"));
   */
  addColumn(column: ColumnOrKey<Name, Key>): Ddl;
  /**
   * Gives a column its declared type, nullability or default. `using` computes the new values, where the type changes.
   *
   * @example
   * await db.execute(alterTable(users).alterColumn("nickname", "type"));
   */
  alterColumn(
    column: ColumnOrKey<Name, Key>,
    aspect: ColumnAspect,
    options?: { readonly using?: Operand<unknown, Name> },
  ): Ddl;
  /**
   * Drops a column: a declared one, or the one with this name in the database.
   *
   * @example
   * await db.execute(alterTable(users).dropColumn("nickname"));
   */
  dropColumn(column: ColumnOrKey<Name, Key> | (string & {})): Ddl;
  /**
   * Renames a column. Each of the two is a declared column, or a name in the database.
   *
   * @example
   * await db.execute(alterTable(users).renameColumn("nickname", "handle"));
   */
  renameColumn(from: ColumnOrKey<Name, Key> | (string & {}), to: ColumnOrKey<Name, Key> | (string & {})): Ddl;
  /**
   * Renames the table, within its schema.
   *
   * @example
   * await db.execute(alterTable(users).renameTo("members"));
   */
  renameTo(name: string): Ddl;
  /**
   * Adds the constraint that the table declares under this name.
   *
   * @example
   * const prices = table("products", { price: t.decimal(10, 2).check((price) => price.gt(0), { name: "positive" }) });
   * await db.execute(alterTable(prices).addConstraint("positive"));
   */
  addConstraint(name: string): Ddl;
  /**
   * Adds a primary key.
   *
   * @example
   * await db.execute(alterTable(archive).addPrimaryKey({ columns: ["id"] }));
   */
  addPrimaryKey(key: PrimaryKeyDeclaration<Name, Key>): Ddl;
  /**
   * Adds a unique constraint.
   *
   * @example
   * await db.execute(alterTable(posts).addUnique({ columns: ["userId", "title"] }));
   */
  addUnique(unique: UniqueDeclaration<Name, Key>): Ddl;
  /**
   * Adds a foreign key.
   *
   * @example
   * await db.execute(alterTable(archive).addForeignKey({ columns: ["id"], references: () => [posts.c.id] }));
   */
  addForeignKey(key: ForeignKeyDeclaration<Name, Key>): Ddl;
  /**
   * Adds a CHECK constraint.
   *
   * @example
   * await db.execute(alterTable(users).addCheck({ name: "adults_only", condition: users.c.age.gte(18) }));
   */
  addCheck(check: CheckDeclaration<Name>): Ddl;
  /**
   * Drops the constraint with this name in the database.
   *
   * @example
   * await db.execute(alterTable(users).dropConstraint("adults_only", { ifExists: true }));
   */
  dropConstraint(name: string, options?: { readonly ifExists?: boolean }): Ddl;
  /**
   * Drops the primary key.
   *
   * @example
   * await db.execute(alterTable(postTags).dropPrimaryKey());
   */
  dropPrimaryKey(): Ddl;
  /**
   * Stores the declared comment of a column, or of the table; or clears it, if none is declared.
   *
   * @example
   * await db.execute(alterTable(users).setComment("email"));
   */
  setComment(column?: ColumnOrKey<Name, Key>): Ddl;
}

/**
 * Starts an ALTER TABLE.
 *
 * @example
 * await db.execute(alterTable(users).addColumn("nickname"));
 */
export function alterTable<Name extends string, Columns extends ColumnSet>(
  given: Writable<Name, Columns>,
): AlterTable<Name, keyof Columns & string> {
  const { table } = toTable("alterTable()", given);
  const alter = (alteration: Alteration): Ddl => statementOf({ ...alteration, action: "alterTable", table });
  const toName = (item: unknown): ColumnName => {
    if (typeof item !== "string" || table.columns.some(({ key }) => key === item)) return toColumnOf(table, item);
    return { name: checkName("A column", item), quote: undefined };
  };
  return {
    addColumn: (column) => alter({ change: "addColumn", column: toColumnOf(table, column) }),
    alterColumn(column, aspect, options) {
      checkOptions("alterColumn()", options, ["using"]);
      checkChoice("What alterColumn() changes", aspect, ["type", "nullability", "default"]);
      const using = options?.using && withinRow("using", table.name, toExpression("using", options.using));
      if (using && aspect !== "type") throw new CompileError('alterColumn() takes using only with "type".');
      return alter({ change: "alterColumn", column: toColumnOf(table, column), aspect, using });
    },
    dropColumn: (column) => alter({ change: "dropColumn", column: toName(column) }),
    renameColumn: (from, to) => alter({ change: "renameColumn", from: toName(from), to: toName(to) }),
    renameTo: (name) => alter({ change: "rename", to: checkName("renameTo()", name) }),
    addConstraint: (name) => alter({ change: "addConstraint", constraint: checkName("addConstraint()", name) }),
    addPrimaryKey: (key) => alter({ change: "addConstraint", constraint: toPrimaryKey(table, key) }),
    addUnique: (unique) => alter({ change: "addConstraint", constraint: toUnique(table, unique) }),
    addForeignKey: (key) => alter({ change: "addConstraint", constraint: toForeignKey(table, key)() }),
    addCheck: (check) => alter({ change: "addConstraint", constraint: toCheck(table, check) }),
    dropConstraint(name, options) {
      checkOptions("dropConstraint()", options, ["ifExists"]);
      return alter({ ...options, change: "dropConstraint", constraint: checkName("dropConstraint()", name) });
    },
    dropPrimaryKey: () => alter({ change: "dropPrimaryKey" }),
    setComment: (column) =>
      alter({ change: "comment", column: column === undefined ? column : toColumnOf(table, column) }),
  };
}
