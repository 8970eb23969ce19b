import { CompileError } from "../../../errors.js";
import { defineColumn } from "../../../schema/column-definition.js";
import type { NewColumn } from "../../../schema/t.js";
import { exactType, padded } from "../../../types/exact.js";
import * as generic from "../../../types/generic.js";
import { type Processors, refuse, type SqlType } from "../../../types/sql-type.js";
import { checkOptions } from "../../../util/values.js";
import { memberList } from "./processors.js";

/** Options of MySQL's text types. Without them a column has those of its table. */
export interface MysqlTextOptions {
  /** Such as `"latin1"`. */
  readonly charset?: string | undefined;
  /** Such as `"utf8mb4_general_ci"`. `like` and `contains` follow it too. */
  readonly collation?: string | undefined;
}

const MOST_SET_MEMBERS = 64;

function clause(keyword: string, name: string | undefined): string {
  if (name === undefined) return "";
  if (typeof name === "string" && /^\w+$/.test(name)) return ` ${keyword} ${name}`;
  throw new CompileError(`The name after ${keyword} has only letters, digits and underscores.`);
}

function textColumn<Value>(type: SqlType, options: MysqlTextOptions | undefined): NewColumn<Value> {
  checkOptions(`${type.name.toUpperCase()}()`, options, ["charset", "collation"]);
  const { charset, collation } = options ?? {};
  const ddl = type.ddl + clause("CHARACTER SET", charset) + clause("COLLATE", collation);
  return defineColumn({ ...type, ddl, only: "mysql", vendor: { charset, collation } });
}

/**
 * `CHAR(length)`. Trailing spaces are padding, not part of the value.
 *
 * @example
 * table("countries", { code: mysqlTypes.CHAR(2) })
 */
export function CHAR(length?: number, options?: MysqlTextOptions): NewColumn<string> {
  return textColumn(exactType("CHAR", padded(generic.stringType("CHAR()", length ?? 1)), length), options);
}

/**
 * `VARCHAR(length)`.
 *
 * @example
 * table("users", { name: mysqlTypes.VARCHAR(100) })
 */
export function VARCHAR(length: number, options?: MysqlTextOptions): NewColumn<string> {
  return textColumn(exactType("VARCHAR", generic.stringType("VARCHAR()", length ?? 0), length), options);
}

function longTextColumn(name: string, lengthBytes: number, options: MysqlTextOptions | undefined): NewColumn<string> {
  // A collation's name starts with that of its character set.
  const isUtf8 = /^utf8/i.test(options?.charset ?? options?.collation ?? "utf8");
  const maxBytes = isUtf8 ? 256 ** lengthBytes - 1 : undefined;
  return textColumn({ ...exactType(name, generic.TEXT), maxBytes }, options);
}

/**
 * `TINYTEXT`: up to 255 bytes.
 *
 * @example
 * table("posts", { summary: mysqlTypes.TINYTEXT() })
 */
export function TINYTEXT(options?: MysqlTextOptions): NewColumn<string> {
  return longTextColumn("TINYTEXT", 1, options);
}

/**
 * `TEXT`: up to 64 KiB.
 *
 * @example
 * table("posts", { body: mysqlTypes.TEXT() })
 */
export function TEXT(options?: MysqlTextOptions): NewColumn<string> {
  return longTextColumn("TEXT", 2, options);
}

/**
 * `MEDIUMTEXT`: up to 16 MiB.
 *
 * @example
 * table("pages", { html: mysqlTypes.MEDIUMTEXT() })
 */
export function MEDIUMTEXT(options?: MysqlTextOptions): NewColumn<string> {
  return longTextColumn("MEDIUMTEXT", 3, options);
}

/**
 * `LONGTEXT`: up to 4 GiB.
 *
 * @example
 * table("books", { content: mysqlTypes.LONGTEXT() })
 */
export function LONGTEXT(options?: MysqlTextOptions): NewColumn<string> {
  return longTextColumn("LONGTEXT", 4, options);
}

