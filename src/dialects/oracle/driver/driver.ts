import { untimed } from "../../../engine/connection/loading.js";
import { DEFAULT_POOL_SIZE } from "../../../engine/context.js";
import { type Driver, missingPackage } from "../../../engine/driver.js";
import type { EngineOptions } from "../../../engine/engine.types.js";
import { toDatabaseError } from "../../../engine/errors.js";
import type { DatabaseUrl } from "../../../engine/url.js";
import { checkCount, checkOptions } from "../../../util/values.js";
import { OracleDialect, type OracleSqlOptions, SQL_OPTION_NAMES } from "../dialect.js";
import type { OracleModule } from "./binds.js";
import { OracleConnection, type Session, type Shared } from "./connection.js";
import { classify } from "./errors.js";
import { fetchTypeHandler } from "./results.js";
import { optionsOfUrl } from "./url-options.js";

/** The members of an oracledb `Pool` that are used. */
export interface OraclePool {
  getConnection(): Promise<{ readonly oracleServerVersionString: string }>;
  close(drainTime: number): Promise<void>;
}

/** The options that are this layer's own, and not the pool's. */
interface Settings extends OracleSqlOptions {
  readonly fetchArraySize?: number;
}

/** What the SQL relies on: instants in UTC, and numbers written with a point. The formats are for raw SQL. */
const SESSION_SETTINGS =
  "ALTER SESSION SET TIME_ZONE = '+00:00' NLS_NUMERIC_CHARACTERS = '.,' NLS_CALENDAR = 'GREGORIAN' " +
  "NLS_DATE_FORMAT = 'YYYY-MM-DD HH24:MI:SS' NLS_TIMESTAMP_FORMAT = 'YYYY-MM-DD HH24:MI:SS.FF'";

const DEFAULT_FETCH_ARRAY_SIZE = 500;
const SETTING_NAMES = [...SQL_OPTION_NAMES, "fetchArraySize"];

const ignore = (): void => {};

async function loadOracledb(): Promise<OracleModule> {
  try {
    return (await import("oracledb")).default;
  } catch (cause) {
    throw missingPackage("oracledb", cause);
  }
}

async function prepareSession(session: Session): Promise<void> {
  await session.execute(SESSION_SETTINGS);
}

async function driverOn(
  pool: OraclePool,
  { fetchArraySize = DEFAULT_FETCH_ARRAY_SIZE, ...sqlOptions }: Settings,
  { isOwned, preparesSessions }: { isOwned: boolean; preparesSessions: boolean },
): Promise<Driver> {
  const underWay = new Set<Promise<unknown>>();
  const track = (work: Promise<unknown>): void => {
    const settled: Promise<unknown> = work.catch(ignore).finally(() => underWay.delete(settled));
    underWay.add(settled);
  };
  const release = (session: Session, drop: boolean): void => track(session.close({ drop }));
  const close = async (): Promise<void> => {
    while (underWay.size > 0) await Promise.all(underWay);
    if (isOwned) await pool.close(0);
  };
  const checkOut = async (): Promise<Session> => {
    // The public type names no more of the driver than it must, so that its declarations need not be installed.
    const session = (await pool.getConnection()) as Session;
    try {
      if (!preparesSessions) await prepareSession(session);
      return session;
    } catch (error) {
      release(session, true);
      throw error;
    }
  };
  try {
    checkCount("fetchArraySize", fetchArraySize, 1);
    const oracledb = await loadOracledb();
    const first = await checkOut();
    const { oracleServerVersionString: version, maxIdentifierLength } = first;
    release(first, false);
    const shared: Shared = {
      oracledb,
      dialect: new OracleDialect(version, { maxIdentifierLength, ...sqlOptions }),
      fetchArraySize,
      typedFetch: fetchTypeHandler(oracledb, true),
      plainFetch: fetchTypeHandler(oracledb, false),
      ended: new Set(),
      release,
    };
    const connect = (): Promise<OracleConnection> => {
      const connection = checkOut().then((session) => new OracleConnection(session, shared));
      // A request that the engine gave up on stays in the pool's queue, and must be served before the pool closes.
      if (isOwned) track(connection);
      return connection;
    };
    return { dialect: shared.dialect, connect, classify, close };
  } catch (error) {
    await close().catch(ignore);
    throw toDatabaseError({ classify }, error);
  }
}

/** A driver on a pool that stays the user's to close. It cannot tell a new session, so each is set up at every checkout. */
export async function adoptOracle(pool: OraclePool, { driverOptions = {} }: EngineOptions): Promise<Driver> {
  checkOptions("The driverOptions of an engine on your own pool", driverOptions, SETTING_NAMES);
  return await driverOn(pool, driverOptions, { isOwned: false, preparesSessions: false });
}

/** A driver on a new pool to the server that a URL names. */
export async function openOracle(url: DatabaseUrl, options: EngineOptions): Promise<Driver> {
  const { thick, libDir, ...given } = optionsOfUrl(url, options.driverOptions);
  const entries = Object.entries(given);
  const settings = Object.fromEntries(entries.filter(([name]) => SETTING_NAMES.includes(name)));
  const oracledb = await untimed(loadOracledb());
  let pool: OraclePool;
  try {
    // Thick mode holds for the whole process, so it is entered only on request.
    if ((thick || libDir) && oracledb.thin) oracledb.initOracleClient(libDir ? { libDir: String(libDir) } : {});
    pool = await oracledb.createPool({
      // Without a name of its own, it would become the driver's default pool.
      poolAlias: `tuplesql_${crypto.randomUUID()}`,
      poolMin: 0,
      poolMax: options.pool?.max ?? DEFAULT_POOL_SIZE,
      // The engine times the wait.
      queueTimeout: 0,
      queueMax: -1,
      sessionCallback(session, _tag, done) {
        // It is the same class of connection as any other.
        prepareSession(session as Session).then(() => done(), done);
      },
      ...Object.fromEntries(entries.filter(([name]) => !SETTING_NAMES.includes(name))),
    });
  } catch (error) {
    throw toDatabaseError({ classify }, error);
  }
  return await driverOn(pool, settings, { isOwned: true, preparesSessions: !("sessionCallback" in given) });
}
