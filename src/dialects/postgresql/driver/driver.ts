import { followingCluster } from "../../../engine/cluster/open.js";
import { LONGEST_TIMER_MS } from "../../../engine/connection/abort.js";
import { untimed } from "../../../engine/connection/loading.js";
import { checkSameRequest } from "../../../engine/connection/request-owner.js";
import { DEFAULT_POOL_SIZE, DEFAULT_TIMEOUT_MS } from "../../../engine/context.js";
import { type Driver, missingPackage } from "../../../engine/driver.js";
import type { EngineOptions } from "../../../engine/engine.types.js";
import type { DatabaseUrl } from "../../../engine/url.js";
import { ConnectionError, TuplesqlError } from "../../../errors.js";
import { isObject } from "../../../util/values.js";
import { PostgresqlDialect } from "../dialect.js";
import { PostgresqlConnection, type Server } from "./connection.js";
import { classify, codeOf } from "./errors.js";
import { NamingPolicy } from "./names.js";
import type { PgClient, PgEmitter, PgPackage, PgPool } from "./pg.js";
import { type Session, sessionOf } from "./session.js";
import { fitTlsToHost, requireChannelBinding } from "./tls.js";
import { type UrlSettings, urlSettings } from "./url-options.js";

export type { PgPool };

const LOGIN_REFUSED = "28000";
/** How PgBouncer refuses a setting that it cannot keep for a client. */
const PROTOCOL_VIOLATION = "08P01";

const ignore = (): void => {};

const loadReplication = async () => (await import("./replication.js")).replication;

/** The pool stops listening to a new client before it hands it over, and the server may end it in that same moment. */
const guard = (client: PgEmitter): void => void client.on("error", ignore);

/** How many engines use each pool. They share one listener, however many tenants there are. */
const engineCounts = /* @__PURE__ */ new WeakMap<PgPool, number>();

/** Without a listener, a connection that drops while it is idle is an uncaught exception. */
function countEngine(pool: PgPool, change: 1 | -1): void {
  const count = (engineCounts.get(pool) ?? 0) + change;
  engineCounts.set(pool, count);
  pool.off("error", ignore);
  pool.off("connect", guard);
  if (count === 0) return;
  pool.on("error", ignore);
  pool.on("connect", guard);
}

/** An empty statement is answered with the session's status, even in a transaction that has failed. Gives any error. */
async function askStatus(client: PgClient): Promise<unknown> {
  client.on("error", ignore);
  const failure = await client.query({ text: "" }).then(ignore, (error: unknown) => error);
  if (!failure) client.off("error", ignore);
  return failure;
}

/**
 * Gives what `take` makes of a client's session. A client that the pool's owner released in the middle of a transaction
 * is dropped, which rolls that back.
 */
async function checkOut<Taken>(pool: PgPool, take: (session: Session) => Taken): Promise<Taken> {
  for (let spare = pool.totalCount; ; ) {
    // The public type leaves out what pg's own declarations do.
    const client = (await pool.connect()) as PgClient;
    if (!client.connection) {
      client.release(false);
      throw new TuplesqlError("The pool must be one of pg, and not of pg.native.");
    }
    if (client.binary) {
      client.release(false);
      throw new TuplesqlError("Values are read as text, so the pool must not have binary: true.");
    }
    checkSameRequest(client, () => client.release(false));
    const session = sessionOf(client);
    const failure = session.status === undefined ? await askStatus(client) : undefined;
    if (session.status === "I" && !failure) return take(session);
    client.release(true);
    // Each of the pool's idle connections may have died.
    if (failure && spare-- <= 0) throw failure;
  }
}

/** A pooler may drop the URL's search path. That is harmless only if the session is in that schema anyway. */
function checkSearchPath(wanted: string, [path, schema]: readonly unknown[]): void {
  if (wanted === path || wanted === `"${schema}"` || (wanted === schema && /^[a-z_\d]+$/.test(wanted))) return;
  throw new TuplesqlError(
    `The URL asks for the schema ${wanted}, but the session's search_path is ${path}. A pooler cannot keep one for ` +
      "each client: connect directly, use ALTER ROLE ... SET search_path, or give the engine a schemaMap instead.",
  );
}

