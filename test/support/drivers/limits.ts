import { type DriverName, testedDriver } from "./drivers.js";

interface Limit {
  readonly drivers: readonly DriverName[];
  readonly reason: string;
  /** The files of test/ that are not run. */
  readonly files?: readonly string[];
  /** The tests that are not run, by parts of "file > suite > test". */
  readonly tests?: readonly string[];
  /** The error with which the driver refuses what it cannot do. A test runs until it meets that. */
  readonly error?: RegExp;
}

/** All that a driver is excused in the shared suite. The manual states each limit on its database's page. */
const LIMITS: readonly Limit[] = [
  {
    drivers: ["node", "bun", "deno", "libsql", "neon"],
    reason: "it names better-sqlite3, or a JDBC URL, which names no driver",
    tests: [
      "a Database that is handed over [sqlite] > keeps",
      "connect, with the pool that they ask for",
      "put every session in the schema",
    ],
  },
  {
    drivers: ["pglite"],
    reason: "PGlite has one session, which nothing can end or cancel",
    files: ["engine/spoilt-sessions", "orm/session/another-writer"],
    tests: [
      "a session that is ended",
      "an engine's isolation level",
      "concurrent transactions",
      "a slow statement",
      "a script on a server",
      "locks rows",
      "has the same shortcuts on an engine, a connection and a transaction",
      "begins the transaction for > a",
      "workers that claim jobs [postgresql] > at ",
      "a transaction whose COMMIT is refused",
      "keeps what it read under a lock",
      "runs on the connection that replaces a dead one",
      "connections are killed",
      "is tried a bounded number of times on a serialization failure",
      "goes on after a statement has timed out",
      "stops waiting for another runner",
      "migrate [postgresql] > on a server",
      "a concurrent index",
    ],
  },
  {
    drivers: ["pglite"],
    reason: "PGlite has no server, and no pool of pg's",
    files: [
      "dialects/postgresql/deferred-begin",
      "dialects/postgresql/driver",
      "dialects/postgresql/named-statements",
      "dialects/postgresql/pgbouncer",
      "engine/tls",
      "engine/own-server",
      "engine/foreign-urls",
    ],
    tests: ["runs on a pool that was handed over", "one server under several names"],
  },
  {
    drivers: ["neon"],
    reason: "it hands pg a TCP socket, and Neon's pool opens WebSockets of its own",
    tests: ["leaves no socket open to a silent server"],
  },
  { drivers: ["pglite"], reason: "PGlite has little stack", error: /PGlite stopped in the middle/ },
  { drivers: ["pglite"], reason: "PGlite has no two-phase commit", error: /does not support two-phase commit/ },
  {
    drivers: ["node", "bun", "deno"],
    reason: "it opens a database of better-sqlite3, which is compiled for another runtime",
    error: /better_sqlite3\.node|'better-sqlite3' is not yet supported/,
  },
  {
    drivers: ["bun"],
    reason: "Bun leaves callers out of a stack",
    tests: ["has a stack that reaches the caller"],
  },
  {
    drivers: ["libsql"],
    reason: "libSQL takes no functions, so it has no regular expressions, time zones or percentiles",
    error: /does not support (?:regular expressions|time zones|percentiles) with this driver/,
    tests: ["give the right hour or an error far in the future"],
  },
  {
    drivers: ["libsql"],
    reason: "libSQL has no remainder of floats",
    error: /does not support the remainder of floats/,
    tests: ["a float's remainder by zero"],
  },
  { drivers: ["libsql"], reason: "libSQL's parser has little depth", error: /parser stack overflow/ },
  { drivers: ["libsql"], reason: "libSQL cannot name a JSON key with a quote", error: /a double quote in a JSON key/ },
  { drivers: ["libsql"], reason: "libSQL cannot explain on a file", error: /libSQL cannot explain/ },
  { drivers: ["libsql"], reason: "libSQL has no cursors", tests: ["times out, without starving the event loop"] },
  { drivers: ["libsql"], reason: "libSQL has no mode but rwc", tests: ["opens read-only, or only if it exists"] },
];

const inForce = LIMITS.filter(({ drivers }) => drivers.some((driver) => driver === testedDriver));

/** The files that the driver under test is excused. */
export const excusedFiles = inForce.flatMap(({ files = [] }) => files.map((file) => `test/${file}.test.ts`));

/** Why the driver under test cannot pass a test, if it cannot. */
export function limitOf(test: string): string | undefined {
  return inForce.find(({ tests }) => tests?.some((part) => test.includes(part)))?.reason;
}

/** The limit of the driver under test that an error tells of, if any. */
export function limitBehind(failure: unknown): string | undefined {
  return inForce.find(({ error }) => error?.test(String(failure)))?.reason;
}
