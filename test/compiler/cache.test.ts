import fc from "fast-check";
import { compile, createAll, customType, func, insert, literal, select, sql, t, table, update } from "tuplesql";
import { mariadb, mysql } from "tuplesql/mysql";
import { postgresql } from "tuplesql/postgresql";
import { sqlite } from "tuplesql/sqlite";
import { describe, expect, it } from "vitest";
import { CACHED_STATEMENTS, compileCached } from "../../src/compiler/cache/compile-cache.js";
import { KeySearch, KeyTree } from "../../src/compiler/cache/key-tree.js";
import { StatementKey } from "../../src/compiler/cache/statement-key.js";
import { type Compiled, encodeParams } from "../../src/compiler/compiled.js";
import type { Dialect } from "../../src/compiler/dialect.js";
import { PostgresqlDialect } from "../../src/dialects/postgresql/dialect.js";
import { nodeOf } from "../../src/sql/coerce.js";
import type { StatementNode } from "../../src/sql/nodes.js";
import { eachDatabase } from "../support/databases.js";
import { randomStatement } from "./random-statements.js";

const seed = Number(process.env.TEST_SEED ?? 1);
const numRuns = Number(process.env.TEST_RUNS ?? 80);
const choices = (length: number) => fc.array(fc.nat(5039), { minLength: length, maxLength: length });
const items = table("items", { id: t.integer().primaryKey(), size: t.smallint(), name: t.text().nullable() });

function built(structure: number[], chosen: number[]): StatementNode | undefined {
  try {
    return nodeOf(randomStatement(structure, chosen)) as StatementNode;
  } catch (error) {
    if (error instanceof TypeError) throw error;
    return undefined;
  }
}

/** All that running a statement would use, or the error. */
function observed(node: StatementNode, compiling: () => Compiled) {
  try {
    const compiled = compiling();
    const { sql, writes, reusable, driverData, shape, written } = compiled;
    const leaves = shape?.leaves.map(({ key, nullable, type }) => [key, nullable, type.name, type.scale]);
    const isOwn = written?.map((write) => write === node);
    return {
      sql,
      params: encodeParams(compiled, undefined),
      writes,
      reusable,
      driverData,
      isOwn,
      leaves,
      keys: shape?.keys,
    };
  } catch (error) {
    return String(error);
  }
}

/** How many statements a dialect really compiles during some work. */
function compilations(dialect: Dialect, work: () => void): number {
  const { compiler } = dialect;
  let count = 0;
  dialect.compiler = (options) => {
    count++;
    return compiler.call(dialect, options);
  };
  try {
    work();
  } finally {
    dialect.compiler = compiler;
  }
  return count;
}

