import { checkSameRequest } from "../../../engine/connection/request-owner.js";

// The members of mysql2's callback API that are used, so that its types are no dependency.

/** The answer to a statement that returns no rows. */
export interface OkPacket {
  readonly affectedRows: number | string;
  readonly insertId: number | string;
  readonly info: string;
}

/** A column of a result. */
export interface Field {
  readonly name: string;
}

/** A statement, with the options that say how to read its rows. */
export interface Command {
  readonly sql: string;
  readonly values?: unknown[] | undefined;
}

/** Takes a statement's answer. */
export type Callback = (
  error: unknown,
  result: unknown,
  fields?: readonly (Field | readonly Field[] | undefined)[],
) => void;

/** A packet from the server. mysql2 does not promise these members. */
export interface Packet {
  length?(): number;
  isEOF(): boolean;
  eofWarningCount?(): number;
}

/** A statement that is running. */
export interface Running {
  /** Takes each packet of the answer. */
  execute?(packet: Packet | null | undefined, connection: unknown): unknown;
  on(event: "fields", listener: (fields: readonly Field[] | undefined) => void): unknown;
  on(event: "result" | "error" | "end", listener: (value: unknown) => void): unknown;
}

/** A connection from a pool. */
export interface Client {
  readonly threadId: number;
  /** The flags of the last answer that was not an error. */
  readonly serverStatus: number;
  readonly stream: { destroy(): void; destroySoon?(): void; once(event: "close", listener: () => void): unknown };
  readonly config: { readonly typeCast?: unknown };
  query(command: Command | string, callback: Callback): unknown;
  execute(command: Command, callback?: Callback): Running;
  execute(sql: string, values: unknown[], callback?: Callback): Running;
  unprepare(command: Command): unknown;
  pause(): void;
  resume(): void;
  release(): void;
  destroy(): void;
  on(event: "error", listener: (error: unknown) => void): unknown;
  off(event: "error", listener: (error: unknown) => void): unknown;
}

/** A pool. */
export interface CallbackPool {
  readonly config: { readonly resetOnRelease?: boolean };
  getConnection(callback: (error: unknown, client: Client) => void): void;
  end(callback: (error: unknown) => void): void;
  on(event: "connection", listener: (client: Client) => void): unknown;
}

const IN_TRANSACTION = 1;
const AUTOCOMMIT = 2;

/** The options that make rows come as arrays of exact values. */
export const EXACT_ROWS = {
  rowsAsArray: true,
  nestTables: false,
  namedPlaceholders: false,
  dateStrings: true,
  jsonStrings: true,
  supportBigNumbers: true,
  bigNumberStrings: false,
  decimalNumbers: false,
  typeCast: true,
} as const;

/** Connections whose pool has those options. mysql2 copies a statement's own, which costs as much as decoding a row. */
const exactClients = /* @__PURE__ */ new WeakSet<Client>();

/** Notes that a connection's pool was opened with `EXACT_ROWS`. */
export function markExact(client: Client): void {
  exactClients.add(client);
}

const parsedAsUsual = (_field: unknown, next: () => unknown): unknown => next();

/** A statement whose rows come as arrays of exact values, whatever the pool's own options say. */
export function command(client: Client, sql: string, values?: unknown[]): Command {
  if (exactClients.has(client)) return { sql, values };
  // Only a function overrides a pool's function.
  const options = {
    ...EXACT_ROWS,
    sql,
    values,
    typeCast: typeof client.config.typeCast === "function" ? parsedAsUsual : true,
  };
  return options;
}

/** Runs a prepared statement. mysql2 takes plain text faster than a `Command`, which it copies. */
export function execute(client: Client, sql: string, values: unknown[], done?: Callback): Running {
  return exactClients.has(client)
    ? client.execute(sql, values, done)
    : client.execute(command(client, sql, values), done);
}

/** Runs SQL as text, with no parameters. */
export function sendText(client: Client, sql: string, done: Callback): void {
  client.query(exactClients.has(client) ? sql : command(client, sql), done);
}

/** Runs SQL that has no parameters, and gives its rows if it has any. */
export function ask(client: Client, sql: string): Promise<unknown[][]> {
  return new Promise((resolve, reject) => {
    sendText(client, sql, (error, result) => (error ? reject(error) : resolve(Array.isArray(result) ? result : [])));
  });
}

/** Closes a connection at once. */
export function discard(client: Client): void {
  client.destroy();
  // That closes only the writing half, and a server that is sending rows would not notice.
  client.stream.destroy();
}

const ignore = (): void => {};
const listenedTo = /* @__PURE__ */ new WeakSet<Client>();

/** Whether a connection has been through `setUpSession`. */
export function wasSetUp(client: Client): boolean {
  return listenedTo.has(client);
}

/** Gives a connection the dialect's settings, or closes it. */
export async function setUpSession(client: Client, sql: string): Promise<void> {
  // The pool listens only for the first error, and one with no listener ends the process.
  if (!listenedTo.has(client)) client.on("error", ignore);
  listenedTo.add(client);
  await ask(client, sql).catch((error: unknown) => {
    client.destroy();
    throw error;
  });
}

/** Whether a transaction is open on a connection. */
export function isInTransaction(client: Client): boolean {
  return (client.serverStatus & IN_TRANSACTION) !== 0;
}

/** Whether a statement outside a transaction commits by itself. */
export function commitsEach(client: Client): boolean {
  return (client.serverStatus & AUTOCOMMIT) !== 0;
}

/** A connection, as soon as the pool has one. One that was released inside a transaction is dropped, which rolls that back. */
export async function checkOut(pool: CallbackPool): Promise<Client> {
  for (;;) {
    const client = await new Promise<Client>((resolve, reject) =>
      pool.getConnection((error, taken) => (error ? reject(error) : resolve(taken))),
    );
    checkSameRequest(client, () => client.release());
    if (!isInTransaction(client)) return client;
    client.destroy();
  }
}

/** Closes a pool. A connection that is already dead is no reason to fail. */
export function endPool(pool: CallbackPool): Promise<void> {
  return new Promise((resolve) => pool.end(() => resolve()));
}

/**
 * Gives what closes a new pool and its sockets. mysql2 waits for the server to hang up. One that has gone silent never
 * does, and would keep the process alive.
 */
export function closerOf(pool: CallbackPool): () => Promise<void> {
  const sockets = new Set<Client["stream"]>();
  pool.on("connection", ({ stream }) => {
    sockets.add(stream);
    stream.once("close", () => sockets.delete(stream));
  });
  return async () => {
    await endPool(pool);
    for (const socket of sockets) socket.destroySoon?.();
  };
}

/** A pool of one with the same settings, for when the first may be full. */
export function sidePool(pool: CallbackPool): CallbackPool {
  // The pool's own class, because a user's pool may come from another copy of mysql2.
  const Pool = pool.constructor as new (options: { config: object }) => CallbackPool;
  return new Pool({ config: { ...pool.config, connectionLimit: 1, maxIdle: 1 } });
}
