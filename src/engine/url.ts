import { TuplesqlError } from "../errors.js";

/** The parts of a database URL, unescaped. */
export interface DatabaseUrl {
  /** The scheme without any `+driver`, in lower case. */
  readonly scheme: string;
  readonly driver?: string | undefined;
  readonly user?: string | undefined;
  readonly password?: string | undefined;
  readonly host?: string | undefined;
  readonly port?: number | undefined;
  /** The database's name. */
  readonly database?: string | undefined;
  /** The same part as a file's path, with its leading slash. */
  readonly path?: string | undefined;
  readonly query: Readonly<Record<string, string>>;
}

const SHAPE =
  /^([a-z][a-z0-9]*)(?:\+(\w+))?:(?:\/\/(?:([^/?]*)@)?(\[[^\]]*\]|[^:/?]*)(?::([^/?]*))?)?([^?]*)(?:\?(.*))?$/is;

// Messages never quote the URL: a malformed one may have its password anywhere.
function badUrl(problem: string): TuplesqlError {
  return new TuplesqlError(`The database URL ${problem}`);
}

function unescaped(text: string | undefined): string | undefined {
  try {
    return text === undefined ? undefined : decodeURIComponent(text);
  } catch {
    throw badUrl("has a % that does not start an escape. Write a literal % as %25.");
  }
}

function splitOnce(text: string, separator: string): [string, string | undefined] {
  const at = text.indexOf(separator);
  return at < 0 ? [text, undefined] : [text.slice(0, at), text.slice(at + 1)];
}

/** Reads a URL such as `postgresql://user:secret@host:5432/app`. `+` is a plus sign, never a space. */
export function parseUrl(url: string): DatabaseUrl {
  const match = typeof url === "string" ? SHAPE.exec(url) : null;
  if (!match) throw badUrl('must look like "sqlite:app.db" or "postgresql://user:password@host/database".');
  const [, scheme = "", driver, credentials, host, port, path = "", search] = match;
  if (port && !(/^\d+$/.test(port) && Number(port) <= 65_535)) {
    throw badUrl("has a port that is not a number up to 65535. In a password, write / as %2F, ? as %3F and @ as %40.");
  }
  const [user, password] = credentials === undefined ? [] : splitOnce(credentials, ":");
  const pairs = (search ? search.split("&") : []).map((pair) => splitOnce(pair, "="));
  return {
    scheme: scheme.toLowerCase(),
    driver,
    user: unescaped(user),
    password: unescaped(password),
    host: unescaped(host?.replace(/^\[|\]$/g, "")) || undefined,
    port: port ? Number(port) : undefined,
    database: unescaped(host === undefined ? path : path.slice(1)) || undefined,
    path: unescaped(path) || undefined,
    query: Object.fromEntries(pairs.map(([key, value]) => [unescaped(key), unescaped(value ?? "")])),
  };
}
