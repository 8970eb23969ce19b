import { TuplesqlError } from "../errors.js";
import { describeValue } from "../util/values.js";

/** A server's place on the network. */
export interface Address {
  readonly host?: string | undefined;
  readonly port?: number | undefined;
}

/** The parts of a database URL, unescaped. One from `parseUrl` prints and serialises without its password. */
export interface DatabaseUrl {
  /** The scheme without any `+driver`, in lower case. */
  readonly scheme: string;
  readonly driver?: string | undefined;
  readonly user?: string | undefined;
  readonly password?: string | undefined;
  /** An IPv6 address has no brackets here. */
  readonly host?: string | undefined;
  readonly port?: number | undefined;
  /** Present if it names several. `host` then has their names with commas between them, and `port` is the last one's. */
  readonly hosts?: readonly Address[] | undefined;
  /** The database's name. */
  readonly database?: string | undefined;
  /** The same part as a file's path, with its leading slash. */
  readonly path?: string | undefined;
  readonly query: Readonly<Record<string, string>>;
}

const SHAPE =
  /^([a-z][a-z0-9.-]*)(?:\+([\w.-]+))?:(?:\/\/(?:([^/?]*)@)?(\[[^\]]*\](?![^:/?,])[^/?]*|[^/?]*))?([^?]*)(?:\?(.*))?$/is;
const ADDRESS = /^(\[[^\]]*\](?![^:])|[^:]*)(?::(.*))?$/s;
/** A comma that is not between brackets. */
const BETWEEN_HOSTS = /,(?![^[]*\])/;
const ESCAPE_PASSWORD = "In a password, write / as %2F, ? as %3F and @ as %40.";
const SECRET_OPTION = /pass|pwd|secret|token/i;

// Messages never quote the URL: a malformed one may have its password anywhere.
function badUrl(problem: string): TuplesqlError {
  return new TuplesqlError(`The database URL ${problem}`);
}

function unescaped(text: string | undefined): string | undefined {
  let plain: string | undefined;
  try {
    plain = text === undefined ? undefined : decodeURIComponent(text);
  } catch {
    throw badUrl("has a % that does not start an escape. Write a literal % as %25.");
  }
  // Wire protocols end a name at a NUL, and would read the rest as further settings.
  if (plain?.includes("\0")) throw badUrl("has a NUL character.");
  return plain;
}

function splitOnce(text: string, separator: string): [string, string | undefined] {
  const at = text.indexOf(separator);
  return at < 0 ? [text, undefined] : [text.slice(0, at), text.slice(at + 1)];
}

function parseQuery(search = ""): Record<string, string> {
  const pairs = search.split("&").flatMap((pair) => (pair === "" ? [] : [splitOnce(pair, "=")]));
  const query = Object.fromEntries(pairs.map(([key, value]) => [unescaped(key), unescaped(value ?? "")]));
  if (Object.keys(query).length < pairs.length) throw badUrl("gives an option twice. Keep one.");
  return query;
}

function parseAddress(text: string): Address {
  const [, host, port] = ADDRESS.exec(text) ?? [];
  if (port && !(/^\d+$/.test(port) && Number(port) <= 65_535)) {
    throw badUrl(`has a port that is not a number up to 65535. An IPv6 address goes in [brackets]. ${ESCAPE_PASSWORD}`);
  }
  return { host: unescaped(host?.replace(/^\[|\]$/g, "")) || undefined, port: port ? Number(port) : undefined };
}

const namesOf = (hosts: readonly Address[]): string => hosts.map(({ host }) => host).join();

/** Writes an address as a URL has it. */
export function formatAddress({ host = "", port }: Address): string {
  const name = encodeURIComponent(host);
  return (host.includes(":") ? `[${name.replaceAll("%3A", ":")}]` : name) + (port === undefined ? "" : `:${port}`);
}

/** Prints a URL without its password. */
function print(this: DatabaseUrl): string {
  return formatUrl(this);
}

/**
 * Parses a database URL into its parts. `+` is a plus sign, never a space. Given `schemes`, it refuses any other.
 *
 * @example
 * const { host, port } = parseUrl("postgresql://user:secret@localhost:5432/app");
 */