describe("the cache of compiled statements", () => {
  it.each([postgresql(), sqlite(), mysql(), mariadb()].map((dialect) => [dialect.name, dialect] as const))(
    "gives what compiling afresh does, among statements that are nearly the same, on %s",
    { tags: ["slow"] },
    (_, dialect) => {
      const changes = fc.array(fc.tuple(fc.nat(24), fc.nat(5039), choices(12)), { minLength: 12, maxLength: 12 });
      let [total, cached] = [0, 0];
      const property = fc.property(choices(60), changes, (base, changed) => {
        for (const [at, choice, chosen] of changed) {
          const structure = choice % 3 === 0 ? base : base.with(at, choice >> 2);
          for (const node of [chosen, chosen.with(choice % 4, at), []].map((list) => built(structure, list))) {
            if (!node) continue;
            const expected = observed(node, () => dialect.compiler({}).compile(node));
            const compiled = compilations(dialect, () => {
              expect(observed(node, () => compileCached(node, dialect, {}))).toEqual(expected);
            });
            total++;
            if (compiled === 0) cached++;
          }
        }
      });
      fc.assert(property, { seed, numRuns, endOnFailure: true });
      expect(cached / total).toBeGreaterThan(0.3);
    },
  );

  it("has every member of every node in its key", () => {
    // Worked out from the others, or read only by builders; and a value, which is checked as it is used.
    const unkeyed = ["kind", "sources", "depth", "implicitFrom", "origin", "selected"];
    const keyOf = (node: StatementNode) => {
      const search = new KeySearch(new KeyTree(1));
      return { isWhole: new StatementKey(search).add(node).isWhole, tokens: search.key };
    };
    const checked = new Set<string>();
    const missing = new Set<string>();
    for (const structure of fc.sample(choices(60), { seed, numRuns: 400 })) {
      const root = built(structure, []);
      const key = root && keyOf(root);
      if (!root || !key?.isWhole) continue;
      const seen = new Set<unknown>(key.tokens);
      const visit = (part: Record<string, unknown>, owner: string): void => {
        if (seen.size === seen.add(part).size || (owner === "insert.rows" && !Array.isArray(part[0]))) return;
        for (const [member, old] of Object.entries(part)) {
          const name = Array.isArray(part) ? owner : `${part.kind ?? owner}.${member}`;
          if (unkeyed.includes(member) || name === "bind.value") continue;
          const isNested = member === "type" && (old as { kind: string }).kind === "nested";
          if (typeof old === "object" && old !== null && !key.tokens.includes(old)) {
            if (!isNested) visit(old as typeof part, name);
            // Any part that is not itself a token must have a say through its own members.
            if (Array.isArray(old) && old.length === 0) continue;
          }
          if (checked.has(name) || old === undefined) continue;
          checked.add(name);
          part[member] = Array.isArray(old)
            ? old.slice(1)
            : typeof old === "object"
              ? undefined
              : typeof old === "boolean"
                ? !old
                : `${old}!`;
          try {
            const { tokens } = keyOf(root);
            if (tokens.length === key.tokens.length && tokens.every((token, at) => token === key.tokens[at]))
              missing.add(name);
          } catch {
            // It was read, and cannot be left out.
          }
          part[member] = old;
        }
      };
      visit(root as never, "statement");
    }
    expect([...missing]).toEqual([]);
    expect(checked.size).toBeGreaterThan(100);
  });

  it("tells which of its earlier parts a statement repeats", () => {
    const [dialect, a, b] = [postgresql(), items.c.id.label("a"), items.c.size.label("b")];
    expect(compile(select(a, b).orderBy(a), dialect).sql).toMatch(/ORDER BY "a"$/);
    expect(compile(select(a, b).orderBy(b), dialect).sql).toMatch(/ORDER BY "b"$/);
  });

  it("does not take a default's value from a statement that has the same bind", () => {
    const [dialect, one] = [postgresql(), literal(1)];
    const pairs = table("pairs", { a: t.integer(), b: t.integer().clientDefault(one) });
    expect(compile(insert(pairs).values({ a: one }), dialect).params).toEqual([1, 1]);
    expect(compile(insert(pairs).values({ a: literal(2) }), dialect).params).toEqual([2, 1]);
  });

  it("asks again about the constants of an expression that was compiled before", () => {
    const dialect = sqlite();
    const small = items.c.size.mul(2).mul(2);
    compile(select(small, items.c.name), dialect);
    compile(select(small), dialect);
    const large = select(items.c.size.mul(2 ** 40).mul(2 ** 40));
    expect(compile(large, dialect)).toEqual(compile(large, sqlite()));
    expect(compile(large, dialect).sql).not.toBe(compile(select(small), dialect).sql);
  });

  it("calls a type's hook each time, if that binds a value", () => {
    let key = "first";
    const secret = customType({
      name: "secret",
      base: t.text(),
      bindSql: (sql, { bind }) => `seal(${sql}, ${bind(key)})`,
    });
    const [dialect, vault] = [postgresql(), table("vault", { word: secret })];
    const params = () => compile(insert(vault).values({ word: "a" }), dialect).params;
    expect(params()).toEqual(["a", "first"]);
    key = "second";
    expect(params()).toEqual(["a", "second"]);
  });

  it("leaves alone a dialect that extends a built-in one, whose compiler may read any value", () => {
    const twice = (dialect: Dialect) =>
      compilations(dialect, () => [1, 2].map((id) => compile(select(items).where(items.c.id.eq(id)), dialect)));
    expect(twice(new PostgresqlDialect(17))).toBe(1);
    expect(twice(new (class extends PostgresqlDialect {})(17))).toBe(2);
  });

  it("does not keep SQL that has much data written into it", () => {
    const dialect = postgresql();
    const twice = (length: number) =>
      compilations(dialect, () => [1, 2].map(() => compile(sql.raw(`SELECT '${"x".repeat(length)}'`), dialect)));
    expect([twice(100), twice(100_000)]).toEqual([1, 2]);
  });

  it("forgets statements that came once, and keeps one that comes often", () => {
    const dialect = postgresql();
    const named = (name: string) => compile(select(items.c.id.label(name)), dialect);
    const count = compilations(dialect, () => {
      for (let index = 0; index < 3 * CACHED_STATEMENTS; index++) [`n${index}`, "often"].forEach(named);
    });
    expect(count).toBe(3 * CACHED_STATEMENTS + 1);
    expect(compilations(dialect, () => named("n0"))).toBe(1);
  });

  it("is a map that never holds more than its capacity, nor answers with another key's value", () => {
    const keys = fc.array(fc.array(fc.nat(2), { minLength: 4, maxLength: 4 }), { minLength: 100, maxLength: 200 });
    const property = fc.property(keys, (all) => {
      const tree = new KeyTree<string>(20);
      const search = (key: number[]) => key.reduce((sofar, token) => sofar.put(token), new KeySearch(tree));
      for (const key of all) {
        expect(search(key).key).toEqual(key);
        if (search(key).found() === undefined) tree.add(key, String(key));
        expect(search(key).found()).toBe(String(key));
        expect(tree.size).toBeLessThanOrEqual(20);
      }
    });
    fc.assert(property, { seed, numRuns: 30 });
  });
});

eachDatabase("statements that differ only in their values", (target) => {
  it("each read and write their own rows", async () => {
    const { db } = target;
    await createAll(db, [items]);
    for (const [id, name] of ["ab", null, "%b", "cb"].entries())
      await db.execute(insert(items).values({ id, size: id * 10, name }));
    for (const id of [1, 2]) await db.execute(update(items).set({ size: id }).where(items.c.id.eq(id)));

    const ids = () => select(items.c.id).orderBy(items.c.id);
    const each = async <Value>(list: Value[], query: (value: Value) => ReturnType<typeof ids>) => {
      const answers = [];
      for (const value of list) answers.push(await db.scalars(query(value)));
      return answers;
    };
    expect(await each([1, 40_000, 30, 2 ** 40], (size) => ids().where(items.c.size.eq(size)))).toEqual([
      [1],
      [],
      [3],
      [],
    ]);
    expect(await each(["a%", "%b", "\\%_"], (text) => ids().where(items.c.name.like(text)))).toEqual([
      [0],
      [0, 2, 3],
      [2],
    ]);
    expect(await each([2, 1, 0, 3], (count) => ids().limit(count))).toEqual([[0, 1], [0], [], [0, 1, 2]]);

    const groups = (divisor: number) =>
      db.scalars(select(func.count()).from(items).groupBy(items.c.id.floorDiv(divisor)).orderBy(func.count()));
    expect([await groups(2), await groups(3)]).toEqual([
      [2, 2],
      [1, 3],
    ]);
    await expect(groups(0)).rejects.toThrow(/zero|0/);
  });
});