function blobColumn(name: string, lengthBytes: number): NewColumn<Uint8Array> {
  return defineColumn(exactType(name, { ...generic.BINARY, length: 256 ** lengthBytes - 1, only: "mysql" }));
}

/**
 * `TINYBLOB`: up to 255 bytes.
 *
 * @example
 * table("users", { salt: mysqlTypes.TINYBLOB() })
 */
export function TINYBLOB(): NewColumn<Uint8Array> {
  return blobColumn("TINYBLOB", 1);
}

/**
 * `BLOB`: up to 64 KiB.
 *
 * @example
 * table("users", { avatar: mysqlTypes.BLOB() })
 */
export function BLOB(): NewColumn<Uint8Array> {
  return blobColumn("BLOB", 2);
}

/**
 * `MEDIUMBLOB`: up to 16 MiB.
 *
 * @example
 * table("photos", { image: mysqlTypes.MEDIUMBLOB() })
 */
export function MEDIUMBLOB(): NewColumn<Uint8Array> {
  return blobColumn("MEDIUMBLOB", 3);
}

/**
 * `LONGBLOB`: up to 4 GiB.
 *
 * @example
 * table("videos", { content: mysqlTypes.LONGBLOB() })
 */
export function LONGBLOB(): NewColumn<Uint8Array> {
  return blobColumn("LONGBLOB", 4);
}

function checkMembers(name: string, members: readonly string[]): string[] {
  const isList =
    Array.isArray(members) && members.every((member) => typeof member === "string" && !member.endsWith(" "));
  if (isList && members.length > 0 && new Set(members).size === members.length) return [...members];
  throw new CompileError(`${name}() takes a list of different strings, none of which ends in a space.`);
}

/**
 * `ENUM(…)`: one of the members. Unlike `t.enum()` it has no name, and takes a character set.
 *
 * @example
 * table("shirts", { size: mysqlTypes.ENUM(["small", "medium", "large"]) })
 */
export function ENUM<const Members extends readonly string[]>(
  given: Members,
  options?: MysqlTextOptions,
): NewColumn<Members[number]> {
  const members = checkMembers("ENUM", given);
  const ddl = memberList("ENUM", members);
  // Enums of one name are taken to have the same members.
  return textColumn(
    {
      kind: "enum",
      name: "enum",
      enumName: ddl,
      members,
      ddl,
      generic: { kind: "enum", name: "enum", enumName: "enum", members, native: false },
    },
    options,
  );
}

function setProcessors(members: readonly string[]): Partial<Processors> {
  const known = (items: readonly unknown[]): readonly unknown[] =>
    items.every((item) => typeof item === "string" && members.includes(item))
      ? items
      : refuse(`members of ${members.map((member) => JSON.stringify(member)).join(", ")}`);
  return {
    // The server compares a set as text, with its members in their declared order.
    encode(value) {
      const items = Array.isArray(value) ? known(Array.from(value)) : refuse("an array");
      return members.filter((member) => items.includes(member)).join(",");
    },
    decode: (raw) => (typeof raw === "string" ? known(raw === "" ? [] : raw.split(",")) : refuse("text")),
  };
}

/**
 * `SET(…)`: any of the members, as an array. It is read in their declared order, without repeats.
 *
 * @example
 * table("films", { extras: mysqlTypes.SET(["trailers", "commentary"]) })
 */
export function SET<const Members extends readonly string[]>(
  given: Members,
  options?: MysqlTextOptions,
): NewColumn<Members[number][]> {
  const members = checkMembers("SET", given);
  if (members.length > MOST_SET_MEMBERS || members.some((member) => member === "" || member.includes(","))) {
    throw new CompileError(`SET() takes at most ${MOST_SET_MEMBERS} members, none of them empty or with a comma.`);
  }
  const processors = (): Partial<Processors> => setProcessors(members);
  return textColumn({ kind: "custom", name: "set", members, ddl: memberList("SET", members), processors }, options);
}