/** `url` is given for a pool of ours. */
async function meetServer(pool: PgPool, options: EngineOptions, url: UrlSettings | undefined): Promise<Server> {
  // Each of the pool's idle connections may have died.
  for (let spare = pool.totalCount; ; spare--) {
    const client = await checkOut(pool, (session) => session.client);
    let isSound = false;
    client.on("error", ignore);
    try {
      const text =
        "SELECT current_setting('server_version'), pg_backend_pid(), current_setting('search_path'), current_schema()";
      const { rows } = await client.query({ text, rowMode: "array", types: { getTypeParser: () => String } });
      isSound = true;
      if (url?.search) checkSearchPath(url.search.path, rows[0]?.slice(2) ?? []);
      // A pooler makes up the process id that it tells its clients.
      const isPooled = url?.isPooled || Number(rows[0]?.[1]) !== client.processID;
      return {
        dialect: new PostgresqlDialect(String(rows[0]?.[0])),
        isPooled,
        isolation: options.isolation,
        ownsSessions: url !== undefined && !isPooled,
        naming: new NamingPolicy(options.namedStatements ?? (isPooled || url?.namesNoStatements ? "none" : "auto")),
        makeStream: "options" in pool && isObject(pool.options) ? pool.options.stream : undefined,
      };
    } catch (error) {
      if (spare <= 0 || isSound) throw error;
    } finally {
      client.off("error", ignore);
      client.release(!isSound);
    }
  }
}

/** A driver on a pg pool. One that the user opened, and so has no `url`, stays theirs to close. */
export async function adoptPostgresql(pool: PgPool, options: EngineOptions, url?: UrlSettings): Promise<Driver> {
  const isOwned = url !== undefined;
  countEngine(pool, 1);
  // A pool of ours keeps its listener, since a client that is closing can still fail.
  const close = async (): Promise<void> => (isOwned ? pool.end() : countEngine(pool, -1));
  try {
    const server = await meetServer(pool, options, url);
    const take = (session: Session): PostgresqlConnection => new PostgresqlConnection(session, server);
    const connect = (): Promise<PostgresqlConnection> => checkOut(pool, take);
    // In a pool of ours no idle client is inside a transaction, so the first one serves.
    const hasIdle = (): boolean => isOwned && pool.idleCount > pool.waitingCount;
    return { dialect: server.dialect, connect, hasIdle, classify, close, loadPositions: loadReplication };
  } catch (cause) {
    await close();
    if (cause instanceof TuplesqlError) throw cause;
    const { message, code } = classify(cause);
    throw new ConnectionError(`Could not connect to PostgreSQL: ${message}`, { cause, code });
  }
}

async function loadPg(): Promise<PgPackage> {
  try {
    return (await import("pg")).default;
  } catch (cause) {
    throw missingPackage("pg", cause);
  }
}

/** A driver on new pools to the servers that a URL and the replicas name. */
export function openPostgresql(url: DatabaseUrl, options: EngineOptions, load = loadPg): Promise<Driver> {
  return followingCluster(url, options, (node, settings) => openServer(node, settings, load), loadReplication);
}

async function openServer(url: DatabaseUrl, options: EngineOptions, load: () => Promise<PgPackage>): Promise<Driver> {
  const fromUrl = urlSettings(url);
  const { config, connectTimeoutMs, tls, search } = fromUrl;
  const pg = await untimed(load());
  const openWith = (changes?: object): Promise<Driver> => {
    const settings = { keepAlive: true, ...config, ...changes, ...options.driverOptions };
    const timeoutMs = connectTimeoutMs ?? options.pool?.timeoutMs ?? DEFAULT_TIMEOUT_MS;
    // pg's declarations leave out the members of a client that are used.
    const Base = (options.driverOptions?.Client ?? pg.Client) as new (config: object) => PgClient;
    class Client extends Base {
      constructor() {
        // Given to the pool, the time-out would also cut short the wait for a free client, which the engine times.
        super({ connectionTimeoutMillis: Math.min(timeoutMs, LONGEST_TIMER_MS), ...settings });
        // pg.native has no such member, and is refused at the first checkout.
        if (!this.connection) return;
        fitTlsToHost(this);
        if (tls.channelBinding === "require") requireChannelBinding(this.connection);
      }

      /** pg waits for the server to hang up. One that has gone silent never does, and would keep the process alive. */
      override end(...callback: unknown[]): unknown {
        const stream = this.connection?.stream;
        stream?.once("finish", () => stream.destroy());
        return super.end(...callback);
      }
    }
    const poolSettings: object = { max: options.pool?.max ?? DEFAULT_POOL_SIZE, ...settings, Client };
    return adoptPostgresql(new pg.Pool(poolSettings), options, fromUrl);
  };
  const open = async (changes?: object): Promise<Driver> => {
    try {
      return await openWith({ ...changes, ...(search && { options: search.options }) });
    } catch (error) {
      if (!search || codeOf(error) !== PROTOCOL_VIOLATION) throw error;
      return await openWith(changes);
    }
  };
  try {
    return await open();
  } catch (error) {
    if (!tls.isOptional) throw error;
    if (String(error).includes("does not support SSL")) return await open({ ssl: false });
    // pg_hba.conf may let this user in only without TLS.
    if (codeOf(error) === LOGIN_REFUSED) return await open({ ssl: false }).catch(() => Promise.reject(error));
    throw error;
  }
}
