import { inspect } from "node:util";
import { func, select, t, table } from "tuplesql";
import {
  associationProxy,
  belongsTo,
  composite,
  hasMany,
  inherit,
  MappingError,
  mapped,
  NotLoadedError,
  serialize,
} from "tuplesql/orm";
import { expect, it } from "vitest";
import { eachDatabase } from "../../support/databases.js";
import { useTables } from "../support.js";

const id = t.integer().primaryKey().identity();
const members = table("members", { id, kind: t.string(10), name: t.string(20), hash: t.string(20) });
const admins = table("admins", { id: t.integer().primaryKey(), token: t.string(20) });
const notes = table("notes", {
  id,
  memberId: t
    .integer()
    .nullable()
    .references(() => members.c.id),
  title: t.string(20),
  data: t.json<{ marks: number[] }>().nullable(),
});

class Member extends mapped(members, {
  hidden: ["hash"],
  attributes: (c) => ({ login: composite({ name: c.name, hash: c.hash }), digest: func.lower(c.hash) }),
  discriminator: "kind",
  identity: "member",
  subclasses: () => [Admin],
}) {
  notes = hasMany(() => Note, { backPopulates: "author" });
  get initial() {
    return this.name[0];
  }
}
class Admin extends inherit(Member, { identity: "admin", table: admins, hidden: ["token"] }) {}
class Note extends mapped(notes) {
  author = belongsTo(() => Member, { backPopulates: "notes" });
  authorName = associationProxy(this.author, "name");
  authorHash = associationProxy(this.author, "hash");
}

const sample = () =>
  Admin.createLoaded({
    name: "Ada",
    hash: "secret",
    token: "secret",
    notes: [new Note({ title: "a", data: { marks: [1] } })],
  });

eachDatabase("serialize", (target) => {
  const { open } = useTables(target, [members, admins, notes]);

  it("gives what is asked for, whatever was loaded earlier", async () => {
    const session = open();
    session.add(sample(), new Note({ title: "b" }));
    await session.commit();
    const query = select(Note.with({ author: { only: ["name"] } })).orderBy(Note.c.title);
    for (const own of [session, open()]) {
      const found = await own.scalars(query);
      expect(serialize(found, { title: true, author: { name: true, initial: true } })).toStrictEqual([
        { title: "a", author: { name: "Ada", initial: "A" } },
        { title: "b", author: null },
      ]);
      expect(JSON.stringify(found)).not.toContain("secret");
    }
  });

  it("leaves out of a relationship's JSON what its load left out, whatever was loaded earlier", async () => {
    const session = open();
    const ada = sample();
    session.add(ada);
    await session.commit();
    const authorKeys = async (author: object) =>
      Object.keys((await session.scalar(select(Note.with({ author })))).toJSON().author as object);
    expect(await authorKeys({ only: ["id"] })).toEqual(["id", "kind"]);
    expect(await authorKeys({ defer: ["name"], using: "joined" })).toEqual(["id", "kind"]);
    expect(await authorKeys({})).toEqual(["id", "kind", "name"]);
    await session.all(select(Member.with({ notes: { as: "some", only: ["title"] } })));
    const json = ada.toJSON();
    expect([json.name, json.some]).toEqual(["Ada", [{ id: ada.notes.items[0].id, title: "a" }]]);
  });

  it("hides an expression and a proxy that are made of a hidden column", async () => {
    const session = open();
    const ada = sample();
    session.add(ada);
    await session.flush();
    expect(ada.digest).toBe("secret");
    expect(() => serialize(ada, { digest: true })).toThrow(/hidden/);
    const [{ authorName, authorHash }] = ada.notes.items;
    expect(JSON.stringify({ authorName, authorHash })).toBe('{"authorName":"Ada"}');
    expect(JSON.stringify(ada) + inspect([ada, { ...ada }], { depth: 9 })).not.toContain("secret");
  });

  it("takes a subset by its name", async () => {
    const session = open();
    session.add(sample());
    const found = await session.scalar(select(Member.with({ notes: { as: "latest", limit: 1 } })));
    expect(serialize(found, { latest: { title: true } })).toStrictEqual({ latest: [{ title: "a" }] });
  });

  it("copies values, and throws for one that is not in memory", async () => {
    const session = open();
    const ada = sample();
    session.add(ada);
    await session.commit();
    serialize(ada, { notes: { data: true } }).notes[0].data?.marks.push(2);
    expect(ada.notes.items[0].data).toEqual({ marks: [1] });
    const note = await open().scalar(select(Note.only("id")));
    expect(() => serialize(note, { title: true })).toThrow(NotLoadedError);
    expect(() => serialize(note, { author: { name: true } } as never)).toThrow(NotLoadedError);
    expect(serialize(await session.get(Note, -1), { title: true })).toBeUndefined();
  });
});

it("keeps hidden attributes out of JSON, logs and shapes", () => {
  const ada = sample();
  expect([ada.hash, ada.token]).toEqual(["secret", "secret"]);
  expect(JSON.stringify(ada) + inspect(ada)).not.toContain("secret");
  for (const key of ["hash", "token", "login"])
    expect(() => serialize(ada, { [key]: true } as never)).toThrow(/hidden/);
  expect(() => inherit(Member, { hidden: ["name" as never] }).c).toThrow(/Hide it in the class/);
});

it.each([{ notes: true }, { name: false }, { nome: true }, { toJSON: true }, JSON.parse('{"__proto__":true}')])(
  "refuses the shape %j",
  (shape) => expect(() => serialize(sample(), shape as never)).toThrow(MappingError),
);
