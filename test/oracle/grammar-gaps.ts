/** Valid Oracle SQL that the grammar does not know. */
export interface Gap {
  readonly name: string;
  /** A statement that the grammar refuses for this alone. */
  readonly example: string;
  /** How a part of a statement is rewritten so that the rest of it is still parsed. */
  readonly rewrite: readonly [pattern: RegExp, replacement: string];
}

export const GAPS: readonly Gap[] = [
  {
    name: "NTH_VALUE",
    example: `SELECT NTH_VALUE("A", 2) OVER (ORDER BY "B") FROM "T"`,
    rewrite: [/NTH_VALUE\(/g, "LAG("],
  },
  {
    name: "the COLLATE operator, from 12.2",
    example: `SELECT ("A" COLLATE BINARY_CI) FROM "T"`,
    rewrite: [/ COLLATE \w+/g, ""],
  },
  {
    name: "RETURNING CLOB and RETURNING JSON in most JSON functions, from 18 and 21",
    example: `SELECT JSON_ARRAY("A" NULL ON NULL RETURNING CLOB), JSON_QUERY("A", '$' RETURNING JSON) FROM "T"`,
    rewrite: [/ RETURNING (?:CLOB|JSON)\b/g, ""],
  },
  {
    name: "WITH ARRAY WRAPPER in JSON_QUERY",
    example: `SELECT JSON_QUERY("A", '$' WITH ARRAY WRAPPER) FROM "T"`,
    rewrite: [/ WITH ARRAY WRAPPER/g, ""],
  },
  {
    name: "NULL ON NULL in JSON_ARRAY, from 12.2",
    example: `SELECT JSON_ARRAY("A" NULL ON NULL) FROM "T"`,
    rewrite: [/ NULL ON NULL/g, ""],
  },
  {
    name: "FORMAT JSON in JSON_ARRAY, from 12.2",
    example: `SELECT JSON_ARRAY("A" FORMAT JSON) FROM "T"`,
    rewrite: [/ FORMAT JSON/g, ""],
  },
  {
    name: "ORDER BY in JSON_ARRAYAGG, from 12.2",
    example: `SELECT JSON_ARRAYAGG("A" ORDER BY "B") FROM "T"`,
    rewrite: [/(JSON_ARRAYAGG\(\S+) ORDER BY/g, "$1,"],
  },
  {
    name: "LATERAL, from 12.1",
    example: `SELECT 1 FROM "T" LEFT JOIN LATERAL (SELECT "T"."A" FROM DUAL) "L" ON 1 = 1`,
    rewrite: [/LATERAL \(/g, "("],
  },
  {
    name: "WITH at the start of a subquery",
    example: `DELETE FROM "T" WHERE "A" IN (WITH "C" ("A") AS (SELECT 1 FROM DUAL) SELECT "A" FROM "C")`,
    rewrite: [/^SELECT 1 FROM \((WITH .*)\)$/g, "$1"],
  },
  {
    name: "RETURNING after MERGE, from 23",
    example: `MERGE INTO "T" USING DUAL ON ("A" = 1) WHEN NOT MATCHED THEN INSERT ("A") VALUES (1) RETURNING "A" INTO :r`,
    rewrite: [/^(MERGE .*) RETURNING .* INTO .*/g, "$1"],
  },
];
