// @module-tag slow
import { createAll, func, insert, select, t, table, update } from "tuplesql";
import { data, migrate, migration, migrationStatus, type Step } from "tuplesql/migrate";
import { expect, it } from "vitest";
import { pushBasis, pushSteps } from "../../../src/migrate/commands/push.js";
import { planChanges } from "../../../src/migrate/generate/plan.js";
import { SchemaState } from "../../../src/migrate/steps/state.js";
import { compareWithDatabase } from "../../../src/snapshot/compare-with-database.js";
import { snapshotOf } from "../../../src/snapshot/snapshot-of.js";
import { everyType } from "../../snapshot/samples.js";
import { eachDatabase } from "../../support/databases.js";
import { chain, dyingEngine, rows, useFreshDatabases } from "../run/support.js";
import { planOf, type Untyped } from "./support.js";

const id = t.integer().primaryKey();
const stepsOf = (from: Untyped, to: Untyped): Step[] => planOf(from, to).steps.map(({ step }) => step);

/** The migrations that lead from nothing through these modules. */
const through = (...modules: Untyped[]) => chain(...modules.map((to, at) => stepsOf(modules[at - 1] ?? [], to)));

eachDatabase("generated migrations", (target) => {
  const fresh = useFreshDatabases(target);

  /** Migrates through the modules, and expects no drift from the last, and no further step. */
  async function expectToSettle(...modules: Untyped[]) {
    const { db } = await fresh();
    const [migrations, last] = [through(...modules), snapshotOf(modules.at(-1))];
    await migrate(db, migrations);
    expect((await migrationStatus(db, migrations, { onWarning() {} })).drift).toEqual([]);
    expect(await compareWithDatabase(db, last, { onWarning() {} })).toEqual([]);
    expect(planChanges(SchemaState.after(migrations).snapshot(), last).steps).toEqual([]);
    return db;
  }

  it("settle with a default of every type", { timeout: 120_000 }, async () => {
    await expectToSettle(everyType(target.dialect));
  });

  it("tell apart two foreign keys whose names agree for as long as a name can be", async () => {
    const parents = table("parents", { id });
    const key = t.integer().references(() => parents.c.id);
    const [one, other] = ["a", "b"].map((end) => "k".repeat(40) + end);
    const kids = (columns: Untyped) => ({ parents, kids: table("t".repeat(40), columns) });
    const last = kids({ [one]: key, [other]: t.integer() });
    const db = await expectToSettle(
      kids({ [one]: t.integer(), [other]: t.integer() }),
      kids({ [one]: key, [other]: key }),
      last,
    );
    await db.execute(insert(parents).values({ id: 1 }));
    await db.execute(insert(last.kids).values({ [one]: 1, [other]: 2 }));
    await expect(db.execute(insert(last.kids).values({ [one]: 2, [other]: 1 }))).rejects.toThrow(/foreign key/i);
  });

  it("add a column whose foreign key has an action, and closes a circle", async () => {
    const declare = (hasOwner: boolean) => {
      const owner = t.integer().nullable();
      const teams: Untyped = table("teams", {
        id,
        ...(hasOwner && { owner: owner.references(() => users.c.id, { onDelete: "set null" }) }),
      });
      const users: Untyped = table("users", { id, team: owner.references(() => teams.c.id) });
      return { teams, users };
    };
    const db = await expectToSettle(declare(false), declare(true));
    for (const text of ["INSERT INTO users VALUES (1, NULL)", "INSERT INTO teams VALUES (1, 1)", "DELETE FROM users"])
      await rows(db, text);
    expect(await rows(db, "SELECT * FROM teams")).toEqual([[1, null]]);
  });

  it("leave nothing behind of a foreign key whose column was renamed", async () => {
    const teams = table("teams", { id });
    const key = t.integer().references(() => teams.c.id);
    const users = (team: Untyped) => ({ teams, users: table("users", { id, team }) });
    await expectToSettle(users(key), users(key.named("team_id")), users(t.integer().named("team_id")));
  });

  it("use an enum's member that an earlier one of the same run added", async () => {
    const { db } = await fresh();
    const withRole = (role: Untyped) => ({ users: table("users", { id, role }) });
    const roles = t.enum("role", ["x", "y"]);
    const all = through(withRole(t.enum("role", ["x"])), withRole(roles), withRole(roles.default("y")));
    await migrate(db, all.slice(0, 1));
    await rows(db, "INSERT INTO users VALUES (1, 'x')");
    expect((await migrate(db, all)).applied).toEqual(["2", "3"]);
    await rows(db, "INSERT INTO users (id) VALUES (2)");
    expect(await rows(db, "SELECT role FROM users ORDER BY id")).toEqual([["x"], ["y"]]);
  });

  it.for([0, 1])("keep one branch's column when another changes the table, with branch %i first", async (first) => {
    const { db } = await fresh();
    const users = (n: number, more = {}) => ({ users: table("users", { id, n: t.integer().default(n), ...more }) });
    const [start] = through(users(1));
    const branches = [users(1, { z: t.integer().default(7) }), users(2)].map((to, at) =>
      migration({ format: 1, id: `branch${at}`, parents: ["1"], steps: stepsOf(users(1), to) }),
    );
    await migrate(db, [start, branches[first]]);
    await rows(db, "INSERT INTO users (id, n) VALUES (1, 5)");
    await migrate(db, [start, ...branches]);
    await rows(db, "INSERT INTO users (id) VALUES (2)");
    expect((await rows(db, "SELECT n, z FROM users ORDER BY id")).join(" ")).toBe("5,7 2,7");
    expect((await migrationStatus(db, [start, ...branches])).drift).toEqual([]);
  });

  it("replay a data step whose table is renamed later", async () => {
    const { db } = await fresh();
    const columns = { id, slug: t.string(9) };
    const [users, people] = [table("users", columns), table("people", columns)];
    const fill = data("fill", [users], async (tx) => {
      await tx.execute(insert(users).values({ id: 1, slug: "Ada" }));
      await tx.execute(
        update(users)
          .set({ slug: func.lower(users.c.slug) })
          .everyRow(),
      );
    });
    await migrate(db, chain(stepsOf([], { users }), [fill], stepsOf({ users }, { users: people })));
    expect(await db.scalars(select(people.c.slug))).toEqual(["ada"]);
  });

  it("point to baseline in a database that createAll made", async () => {
    const { db } = await fresh();
    const users = table("users", { id });
    await createAll(db, [users]);
    await expect(migrate(db, through({ users }))).rejects.toThrow(/already exists.*run baseline/s);
  });

  it("push a new type for a column whose default is written as before", async () => {
    const { db } = await fresh();
    const before = table("users", { id, active: t.integer().default(1), n: t.string(5).default("7") });
    const after = table("users", { id, active: t.boolean().default(true), n: t.integer().default(7) });
    await createAll(db, [before]);
    await db.execute(insert(before).values({ id: 1, active: 0, n: "3" }));
    const declared = snapshotOf([after]);
    const { from } = await pushBasis(db, declared, {}, {});
    await pushSteps(
      db,
      from,
      planChanges(from, declared).steps.map(({ step }) => step),
      {},
    );
    await db.execute(insert(after).values({ id: 2 }));
    expect(await db.scalars(select(after).orderBy(after.c.id))).toEqual([
      { id: 1, active: false, n: 3 },
      { id: 2, active: true, n: 7 },
    ]);
    expect(await compareWithDatabase(db, declared)).toEqual([]);
  });

  it.skipIf(target.name === "oracle")("read no more of the catalogue for a step as the schema grows", async () => {
    const rowsRead = async (size: number) => {
      const { db, engine } = await fresh();
      const others = Object.fromEntries(Array.from({ length: size }, (_, at) => [at, table(`t${at}`, { id })]));
      const [from, to] = [
        { id, n: t.integer().unique(), m: t.integer() },
        { id, n: t.bigint() },
      ].map((columns) => ({
        ...others,
        users: table("users", columns),
      }));
      const changes = planOf(from, to, { drop: ["users.m"] }).steps.map(({ step }) => step);
      const all = chain(stepsOf([], from), changes);
      await migrate(db, all.slice(0, 1));
      const read: string[] = [];
      const watched = await dyingEngine(engine(), (_, { rows }) => {
        read.push(...rows.map(String));
        return false;
      });
      await migrate(watched, all);
      return read;
    };
    // Every table has a column of this name.
    const [few, many] = [await rowsRead(1), await rowsRead(9)].map((read) => read.filter((row) => /\bid\b/.test(row)));
    expect(few.length).toBeGreaterThan(0);
    expect(many).toHaveLength(few.length);
  });
});
