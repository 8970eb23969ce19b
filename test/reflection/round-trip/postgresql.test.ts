// @module-tag slow
import { join } from "node:path";
import { afterAll } from "vitest";
import { postgresqlBackend } from "../../support/backends/postgresql.js";
import { startPostgresql, systemBinaries } from "../../support/servers/postgresql.js";
import type { Server } from "../../support/servers/server.js";
import { output, roundTrips } from "./harness.js";

const binaries = await systemBinaries();
let server: Promise<Server> | undefined;
afterAll(async () => (await server)?.stop());

const tool = (name: string, args: string[], input?: string) => output(join(binaries!, name), args, input);

roundTrips(
  {
    target: "postgresql",
    missing: binaries ? undefined : "PostgreSQL's initdb and pg_dump",
    async create() {
      server ??= startPostgresql({ binaries: binaries! });
      return postgresqlBackend.create((await server).url);
    },
    load: (url, script) => tool("psql", ["-Xq", "--set=ON_ERROR_STOP=1", url], script),
    dump: (url) => tool("pg_dump", ["--schema-only", "--no-owner", "--no-privileges", url]),
    respellings: [
      { why: "Each dump has a random key of its own", from: /^\\(?:un)?restrict .*\n/gm, to: "" },
      {
        why: "The default schema is mentioned when its owner was changed",
        from: /--\n-- Name: public; Type: SCHEMA;.*\n--\n\n-- \*not\* creating.*\n\n\n/,
        to: "",
      },
      { why: "NULL is every column's default", from: / DEFAULT NULL::character varying/g, to: "" },
      {
        why: "The server moves the cast of an IN list onto its items when it reads its own text again",
        from: /\(ARRAY\[([^\]]*)\]\)::text\[\]/g,
        to: (_, items = "") => `ARRAY[${items.replace(/'(?:[^']|'')*'::character varying/g, "($&)::text")}]`,
      },
    ],
  },
  [
    {
      file: "hard.postgresql.sql",
      pull: { schema: ["public", "audit", "tools"] },
      warnings: [
        /^accounts.born .* would not find/,
        /^accounts.seen .* would not find/,
        /^accounts.touched .* would not find/,
        /^a_borrower.snapshot is unknown/,
        /^accounts.home is unknown/,
        /^accounts.span is unknown/,
      ],
    },
    { file: "pagila.postgresql.sql", isShared: true, pull: { sample: 0 } },
  ],
);
