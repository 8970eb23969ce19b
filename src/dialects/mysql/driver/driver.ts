import { followingCluster } from "../../../engine/cluster/open.js";
import { untimed } from "../../../engine/connection/loading.js";
import { DEFAULT_POOL_SIZE } from "../../../engine/context.js";
import { type Driver, missingPackage } from "../../../engine/driver.js";
import type { EngineOptions } from "../../../engine/engine.types.js";
import { toDatabaseError } from "../../../engine/errors.js";
import type { DatabaseUrl } from "../../../engine/url.js";
import { TuplesqlError } from "../../../errors.js";
import { canGenerateCode } from "../../../util/object-maker.js";
import { type MariadbOptions, MysqlDialect } from "../dialect.js";
import { Borrower } from "./borrowing.js";
import { MysqlConnection } from "./connection.js";
import { classify } from "./errors.js";
import { ask, type CallbackPool, checkOut, closerOf, EXACT_ROWS, markExact, setUpSession, wasSetUp } from "./mysql2.js";
import { type FoundSession, sessionSql } from "./session.js";
import { withHostChecked } from "./tls.js";
import { urlOptions } from "./url-options.js";

/** A mysql2 pool, from `mysql2` or from `mysql2/promise`. */
export interface MysqlPool {
  getConnection(...callback: never[]): unknown;
  end(...callback: never[]): unknown;
}

/** The server allows 16,382 prepared statements and 151 connections by default. */
const CACHED_STATEMENTS = 100;

const loadReplication = async () => (await import("./replication.js")).replication;

async function describeServer(
  pool: CallbackPool,
  features: MariadbOptions["features"],
): Promise<[MysqlDialect, FoundSession]> {
  const client = await checkOut(pool);
  const [row = []] = await ask(
    client,
    "SELECT VERSION(), @@sql_mode, @@max_allowed_packet, @@character_set_client, @@collation_connection",
  ).finally(() => client.release());
  const [version = "", mode = "", packetBytes, charset = "", collation = ""] = row.map(String);
  const modes = mode.split(",");
  const isMariadb = /mariadb/i.test(version);
  const dialect = new MysqlDialect({
    isMariadb,
    // Some proxies pass on the prefix by which MariaDB appeases old clients.
    version: version.replace(/^5\.5\.5-/, ""),
    features,
    packetBytes: Number(packetBytes),
    hasStrictGrouping: modes.includes("ONLY_FULL_GROUP_BY"),
    hasPlainBackslashes: modes.includes("NO_BACKSLASH_ESCAPES"),
  });
  if (isMariadb ? dialect.isAtLeast(10, 5) : dialect.isAtLeast(8, 0, 17))
    return [dialect, { modes, charset, collation }];
  throw new TuplesqlError(`The server is version ${version}. MySQL 8.0.17 or MariaDB 10.5 is the oldest that works.`);
}

async function driverOn(
  pool: CallbackPool,
  options: EngineOptions,
  isOwned: boolean,
  features?: MariadbOptions["features"],
): Promise<Driver> {
  const close = isOwned ? closerOf(pool) : async (): Promise<void> => {};
  const [dialect, found] = await describeServer(pool, features).catch(async (error: unknown) => {
    await close();
    throw toDatabaseError({ classify }, error);
  });
  const session = sessionSql(dialect, found, options.isolation);
  const borrower = isOwned ? undefined : new Borrower(pool, session);
  const settings = {
    pool,
    cachedStatements: options.namedStatements === "none" ? 0 : CACHED_STATEMENTS,
    packetBytes: dialect.packetBytes,
    exactCollation: dialect.features.exactCollation,
    borrower,
    classify: (error: unknown) => classify(error, !dialect.features.isMariadb && dialect.isAtLeast(8, 0, 19)),
    notesRoutines: dialect.features.isMariadb,
  };
  const keepsSettings = !options.driverOptions?.resetOnRelease;
  return {
    dialect,
    async connect() {
      if (borrower) return new MysqlConnection(await borrower.take(), settings);
      const client = await checkOut(pool);
      if (!(keepsSettings && wasSetUp(client))) {
        markExact(client);
        await setUpSession(client, session.apply);
      }
      return new MysqlConnection(client, settings);
    },
    classify: settings.classify,
    close: borrower ? () => borrower.giveBackIdle() : close,
    loadPositions: loadReplication,
  };
}

/** A driver on a pool that the user opened, which stays theirs to close. */
export function adoptMysql(pool: MysqlPool, options: EngineOptions): Promise<Driver> {
  // A promise pool wraps a callback pool. mysql2's declarations leave out some members of both.
  return driverOn(("pool" in pool ? pool.pool : pool) as CallbackPool, options, false);
}

async function loadMysql2() {
  try {
    return (await import("mysql2")).default;
  } catch (cause) {
    throw missingPackage("mysql2", cause);
  }
}

/** A driver on new pools to the servers that a URL and the replicas name. Its dialect follows them, whichever the scheme is. */
export function openMysql(url: DatabaseUrl, options: EngineOptions): Promise<Driver> {
  return followingCluster(url, options, openServer, loadReplication);
}

async function openServer(url: DatabaseUrl, options: EngineOptions): Promise<Driver> {
  const { pool: fromUrl, features } = urlOptions(url);
  const mysql2 = await untimed(loadMysql2());
  const pool: MysqlPool = mysql2.createPool(
    withHostChecked({
      ...fromUrl,
      connectionLimit: options.pool?.max ?? DEFAULT_POOL_SIZE,
      // The engine's errors have the caller's stack already.
      trace: false,
      disableEval: !canGenerateCode(),
      ...options.driverOptions,
      ...EXACT_ROWS,
    }),
  );
  // mysql2's declarations leave out some members.
  return driverOn(pool as CallbackPool, options, true, features);
}
