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

/** A statement that is running. */
export interface Running {
  on(event: "fields", listener: (fields: readonly Field[] | undefined) => void): unknown;
  on(event: "result" | "error" | "end", listener: (value: unknown) => void): unknown;
}

/** A connection from a pool. */
export interface Client {
  readonly threadId: number;
  /** The flags of the last answer that was not an error. */
  readonly serverStatus: number;
  readonly stream: { destroy(): void };
  readonly config: { readonly typeCast?: unknown };
  query(command: Command, callback: Callback): unknown;
  execute(command: Command, callback?: Callback): Running;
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
  readonly config: object;
  getConnection(callback: (error: unknown, client: Client) => void): void;
  end(callback: (error: unknown) => void): void;
}

const parsedAsUsual = (_field: unknown, next: () => unknown): unknown => next();

/** A statement whose rows come as arrays of exact values, whatever the pool's own options say. */
export function command(client: Client, sql: string, values?: unknown[]): Command {
  const options = {
    sql,
    values,
    rowsAsArray: true,
    nestTables: false,
    namedPlaceholders: false,
    dateStrings: true,
    jsonStrings: true,
    supportBigNumbers: true,
    bigNumberStrings: false,
    decimalNumbers: false,
    // Only a function overrides a pool's function.
    typeCast: typeof client.config.typeCast === "function" ? parsedAsUsual : true,
  };
  return options;
}

/** Runs SQL that has no parameters, and gives its rows if it has any. */
export function ask(client: Client, sql: string): Promise<unknown[][]> {
  return new Promise((resolve, reject) => {
    client.query(command(client, sql), (error, result) =>
      error ? reject(error) : resolve(Array.isArray(result) ? result : []),
    );
  });
}

/** A connection, as soon as the pool has one. */
export function checkOut(pool: CallbackPool): Promise<Client> {
  return new Promise((resolve, reject) =>
    pool.getConnection((error, client) => (error ? reject(error) : resolve(client))),
  );
}

/** Closes a pool. A connection that is already dead is no reason to fail. */
export function endPool(pool: CallbackPool): Promise<void> {
  return new Promise((resolve) => pool.end(() => resolve()));
}

/** A pool of one with the same settings, for when the first may be full. */
export function sidePool(pool: CallbackPool): CallbackPool {
  // The pool's own class, because a user's pool may come from another copy of mysql2.
  const Pool = pool.constructor as new (options: { config: object }) => CallbackPool;
  return new Pool({ config: { ...pool.config, connectionLimit: 1, maxIdle: 1 } });
}
