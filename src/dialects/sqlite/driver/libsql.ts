import { untimed } from "../../../engine/connection/loading.js";
import { Mutex } from "../../../engine/connection/mutex.js";
import { type Driver, type Failure, missingPackage } from "../../../engine/driver.js";
import type { EngineOptions } from "../../../engine/engine.types.js";
import { checkUrlOptions, type DatabaseUrl, formatUrl } from "../../../engine/url.js";
import { ConnectionError, TuplesqlError } from "../../../errors.js";
import { LibsqlDialect } from "../libsql-dialect.js";
import { classify } from "./errors.js";
import { LibsqlConnection } from "./libsql-connection.js";
import { type LibsqlClient, LibsqlStatements } from "./libsql-statements.js";
import { NUL_PROBE } from "./nul-text.js";
import { urlSettings } from "./url-options.js";

/** Engines that share a client of a file take turns, so that they keep to one of its connections. */
const mutexes = /* @__PURE__ */ new WeakMap<LibsqlClient, Mutex>();

/** The client's own codes for a server that cannot be reached, and for a client that is closed. */
const OF_CONNECTION = /^(?:HRANA_|SERVER_ERROR|CLIENT_CLOSED|STREAM_EXPIRED|ECONN|ENOTFOUND)/;

const TOO_DEEP =
  "parser stack overflow: the statement nests too deeply for libSQL. Compute part of it in a subquery, or on floats";

function classifyLibsql(error: unknown): Failure {
  const failure = classify(error);
  if (failure.message === "parser stack overflow") return { ...failure, message: TOO_DEEP };
  const isUnreached = OF_CONNECTION.test(failure.code ?? "") || /^fetch failed|Failed to fetch/.test(failure.message);
  return isUnreached ? { ...failure, kind: ConnectionError } : failure;
}

function unreachable(cause: unknown): TuplesqlError {
  if (cause instanceof TuplesqlError) return cause;
  const { message, code } = classify(cause);
  return new ConnectionError(`Could not open the libSQL database: ${message}`, { cause, code });
}

/** A driver on a client. One that the user made, and so has no `lockTimeoutMs`, stays theirs to close. */
export async function adoptLibsql(client: LibsqlClient, lockTimeoutMs?: number): Promise<Driver> {
  const close = (): void => (lockTimeoutMs === undefined ? undefined : client.close());
  try {
    const { rows } = await client.execute({ sql: `${NUL_PROBE}, sqlite_version(), 1`, args: [] });
    const [text, version, one] = Array.from(rows[0] ?? []);
    if (typeof one === "string")
      throw new TuplesqlError(
        'With intMode "string", integers cannot be told from text. Give the client intMode: "bigint".',
      );
    const statements = new LibsqlStatements(text === "a");
    const mutex = client.protocol === "file" ? (mutexes.get(client) ?? new Mutex()) : undefined;
    if (mutex) mutexes.set(client, mutex);
    const connect = async (): Promise<LibsqlConnection> => {
      await mutex?.lock();
      return new LibsqlConnection(client, statements, lockTimeoutMs ?? 0, () => mutex?.unlock());
    };
    const dialect = new LibsqlDialect(String(version), !mutex);
    // On a server too, a second connection could not write while the first has a transaction.
    return { dialect, hasOneConnection: true, connect, classify: classifyLibsql, close };
  } catch (cause) {
    close();
    throw unreachable(cause);
  }
}

async function loadLibsql(): Promise<(config: object) => LibsqlClient> {
  try {
    // The cast hides the name from the compiler, since the package is not installed where this one is built.
    return (await import("@libsql/client" as string)).createClient;
  } catch (cause) {
    throw missingPackage("@libsql/client", cause);
  }
}

function serverConfig(url: DatabaseUrl): [config: object, lockTimeoutMs: number] {
  checkUrlOptions(url, ["authToken", "tls"]);
  if (url.user !== undefined) throw new TuplesqlError("A libSQL URL has no user. Give it ?authToken= instead.");
  return [{ url: formatUrl({ ...url, driver: undefined }, { showPassword: true }) }, 0];
}

function fileConfig(url: DatabaseUrl): [config: object, lockTimeoutMs: number] {
  const { file, mode, lockTimeoutMs } = urlSettings(url);
  if (mode !== "rwc") throw new TuplesqlError("libSQL opens a file only with mode=rwc.");
  // With one connection, a PRAGMA lasts.
  return [{ url: `file:${file.replace(/[%?#]/g, encodeURIComponent)}`, concurrency: 1 }, lockTimeoutMs];
}

/** A driver on the server or the file that a URL names. */
export async function openLibsql(url: DatabaseUrl, options: EngineOptions): Promise<Driver> {
  const [config, lockTimeoutMs] = url.host && url.scheme !== "file" ? serverConfig(url) : fileConfig(url);
  const createClient = await untimed(loadLibsql());
  try {
    const client = createClient({ ...config, ...options.driverOptions, intMode: "bigint" });
    return await adoptLibsql(client, options.driverOptions?.timeout ? 0 : lockTimeoutMs);
  } catch (cause) {
    throw unreachable(cause);
  }
}
