import { func } from "../sql/functions/func.js";
import type { ColumnDefinition } from "./column-definition.js";
import type { NamingConvention } from "./options.js";
import { t } from "./t.js";

/** Short enough for an index on every database, at four bytes a character. */
const INDEXABLE_LENGTH = 255;

/** Ready-made column definitions. Each can be refined like any other: `presets.createdAt().named("created_at")`. */
export const presets = {
  /**
   * An auto-incrementing integer primary key.
   *
   * @example
   * table("users", { id: presets.identityKey() })
   */
  identityKey: (): ColumnDefinition<number, "optional"> => t.integer().primaryKey().identity(),
  /**
   * An auto-incrementing eight-byte primary key, as a `bigint`.
   *
   * @example
   * table("events", { id: presets.bigIdentityKey() })
   */
  bigIdentityKey: (): ColumnDefinition<bigint, "optional"> => t.bigint().primaryKey().identity(),
  /**
   * A primary key that is SERIAL on PostgreSQL, and an identity elsewhere.
   *
   * @example
   * table("users", { id: presets.serialKey() })
   */
  serialKey: (): ColumnDefinition<number, "optional"> => t.integer().primaryKey().identity({ serial: true }),
  /**
   * A primary key for which each INSERT makes a random UUID.
   *
   * @example
   * table("invites", { id: presets.uuidKey() })
   */
  uuidKey: (): ColumnDefinition<string, "optional"> =>
    t
      .uuid()
      .primaryKey()
      .clientDefault(() => crypto.randomUUID()),
  /**
   * Text that no two rows share, of at most 255 characters unless you say otherwise.
   *
   * @example
   * table("users", { email: presets.uniqueText() })
   */
  uniqueText: (length: number = INDEXABLE_LENGTH): ColumnDefinition<string, "required"> => t.string(length).unique(),
  /**
   * Text with an index, of at most 255 characters unless you say otherwise.
   *
   * @example
   * table("users", { name: presets.indexedText(100) })
   */
  indexedText: (length: number = INDEXABLE_LENGTH): ColumnDefinition<string, "required"> => t.string(length).index(),
  /**
   * When the row was inserted, by the database's clock.
   *
   * @example
   * table("posts", { createdAt: presets.createdAt() })
   */
  createdAt: (): ColumnDefinition<Date, "optional"> => t.timestamp().default(func.now()),
  /**
   * When the row was inserted, or last changed by an `update` or upsert, by the database's clock.
   *
   * @example
   * table("posts", { updatedAt: presets.updatedAt() })
   */
  updatedAt: (): ColumnDefinition<Date, "optional"> => t.timestamp().default(func.now()).onUpdate(func.now()),
  /**
   * A boolean that starts false, unless you say otherwise.
   *
   * @example
   * table("users", { active: presets.flag(true) })
   */
  flag: (initial = false): ColumnDefinition<boolean, "optional"> => t.boolean().default(initial),
  /**
   * One of a fixed set of strings, as text with a CHECK on every database.
   *
   * @example
   * table("posts", { status: presets.stringEnum(["draft", "published"]) })
   */
  stringEnum: <const Members extends readonly string[]>(
    members: Members,
  ): ColumnDefinition<Members[number], "required"> => t.enum("string_enum", members, { native: false }),
};

/** A naming convention: `pk_users`, `uq_users_email`, `fk_posts_user_id_users`, `ck_users_age`, `ix_users_name`. */
export const standardNaming: NamingConvention = {
  primaryKey: ({ table }) => `pk_${table}`,
  unique: ({ table, columns }) => ["uq", table, ...columns].join("_"),
  foreignKey: ({ table, columns, referredTable }) => ["fk", table, ...columns, referredTable].join("_"),
  check: ({ table, columns }) => ["ck", table, ...columns].join("_"),
  index: ({ table, columns }) => ["ix", table, ...columns].join("_"),
};
