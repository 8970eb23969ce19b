import type { Dialect } from "../../compiler/dialect.js";
import { entryFor } from "../../types/sql-type.js";
import { MYSQL_SPELLING } from "./mysql.js";
import { POSTGRESQL_SPELLING } from "./postgresql.js";
import { omitting, rewritten, type Spelling, says } from "./spelling.js";

const SQLITE_SPELLING: Spelling = {
  type: (sql) => sql,
  object: (sql) => sql.replace(/ for each row\b/, ""),
  options: (owner, pair) => {
    const [declared, actual] = pair.map((own) => omitting(own, says(own.onConflict, "abort") && "onConflict"));
    // A column's type and its numbering are compared apart.
    return owner === "column" ? [omitting(declared, "type"), omitting(actual, "type")] : [declared, actual];
  },
  hasSameCollation: ({ declared, actual }) =>
    (declared.collation ?? "binary").toLowerCase() === (actual.collation ?? "binary").toLowerCase(),
  numbersAnyway: ({ extras }) => !extras.autoincrement,
  forgets: ["counter", "view rules"],
};

const ORACLE_SPELLING: Spelling = {
  type: (sql) =>
    rewritten(sql.toLowerCase(), [
      [/^(?:integer|int|smallint)$|^number \( \* , 0 \)$/, "number ( 38 )"],
      [/^(?:numeric|decimal)$/, "number ( 38 )"],
      [/^(?:numeric|decimal)\b/, "number"],
      [/^(number \( \d+) , 0 \)/, "$1 )"],
      [/^varchar\b/, "varchar2"],
      [/ byte \)/, " )"],
      [/^(n?char)$/, "$1 ( 1 )"],
      [/^(?:double precision|float)$/, "float ( 126 )"],
      [/^real$/, "float ( 63 )"],
      [/^timestamp(?! \()/, "timestamp ( 6 )"],
    ]),
  object: (sql) => sql.replace(/^create (?:non)?editionable /i, "CREATE "),
  forgets: ["restrict", "on update"],
};

const STANDARD_SPELLING: Spelling = { type: (sql) => sql, forgets: [] };

const BUILT_IN: Readonly<Record<string, Spelling | undefined>> = {
  sqlite: SQLITE_SPELLING,
  postgresql: POSTGRESQL_SPELLING,
  mysql: MYSQL_SPELLING,
  oracle: ORACLE_SPELLING,
};

/** How a dialect's catalogue spells things: its own way, that of a dialect it stands in for, or as they were written. */
export function spellingFor(dialect: Dialect): Spelling {
  return entryFor(dialect, BUILT_IN) ?? STANDARD_SPELLING;
}
