import { readdirSync, readFileSync } from "node:fs";
import { createAll, createEngine, insert, presets, select, t, table, UniqueViolationError } from "tuplesql";
import { expect, it } from "vitest";
import { registerPglite } from "./index.js";

it("imports only public entry points", () => {
  const sources = readdirSync(import.meta.dirname).filter((name) => !name.endsWith(".test.ts") && name.endsWith(".ts"));
  const imports = sources.flatMap((name) =>
    [...readFileSync(new URL(name, import.meta.url), "utf8").matchAll(/from "([^".][^"]*|\.\.[^"]*)"/g)].map(
      (match) => match[1],
    ),
  );
  expect([...new Set(imports)].sort()).toEqual(["@electric-sql/pglite", "tuplesql", "tuplesql/dialect"]);
});

it("opens from a URL, and has transactions, streams and typed errors", { timeout: 120_000 }, async () => {
  const unregister = registerPglite();
  const db = createEngine("pglite::memory:", { pool: { timeoutMs: 100_000 } });
  try {
    const notes = table("notes", {
      id: presets.identityKey(),
      title: presets.uniqueText(),
      big: t.bigint().default(2n ** 60n),
    });
    await createAll(db, [notes]);
    await db.execute(insert(notes).values([{ title: "a" }, { title: "b" }, { title: "c" }]));

    const failing = db.transaction(async (tx) => {
      await tx.execute(insert(notes).values({ title: "undone" }));
      await tx.execute(insert(notes).values({ title: "a" }));
    });
    const beside = db.execute(insert(notes).values({ title: "d" }));
    await expect(failing).rejects.toThrow(UniqueViolationError);
    await beside;

    const rows = [];
    for await (const row of db.stream(select(notes.c.title, notes.c.big).orderBy(notes.c.id), { batchSize: 3 }))
      rows.push([...row]);
    expect(rows).toEqual(["a", "b", "c", "d"].map((title) => [title, 2n ** 60n]));
    expect((await db.dialect()).name).toBe("pglite");
  } finally {
    await db.close();
    unregister();
  }
});