export function parseUrl(url: string, schemes?: readonly string[]): DatabaseUrl {
  if (typeof url !== "string") throw badUrl(`must be a string, got ${describeValue(url)}. Is its variable set?`);
  const match = SHAPE.exec(url.trim());
  if (!match) throw badUrl('must look like "sqlite:app.db" or "postgresql://user:password@host/database".');
  const [, given = "", driver, credentials, place, path = "", search] = match;
  const scheme = given.toLowerCase();
  if (schemes && !schemes.includes(scheme)) {
    throw badUrl(`must start with "${schemes[0]}:" here. The createEngine of "tuplesql" takes every scheme.`);
  }
  const hosts = place?.split(BETWEEN_HOSTS).map(parseAddress) ?? [];
  const host = namesOf(hosts) || undefined;
  // Read as it stands, such a URL would put part of its password in the host's or the database's name.
  if (host && (path.includes("@") || /(?:^|&)[^=&]*@/.test(search ?? ""))) {
    throw badUrl(`has an @ after its host. ${ESCAPE_PASSWORD}`);
  }
  const [user, password] = credentials === undefined ? [] : splitOnce(credentials, ":");
  const parts: DatabaseUrl = {
    scheme,
    driver,
    user: unescaped(user),
    password: unescaped(password),
    host,
    port: hosts.at(-1)?.port,
    ...(hosts.length > 1 && { hosts }),
    database: unescaped(place === undefined ? path : path.slice(1)) || undefined,
    path: unescaped(path) || undefined,
    query: parseQuery(search),
  };
  const printer = { value: print };
  return Object.defineProperties(parts, {
    toString: printer,
    toJSON: printer,
    [Symbol.for("nodejs.util.inspect.custom")]: printer,
  });
}

/** Escapes a part in which slashes and colons mean nothing special, so that paths stay readable. */
function escapePath(text: string): string {
  return encodeURIComponent(text).replace(/%(?:2F|3A|5C)/g, decodeURIComponent);
}

/**
 * Writes a URL that `parseUrl` reads back. Passwords are written as `***` unless `showPassword` is set.
 *
 * @example
 * formatUrl(parseUrl("postgresql://user:secret@localhost/app")); // "postgresql://user:***@localhost/app"
 */
export function formatUrl(
  url: Omit<DatabaseUrl, "query"> & Partial<Pick<DatabaseUrl, "query">>,
  options?: { readonly showPassword?: boolean },
): string {
  const { scheme, driver, user, password, host, hosts, path, database, query = {} } = url;
  const secret = (text: string): string => (options?.showPassword === true ? encodeURIComponent(text) : "***");
  const login = encodeURIComponent(user ?? "") + (password === undefined ? "" : `:${secret(password)}`);
  const authority =
    (user === undefined && password === undefined ? "" : `${login}@`) +
    // A copy that was given another host still has the list.
    (hosts && namesOf(hosts) === (host ?? namesOf(hosts)) ? hosts : [url]).map(formatAddress).join();
  const isBarePath = authority === "" && path !== undefined && (path === database || !path.startsWith("/"));
  const place = isBarePath
    ? escapePath(database ?? path).replace(/^\/\//, "%2F/")
    : `//${authority}${database ? `/${escapePath(database)}` : escapePath(path ?? "")}`;
  const search = Object.entries(query)
    .map(([key, value]) => `${encodeURIComponent(key)}=${SECRET_OPTION.test(key) ? secret(value) : escapePath(value)}`)
    .join("&");
  return `${scheme}${driver ? `+${driver}` : ""}:${place}${search && `?${search}`}`;
}

/** Refuses an option after the `?` that the driver does not have, so that a misspelt `sslmode` is never ignored. */
export function checkUrlOptions(url: DatabaseUrl, known: readonly string[]): void {
  const unknown = Object.keys(url.query).find((key) => !known.includes(key));
  if (unknown === undefined) return;
  // It may be the rest of a password that has an & in it.
  const problem = Object.keys(url.query).some((key) => key !== unknown && SECRET_OPTION.test(key))
    ? "has an unknown option, or an & in its password that is not written as %26"
    : `has no option "${unknown}"`;
  throw badUrl(`${problem}. It takes: ${known.join(", ")}. For the driver's own, use driverOptions.`);
}
