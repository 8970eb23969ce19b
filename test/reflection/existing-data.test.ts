// @module-tag slow
import {
  checkSchema,
  createAll,
  createEngine,
  dropAll,
  func,
  insert,
  inspect,
  select,
  sql,
  t,
  table,
  update,
} from "tuplesql";
import { pgTypes } from "tuplesql/postgresql";
import { expect, it } from "vitest";
import { eachDatabase, onDatabase, type Target } from "../support/databases.js";
import { pulledModules } from "./modules.js";
import { expectValuesToFindRows } from "./own-rows.js";

const { pull, itCompilesThem } = pulledModules();
const AT = "2026-03-08 02:30:00";

/** Runs a script, and pulls the tables that it makes. They must check clean, and their values must find their rows. */
async function pulled({ db }: Pick<Target, "db">, script: string) {
  const names = [...script.matchAll(/CREATE TABLE (\w+)/g)].map(([, name]) => name);
  await db.script(script);
  const result = await pull(db, { tables: names });
  expect(await checkSchema(db, result.module)).toEqual([]);
  await expectValuesToFindRows(db, Object.values(result.module));
  return { ...result, table: result.module[names[0]] };
}

/** Expects a module to create what the database had. */
async function expectSameAgain({ db }: Target, module: object, name: string) {
  const before = await inspect(db).describe(name);
  await dropAll(db, module as never);
  await createAll(db, module as never);
  expect({ ...(await inspect(db).describe(name)), extras: {} }).toEqual({ ...before, extras: {} });
}

let count = 0;

onDatabase("sqlite", "rows that other programs wrote", (target) => {
  it.for([
    ["DATETIME", [`${AT}.000000`], 't.timestamp({ sqlite: "sqlalchemy" })'],
    ["DATETIME", [`${AT}.000000`, `${AT}.123456`], 't.timestamp({ as: "string", sqlite: "sqlalchemy" })'],
    ["DATETIME", [AT, `${AT}.250000`], 't.timestamp({ sqlite: "django" })'],
    ["DATETIME", [AT, `${AT}.250000`, `${AT}.000001`], 't.timestamp({ as: "string", sqlite: "django" })'],
    ["DATETIME", [`${AT}.250`, `${AT}.000001`], 't.timestamp({ as: "string" })'],
    ["DATETIME", ["2026-03-08T02:30:00Z"], 'sqliteTypes.FORMATTED_TIMESTAMP("%Y-%m-%dT%H:%M:%SZ")'],
    ["DATETIME", [`${AT}+09:00`], "t.text()"],
    ["DATETIME", [AT, `${AT}.000`], "t.text()"],
    ["DATETIME", ["2026-03-08"], "t.date()"],
    ["DATE", ["2026-03-08 00:00:00"], "t.timestamp()"],
    ["TIME", ["02:30:00.000000"], "t.text()"],
    ["BOOLEAN", ["t", "f"], 'sqliteTypes.TEXT_BOOLEAN("t", "f")'],
    ["BOOL", ["true"], 'sqliteTypes.TEXT_BOOLEAN("true", "false")'],
    ["UUID", ["123E4567-E89B-12D3-A456-426614174000"], "t.text()"],
    ["DECIMAL(5,2)", ["0.30000000000000004"], "t.float()"],
  ] as const)("%s with %j is pulled as %s, where the declared type is reported", async ([declared, values, type]) => {
    const name = `held${++count}`;
    await target.db.script(`CREATE TABLE ${name} (x ${declared} NOT NULL)`);
    const { module: plain } = await pull(target.db, { tables: [name] });
    const rows = values.map((value) => `('${value}')`);
    const { source } = await pulled(
      target,
      `DROP TABLE ${name}; CREATE TABLE ${name} (x ${declared} NOT NULL); INSERT INTO ${name} VALUES ${rows}`,
    );
    const kept = `.vendor({ sqlite: { type: "${declared}" } })`;
    expect(source).toContain(`x: ${type}${declared === "BOOLEAN" ? "" : kept},`);
    expect(await checkSchema(target.db, plain)).toMatchObject([
      { kind: "data", message: expect.stringContaining("would not find again") },
    ]);
  });

  it("writes one form throughout, under a default of another form and to columns that were empty", async () => {
    const { table: posts, module } = await pulled(
      target,
      `CREATE TABLE posts (made DATETIME NOT NULL DEFAULT CURRENT_TIMESTAMP, gone DATETIME, live BOOLEAN DEFAULT 'f');
       CREATE TABLE likes (made DATETIME NOT NULL DEFAULT CURRENT_TIMESTAMP);
       INSERT INTO posts VALUES (1772937000250, NULL, 1)`,
    );
    await target.db.execute(insert(posts).values({ gone: new Date() }));
    await target.db.execute(insert(module.likes).values({}));
    const forms = sql`SELECT typeof(made), typeof(gone), typeof(live), (SELECT typeof(made) FROM likes) FROM posts WHERE rowid = 2`;
    expect([...(await target.db.one(forms))]).toEqual(Array(4).fill("integer"));
    const left = table("posts", { made: t.timestamp({ sqlite: "unixMs" }).default(func.now()) });
    expect(await checkSchema(target.db, [left])).toMatchObject([{ kind: "default", column: "made" }]);
  });

  it("reads what a default writes to an empty table", async () => {
    const { table: fresh } = await pulled(
      target,
      "CREATE TABLE fresh (a BOOLEAN DEFAULT 'f', b BOOLEAN DEFAULT 2, c INT DEFAULT '', d DATETIME DEFAULT '0000-00-00')",
    );
    expect(await target.db.scalar(insert(fresh).values({}).returning(fresh))).toEqual({
      a: false,
      b: 2,
      c: "",
      d: "0000-00-00",
    });
  });

  it("finds the forms that it created, and their defaults, to be in order", async () => {
    const types = [
      t.timestamp({ sqlite: "django" }),
      t.timestamp({ sqlite: "sqlalchemy" }),
      t.timestamp({ sqlite: "iso" }),
    ];
    const own = table("own", {
      ...Object.fromEntries(types.map((type, at) => [`c${at}`, type.default(func.now())])),
      s: t.timestamp({ as: "string" }),
    });
    await createAll(target.db, [own]);
    expect(await checkSchema(target.db, [own])).toEqual([]);
    expect((await pull(target.db, { tables: ["own"] })).source.match(/t\.timestamp.*/g)).toEqual([
      ...["django", "sqlalchemy", "iso"].map((form) => `t.timestamp({ sqlite: "${form}" }).default(func.now()),`),
      't.timestamp({ as: "string" }),',
    ]);
  });
});

