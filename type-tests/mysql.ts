import { createPool } from "mysql2";
import { createPool as createPromisePool } from "mysql2/promise";
import { type Decimal, insert, select, table } from "tuplesql";
import { createEngine, mariadb, mysqlTypes as my, mysql } from "tuplesql/mysql";
import { expectRows } from "./expect.js";

const samples = table("samples", {
  id: my.BIGINT({ unsigned: true }).primaryKey().identity(),
  count: my.BIGINT({ unsigned: true, as: "number" }),
  tiny: my.TINYINT().nullable(),
  year: my.YEAR(),
  bits: my.BIT(8),
  price: my.DECIMAL(10, 2),
  size: my.ENUM(["s", "m"]),
  flags: my.SET(["a", "b"], { charset: "ascii" }),
  body: my.MEDIUMTEXT({ collation: "utf8mb4_general_ci" }),
  data: my.LONGBLOB(),
  at: my.DATETIME(3),
});
const { id, count, tiny, year, bits, price, size, flags, body, data, at } = samples.c;

expectRows(select(id, count, tiny, year, bits, price)).toEqualTypeOf<
  [bigint, number, number | null, number, bigint, Decimal]
>();
expectRows(select(size, flags, body, data, at)).toEqualTypeOf<["s" | "m", ("a" | "b")[], string, Uint8Array, Date]>();

const sets = table("sets", { flags: my.SET(["a", "b"]) });
insert(sets).values({ flags: ["a"] });
// @ts-expect-error not a member
insert(sets).values({ flags: ["c"] });
// @ts-expect-error BIT holds a bigint
bits.eq("101");
// @ts-expect-error MySQL needs a length
my.VARCHAR();
// @ts-expect-error a number has no character set
my.TINYINT({ charset: "latin1" });

createEngine(createPool({}));
createEngine(createPromisePool({}));
// @ts-expect-error options are not a pool
createEngine({ host: "localhost" });

mariadb({ version: "11.4", features: "mysql" });
// @ts-expect-error only MariaDB has features to turn off
mysql({ features: "mysql" });
