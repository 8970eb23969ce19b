import type OracleDb from "oracledb";
import { type Decimal, select, t, table } from "tuplesql";
import { createEngine, match, oracle, oracleTypes } from "tuplesql/oracle";
import { expectRows, expectValue } from "./expect.js";

declare const someScale: number;
declare const pool: OracleDb.Pool;

const ledger = table("ledger", {
  any: oracleTypes.NUMBER(),
  whole: oracleTypes.NUMBER(9),
  unscaled: oracleTypes.NUMBER(9, 0),
  money: oracleTypes.NUMBER(9, 2),
  either: oracleTypes.NUMBER(9, someScale),
  key: oracleTypes.RAW(16),
  booked: oracleTypes.DATE_WITH_TIME(),
  day: oracleTypes.DATE(),
  term: oracleTypes.INTERVAL_YEAR_TO_MONTH(),
  title: oracleTypes.NVARCHAR2(50),
  note: t.text().nullable(),
});
const { c } = ledger;

expectRows(select(c.any, c.whole, c.unscaled, c.money, c.either)).toEqualTypeOf<
  [Decimal, number, number, Decimal, Decimal | number]
>();
expectRows(select(c.key, c.booked, c.day, c.term)).toEqualTypeOf<[Uint8Array, Date, string, number]>();
expectValue(match(c.title, "a")).toEqualTypeOf<boolean>();
expectValue(match(c.note, "a")).toEqualTypeOf<boolean | null>();

createEngine(pool);
oracle({ version: 19, ansiJoins: false });

// @ts-expect-error A query is text.
match(c.title, 1);
// @ts-expect-error VARCHAR2 has no default length.
oracleTypes.VARCHAR2();
// @ts-expect-error No such option.
oracle({ ansi: false });
// @ts-expect-error A connection is not a pool.
createEngine(await pool.getConnection());