eachDatabase("existing data", (target) => {
  const types = { sqlite: ["DATETIME"], mariadb: ["DATETIME(6)", "TIMESTAMP(6)"] }[String(target.name)] ?? [
    "timestamptz",
    "timestamp",
    "timestamptz(5)",
  ];

  it.for(types)("updates a row by its key of %s with microseconds", async (type) => {
    const name = `paid${++count}`;
    const { table: paid } = await pulled(
      target,
      `CREATE TABLE ${name} (made ${type} NOT NULL PRIMARY KEY, seen ${type} NULL, n int);
       INSERT INTO ${name} VALUES ('${AT}.123450', '${AT}.000010', 1), ('${AT}.123460', NULL, 1)`,
    );
    const [made, seen] = await target.db.one(select(paid.c.made, paid.c.seen).orderBy(paid.c.made).limit(1));
    expect([made, seen]).toEqual(["2026-03-08T02:30:00.123450Z", "2026-03-08T02:30:00.000010Z"]);
    await target.db.execute(update(paid).set({ n: 2 }).where(paid.c.made.eq(made)));
    expect(await target.db.scalars(select(paid.c.n).orderBy(paid.c.made))).toEqual([2, 1]);
    expect(await checkSchema(target.db, [table(name, { made: t.timestamp() })])).toMatchObject([{ kind: "data" }]);
  });

  it.skipIf(target.name === "sqlite")(
    "gives strings to an empty key of microseconds, and to nothing else",
    async () => {
      const { source } = await pulled(
        target,
        `CREATE TABLE later (a ${types[0]} NOT NULL DEFAULT CURRENT_TIMESTAMP(6) UNIQUE, b ${types[0]})`,
      );
      expect(source).toMatch(/a: (?:t.timestamp|pgTypes.TIMESTAMPTZ)\({ as: "string" }\).default\(/);
      expect(source).not.toMatch(/b: .*string/);
    },
  );

  it("takes a form that only SQLite uses for no difference", async () => {
    const counted = table("counted", { made: t.timestamp({ sqlite: "unix" }) });
    await createAll(target.db, [counted]);
    await target.db.execute(insert(counted).values({ made: new Date(`${AT}Z`) }));
    expect(await checkSchema(target.db, [counted])).toEqual([]);
  });

  it("keeps the length and the check's name of text that is limited to a list", async () => {
    const { module, source } = await pulled(
      target,
      "CREATE TABLE listed (s varchar(50), CONSTRAINT allowed CHECK (s IN ('a', 'bb')))",
    );
    expect(source).toContain('t.enum("listed_s", ["a", "bb"]');
    await dropAll(target.db, module);
    await createAll(target.db, module);
    const { columns, checks } = await inspect(target.db).describe("listed");
    expect(checks.map(({ name }) => name)).toEqual(["allowed"]);
    if (target.name !== "sqlite") expect(columns[0].type.args).toEqual([50]);
  });
});

onDatabase("postgresql", "existing data", (target) => {
  it("finds the rows of arrays and intervals with microseconds", async () => {
    const { source } = await pulled(
      target,
      `CREATE TABLE fine (a timestamptz[], b interval); INSERT INTO fine VALUES ('{"${AT}.000001"}', '00:00:01.000001')`,
    );
    expect(source).toContain('a: t.array(pgTypes.TIMESTAMPTZ({ as: "string" }))');
  });

  it("has money as a decimal", async () => {
    const { table: till, module } = await pulled(
      target,
      "CREATE TABLE till (m money NOT NULL DEFAULT 1.00::money); INSERT INTO till VALUES (-1234567.5)",
    );
    await target.db.execute(insert(till).values(Array(130).fill({ m: "92233720368547758.07" })));
    expect(await target.db.scalars(select(till.c.m).distinct().where(till.c.m.ne("0")).orderBy(till.c.m))).toEqual([
      "-1234567.50",
      "92233720368547758.07",
    ]);
    await expect(target.db.all(select(till).where(till.c.m.eq("0.001")))).rejects.toThrow("at most 2 digits");
    expect(await checkSchema(target.db, [table("till", { m: t.decimal(19, 2) })])).toMatchObject([{ kind: "type" }]);
    const typed = table("till", { m: pgTypes.MONEY() });
    expect(await target.db.scalar(select(func.sum(typed.c.m.cast(t.decimal(19, 2)))).where(typed.c.m.lt("0")))).toBe(
      "-1234567.50",
    );
    await expectSameAgain(target, module, "till");
  });

  it("finds no difference in an array of an enum that is text, until a row has another member", async () => {
    const tagged = table("tagged", { tags: t.array(t.enum("tag", ["a", "b"], { native: false })) });
    await createAll(target.db, [tagged]);
    expect(await checkSchema(target.db, [tagged])).toEqual([]);
    await target.raw("INSERT INTO tagged VALUES ('{c}')");
    expect(await checkSchema(target.db, [tagged])).toMatchObject([{ kind: "data" }]);
  });
});

onDatabase("mariadb", "existing data", (target) => {
  it("reads a row of defaults that the declared types cannot", async () => {
    const { table: odd } = await pulled(
      target,
      "SET sql_mode = ''; CREATE TABLE odd (flag TINYINT(1) DEFAULT 2, made DATETIME DEFAULT '0000-00-00 00:00:00')",
    );
    await target.db.execute(insert(odd).values({}));
    expect(await target.db.scalars(select(odd))).toEqual([{ flag: 2, made: "0000-00-00 00:00:00" }]);
  });

  it.for([
    [
      "stamped",
      "(a TIMESTAMP NOT NULL DEFAULT CURRENT_TIMESTAMP, b TIMESTAMP(6) NULL DEFAULT CURRENT_TIMESTAMP(6), c DATETIME DEFAULT CURRENT_TIMESTAMP)",
      "",
    ],
    ["numbered", "(x int, y int, KEY x (x), UNIQUE KEY x_2 (x, y))", ""],
    ["prefixed", "(k text NOT NULL, v varchar(200) NOT NULL, n int NOT NULL, PRIMARY KEY (k(100), v(10), n))", ""],
    ["zeroed", "(made DATETIME, size ENUM('s', 'm'))", "INSERT INTO zeroed VALUES ('0000-00-00', '')"],
  ])("creates the table %s again as it was", async ([name, columns, rows]) => {
    const { module } = await pulled(
      target,
      `SET sql_mode = ''; CREATE TABLE ${name} ${columns} COLLATE utf8mb4_nopad_bin; ${rows}`,
    );
    await expectSameAgain(target, module, name);
  });

  it("reads the same schema under ANSI_QUOTES", async () => {
    const { source } = await pulled(
      target,
      "CREATE TABLE quoted (doc JSON, n int CHECK (n > 0), twice int AS (n * 2), next int DEFAULT (n + 1))",
    );
    expect(source).toContain("doc: t.json()");
    await using db = createEngine(target.url);
    await using connection = await db.connect();
    await connection.execute(sql`SET sql_mode = CONCAT(@@sql_mode, ',ANSI_QUOTES')`);
    expect((await pull(connection, { tables: ["quoted"] })).source).toBe(source);
  });
});

itCompilesThem();
